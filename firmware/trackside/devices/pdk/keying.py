"""Measures pulses and gaps, whatever their level."""

from trackside.board import TICK_MS
from trackside.devices.pdk.receiver import OFF_MV, ON_MV
from trackside.devices.pdk.terminals import OVERLOAD, SLOW_EDGE

LONGEST_MS = 30_000
_WINDOW_TICKS = 9  # the filter settles within four ticks on either side of an edge
_OVERLOAD_TICKS = 5  # more than a spike


class Keying:
    """Puts each edge where the level crosses half of the nearby peak.

    A fixed threshold would move the edges by tens of ms between 3.3 and 9.5 V.
    """

    def __init__(self) -> None:
        self._levels_mv = [0] * _WINDOW_TICKS
        self._newest = 0
        self._clipped_ticks = 0
        self.keyed = False
        self.elapsed_ms = 0  # since the last edge
        self.doubt = 0  # why the element that has just ended cannot be trusted

    def step(self, level_mv: int, clipped: int) -> int:
        """Return the length in ms of the pulse or gap that has just ended, or 0."""
        levels_mv = self._levels_mv
        newest = self._newest = (self._newest + 1) % _WINDOW_TICKS
        levels_mv[newest] = level_mv
        peak_mv = max(levels_mv)
        half_mv = peak_mv >> 1
        now_mv = levels_mv[newest - 4]
        if self.elapsed_ms < LONGEST_MS:
            self.elapsed_ms += TICK_MS
        if clipped and self._clipped_ticks < _OVERLOAD_TICKS:
            self._clipped_ticks += 1

        keyed = now_mv >= half_mv and peak_mv >= (OFF_MV if self.keyed else ON_MV)
        if keyed == self.keyed:
            return 0
        before_mv = levels_mv[newest - 5]
        ago_ms = 0
        if (before_mv >= half_mv) == (now_mv >= half_mv):
            self.doubt = SLOW_EDGE  # a beat or a fade drifted through the threshold
        else:
            self.doubt = OVERLOAD if self._clipped_ticks >= _OVERLOAD_TICKS else 0
            ago_ms = (TICK_MS - 1) * (now_mv - half_mv) // (now_mv - before_mv)
        length_ms = self.elapsed_ms - ago_ms
        self.keyed = keyed
        self.elapsed_ms = ago_ms
        self._clipped_ticks = 0
        return length_ms
