"""Decides the track relay. Permission is earned, and expires by itself."""

# In percent of the pick-up level. T4: 90% must never pick up, and 110% always must, though the
# filter reads up to a tenth low when the carrier and the rate are at their tolerances.
PICK_UP_PERCENT = 95
DROP_PERCENT = 80

_TICKS_TO_RISE = 30  # longer than the filters remember, so a signal that has gone cannot do it
# A step in level spoils the shape for a moment. A doubtful tick costs what four valid ones earn.
_DOUBT_COST = 4
_FULL_CREDIT = 40 * _DOUBT_COST


class Permission:
    def __init__(self) -> None:
        self.drop()

    def drop(self) -> None:
        self._in_a_row = 0
        self._credit = 0

    def step(self, level_percent: int, is_valid: bool) -> bool:
        """`is_valid` says that the signal has the shape and the rate of the receiver's own."""
        credit = self._credit
        if credit <= 0:
            in_a_row = self._in_a_row + 1 if is_valid and level_percent >= PICK_UP_PERCENT else 0
            if in_a_row >= _TICKS_TO_RISE:
                in_a_row = 0
                credit = _FULL_CREDIT
            self._in_a_row = in_a_row
        elif level_percent < DROP_PERCENT:
            credit = 0
        elif not is_valid:
            credit -= _DOUBT_COST
        elif credit < _FULL_CREDIT:
            credit += 1
        self._credit = credit
        return credit > 0
