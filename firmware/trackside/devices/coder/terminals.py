"""The transmitter's terminals and lamps as bits, and the event that it reports."""

from trackside.events import FIRST_DEVICE_KIND

INPUTS = ("Occupied", "Enable", "AllowZh", "AllowZ", "Train", "Neighbour")
OCCUPIED = 1 << 1
ENABLE = 1 << 2
ALLOW_ZH = 1 << 3
ALLOW_Z = 1 << 4
# These two act only on a board that stands in for a track, through its carrier pin.
TRAIN = 1 << 5
NEIGHBOUR = 1 << 6

# The transmitter relay, and the continuous Ж and З for the neighbouring sections.
OUTPUTS = ("T", "Zh", "Z")
T = 1 << 3
ZH_OUT = 1 << 4
Z_OUT = 1 << 5

LAMPS = ("POWER", "WORKING", "PULSE")

# subject: the code that relay T now sends, or SILENT; value: the type; low: 1 if it is protective.
SENDING = FIRST_DEVICE_KIND
SILENT = 3  # after the three codes
