"""The carrier filter: from a tick of samples to the carrier's envelope."""

from array import array

from trackside.dsp.kernels import mix, square_root
from trackside.dsp.wave import AMPLITUDE, mixer_wave

UNITS_PER_COUNT = 8  # the envelope is the carrier's peak, in eighths of an ADC count
_COMMON_FACTOR_HZ = 5  # of every carrier and sample rate; it keeps sine() in small integers


def carrier_wave(carrier_hz: int, sample_hz: int, length_samples: int) -> "array[int]":
    turns = carrier_hz // _COMMON_FACTOR_HZ
    return mixer_wave(turns, sample_hz // _COMMON_FACTOR_HZ, length_samples)


class Band:
    """A quadrature mixer and the mean of two ticks, which nulls each 50 Hz step off the carrier.

    A whole period of 5555 Hz would take a 40 KB table. So the mixer starts every tick at phase
    zero, and the mean turns by the carrier's advance in a tick instead. Nothing is fed back.
    """

    def __init__(self, wave: "array[int]", narrow: bool) -> None:
        """`wave` is one sample longer than a tick: its last pair is that advance.

        A narrow filter takes the mean twice over, for a neighbour that is only 60 Hz away.
        """
        self._wave = wave
        self._narrow = narrow
        self._samples = len(wave) // 2 - 1
        self._divisor = self._samples * AMPLITUDE // (2 * UNITS_PER_COUNT)
        self._sums = array("i", [0, 0])
        self._last_i = self._last_q = self._mean_i = self._mean_q = 0
        self._out_i = self._out_q = 0
        self.change = 0  # the square of the output's move in the last tick, in level and phase

    def step(self, block: "array[int]", first: int) -> int:
        wave = self._wave
        sums = self._sums
        divisor = self._divisor
        end = mix(first, 0, block, first + self._samples, wave, sums)
        cosine = wave[end]
        sine = wave[end + 1]
        now_i = sums[0] // divisor
        now_q = sums[1] // divisor
        out_i = mean_i = (((now_i * cosine - now_q * sine) >> 10) + self._last_i) >> 1
        out_q = mean_q = (((now_i * sine + now_q * cosine) >> 10) + self._last_q) >> 1
        self._last_i = now_i
        self._last_q = now_q
        if self._narrow:
            out_i = (((mean_i * cosine - mean_q * sine) >> 10) + self._mean_i) >> 1
            out_q = (((mean_i * sine + mean_q * cosine) >> 10) + self._mean_q) >> 1
            self._mean_i = mean_i
            self._mean_q = mean_q
        moved_i = ((out_i * cosine - out_q * sine) >> 10) - self._out_i
        moved_q = ((out_i * sine + out_q * cosine) >> 10) - self._out_q
        self.change = moved_i * moved_i + moved_q * moved_q
        self._out_i = out_i
        self._out_q = out_q
        return square_root(out_i * out_i + out_q * out_q)
