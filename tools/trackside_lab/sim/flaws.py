"""For `tolerances = true`: how a healthy channel's sampling differs from an ideal one's."""

from dataclasses import dataclass

import numpy as np

from trackside_lab.recordings.recording import Volts

NOISE_COUNTS = 1.0, 2.9  # the least and the most; the RP2040's 8.7 effective bits give the most

_MOST_OFFSET_COUNTS = 40
_MOST_CROSSTALK = 0.01
_WIDE_EVERY_CODES = 1024  # erratum RP2040-E11
_WIDE_CODES = range(512, 4096, _WIDE_EVERY_CODES)
_WIDE_BY_COUNTS = 8


@dataclass
class Flaws:
    offset_counts: float = 0
    lag_samples: int = 0  # its ticks are not in step with the other channel's
    crosstalk: float = 0  # the share of each lane that the multiplexer leaves in the next
    has_wide_codes: bool = False
    _late: Volts | None = None  # what the lag has held back

    @classmethod
    def drawn(cls, rng: np.random.Generator, block_samples: int) -> "Flaws":
        return cls(
            rng.uniform(-_MOST_OFFSET_COUNTS, _MOST_OFFSET_COUNTS),
            int(rng.integers(block_samples)),
            rng.uniform(0, _MOST_CROSSTALK),
            has_wide_codes=True,
        )

    def sampled(self, counts: Volts) -> Volts:
        """Take the next samples, as (samples, lanes)."""
        if self.lag_samples and len(counts):
            late = counts[[0] * self.lag_samples] if self._late is None else self._late
            counts, self._late = np.split(np.concatenate([late, counts]), [len(counts)])
        if self.crosstalk:
            counts = counts + self.crosstalk * (np.roll(counts, 1, axis=1) - counts)
        return counts

    def converted(self, counts: Volts) -> Volts:
        if self.offset_counts:
            counts = counts + self.offset_counts
        if self.has_wide_codes:  # the reading sticks at each; a steeper slope keeps the scale
            counts = counts * (1 + _WIDE_BY_COUNTS / _WIDE_EVERY_CODES)
            for code in _WIDE_CODES:
                counts = counts - np.clip(counts - code, 0, _WIDE_BY_COUNTS)
        return counts
