"""Finds, in the boards' rows, the moments that make an incident."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from trackside_lab.devices.pdk.board_wiring import PdkBoardWiring
from trackside_lab.devices.pdk.installation import ASPECTS
from trackside_lab.sim.trace import Row

# The gravest first. An incident is named after its gravest trigger.
KINDS = (
    *("fall-to-red", "fault", "dispute", "lost-board"),
    *("fall-to-yellow", "handover", "refused-cycle"),
)

_SAME_CYCLE_TICKS = 50  # within this, two channels' refusals are of one cycle
_MOST_SILENT_TICKS = 15  # after that a status is missing, and with it perhaps a pulse of Int


class Trigger(NamedTuple):
    kind: str
    text: str
    cause: str | None = None  # the firmware's own word for it


@dataclass
class _FollowedChannel:
    """One board, and a model of the relays that it drives.

    They run on that board's own ticks, so that a late bunch of frames cannot drop them.
    """

    status: Row
    at: int
    wiring: PdkBoardWiring = field(default_factory=PdkBoardWiring)
    relays_aspect: str | None = None  # None until they have caught up with a signal in mid-run

    @property
    def drives(self) -> bool:
        return "Driving" in self.status["outputs"]

    @property
    def earned(self) -> str:
        lamps = self.status["lamps"]
        return "green" if "Z" in lamps else "yellow" if "ZH" in lamps else "red"

    def run_to(self, at: int) -> None:
        if not self.drives or at - self.at > _MOST_SILENT_TICKS:
            self.relays_aspect = None
        for _ in range(min(at - self.at, _MOST_SILENT_TICKS) if self.drives else 0):
            aspect = str(self.wiring.tick({"": self.status})["aspect"])
            if self.relays_aspect or aspect == self.earned:
                self.relays_aspect = aspect
        self.at = at


class Triggers:
    def __init__(self) -> None:
        self._channels: dict[str, _FollowedChannel] = {}
        self._last_aspect = ASPECTS[0]  # it outlasts a gap
        self._refusal = "", 0

    @property
    def aspect(self) -> str | None:
        """That of the board that drives. If that is not heard, what the other one has earned."""
        channels = self._channels.values()
        deciding = [channel for channel in channels if channel.drives] or channels
        aspects = (channel.relays_aspect or channel.earned for channel in deciding)
        return max(aspects, key=ASPECTS.index, default=None)

    def leave(self, name: str) -> None:
        self._channels.pop(name, None)

    def take(self, name: str, row: Row, at: int) -> Iterator[Trigger]:
        """Only refusals are taken from events. An event can be lost, but a status is repeated."""
        if row["event"] == "refused":
            other, other_at = self._refusal
            if other in ("", name) or at - other_at > _SAME_CYCLE_TICKS:
                self._refusal = name, at
                text = f"the {name} refused a cycle: {row['text']}"
                yield Trigger("refused-cycle", text, row["reason"])
        elif row["event"] == "status":
            yield from self._changes(name, row)
            channel = self._channels.setdefault(name, _FollowedChannel(row, at))
            channel.run_to(at)
            channel.status = row
            before, aspect = self._last_aspect, self.aspect or self._last_aspect
            if ASPECTS.index(aspect) < ASPECTS.index(before):
                yield Trigger(f"fall-to-{aspect}", f"the signal fell from {before} to {aspect}")
            self._last_aspect = aspect

    def _changes(self, name: str, status: Row) -> Iterator[Trigger]:
        channel = self._channels.get(name)
        before = channel.status if channel else {}
        state = status["state"]
        if state not in ("starting", "working", before.get("state")):
            text = f"the {name} stopped working ({status['text']})"
            yield Trigger("fault", text, status["fault"] or state)
        if _disputes(status) and not any(_disputes(one.status) for one in self._channels.values()):
            yield Trigger("dispute", "the channels are in dispute", "channels")
        # Every handover is to the standby or from it, so that one board is enough to see it.
        drives = "Driving" in status["outputs"]
        if name == "standby" and channel and drives != channel.drives and state == "working":
            verb = "took the outputs over" if drives else "gave the outputs back"
            yield Trigger("handover", f"the standby {verb}")


def _disputes(status: Row) -> bool:
    return status["cross_check"] in ("dispute", "held")
