"""Known answers: a spare detector counts a wheel in and out, and a frame gets its known check."""

from array import array

from trackside.device import Setup
from trackside.devices.axles import terminals as t
from trackside.devices.axles.detector import ACTIVE, Detector, to_counts
from trackside.devices.axles.kernels import seal

_BOTH_FAULTY = t.OUTER_FAULT | t.INNER_FAULT
_LEVELS_MV = {"low": 300, "wheel": 1000, "between": 1500, "idle": 2000, "high": 2900}
# The outer head's levels, the inner head's, the axles and the faults to be found.
_PASSAGES = (
    ("wheel between idle idle", "idle wheel between idle", 1, 0),
    ("idle wheel wheel idle", "wheel wheel idle idle", -1, 0),
    ("low idle idle idle", "idle idle high idle", 0, _BOTH_FAULTY),
    ("wheel idle high idle", "low idle idle idle", 0, _BOTH_FAULTY | t.IMPOSSIBLE_SEQUENCE),
)
_PASSAGE_SAMPLES = 4
# The published check value: the CRC-32 of "123456789" is 0xCBF43926, here in sevens of bits.
_TEXT = b"123456789"
_CHECK = b"\x26\x72\x50\x5f\x0c"


def _counts(levels: str, setup: Setup, lane: int) -> "list[int]":
    return [to_counts(_LEVELS_MV[level], setup, lane) for level in levels.split()]


class SelfTest:
    def __init__(self, limits: "array[int]", setup: Setup) -> None:
        self._blocks = [
            array("H", _counts(outer, setup, 0) + _counts(inner, setup, 1))
            for outer, inner, _, _ in _PASSAGES
        ]
        self._detector = Detector(limits, _PASSAGE_SAMPLES)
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
