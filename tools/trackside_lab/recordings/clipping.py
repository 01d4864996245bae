"""Find flat tops: the mark of an input that was driven past its range."""

from collections.abc import Sequence

import numpy as np

from trackside_lab.recordings.recording import Volts

# Rounding flattens a smooth peak too, but leaves at most 1 / (sqrt(2) - 1) times as many
# samples on the top level as on the next.
ROUNDED_PEAK_RATIO = 2.5
# Where the two levels are close, a few samples more or less can double that ratio.
CLOSE_LEVELS_SHARE = 0.02
# Marks a note that rests on the shape alone, so that a device whose signal is flat can drop it.
ON_FLAT_PEAKS = "on flat peaks"


class _Peak:
    """The two highest levels of one channel, and how often each occurs."""

    def __init__(self) -> None:
        self.counts: dict[float, int] = {}
        self.top = -np.inf
        self.is_flat = False

    def add(self, values: Volts) -> None:
        top = float(values.max())
        if len(self.counts) == 2 and top < min(self.counts):
            return
        at_top = values == top
        if top >= self.top:
            three_in_a_row = bool((at_top[2:] & at_top[1:-1] & at_top[:-2]).any())
            self.is_flat = three_in_a_row or (self.is_flat and top == self.top)
            self.top = top
        for level in {top, float(values.max(where=~at_top, initial=values.min()))}:
            self.counts[level] = self.counts.get(level, 0) + int(np.count_nonzero(values == level))
        self.counts = dict(sorted(self.counts.items())[-2:])

    def is_at(self, full_scale: float | None) -> bool:
        return full_scale is not None and full_scale <= self.top <= 1 and self.is_flat

    def clipped_samples(self, span: float, full_scale: float | None) -> int:
        count = self.counts[self.top]
        if self.is_at(full_scale):
            return count
        below = min(self.counts)
        drop = self.top - below
        # One level or two is silence or a square wave.
        if not self.is_flat or drop in (0, span):
            return 0
        ratio = ROUNDED_PEAK_RATIO * (2 if drop < CLOSE_LEVELS_SHARE * span else 1)
        return count if count >= ratio * self.counts[below] else 0


class ClippingWatch:
    """Sees every block of a recording once, then says which channels are clipped."""

    def __init__(self, channels: Sequence[str]) -> None:
        self._peaks = [(name, _Peak(), _Peak()) for name in channels]
        self._samples = 0

    def add(self, block: Volts) -> None:
        self._samples += len(block)
        for values, (_, upper, lower) in zip(block.T, self._peaks, strict=True):
            upper.add(np.ascontiguousarray(values))
            lower.add(-values)

    @property
    def peaks(self) -> list[float]:
        return [max(upper.top, lower.top) for _, upper, lower in self._peaks]

    @property
    def spans(self) -> list[float]:
        return [upper.top + lower.top for _, upper, lower in self._peaks]

    def notes(self, full_scale: float | None = None) -> list[str]:
        """`full_scale` is the highest value that the format can hold, if it has one."""
        notes = []
        for name, upper, lower in self._peaks:
            span = upper.top + lower.top
            clipped = sum(peak.clipped_samples(span, full_scale) for peak in (upper, lower))
            if clipped:
                is_certain = upper.is_at(full_scale) or lower.is_at(full_scale)
                where = "at full scale" if is_certain else ON_FLAT_PEAKS
                notes.append(
                    f"Channel {name} looks clipped: {100 * clipped / self._samples:.3g}% of its "
                    f"samples lie {where}, so its level may read too low."
                )
        return notes
