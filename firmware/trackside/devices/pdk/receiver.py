"""The two impulse relays: for each rail input, a band-pass filter and a threshold."""

from array import array

from trackside.device import CLIPPED
from trackside.devices.pdk.terminals import PR_BK, PR_FR, SC_BK, SC_FR
from trackside.devices.pdk.tuning import Tuning
from trackside.dsp.kernels import mix, square_root, triangle_power

PERIOD_TICKS = 4  # every carrier repeats in 40 ms
MEMORY_TICKS = 7  # of the filter
SCALE_SHIFT = 12

# The history of clipping has two bits a tick, the newest lowest: PrIn's, then ScIn's.
_BOTH_CLIPPED = 3 * CLIPPED
_CLIPS_MASK = (1 << 2 * MEMORY_TICKS) - 1
_PR_CLIPS = _CLIPS_MASK // 3
_SC_CLIPS = _PR_CLIPS << 1


class Receivers:
    """A quadrature mixer and two 40 ms sums in series: each nulls the other carriers and hum.

    One sum alone would pass the start of a 9.5 V pulse on another carrier. Nothing is fed back,
    so an error is forgotten in 70 ms.
    """

    def __init__(self, block_samples: int, tuning: Tuning, levels_mv: "array[int]") -> None:
        """Each step leaves the two levels, in mV RMS, in the first places of `levels_mv`."""
        self._samples = block_samples
        self._on_mv = tuning.on_mv
        self._off_mv = tuning.off_mv
        self._levels_mv = levels_mv
        self._pr_taps = array("i", [0] * (2 * MEMORY_TICKS))
        self._sc_taps = array("i", [0] * (2 * MEMORY_TICKS))
        self._phase = 0
        self._above = 0  # PR_FR and SC_FR, for the levels that are over their threshold
        self._clips = 0
        # The filter gives the peak in counts times a quarter of the samples in a block. These are
        # the mV RMS in one of those units, shifted up SCALE_SHIFT.
        self.pr_scale = self.sc_scale = 1 << SCALE_SHIFT

    def step(self, block: "array[int]", wave: "array[int]", inputs: int) -> int:
        """Return the bits of the four contacts."""
        samples = self._samples
        phase = self._phase
        levels_mv = self._levels_mv
        taps = self._pr_taps
        mix(0, phase, block, samples, wave, taps)
        levels_mv[0] = pr_mv = square_root(triangle_power(taps)) * self.pr_scale >> SCALE_SHIFT
        taps = self._sc_taps
        phase = mix(samples, phase, block, 2 * samples, wave, taps)
        levels_mv[1] = sc_mv = square_root(triangle_power(taps)) * self.sc_scale >> SCALE_SHIFT
        self._phase = phase % (2 * PERIOD_TICKS * samples)

        was_above = self._above
        above = 0
        if pr_mv >= (self._off_mv if was_above & PR_FR else self._on_mv):
            above = PR_FR
        if sc_mv >= (self._off_mv if was_above & SC_FR else self._on_mv):
            above |= SC_FR

        # A step to the ADC's rail, or a clipped tone, has energy at every carrier. So a relay
        # does not close while its filter remembers one.
        if self._clips or inputs & _BOTH_CLIPPED:
            clips = self._clips = (self._clips << 2 | inputs // CLIPPED & 3) & _CLIPS_MASK
            blind = (PR_FR if clips & _PR_CLIPS else 0) | (SC_FR if clips & _SC_CLIPS else 0)
            above &= was_above | ~blind
        if above != was_above:
            self._above = above
        # At 4 V the two thresholds shorten a pulse by 14 ms; opening a tick late gives 10 back.
        above |= was_above
        return (PR_FR if above & PR_FR else PR_BK) | (SC_FR if above & SC_FR else SC_BK)
