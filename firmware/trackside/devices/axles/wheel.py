"""A wheel's way over the sensor, from the order in which the heads are covered and freed."""

from trackside.devices.axles import terminals as t

# The covered heads.
OUTER = 1
INNER = 2
BOTH = OUTER | INNER

# A lone pulse is one head going on and off while the other stays as it is. This many in a row,
# of either head, may be a rocking wheel, a blind head or a wheel too small to cover both.
LONE_PULSES = 2
MOST_LONE_PULSES = 100


class Wheel:
    """It has no timer, so a wheel may stop, rock or turn back anywhere."""

    def __init__(self, lone_pulses: int) -> None:
        self._most_lone_pulses = lone_pulses
        self.covered = 0
        self.came_by = 0  # the head that it covered first, or BOTH if its way is unknown
        self._went_on = 0  # the head that did so in the last change, if one did
        self._touched = 0  # the head that the last wheel gave a lone pulse on, as it left
        self._may_be_one_wheel = False
        self.lone_pulses = 0  # in a row

    def move(self, covered: int) -> int:
        """Take the next change of the heads. Returns a reason for a disturbance, or 0."""
        changed = covered ^ self.covered
        went_on = self._went_on
        self._went_on = covered & changed
        if not self.covered:
            self.came_by = covered
            # A dip with two humps gives a lone pulse, an axle the wrong way, and a lone pulse.
            self._may_be_one_wheel = self._touched == covered ^ BOTH
        self.covered = covered
        self._touched = went_on
        if changed == BOTH:
            self.came_by = BOTH
            self.lone_pulses = 0
            return t.IMPOSSIBLE_SEQUENCE
        if changed == went_on:
            self.lone_pulses += 1
        elif (went_on or not self._went_on) and not self._may_be_one_wheel:
            self.lone_pulses = 0  # the other head changed in the middle of a pulse
        if self.lone_pulses < self._most_lone_pulses:
            return 0
        self.lone_pulses = 0
        return t.ONE_HEAD_ONLY
