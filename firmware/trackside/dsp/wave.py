"""Sine tables, built from integers alone."""

from array import array

AMPLITUDE = 1024
_ONE = 1 << 14
_QUARTER_TURN = 25736  # pi / 2, in parts of _ONE


def sine(step: int, steps_per_turn: int) -> int:
    """Return AMPLITUDE * sin(2 pi step / steps_per_turn), within one count."""
    # Folding into one quadrant makes the halves exact opposites, so the mixer's nulls are exact.
    quadrant, rest = divmod(4 * step % (4 * steps_per_turn), steps_per_turn)
    if quadrant & 1:
        rest = steps_per_turn - rest
    angle = _QUARTER_TURN * rest // steps_per_turn
    square = angle * angle // _ONE
    series = _ONE
    for divisor in (72, 42, 20, 6):  # the Taylor series, from its fifth term back
        series = _ONE - square * series // (divisor * _ONE)
    value = (angle * series + (1 << 17)) >> 18  # rounded, from _ONE squared to AMPLITUDE
    return -value if quadrant & 2 else value


def mixer_wave(turns: int, period_samples: int, length_samples: int) -> "array[int]":
    """Return cosine, sine pairs of a wave that makes `turns` turns in `period_samples`."""
    wave = array("i")
    for at in range(length_samples):
        wave.append(sine(4 * turns * at + period_samples, 4 * period_samples))
        wave.append(sine(turns * at, period_samples))
    return wave
