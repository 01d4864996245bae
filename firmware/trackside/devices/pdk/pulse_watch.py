"""Says whether the input is pulsing, and whether the pulses are near the threshold.

It judges no code, so it works beside a user's decoder too. The cross-check uses it to tell
tolerance from failure (S14, S15), and a split installation to know what it may pass on (D9).
"""

from trackside.board import TICK_MS
from trackside.device import HEARS_PULSES, NEAR_THRESHOLD
from trackside.devices.pdk.tuning import Tuning

_CLOSES_INT_TICKS = 25  # D5 gives a true pulse 170 ms for that


class PulseWatch:
    """An edge is a move of a whole swing. What a train leaves of the code makes none (R8)."""

    def __init__(self, tuning: Tuning) -> None:
        self._on_mv = tuning.on_mv
        self._low_mv = tuning.on_mv * 9 // 10
        self._high_mv = tuning.on_mv * 11 // 10
        self._swing_mv = tuning.swing_mv
        self._pause_ticks = tuning.pause_ms // TICK_MS
        self._shallow_ticks = tuning.shallow_ms // TICK_MS
        self._in_pulse = False
        self._extreme_mv = 0  # the top of this pulse, or the floor of this gap
        self._over_ticks = 0  # since this pulse reached the threshold
        self._sag_ticks = 0  # for which it has been well under it again, with no edge
        self._hold_ticks = 0
        self.has_ended = False  # one of the pulses that it is hearing has
        self._near = 0  # NEAR_THRESHOLD, if the last pulse was

    def step(self, level_mv: int, int_contact: int) -> int:
        """Return HEARS_PULSES in a pulse that comes within a tenth of the threshold, and in a gap
        after it. Add NEAR_THRESHOLD unless the last pulse's top was a tenth or more above it.
        """
        extreme_mv = self._extreme_mv
        back_mv = extreme_mv - level_mv if self._in_pulse else level_mv - extreme_mv
        if back_mv < 0:
            self._extreme_mv = level_mv
        elif back_mv >= self._swing_mv:
            self._take_edge(level_mv)

        if self._in_pulse and self._extreme_mv >= self._low_mv:
            self._follow_pulse(level_mv, int_contact)
        if self._hold_ticks <= 0:
            self.has_ended = False
            return 0
        self._hold_ticks -= 1
        # A lifted code crosses the threshold with no edge, and does not close Int.
        if level_mv >= self._on_mv and not (self._in_pulse or int_contact):
            return 0
        return HEARS_PULSES | self._near

    def _take_edge(self, level_mv: int) -> None:
        if self._in_pulse and self._extreme_mv >= self._low_mv:
            self.has_ended = True
            self._near = NEAR_THRESHOLD if self._extreme_mv < self._high_mv else 0
        self._in_pulse = not self._in_pulse
        self._extreme_mv = level_mv
        self._over_ticks = self._sag_ticks = 0

    def _follow_pulse(self, level_mv: int, int_contact: int) -> None:
        # R8: a long gap has come, and it is less than a swing deep.
        is_lifted = self._sag_ticks >= self._shallow_ticks
        if not is_lifted:
            self._sag_ticks = self._sag_ticks + 1 if level_mv < self._low_mv else 0
        # D4: Int is open under a steady carrier.
        is_long = self._over_ticks >= _CLOSES_INT_TICKS
        if not is_long and self._extreme_mv >= self._on_mv:
            self._over_ticks += 1
        self._hold_ticks = 0 if is_lifted or (is_long and not int_contact) else self._pause_ticks
