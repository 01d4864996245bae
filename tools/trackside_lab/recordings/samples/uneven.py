"""Make even samples of a logic analyser's list of changes, or of a simulator's variable steps."""

import math
from collections.abc import Iterator

import numpy as np

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import BLOCK_VALUES, Recording, Volts
from trackside_lab.recordings.samples.spool import Spool

# A millisecond is fine enough for any relay, and gives an hour in 3.6 million samples.
MIN_RATE_HZ = 1e3
MAX_RATE_HZ = 1e10
SAMPLES_IN_SHORTEST_STEP = 10
# A bouncing contact or a steep edge must not turn a minute into a billion samples.
PREFERRED_MAX_SAMPLES = 2e6
MAX_SAMPLES = 1e8


def resample(
    spool: Spool,
    channels: tuple[str, ...],
    unit_s: float,
    rate_hz: float | None,
    hold: bool,
    notes: list[str],
) -> Recording:
    """Join the rows by straight lines, or `hold` each until the next. The last gets one sample."""
    start, duration_s = spool.read(0, 1)[0, 0], spool.span * unit_s
    if not 1 / MAX_RATE_HZ <= duration_s < math.inf:
        raise TracksideError(f"the times cover {duration_s:g} s; check their unit")
    shortest_s = unit_s * min(s.min(where=s > 0, initial=math.inf) for s in spool.steps())
    rate = rate_hz or _choose_rate_hz(shortest_s, duration_s, spool.rows, hold)
    if duration_s * rate > max(MAX_SAMPLES, 20 * spool.rows):
        raise TracksideError(
            f"{duration_s:g} s at {rate:g} Hz is past the limit of {MAX_SAMPLES:g} samples; "
            "check the unit of the times, or split the file"
        )

    def blocks() -> Iterator[Volts]:
        done, last, length = 0, spool.read(0, 1), BLOCK_VALUES // len(channels)
        for block in spool.blocks(1):
            rows = np.concatenate([last, block])
            positions = (rows[:, 0] - start) * unit_s * rate
            end = round(positions[-1]) if hold else min(math.ceil(positions[-1]), samples - 1)
            for first in range(done, end, length):
                wanted = np.arange(first, min(first + length, end))
                if hold:
                    yield rows[np.searchsorted(np.rint(positions), wanted, side="right") - 1, 1:]
                else:
                    yield np.column_stack([np.interp(wanted, positions, v) for v in rows.T[1:]])
            done, last = end, rows[-1:]
        yield last[:, 1:].copy()

    samples = round(duration_s * rate) + 1
    if hold:
        lost = f" States shorter than {1 / rate:g} s may be lost."
        notes.append(
            f"The states were sampled at {rate:.10g} Hz."
            + (lost if shortest_s * rate < 0.99 else "")
        )
    else:
        steps = f"{shortest_s:.3g} to {unit_s * max(s.max() for s in spool.steps()):.3g} s"
        notes.append(
            f"The time step varies from {steps}, so the rows were interpolated at {rate:.10g} Hz."
        )
    return Recording(rate, samples, channels, blocks)


def _choose_rate_hz(shortest_s: float, duration_s: float, rows: int, hold: bool) -> float:
    mean_hz = float(f"{(rows - 1) / duration_s:.9g}")
    if mean_hz >= MIN_RATE_HZ and shortest_s * mean_hz > 0.99 and rows > 100:
        return mean_hz  # A row for every sample, not for every change.
    fine_enough = math.ceil(math.log10(SAMPLES_IN_SHORTEST_STEP) - math.log10(shortest_s) - 1e-6)
    budget = PREFERRED_MAX_SAMPLES if hold else max(PREFERRED_MAX_SAMPLES, 20 * rows)
    affordable = math.floor(math.log10(budget / duration_s))
    return min(max(MIN_RATE_HZ, 10.0 ** min(fine_enough, affordable)), MAX_RATE_HZ)
