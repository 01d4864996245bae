"""A first look at a recording, to find the carrier and keying rate that it holds."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from trackside.devices.tonal.keying import WINDOW_TICKS
from trackside.devices.tonal.terminals import KEYINGS_HZ
from trackside_lab.recordings.recording import Recording
from trackside_lab.signals.resample import resampled

_RATE_HZ = 12_800
_TICK_SAMPLES = 128
_SMOOTHING = np.array([1, 2, 1]) / 4
_STEADY_WEIGHT = 0.05  # a traction harmonic can be larger than the signal
_KEYED_DEPTH = 0.4


class KeyedCarrier(NamedTuple):
    carrier_hz: int
    keying_hz: int
    swing_v: float  # of the envelope, at the keying rate
    mean_v: float  # of the envelope

    @property
    def is_keyed(self) -> bool:
        return self.swing_v > _KEYED_DEPTH * self.mean_v

    @property
    def strength(self) -> float:
        return self.swing_v * self.is_keyed + _STEADY_WEIGHT * (self.mean_v + self.swing_v)


def survey(recording: Recording, carriers_hz: Iterable[int]) -> list[KeyedCarrier]:
    """Measure every pair of carrier and keying rate over the whole of a one-channel recording."""
    carriers = list(carriers_hz)
    waves = np.exp(2j * np.pi * np.outer(np.arange(_RATE_HZ) / _RATE_HZ, carriers))
    rates = np.exp(2j * np.pi * np.outer(KEYINGS_HZ, np.arange(WINDOW_TICKS) / 100))
    swings = np.zeros((len(carriers), len(KEYINGS_HZ)))
    means = np.zeros(len(carriers))
    for piece in resampled(recording.blocks(), recording.rate_hz, _RATE_HZ):
        mixed = np.pad(piece, ((0, _RATE_HZ - len(piece)), (0, 0))) * waves
        ticks = mixed.reshape(-1, _TICK_SAMPLES, len(carriers)).mean(axis=1)
        envelopes = np.abs([np.convolve(column, _SMOOTHING, "same") for column in ticks.T])
        windows = envelopes.reshape(len(carriers), -1, WINDOW_TICKS)
        swings += np.abs(2 * windows @ rates.T / WINDOW_TICKS).mean(axis=1)
        means += envelopes.mean(axis=1)
    swings /= recording.duration_s
    means /= recording.duration_s
    return [
        KeyedCarrier(carrier_hz, keying_hz, float(swings[row, column]), float(means[row]))
        for row, carrier_hz in enumerate(carriers)
        for column, keying_hz in enumerate(KEYINGS_HZ)
    ]
