"""One head of a wheel sensor, and the idle level from which its dips are measured."""

from array import array

from trackside.devices.axles import layout as k
from trackside.devices.axles.kernels import watch
from trackside.devices.axles.terminals import WEAK_HEAD


class Head:
    def __init__(self, limits: "array[int]", first: int, samples: int) -> None:
        """Its samples are block[first : first + samples]."""
        self._limits = limits
        self._first = first
        self._end = first + samples
        self.state = array("i", [0] * k.HEAD_FIELDS)
        self.state[k.IDLE] = self.state[k.TOP_IDLE] = limits[k.NOMINAL_IDLE]
        self._is_suspect = False  # no wheel on the other head accounts for its shallow dip

    def next_change(self, block: "array[int]", at: int) -> int:
        """Return the number of the first sample from `at` on that covers or frees it.

        Returns the number of samples in a tick if there is none.
        """
        first = self._first
        return watch(first + at, block, self._end, self._limits, self.state) - first

    def dips_after(self, at: int) -> int:
        """Whether it has been seen in a dip after this tick's sample of that number."""
        state = self.state
        ended_later = state[k.FOUND] if state[k.DIP_END] > self._first + at else 0
        return (state[k.DIP] | ended_later) & k.LASTING

    def findings(self, line_fault: int, beside_wheel: bool) -> int:
        """Return `line_fault`, WEAK_HEAD or 0, for this tick.

        A dip too shallow to cover the head is a wheel that it nearly missed. But if a wheel stood
        on the other head throughout the dip, that wheel only came near.
        """
        state = self.state
        found = state[k.FOUND]
        is_suspect = self._is_suspect or not beside_wheel
        self._is_suspect = is_suspect and state[k.DIP] == k.SHALLOW
        if found & k.LINE_FAULT:
            # It may come back as another head.
            state[k.IDLE] = state[k.TOP_IDLE] = self._limits[k.NOMINAL_IDLE]
            return line_fault
        return WEAK_HEAD if found & k.SHALLOW and is_suspect else 0

    def learn(self, samples: int, at_once: bool) -> None:
        """Move the idle level towards the mean of the samples since the last call, if any count.

        It moves by one ADC count at most, so that a creeping wheel does not pass for drift.
        """
        state = self.state
        limits = self._limits
        if samples:
            highest = limits[k.HIGHEST] - limits[k.RISE_HEIGHT]
            mean = min(max(state[k.TOTAL] // samples, limits[k.LOWEST_IDLE]), highest)
            idle = state[k.IDLE]
            state[k.IDLE] = mean if at_once else min(max(mean, idle - 1), idle + 1)
            state[k.TOP_IDLE] = mean if at_once else max(idle, state[k.TOP_IDLE])
        state[k.TOTAL] = 0
