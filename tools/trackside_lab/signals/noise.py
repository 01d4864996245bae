"""Gaussian noise that is flat up to a stated frequency, and the same volts at any sampling rate."""

from functools import lru_cache

import numpy as np

from trackside_lab.recordings.recording import Volts
from trackside_lab.signals.source import Seconds


def noise(time_s: Seconds, rate_hz: int, band_hz: int, seed: tuple[int, ...]) -> Volts:
    """1 V RMS, at consecutive samples of one second.

    A rate under twice the band gets the part that it can hold, as if through an ideal low-pass.
    """
    second, first = divmod(round(time_s[0] * rate_hz), rate_hz)
    return _second(second, rate_hz, band_hz, seed)[first : first + len(time_s)]


@lru_cache(maxsize=16)  # a bench may ask for a tick at a time, on each of several lanes
def _second(second: int, rate_hz: int, band_hz: int, seed: tuple[int, ...]) -> Volts:
    """A tone at every whole hertz, of random size and phase. The rate only samples their sum."""
    tones = band_hz - 1
    cosines, sines = np.random.default_rng([*seed, second]).normal(0, tones**-0.5, (2, tones))
    held = (cosines + 1j * sines)[: (rate_hz - 1) // 2]
    return np.fft.irfft(np.concatenate([[0], held]), rate_hz) * (rate_hz / 2)
