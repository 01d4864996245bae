"""The latest raw samples from a ПДК board, put together from frames of which some may be lost."""

from array import array
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from trackside.channel import TICK_MASK
from trackside.devices.pdk.level import PERIOD_TICKS
from trackside_lab.hardware.link import Identity, Samples
from trackside_lab.sim.present import RECENT_TICKS, RecentBlocks, Sensed

_MOST_MENDED_TICKS = 10  # a longer repeat would change the lengths of a code's pulses too much


@dataclass(slots=True)
class SampledTick:
    counts: "array[int]"  # one lane's after another's
    inputs: int
    missing: int  # how many of the counts have not arrived


class RecentSamples:
    """A lost sample repeats the one 40 ms before it, since every carrier does.

    After a loss of over `most_mended_ticks`, what came before is forgotten instead.
    """

    def __init__(
        self,
        identity: Identity,
        kept_ticks: int = RECENT_TICKS,
        most_mended_ticks: int = _MOST_MENDED_TICKS,
    ) -> None:
        self._identity = identity
        self._most_mended_ticks = most_mended_ticks
        self._last_tick = 0
        self.ticks: deque[SampledTick] = deque(maxlen=kept_ticks)

    def take(self, message: Samples) -> None:
        passed = (message.tick - self._last_tick) & TICK_MASK
        self._last_tick = message.tick
        if passed > self._most_mended_ticks:
            self.ticks.clear()
        if not self.ticks and message.at:
            return  # begin with the start of a tick
        for _ in range(passed if self.ticks else 1):
            self.ticks.append(self._stand_in())
        tick = self.ticks[-1]
        counts = array("H", message.counts[: max(0, len(tick.counts) - message.at)])
        tick.counts[message.at : message.at + len(counts)] = counts
        tick.inputs = message.inputs
        tick.missing = max(0, tick.missing - len(counts))

    def finished_ticks(self) -> list[SampledTick]:
        """All but the last, if the rest of that may still be on its way."""
        ticks = list(self.ticks)
        return ticks[:-1] if ticks and ticks[-1].missing else ticks

    def sensed(self, inputs: Iterable[str]) -> Sensed:
        identity = self._identity
        blocks = RecentBlocks(identity.lanes, identity.tick_samples // identity.lanes)
        for tick in self.finished_ticks():
            blocks.add(tick.counts)
        return Sensed(frozenset(inputs), blocks.counts(), identity.gains)

    def _stand_in(self) -> SampledTick:
        """The next tick, as it stays if none of its frames arrives."""
        size = self._identity.tick_samples
        if not self.ticks:
            return SampledTick(array("H", [self._identity.settings["zero_count"]] * size), 0, size)
        earlier = self.ticks[-min(PERIOD_TICKS, len(self.ticks))]
        return SampledTick(earlier.counts[:], self.ticks[-1].inputs, size)
