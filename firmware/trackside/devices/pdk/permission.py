"""The state machine that decides Y and G. docs/reference/pdk.md has the same table."""

from array import array

from trackside.devices.pdk.terminals import PERMISSION, G, Y
from trackside.events import Events

# States.
OCCUPIED = 0
SUSPECT = 1  # as occupied, but the rails have not been silent since they carried something wrong
YELLOW = 2
GREEN = 3
_OUTPUTS = (0, 0, Y, Y | G)
_STATES = 4

# Findings. Each of the first six is made by the timer of that name.
PAUSE = 0
STEADY_CARRIER = 1
NO_CYCLE = 2
DRIFT = 3
NO_CLEAR_CODE = 4
SILENCE = 5
THREE_KZH = 6
THREE_CLEAR = 7  # of Ж or of З
FIVE_KZH = 8
FIVE_CLEAR = 9
RESTART = 10
CHATTER = 11
NO_SWING = 12

# fmt: off
_NEXT = (
    # From:
    # OCCUPIED  SUSPECT   YELLOW    GREEN
    (OCCUPIED,  SUSPECT,  SUSPECT,  SUSPECT),   # PAUSE
    (SUSPECT,   SUSPECT,  SUSPECT,  SUSPECT),   # STEADY_CARRIER
    (SUSPECT,   SUSPECT,  SUSPECT,  SUSPECT),   # NO_CYCLE
    (OCCUPIED,  SUSPECT,  SUSPECT,  SUSPECT),   # DRIFT
    (OCCUPIED,  SUSPECT,  YELLOW,   YELLOW),    # NO_CLEAR_CODE
    (OCCUPIED,  OCCUPIED, OCCUPIED, OCCUPIED),  # SILENCE
    (YELLOW,    SUSPECT,  YELLOW,   YELLOW),    # THREE_KZH
    (GREEN,     SUSPECT,  GREEN,    GREEN),     # THREE_CLEAR
    (YELLOW,    YELLOW,   YELLOW,   YELLOW),    # FIVE_KZH
    (GREEN,     GREEN,    GREEN,    GREEN),     # FIVE_CLEAR
    (OCCUPIED,  SUSPECT,  OCCUPIED, OCCUPIED),  # RESTART
    (OCCUPIED,  SUSPECT,  SUSPECT,  SUSPECT),   # CHATTER
    (OCCUPIED,  SUSPECT,  SUSPECT,  SUSPECT),   # NO_SWING
)
# fmt: on


class Permission:
    def __init__(self, events: Events) -> None:
        self._events = events
        self.table = array("i", [state for row in _NEXT for state in row])
        self.state = OCCUPIED
        self.outputs = 0  # the Y and G bits

    def take(self, finding: int) -> None:
        state = self.table[finding * _STATES + self.state]
        if state != self.state:
            # The array is checksummed only once a second. A wrong entry, if both copies of the
            # device had it, could clear the signal before then.
            if state != _NEXT[finding][self.state]:
                raise ValueError
            self.state = state
            self.outputs = _OUTPUTS[state]
            self._events.add(PERMISSION, state, finding)
