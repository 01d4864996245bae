"""The swing: how far the pulses stand above the gaps (R8).

A train's shunt leaves up to 2 V of code, and a steady tone can lift that over the threshold. But
no tone can add to the difference between a pulse and a gap. Two rules judge that difference:

- Against the floor, which is the lowest level of the last 1.1 s. It is quick, and feeds Int.
- In each long gap, against the pulses before it. A tone that beats with the code digs troughs
  that lower the floor, but it leaves the long gap as high as ever. One such gap is only doubted.
  If the long gap before those pulses was as high, the code is "lifted", and Y falls.
"""

from trackside.board import TICK_MS
from trackside.devices.pdk.tuning import ALLOWANCE_MS, LONGEST_MS, Tuning

_SLOT_TICKS = 5
_SLOT_MS = _SLOT_TICKS * TICK_MS
_HELD_TICKS = 6  # a pulse's top is a level that it holds this long: no overshoot, no impulse


class Swing:
    def __init__(self, tuning: Tuning, levels_mv: "list[int]") -> None:
        self._levels_mv = levels_mv
        self._on_mv = tuning.on_mv
        self._swing_mv = tuning.swing_mv
        self._shallow_ms = tuning.shallow_ms
        self._long_gap_ms = tuning.shortest_long_gap_ms - ALLOWANCE_MS
        self._lows_mv = [0] * (tuning.floor_ms // _SLOT_MS)  # of each slot, the newest first
        self._standing_mv = self._swing_mv  # the floor plus the swing
        self.restart()

    def restart(self) -> None:
        """The floor is kept. Forgetting it would make it 0 V, and any pulse would count."""
        self._slot_ticks = 0
        self._flat_ms = 0
        # Of the last group of pulses. Until there is one, any level under the threshold is low.
        self._top_mv = self._on_mv + self._swing_mv
        self._high_ms = 0  # for how long this gap has been less than a swing under that
        self._is_shallow = False
        self._last_gap_mv = 0  # the level in the long gap before those pulses
        self.is_lifted = False

    def step(self, level_mv: int, in_pulse: bool) -> int:
        """Return for how many ms the level has not stood a swing above the floor."""
        self._slot_ticks = slot_ticks = self._slot_ticks + 1
        if slot_ticks >= _SLOT_TICKS:
            self._renew_floor()

        top_mv = self._top_mv
        if in_pulse:
            if level_mv > top_mv and self._levels_mv[_HELD_TICKS] > top_mv:
                self._top_mv = min(level_mv, self._levels_mv[_HELD_TICKS])
        elif level_mv <= top_mv - self._swing_mv:
            self._high_ms = 0
        elif not self._is_shallow:
            self._high_ms += TICK_MS
            self._is_shallow = self._high_ms >= self._shallow_ms
            self.is_lifted = self._is_shallow and self._last_gap_mv > top_mv - self._swing_mv

        flat_ms = 0 if level_mv >= self._standing_mv else self._flat_ms + TICK_MS
        if flat_ms <= LONGEST_MS:
            self._flat_ms = flat_ms
        return flat_ms

    def end_element(self, length_ms: int, is_gap: bool, ended_ms: int) -> bool:
        """A pulse or gap has ended that long ago. Return whether it was a gap that stayed high."""
        was_shallow = self._is_shallow
        self._is_shallow = self.is_lifted = False
        self._high_ms = ended_ms
        if is_gap and length_ms >= self._long_gap_ms:  # a new group of pulses begins
            self._top_mv = self._on_mv
            # Two thirds into the gap, where a track filter has stopped ringing.
            slot = (ended_ms + length_ms // 3) // _SLOT_MS
            self._last_gap_mv = self._lows_mv[min(slot, len(self._lows_mv) - 1)]
        return was_shallow

    def _renew_floor(self) -> None:
        levels_mv = self._levels_mv
        lows_mv = self._lows_mv
        lows_mv.pop()
        lows_mv.insert(0, min(levels_mv[0], levels_mv[1], levels_mv[2], levels_mv[3], levels_mv[4]))
        self._standing_mv = min(lows_mv) + self._swing_mv
        self._slot_ticks = 0
