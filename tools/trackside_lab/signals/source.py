"""A signal as a function of time, so that a run can be copied or resumed anywhere."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from trackside_lab.recordings.recording import Volts

Seconds = NDArray[np.float64]
State = TypeVar("State")

MAX_LEVEL_V = 100  # the most that a scenario may ask for


class Source(ABC):
    """It is drawn in whole seconds, so the volts do not depend on how they are asked for."""

    _drawn: tuple[tuple[int, int], Volts] | None = None  # the last second and rate, and its volts

    @abstractmethod
    def draw(self, second: int, rate_hz: int) -> Volts:
        """Return one second of the terminals' volts, in the shape (samples, lanes)."""

    def volts(self, first_sample: int, samples: int, rate_hz: int) -> Volts:
        second, at = divmod(first_sample, rate_hz)
        pieces = []
        while True:
            if self._drawn is None or self._drawn[0] != (second, rate_hz):
                self._drawn = (second, rate_hz), self.draw(second, rate_hz)
            pieces.append(self._drawn[1][at : at + samples])
            samples -= rate_hz - at
            if samples <= 0:
                return np.concatenate(pieces)
            second, at = second + 1, 0

    def redraw(self) -> None:
        """A step has changed what is still to come."""
        self._drawn = None

    def used_lanes(self) -> int | None:
        """How many lanes there are up to the last one that a step has used, if it knows."""
        return None

    def highest_hz(self) -> float:
        """The highest frequency that sampling must keep, sidebands included; 0 for slow DC."""
        return 0


class Silence(Source):
    def __init__(self, lanes: int) -> None:
        self._lanes = lanes

    def draw(self, second: int, rate_hz: int) -> Volts:
        return np.zeros((rate_hz, self._lanes))


class Timeline(Generic[State]):
    """A state that is replaced at given times, which are added in order."""

    def __init__(self, first: State) -> None:
        self._starts_s = [-np.inf]
        self._states = [first]

    @property
    def last(self) -> State:
        return self._states[-1]

    @property
    def states(self) -> Sequence[State]:
        return self._states

    def during(self, time_s: Seconds) -> Sequence[State]:
        return self._states[self._index(time_s[0]) : self._index(time_s[-1]) + 1]

    def _index(self, at_s: float) -> int:
        return bisect_right(self._starts_s, at_s) - 1

    def change(self, at_s: float, state: State) -> None:
        self._starts_s.append(at_s)
        self._states.append(state)

    def render(self, time_s: Seconds, draw: Callable[[State, Seconds], Volts]) -> Volts:
        """Draw each state over its own part of `time_s`."""
        first, end = self._index(time_s[0]), self._index(time_s[-1]) + 1
        parts = np.split(time_s, np.searchsorted(time_s, self._starts_s[first + 1 : end]))
        pairs = zip(self._states[first:end], parts, strict=True)
        return np.concatenate([draw(state, part_s) for state, part_s in pairs if len(part_s)])


def sample_times(first_sample: int, samples: int, rate_hz: int) -> Seconds:
    return np.arange(first_sample, first_sample + samples) / rate_hz


def second_times(second: int, rate_hz: int) -> Seconds:
    return sample_times(second * rate_hz, rate_hz, rate_hz)


def tone(time_s: Seconds, frequency_hz: float, rms_v: float, phase_deg: float = 0) -> Volts:
    angle = 2 * np.pi * frequency_hz * time_s + math.radians(phase_deg)
    return rms_v * math.sqrt(2) * np.sin(angle)


def keying(time_s: Seconds, pattern_ms: Sequence[float]) -> NDArray[np.bool_]:
    """True during the pulses of a repeated pattern of pulse and gap in turn."""
    ends_ms = np.cumsum(pattern_ms)
    # The nudge keeps a sample that falls exactly on an edge from depending on rounding.
    element = np.searchsorted(ends_ms, (time_s * 1000 + 1e-6) % ends_ms[-1], side="right")
    pulses: NDArray[np.bool_] = element % 2 == 0
    return pulses


def white_noise(time_s: Seconds, rms_v: float, seed: Sequence[int]) -> Volts:
    """The same seed and times give the same noise."""
    start_us = round(abs(time_s[0]) * 1e6)
    return np.random.default_rng([*seed, start_us]).normal(0, rms_v, len(time_s))
