"""One impulse relay: a band-pass filter and a threshold with hysteresis."""

from array import array

from trackside.dsp.kernels import mix, square_root, triangle_power

# The middles of the manual's 2.9-3.2 V and 2.1-2.4 V, less the filter's 1% mean loss over the
# carrier's tolerance.
ON_MV = 3020
OFF_MV = 2230
PERIOD_TICKS = 4  # every carrier repeats in 40 ms
SCALE_SHIFT = 12
_MEMORY_TICKS = 7  # of the filter


class Receiver:
    """A quadrature mixer and two 40 ms sums in series: each nulls the other carriers and hum.

    One sum alone would pass the start of a 9.5 V pulse on another carrier. Nothing is fed back,
    so an error is forgotten in 70 ms.
    """

    def __init__(self, lane: int, block_samples: int) -> None:
        self._first = lane * block_samples
        self._end = self._first + block_samples
        self._wave_length = 2 * PERIOD_TICKS * block_samples
        self._phase = 0
        self._taps = array("i", [0] * (2 * _MEMORY_TICKS))
        self._above = False
        self._doubtful_ticks = 0
        # The filter gives the peak in counts times a quarter of the samples in a block. This is
        # the mV RMS in one of those units, shifted up SCALE_SHIFT.
        self.scale = 1 << SCALE_SHIFT
        self.on = False

    def step(self, block: "array[int]", wave: "array[int]", clipped: int) -> int:
        """Move the relay and return the level in mV RMS."""
        taps = self._taps
        phase = mix(self._first, self._phase, block, self._end, wave, taps)
        self._phase = phase % self._wave_length
        level_mv = square_root(triangle_power(taps)) * self.scale >> SCALE_SHIFT

        was_above = self._above
        above = level_mv >= (OFF_MV if was_above else ON_MV)
        if clipped or self._doubtful_ticks:
            # A step to the ADC's rail, or a clipped tone, has energy at every carrier.
            self._doubtful_ticks = _MEMORY_TICKS - 1 if clipped else self._doubtful_ticks - 1
            above = above and was_above
        # At 4 V the two thresholds shorten a pulse by 14 ms; opening a tick late gives 10 back.
        self.on = above or was_above
        self._above = above
        return level_mv
