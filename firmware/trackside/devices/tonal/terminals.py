"""The receiver's variants, its terminals and lamps as bits, and the events that it reports."""

from trackside.events import FIRST_DEVICE_KIND

# Table 1 of ЕИУС.468361.002 ТР1: each carrier comes with either keying rate.
CARRIERS_HZ = (420, 480, 580, 720, 780, 4545, 5000, 5555)
KEYINGS_HZ = (8, 12)

LANES = ("In",)

OUTPUTS = ("Po", "Pd", "Kr")  # the relays ПО (track), ПД (additional) and КР (control)
PO = 1 << 3
PD = 1 << 4
KR = 1 << 5

LAMPS = ("POWER", "WORKING", "CLEAR")

# subject: one of the findings below; value: the keyed level and low: the pick-up level, in mV;
# high: the carrier in Hz << KEYING_BITS, plus the keying rate in Hz.
FINDING = FIRST_DEVICE_KIND
KEYING_BITS = 4

CLEAR = 0
NO_SIGNAL = 1
TOO_WEAK = 2
WRONG_RATE = 3
NOT_KEYED = 4
BEAT = 5
OTHER_CARRIER = 6
OVERLOAD = 7
