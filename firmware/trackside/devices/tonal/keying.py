"""Measures how the envelope swings at the receiver's own keying rate."""

from array import array

from trackside.dsp.kernels import mix, square_root, total
from trackside.dsp.wave import AMPLITUDE, mixer_wave

WINDOW_TICKS = 25  # two periods of 8 Hz and three of 12 Hz, so each rate nulls the other
# Square keying is 106% to 122% deep after the filter. Two steady tones reach 67% when they are
# equal, and less at any other ratio. Short pulses approach 200%.
LEAST_DEPTH_PERCENT = 76
_MOST_DEPTH_PERCENT = 150
_WINDOWS_PER_S = 4
_ZERO = 2048  # what mix() takes away from a sample
_ZERO_TOTAL = _ZERO * WINDOW_TICKS
_DIVISOR = WINDOW_TICKS * AMPLITUDE // 2


def keying_wave(keying_hz: int) -> "array[int]":
    return mixer_wave(keying_hz // _WINDOWS_PER_S, WINDOW_TICKS, WINDOW_TICKS)


class Keying:
    """Correlates the last 250 ms of envelope with the rate. Nothing is fed back."""

    def __init__(self, wave: "array[int]") -> None:
        self._wave = wave
        self._window = array("H", [_ZERO] * WINDOW_TICKS)
        self._sums = array("i", [0, 0])
        self._earlier_i = [0] * WINDOW_TICKS
        self._earlier_q = [0] * WINDOW_TICKS
        self._slot = 0
        self.mean = 0  # of the envelope
        self.depth_percent = 0  # the swing against the envelope's mean
        self.in_step = False  # the swing's phase is within 45 degrees of a window ago: ±0.5 Hz
        self.is_valid = False  # it is in step, and as deep as on-off keying

    def step(self, envelope: int) -> int:
        """Return the swing: the amplitude of the envelope's component at the rate."""
        window = self._window
        sums = self._sums
        slot = self._slot = (self._slot + 1) % WINDOW_TICKS
        window[slot] = envelope + _ZERO
        mix(0, 0, window, WINDOW_TICKS, self._wave, sums)
        now_i = sums[0] // _DIVISOR
        now_q = sums[1] // _DIVISOR
        swing = square_root(now_i * now_i + now_q * now_q)
        area = total(0, window, WINDOW_TICKS) - _ZERO_TOTAL
        self.mean = area // WINDOW_TICKS
        depth = self.depth_percent = 100 * WINDOW_TICKS * swing // (area or 1)

        earlier_i = self._earlier_i
        earlier_q = self._earlier_q
        then_i = earlier_i[slot]
        then_q = earlier_q[slot]
        in_step = now_i * then_i + now_q * then_q > abs(now_i * then_q - now_q * then_i)
        self.in_step = in_step
        self.is_valid = in_step and LEAST_DEPTH_PERCENT <= depth <= _MOST_DEPTH_PERCENT
        earlier_i[slot] = now_i
        earlier_q[slot] = now_q
        return swing
