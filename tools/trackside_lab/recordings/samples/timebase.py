"""Find the even step behind a column of rounded times, and the gaps in it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import Volts
from trackside_lab.recordings.samples.spool import Spool

# Times written with a fixed count of digits grow coarser, so each stretch is judged by itself.
STRETCH_ROWS = 2048
# Rounding makes long steps again and again; anything rarer than this is a lost row.
ROUNDING_QUANTILE = 0.98
GAP_STEPS = 1.5
MAX_GAPS = 1000


@dataclass(frozen=True)
class Timebase:
    """In the time column's own unit."""

    step: float
    wander: float  # how far the times stray from an even step
    span: float  # the time that they cover, without the gaps
    is_even: bool
    # The row after each gap, and the number of samples that are missing before it.
    gaps: dict[int, int]

    def rate_hz(self, unit_s: float, stated_hz: float = 0) -> float:
        """The stated rate if the times allow it, else the roundest: 48000, not 47999.98."""
        measured = 1 / self.step / unit_s
        if self.is_even and abs(stated_hz - measured) < stated_hz * 2 * self.wander / self.span:
            return stated_hz
        rounded = (float(f"{measured:.{digits}e}") for digits in range(12))
        tolerance = measured * (min(self.wander / self.span, 0.01) + 1e-7)
        return next((rate for rate in rounded if abs(rate - measured) <= tolerance), measured)


def find_timebase(spool: Spool) -> Timebase:
    jumps: dict[int, float] = {}
    span = 0.0
    row = 1
    for steps, is_gap in _judged_steps(spool):
        jumps.update({row + int(at): float(steps[at]) for at in np.flatnonzero(is_gap)})
        if len(jumps) > MAX_GAPS:
            return Timebase(spool.span / (spool.rows - 1), spool.span, spool.span, False, {})
        span += float(steps[~is_gap].sum())
        row += len(steps)
    if span < 1e-30:
        raise TracksideError(
            "the time column never advances; save it with more digits, or remove it"
        )
    step = span / (spool.rows - 1 - len(jumps))

    drift = lowest = highest = longest = 0.0
    for steps, is_gap in _judged_steps(spool):
        drifts = drift + np.cumsum(np.where(is_gap, 0, steps - step))
        drift, lowest, highest = drifts[-1], min(lowest, drifts.min()), max(highest, drifts.max())
        longest = max(longest, steps.max(where=~is_gap, initial=0))
    wander = float(highest - lowest)
    gaps = {row: max(1, round(jump / step) - 1) for row, jump in jumps.items()}
    return Timebase(step, wander, span, wander <= 2 * longest, gaps)


def _judged_steps(spool: Spool) -> Iterator[tuple[Volts, NDArray[np.bool_]]]:
    """Blocks of steps, and which of them are gaps."""
    for steps in spool.steps():
        stretches = np.array_split(steps, max(1, len(steps) // STRETCH_ROWS))
        if steps.max() <= GAP_STEPS * steps.min():
            usual = np.full(len(stretches), steps.max())
        else:
            usual = np.array([_longest_usual_step(stretch) for stretch in stretches])
        # The times may turn coarser in the last few rows of a stretch.
        usual = np.maximum(usual, np.append(usual[1:], _longest_usual_step(steps[-200:])))
        limits = np.repeat(GAP_STEPS * usual, [len(stretch) for stretch in stretches])
        yield steps, steps > limits


def _longest_usual_step(steps: Volts) -> float:
    moves = steps[steps > 0]
    if not len(moves):
        return 0.0
    median, high = np.quantile(moves, [0.5, ROUNDING_QUANTILE], method="lower")
    # Rounding can at most double a step.
    return float(high if high < 2.1 * median else median)
