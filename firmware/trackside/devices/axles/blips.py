"""Tells spikes from fast wheels, among dips that are too brief to count or to drop the relay."""

from trackside.devices.axles import layout as k
from trackside.devices.axles.terminals import WEAK_HEAD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

# If a blip was a fast wheel, the next comes well within this: on the other head, or the next axle.
_MEMORY_TICKS = 25


class Blips:
    """One blip may be a spike, but `most` of them in a row disturb the section (A5)."""

    def __init__(self, most: int, limits: "array[int]") -> None:
        self._most = most
        self._limits = limits
        self._running = 0
        self.ticks_left = 0  # until they are forgotten

    def step(self, outer: "array[int]", inner: "array[int]") -> int:
        """Take the heads' states at the end of a tick. Returns WEAK_HEAD or 0."""
        blips = (1 if outer[k.FOUND] & k.BLIP else 0) + (1 if inner[k.FOUND] & k.BLIP else 0)
        # No wheel reaches both heads at once: that is a spike on their cable.
        if blips and abs(outer[k.DIP_AGE] - inner[k.DIP_AGE]) > self._limits[k.TOGETHER_SAMPLES]:
            self._running = blips + (self._running if self.ticks_left else 0)
            if self._running >= self._most:
                self.ticks_left = 0
                return WEAK_HEAD
            self.ticks_left = _MEMORY_TICKS
        elif self.ticks_left:
            self.ticks_left -= 1
        return 0
