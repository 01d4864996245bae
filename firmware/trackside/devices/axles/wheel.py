"""A wheel's way over the sensor, from the order in which the heads are covered and freed."""

from trackside.devices.axles import terminals as t

# The covered heads.
OUTER = 1
INNER = 2
BOTH = OUTER | INNER

# A lone pulse is one head going on and off while the other stays as it is. This many in a row
# may be a rocking wheel, or a train passing a blind head.
LONE_PULSES = 2
MOST_LONE_PULSES = 100


class Wheel:
    """It has no timer, so a wheel may stop, rock or turn back anywhere."""

    def __init__(self, lone_pulses: int) -> None:
        self._most_changes = 2 * lone_pulses
        self.covered = 0
        self.came_by = 0  # the head that it covered first, or BOTH if its way is unknown
        self._changed = 0
        self.changes = 0  # of that one head, in a row

    def move(self, covered: int) -> int:
        """Take the next change of the heads. Returns a reason for a disturbance, or 0."""
        changed = covered ^ self.covered
        if not self.covered:
            self.came_by = covered
        self.covered = covered
        self.changes = self.changes + 1 if changed == self._changed else 1
        self._changed = changed
        if changed == BOTH:
            self.came_by = BOTH
            self.changes = 0
            return t.IMPOSSIBLE_SEQUENCE
        if covered & changed or self.changes < self._most_changes:
            return 0
        self.changes = 0
        return t.ONE_HEAD_ONLY
