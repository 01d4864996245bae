"""Follows the level of the pulses on a board's selected input, for the trend."""

from collections import deque

from trackside_lab.sim.trace import Row
from trackside_lab.sim.tracer import TICKS_PER_S

_CYCLE_TICKS = 2 * TICKS_PER_S  # every code has a pulse in this time


class PulseLevel:
    """The level of the pulses is taken to be the highest level of the last cycle."""

    def __init__(self) -> None:
        self._levels_v: deque[tuple[int, float]] = deque()  # each with its tick
        self._range_v: tuple[float, ...] = ()

    def take(self, status: Row, at: int) -> None:
        if status["state"] != "working":
            self._levels_v.clear()
            return
        lane = "ScIn" if "Dir2" in status["inputs"] else "PrIn"
        self._levels_v.append((at, status["readings"][f"{lane} level"]))
        while self._levels_v[0][0] < at - _CYCLE_TICKS:
            pulse_v = round(max(level_v for _, level_v in self._levels_v), 2)
            self._range_v = min((pulse_v, *self._range_v)), max((pulse_v, *self._range_v))
            self._levels_v.popleft()

    def take_range(self) -> tuple[float, ...]:
        """The lowest and the highest since it was last asked, if it has worked for a cycle."""
        range_v, self._range_v = self._range_v, ()
        return range_v
