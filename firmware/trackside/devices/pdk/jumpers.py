"""What the ПДК's jumpers and control inputs select (tables 1.5 to 1.8 of ЕИУС.468362.001РЭ)."""

from trackside.codes import KPT5, KPT7
from trackside.devices.pdk.terminals import (
    BAD_DIRECTION,
    BAD_FREQUENCY,
    BAD_TYPE,
    BLK,
    DIR1,
    DIR2,
    F25,
    F50,
    F75,
    KPT_5,
    KPT_7,
    M_PR,
    M_SC,
)

CARRIERS_HZ = (25, 50, 75)
_FREQUENCIES = (F25, F50, F75)


class Jumpers:
    def __init__(self) -> None:
        self._frequency = -1
        self.inputs = -1  # the word that the rest was worked out from
        self.carrier = 0  # its place in CARRIERS_HZ
        self.lane = 0
        self.types = 0  # a bit for each transmitter type to accept
        self.problem = 0

    def read(self, inputs: int) -> bool:
        """Take a new input word. True means that the cycles counted so far no longer count."""
        self.inputs = inputs
        if self._frequency < 0:  # read once, at power-on
            self._frequency = inputs & (F25 | F50 | F75)
            self.carrier = self._frequency >> 2  # their bits 2, 4 and 8 give 0, 1 and 2

        lane = 1 if inputs & DIR2 else 0
        types = 1 << KPT5 | 1 << KPT7
        if not inputs & BLK:
            same_type = inputs & (M_SC if lane else M_PR)
            types = 1 << (KPT5 if bool(inputs & KPT_5) == bool(same_type) else KPT7)

        self.problem = 0
        if self._frequency not in _FREQUENCIES:
            self.problem = BAD_FREQUENCY
        elif bool(inputs & DIR1) == bool(inputs & DIR2):
            self.problem = BAD_DIRECTION
        elif bool(inputs & KPT_5) == bool(inputs & KPT_7):
            self.problem = BAD_TYPE

        is_void = lane != self.lane or bool(self.types & ~types)
        self.lane = lane
        self.types = types
        return is_void
