"""The axle counter's terminals and lamps as bits, and the events that it reports."""

from trackside.events import FIRST_DEVICE_KIND

LANES = ("Outer", "Inner")

INPUTS = ("Reset", "Permit")
RESET = 1 << 1
PERMIT = 1 << 2

OUTPUTS = ("Clear",)
CLEAR = 1 << 3

LAMPS = ("GREEN", "RED")
LAMP_GREEN = 1 << 0
LAMP_RED = 1 << 1

AXLE = FIRST_DEVICE_KIND  # subject: 1 into the section, -1 out of it; value: this end's count
DISTURBED = FIRST_DEVICE_KIND + 1  # subject: one reason
PRESS = FIRST_DEVICE_KIND + 2  # subject: why it is refused, or 0; value: its number since power-on
ZEROED = FIRST_DEVICE_KIND + 3  # value: the number of resets
LINK = FIRST_DEVICE_KIND + 4  # subject: 1 when it comes up, 0 when it is lost

# Why a section is disturbed. Those in HEAD_REASONS are also bits of what the detector finds.
OUTER_FAULT = 1
INNER_FAULT = 2
IMPOSSIBLE_SEQUENCE = 4
RESTARTED = 8
FAR_END = 16
MORE_OUT_THAN_IN = 32
RESET_FAILED = 64
ONE_HEAD_ONLY = 128
WEAK_HEAD = 256
WHEEL_IN_EMPTY_SECTION = 512
HEAD_REASONS = (OUTER_FAULT, INNER_FAULT, IMPOSSIBLE_SEQUENCE, ONE_HEAD_ONLY, WEAK_HEAD)

# Why a press is refused.
NOT_NEEDED = 1
NO_LINK = 2
NO_PERMIT = 3
HEADS_BUSY = 4
