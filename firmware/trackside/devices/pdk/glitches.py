"""Glitches: blips, dropouts, impulses and overloads, and the doubt that they cast (D4, D8, D10)."""

from trackside.board import TICK_MS
from trackside.devices.pdk.terminals import GLITCHES, OVERLOAD
from trackside.devices.pdk.tuning import ALLOWANCE_MS, LONGEST_MS, Tuning

_SAME_GLITCH_MS = 150  # one impulse can move the contact twice
_CHATTER_GLITCHES = 3  # one spoiled pulse can leave two
_OVERLOAD_TICKS = 5  # a spike clips for fewer
_RELEASE_MS = 300  # after the longest gap, until Y has fallen and relay Ж has released
_STRETCHED_BLIP_MS = 160  # a blip that is stretched beyond this stays under the threshold


class Glitches:
    """Times are counted from the last edge."""

    def __init__(self, tuning: Tuning, levels_mv: "list[int]") -> None:
        self._levels_mv = levels_mv
        self._runt_ms = tuning.shortest_pulse_ms - ALLOWANCE_MS
        self._longest_gap_ms = tuning.longest_gap_ms
        self._forgiven_every_ms = 2 * tuning.longest_cycle_ms
        self.restart()

    def restart(self) -> None:
        self._last_ms = -LONGEST_MS  # when the last glitch came
        self._in_a_row = 0  # each within a long gap of the one before
        self._after_runt = False  # this gap follows a pulse that is too short for any code
        # Of this pulse or gap:
        self._is_spoiled = False
        self._clipped_ticks = 0
        self.chatters = False  # the decoder clears it

    def add(self, now_ms: int) -> None:
        since_ms = now_ms - self._last_ms
        if since_ms <= _SAME_GLITCH_MS:
            return
        self._last_ms = now_ms
        # D6: one glitch in two cycles is forgiven. D8: more would let mixed codes pass for one.
        if since_ms < self._forgiven_every_ms:
            self._is_spoiled = True
        # D4: glitches that keep coming end the permission, since they may never make an edge.
        in_a_row = self._in_a_row + 1 if since_ms <= self._longest_gap_ms else 1
        self._in_a_row = min(in_a_row, _CHATTER_GLITCHES)
        if in_a_row >= _CHATTER_GLITCHES:
            self.chatters = True

    def add_clipped_tick(self) -> None:
        self._clipped_ticks = min(self._clipped_ticks + 1, _OVERLOAD_TICKS)

    def is_impulse_likely(self, now_ms: int) -> bool:
        """D4: a strong impulse rings for as long as a short pulse, so an edge needs more proof."""
        if self._after_runt and now_ms < self._longest_gap_ms + _RELEASE_MS:
            return True
        return self._clipped_ticks >= _OVERLOAD_TICKS

    def end_element(self, length_ms: int, is_gap: bool) -> int:
        """A pulse or gap has ended. Return why it cannot be trusted, or 0."""
        doubt = GLITCHES if self._is_spoiled else 0
        # R5: a clipped signal has energy at every carrier.
        if self._clipped_ticks >= _OVERLOAD_TICKS:
            doubt = OVERLOAD
        self._is_spoiled = False
        self._clipped_ticks = 0
        self._after_runt = not is_gap and length_ms < self._runt_ms
        last_ms = self._last_ms - length_ms
        self._last_ms = last_ms if last_ms > -LONGEST_MS else -LONGEST_MS
        return doubt

    def is_stretched_blip(self, pulse_ms: int, ended_ms: int) -> bool:
        """D10: a track filter can make a blip as long as КЖ's pulse, but not end it sharply.

        A keyed pulse has left the level 40 ms after its edge. This one loses over a quarter of its
        fall between 40 and 70 ms after it.
        """
        if pulse_ms >= _STRETCHED_BLIP_MS:
            return False
        levels_mv = self._levels_mv
        edge = ended_ms // TICK_MS
        late_fall_mv = levels_mv[edge - 4] - levels_mv[edge - 7]
        return 4 * late_fall_mv > levels_mv[edge] - levels_mv[edge - 7]
