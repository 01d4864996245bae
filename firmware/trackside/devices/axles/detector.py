"""The wheel detector: the samples of two heads in, axles with their direction out."""

from array import array

from trackside.device import UNITY_GAIN, Setup
from trackside.devices.axles.kernels import follow

ACTIVE = 8  # found beside the faults: a head is covered, or was in this tick

# Sound from, covered under, free again over, sound up to.
_LIMITS_MV = (400, 1350, 1650, 2800)


def to_counts(level_mv: int, setup: Setup, lane: int) -> int:
    settings = setup.settings
    counts: int = 1000 * level_mv // settings["uv_per_count"] * UNITY_GAIN // setup.gains[lane]
    zero: int = settings["zero_count"]
    return zero + counts


def head_limits(setup: Setup) -> "array[int]":
    return array("i", [to_counts(mv, setup, lane) for lane in (0, 1) for mv in _LIMITS_MV])


class Detector:
    """It has no timer, so a wheel may stop, rock or turn back anywhere."""

    def __init__(self, limits: "array[int]", block_samples: int) -> None:
        self._limits = limits
        self._block_samples = block_samples
        self._wheel = array("i", [0, 0, 0])
        self.axles = 0  # that left the sensor in the last tick: inwards less outwards

    def step(self, block: "array[int]") -> int:
        """Return ACTIVE and the faults found, or 0 if both heads were free and sound throughout."""
        wheel = self._wheel
        found = follow(0, block, self._limits, self._block_samples, wheel)
        steps = (wheel[2] ^ 128) - 128
        wheel[2] = 0
        # A passage takes four steps. One with a jump in it has two too few, and is no axle.
        self.axles = 0 if steps & 3 else steps >> 2
        return found | ACTIVE if wheel[0] else found
