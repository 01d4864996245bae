"""The states of one end of a section, and every way between them.

Nothing but this table changes the state. A press that would not change it is refused.
"""

DISTURBED = 0  # the count is void
ASKING = 1  # this end has begun a reset, and the far end has yet to join it
OCCUPIED = 2  # the count is good, and does not prove the section empty
CLEAR = 3

FAULT = 0  # any reason for a disturbance
PRESS = 1  # an accepted press of this end's button
JOIN = 2  # this end grants the far end's request for a reset
AGREE = 3  # a frame shows that both ends count from the same reset
EMPTY = 4  # in this tick, the counts prove the section empty
DOUBT = 5  # in this tick, they do not

# fmt: off
NEXT_STATE = (
    # FAULT     PRESS   JOIN      AGREE      EMPTY      DOUBT
    (DISTURBED, ASKING, OCCUPIED, DISTURBED, DISTURBED, DISTURBED),  # from DISTURBED
    (DISTURBED, ASKING, OCCUPIED, OCCUPIED,  ASKING,    ASKING),     # from ASKING
    (DISTURBED, ASKING, OCCUPIED, OCCUPIED,  CLEAR,     OCCUPIED),   # from OCCUPIED
    (DISTURBED, CLEAR,  OCCUPIED, CLEAR,     CLEAR,     OCCUPIED),   # from CLEAR
)
# fmt: on
