"""Known answers: a spare detector counts a wheel in and out, and a frame gets its known check."""

from array import array

from trackside.device import Setup
from trackside.devices.axles import terminals as t
from trackside.devices.axles.detector import ACTIVE, Detector, to_counts
from trackside.devices.axles.kernels import seal

# The outer head's levels in mV, the inner head's, the axles and the faults to be found.
_PASSAGES = (
    ((1000, 1000, 2000, 2000), (2000, 1000, 1000, 2000), 1, 0),
    ((2000, 1000, 1000, 2000), (1000, 1000, 2000, 2000), -1, 0),
    ((300, 2000, 2000, 2000), (2000, 2000, 2900, 2000), 0, t.OUTER_FAULT | t.INNER_FAULT),
    ((1000, 2000, 2900, 2000), (1000, 2000, 2000, 2000), 0, t.OUTER_FAULT | t.IMPOSSIBLE_SEQUENCE),
)
# The published check value: the CRC-32 of "123456789" is 0xCBF43926, here in sevens of bits.
_TEXT = b"123456789"
_CHECK = b"\x26\x72\x50\x5f\x0c"


class SelfTest:
    def __init__(self, limits: "array[int]", setup: Setup) -> None:
        self._blocks = [
            array("H", [to_counts(mv, setup, lane) for lane in (0, 1) for mv in levels[lane]])
            for levels in [passage[:2] for passage in _PASSAGES]
        ]
        self._detector = Detector(limits, len(_PASSAGES[0][0]))
        self._frame = array("H", list(_TEXT + _CHECK))
        self._next = 0

    def step(self) -> bool:
        at = self._next
        self._next = (at + 1) % len(_PASSAGES)
        found = self._detector.step(self._blocks[at])
        passage = _PASSAGES[at]
        if self._detector.axles != passage[2] or found != ACTIVE | passage[3]:
            return False
        return not seal(self._frame, len(_TEXT))
