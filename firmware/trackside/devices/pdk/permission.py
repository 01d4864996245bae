"""Decides Y and G from the run of cycles. Permission is earned, and expires by itself."""

from trackside.board import TICK_MS
from trackside.codes import KZH
from trackside.devices.pdk.terminals import G, Y

_CYCLES_TO_RISE = 3
# One spoiled cycle can take both neighbours with it, so the next valid one ends four cycles on.
# In КЖ the neighbours lose one pulse each, and one more may be left without a pair.
_HALF_CYCLES_TO_HOLD = 8
_HALF_CYCLES_TO_HOLD_KZH = 7
# The first cycle of another code may be the start of a mixture, so it earns less.
_HALF_CYCLES_TO_HOLD_NEW = 6
_CYCLE_SPREAD_MS = 200  # between the shortest and the longest cycle of a type
_SLACK_MS = 100


class Permission:
    def __init__(self) -> None:
        self.drop()

    def drop(self) -> None:
        self._in_a_row = 0
        self._clear_in_a_row = 0  # of Ж or З
        self._code = KZH
        self._hold_ms = 0
        self._earned = 0

    def accept(self, code: int, cycle_ms: int) -> None:
        """Count a valid cycle."""
        self._in_a_row = min(self._in_a_row + 1, _CYCLES_TO_RISE)
        if self._in_a_row == _CYCLES_TO_RISE:
            halves = _HALF_CYCLES_TO_HOLD_KZH if code == KZH else _HALF_CYCLES_TO_HOLD
            if code != self._code:
                halves = _HALF_CYCLES_TO_HOLD_NEW
            self._hold_ms = halves * cycle_ms // 2 + _SLACK_MS
            self._earned |= Y
        elif self._in_a_row == 1:
            # Two mixed codes look valid now and then, so a lone cycle only buys time for the next.
            self._hold_ms = max(self._hold_ms, cycle_ms + _CYCLE_SPREAD_MS + _SLACK_MS)
        else:
            self._hold_ms += cycle_ms

        self._code = code
        if code == KZH:
            self._clear_in_a_row = 0
            self._earned &= ~G
        else:
            self._clear_in_a_row = min(self._clear_in_a_row + 1, _CYCLES_TO_RISE)
            if self._clear_in_a_row == _CYCLES_TO_RISE:
                self._earned |= G

    def refuse(self) -> None:
        """Count a spoiled cycle. One valid cycle between two spoiled ones was chance."""
        if self._in_a_row == 1:
            self.drop()
        self._in_a_row = 0
        self._clear_in_a_row = 0

    def step(self) -> int:
        """Let a tick pass and return the Y and G bits."""
        if self._earned:
            self._hold_ms -= TICK_MS
            if self._hold_ms <= 0:
                self.drop()
        return self._earned
