"""Puts several boards' ticks on one count, which neither wraps nor restarts.

The count is paced by the boards, not by this computer: it is that of the board that is furthest on.
"""

from dataclasses import dataclass

from trackside.channel import TICK_MASK
from trackside_lab.sim.tracer import TICKS_PER_S

_MOST_STRIDE_TICKS = 50  # a board reports every 10 ticks
_CLOCK_SLACK_S = 10  # by which a frame may arrive late
_CATCH_UP_TICKS = 200


@dataclass
class _Clock:
    tick: int  # the board's own
    clock_s: float  # when that arrived
    at: int  # the same moment on the common count
    least_lag: int = TICK_MASK  # behind the common count
    lag_ticks: int = 0  # over which that was the least


class Clocks:
    def __init__(self) -> None:
        self.now = 0
        self._clocks: dict[str, _Clock] = {}
        self._clock_s: float | None = None

    def at(self, port: str) -> int:
        """How far this board has got."""
        return self._clocks[port].at if port in self._clocks else self.now

    def leave(self, port: str) -> None:
        self._clocks.pop(port, None)

    def idle(self, clock_s: float) -> None:
        """While no board is heard, the computer's clock stands in."""
        if self._clocks or self._clock_s is None or clock_s < self._clock_s:
            self._clock_s = clock_s
        elif ticks := int((clock_s - self._clock_s) * TICKS_PER_S):
            self.now += ticks
            self._clock_s = clock_s

    def has_restarted(self, port: str, tick: int, clock_s: float) -> bool:
        """Whether the board's count has gone back, and too soon to have wrapped."""
        clock = self._clocks.get(port)
        if not clock or tick >= clock.tick:
            return False
        elapsed_s = max(clock_s - clock.clock_s, 0)
        return (tick - clock.tick) & TICK_MASK > (elapsed_s + _CLOCK_SLACK_S) * TICKS_PER_S

    def has_jumped(self, port: str, tick: int) -> bool:
        """Whether it has restarted, or much of what it sent is missing."""
        clock = self._clocks.get(port)
        return clock is not None and (tick - clock.tick) & TICK_MASK > _MOST_STRIDE_TICKS

    def take(self, port: str, tick: int, clock_s: float) -> None:
        self._clock_s = clock_s
        clock = self._clocks.get(port)
        if clock and clock.tick == tick:
            return
        if not clock or self.has_restarted(port, tick, clock_s):
            self._clocks[port] = _Clock(tick, clock_s, self.now)
            return
        stride = (tick - clock.tick) & TICK_MASK
        clock.tick, clock.clock_s = tick, clock_s
        clock.at += stride
        self.now = max(self.now, clock.at)
        # Frames come in bunches, so each board lags now and then. A lag that lasts means that its
        # crystal is slower, and is made up.
        clock.least_lag = min(clock.least_lag, self.now - clock.at)
        clock.lag_ticks += stride
        if clock.lag_ticks >= _CATCH_UP_TICKS and stride <= _MOST_STRIDE_TICKS:
            clock.at += clock.least_lag
            clock.least_lag, clock.lag_ticks = TICK_MASK, 0
