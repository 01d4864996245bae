r"""Dips: the level loses a quarter inside a pulse and comes back, though the contact may not move.

crest ____          ____
          \        /        A quick dip is a glitch, so that a burst of strong blips does
           \      /         not pass for one pulse (D10).
            \    /          A slow dip is a short gap, which a track filter, a tail and
             \__/ foot      carrier in the gaps have together left shallow (R7).
"""

from trackside.board import TICK_MS
from trackside.devices.pdk.tuning import SHORTEST_MS

# A short gap sinks from its edge to its foot in 50 to 120 ms, and is well up again within 150 ms.
# An impulse that cancels the carrier does so sooner.
_LEAST_SINKING_MS = 50
_MOST_SINKING_TICKS = 12
_MOST_RISING_TICKS = 15


class Dips:
    def __init__(self, levels_mv: "list[int]") -> None:
        self._levels_mv = levels_mv
        self.restart()

    def restart(self) -> None:
        self._in_dip = False
        self._crest_mv = 0
        self._foot_mv = 0
        self._rising_ticks = 0  # since the foot

    def ends(self, level_mv: int, closed: bool) -> bool:
        """Take a pulse's next level and the contact's state. Return whether a dip ends here."""
        if not self._in_dip:
            crest_mv = self._crest_mv
            if level_mv > crest_mv:
                self._crest_mv = level_mv
            elif 4 * level_mv < 3 * crest_mv:
                self._in_dip = True
                self._foot_mv = level_mv
                self._rising_ticks = 0
            return False

        foot_mv = self._foot_mv
        if level_mv < foot_mv:
            self._foot_mv = level_mv
            self._rising_ticks = 0
            return False

        self._rising_ticks = min(self._rising_ticks + 1, _MOST_RISING_TICKS)
        is_a_third_above_foot = 3 * level_mv > 4 * foot_mv
        is_two_thirds_back = 3 * (level_mv - foot_mv) > 2 * (self._crest_mv - foot_mv)
        if closed and (is_a_third_above_foot or is_two_thirds_back):
            self._in_dip = False
            self._crest_mv = level_mv
            return True
        return False

    def gap_age_ms(self) -> int:
        """If the dip that has just ended is a short gap: how long ago that began. Else 0."""
        rising_ticks = self._rising_ticks
        if rising_ticks >= _MOST_RISING_TICKS:
            return 0
        sinking_ms = self._sinking_ms()
        age_ms = sinking_ms + rising_ticks * TICK_MS
        return age_ms if sinking_ms >= _LEAST_SINKING_MS and age_ms >= SHORTEST_MS else 0

    def _sinking_ms(self) -> int:
        """The time from a third of the way down to the foot, or 0 if there is no one slope."""
        levels_mv = self._levels_mv
        foot_at = self._rising_ticks
        after_mv = foot_mv = self._foot_mv
        top_mv = levels_mv[foot_at + _MOST_SINKING_TICKS]
        mark_mv = top_mv - (top_mv - foot_mv) // 3
        ticks = 1
        while foot_mv < levels_mv[foot_at + ticks] <= mark_mv and ticks < _MOST_SINKING_TICKS:
            after_mv = levels_mv[foot_at + ticks]
            ticks += 1
        before_mv = levels_mv[foot_at + ticks]
        if before_mv <= mark_mv:  # going back, it met an earlier trough or a long flat stretch
            return 0
        return ticks * TICK_MS - TICK_MS * (before_mv - mark_mv) // (before_mv - after_mv)
