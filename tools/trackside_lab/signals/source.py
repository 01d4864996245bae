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

MAINS_HZ = 50
MAX_LEVEL_V = 100  # the most that a scenario may ask for
NUDGE_MS = 1e-6  # keeps a sample that falls exactly on an edge from depending on rounding


class Source(ABC):
    """The volts on a device's inputs.

    They depend only on the time and the steps so far, so they are computed ("drawn") ahead of
    need: one long array costs less than many short ones.
    """

    _drawn: Volts = np.zeros((0, 0))
    _drawn_from = _drawn_hz = 0  # the first sample of those, and their rate
    _samples_since_step = 0

    @abstractmethod
    def draw(self, time_s: Seconds, rate_hz: int) -> Volts:
        """The terminals' volts at consecutive samples of one second, as (samples, lanes)."""

    def volts(self, first_sample: int, samples: int, rate_hz: int) -> Volts:
        pieces = [self._piece(first_sample, samples, rate_hz)]
        while (done := sum(map(len, pieces))) < samples:
            pieces.append(self._piece(first_sample + done, samples - done, rate_hz))
        self._samples_since_step += samples
        return np.concatenate(pieces)

    def _piece(self, first: int, samples: int, rate_hz: int) -> Volts:
        """A step wastes what was drawn ahead, so draw only as much as has passed since the last."""
        if rate_hz != self._drawn_hz or not 0 <= first - self._drawn_from < len(self._drawn):
            count = min(max(samples, self._samples_since_step), rate_hz - first % rate_hz)
            self._drawn = self.draw(sample_times(first, count, rate_hz), rate_hz)
            self._drawn_from, self._drawn_hz = first, rate_hz
        return self._drawn[first - self._drawn_from :][:samples]

    def redraw(self) -> None:
        """A step has changed what is still to come."""
        self._drawn_hz = self._samples_since_step = 0

    def used_lanes(self) -> int | None:
        """The number of the last lane that a step has used, from 1. None stands for all lanes."""
        return None

    def highest_hz(self) -> float:
        """The highest frequency that sampling must keep, sidebands included; 0 for slow DC."""
        return 0


class Silence(Source):
    def __init__(self, lanes: int) -> None:
        self._lanes = lanes

    def draw(self, time_s: Seconds, rate_hz: int) -> Volts:
        return np.zeros((len(time_s), self._lanes))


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

    def _index(self, at_s: float) -> int:
        return bisect_right(self._starts_s, at_s) - 1

    def change(self, at_s: float, state: State) -> None:
        self._starts_s.append(at_s)
        self._states.append(state)

    def render(self, time_s: Seconds, draw: Callable[[State, Seconds], Volts]) -> Volts:
        """Draw each state over its own part of `time_s`."""
        first, end = self._index(time_s[0]), self._index(time_s[-1]) + 1
        if end == first + 1:
            return draw(self._states[first], time_s)
        parts = np.split(time_s, np.searchsorted(time_s, self._starts_s[first + 1 : end]))
        pairs = zip(self._states[first:end], parts, strict=True)
        return np.concatenate([draw(state, part_s) for state, part_s in pairs if len(part_s)])


def sample_times(first_sample: int, samples: int, rate_hz: int) -> Seconds:
    return np.arange(first_sample, first_sample + samples) / rate_hz


def tone(time_s: Seconds, frequency_hz: float, rms_v: float, phase_deg: float = 0) -> Volts:
    angle = 2 * np.pi * frequency_hz * time_s + math.radians(phase_deg)
    return rms_v * math.sqrt(2) * np.sin(angle)


def keying(time_s: Seconds, pattern_ms: Sequence[float]) -> NDArray[np.bool_]:
    """True during the pulses of a repeated pattern of pulse and gap in turn."""
    ends_ms = np.cumsum(pattern_ms)
    element = np.searchsorted(ends_ms, (time_s * 1000 + NUDGE_MS) % ends_ms[-1], side="right")
    pulses: NDArray[np.bool_] = element % 2 == 0
    return pulses
