"""The wheel detector: the samples of two heads in, axles with their direction out."""

from trackside.device import DeviceConfig
from trackside.devices.axles import layout as k
from trackside.devices.axles import terminals as t
from trackside.devices.axles.blips import Blips
from trackside.devices.axles.head import Head
from trackside.devices.axles.kernels import watch
from trackside.devices.axles.thresholds import limits_of
from trackside.devices.axles.wheel import BOTH, INNER, LONE_PULSES, OUTER, Wheel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

ACTIVE = 8  # a bit beside those of the faults: a head dipped or was faulty in this tick

_LEARNING_TICKS = 32  # whole periods of the mains
# No wheel comes onto the sensor and turns back within 5 ms. One that seems to has passed at speed,
# with a head blind or its edges moved by a spike.
_TURNS_PER_TICK = 2


def head_limits(config: DeviceConfig) -> "tuple[array[int], array[int]]":
    return limits_of(config, 0), limits_of(config, 1)


class Detector:
    def __init__(
        self,
        limits: "tuple[array[int], array[int]]",
        block_samples: int,
        lone_pulses: int = LONE_PULSES,
    ) -> None:
        self._limits = limits
        self._block_samples = block_samples
        self._outer = Head(limits[0], 0, block_samples)
        self._inner = Head(limits[1], block_samples, block_samples)
        self._wheel = Wheel(lone_pulses)
        self._blips = Blips(lone_pulses, limits[0])
        self._came_at = 0  # the sample at which the wheel came, counted from this tick's first
        self._ticks = 0  # since the idle levels were last learnt
        self._idled = True  # no head has been covered or faulty since then
        self.axles = 0  # that left the sensor in the last tick: inwards less outwards
        self.turned_back = 0  # OUTER or INNER: in that tick, a wheel left by the head it came by

    def step(self, block: "array[int]", count_is_void: bool = False) -> int:
        """Return ACTIVE and the faults found, or 0 if both heads were at rest throughout.

        The count is void while the section is disturbed. Any steady level is then taken as idle,
        since a head may have been replaced.
        """
        self.axles = 0
        self.turned_back = 0
        # Most ticks have no change, so the first look at each head goes straight to the kernel.
        outer = self._outer.state
        inner = self._inner.state
        limits = self._limits
        end = self._block_samples
        outer_at = watch(0, block, end, limits[0], outer)
        inner_at = watch(end, block, 2 * end, limits[1], inner) - end
        found = self._follow(block, outer_at, inner_at) if outer_at + inner_at < 2 * end else 0
        signs = outer[k.DIP] | inner[k.DIP] | outer[k.FOUND] | inner[k.FOUND]
        if signs & k.BLIP or self._blips.ticks_left:
            found |= self._blips.step(outer, inner)
        if found or signs & ~k.BLIP:
            found = ACTIVE | self._judge_heads(found, count_is_void)
            self._came_at = max(self._came_at, -end) - end
        outer[k.FOUND] = inner[k.FOUND] = 0
        ticks = self._ticks = self._ticks + 1
        if ticks >= _LEARNING_TICKS:
            samples = _LEARNING_TICKS * end if self._idled else 0
            self._outer.learn(samples, count_is_void)
            self._inner.learn(samples, count_is_void)
            self._ticks = 0
            self._idled = True
        return found

    def _follow(self, block: "array[int]", outer_at: int, inner_at: int) -> int:
        """Take the two heads' changes in the order in which they came, from the first of each."""
        outer = self._outer
        inner = self._inner
        wheel = self._wheel
        end = self._block_samples
        found = ACTIVE
        covered = wheel.covered
        while outer_at < end or inner_at < end:
            at = outer_at if outer_at < inner_at else inner_at
            before = covered
            if outer_at == at:
                covered = covered & INNER | OUTER * outer.state[k.COVERED]
                outer_at = outer.next_change(block, at + 1)
            if inner_at == at:
                covered = covered & OUTER | INNER * inner.state[k.COVERED]
                inner_at = inner.next_change(block, at + 1)
            found |= wheel.move(covered)
            if not before:
                self._came_at = at
            elif not covered and wheel.came_by != BOTH:
                found |= self._leave(before, at)
        return found

    def _leave(self, head: int, at: int) -> int:
        """A wheel has left the sensor by this head. Returns a reason for a disturbance, or 0."""
        if head != self._wheel.came_by:
            self.axles += 1 if head == INNER else -1
        elif at - self._came_at < self._block_samples // _TURNS_PER_TICK:
            return t.IMPOSSIBLE_SEQUENCE
        elif (self._inner if head == OUTER else self._outer).dips_after(at):
            return t.WEAK_HEAD  # it did not turn back: the weaker head only let go of it first
        else:
            self.turned_back = head
        return 0

    def _judge_heads(self, found: int, count_is_void: bool) -> int:
        """Add what the dips show to what was `found` in this tick."""
        outer = self._outer
        inner = self._inner
        moved = found & ACTIVE
        covered = self._wheel.covered
        stood = covered != 0 and not moved
        found |= outer.findings(t.OUTER_FAULT, stood) | inner.findings(t.INNER_FAULT, stood)
        # No wheel is near both heads without covering one.
        both_dip = outer.state[k.DIP] & k.LASTING and inner.state[k.DIP] & k.LASTING
        if both_dip and not (covered or moved):
            found |= t.WEAK_HEAD
        if count_is_void:
            found &= ~t.WEAK_HEAD  # it may be a new idle level, which is about to be learnt
            self._wheel.lone_pulses = 0
        if covered or found:
            self._idled = False
        return found
