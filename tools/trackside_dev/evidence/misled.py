"""The campaign against a ПДК's input path, whose failures only the other channel can notice."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import cycle

from trackside_dev.evidence.campaign import Outcome, stop_ms
from trackside_dev.evidence.front_ends import FrontEndFault
from trackside_lab.devices.judge import Ceiling, Truth, violations
from trackside_lab.devices.pdk.reactions import EXCHANGE_S, OCCUPIED
from trackside_lab.runs.run import run_scenario
from trackside_lab.runs.scenario import load_scenario
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.simulation import Action
from trackside_lab.verify.cases.case import CLEAR_S
from trackside_lab.verify.code_table import CARRIERS_HZ
from trackside_lab.verify.hunt.pdk.channels import CHANNELS, DISPUTE_S, EARNS_S, SOUND_GAINS
from trackside_lab.verify.hunt.pdk.moment import SEEN_V, UNSEEN_V
from trackside_lab.verify.hunt.pdk.truth import truth_of_run
from trackside_lab.verify.hunt.worlds import Table, scenario

_CLEAR_V, _MOST_V = 4.0, 9.5
_NEXT_S = 3  # from one thing that happens to the next
_DISPUTED_S = EARNS_S + DISPUTE_S + 1


@dataclass(frozen=True)
class Failed:
    """One failure of an input path, at one carrier."""

    kind: str
    text: str
    board: str = "pico"
    gain: float | None = None  # None if the lanes are swapped
    offset_counts: int = 0

    @property
    def is_hidden(self) -> bool:
        """On a clear track, it only makes the code another that must be accepted."""
        if self.gain is None:
            return True
        return SEEN_V <= self.gain * _CLEAR_V <= _MOST_V and abs(self.offset_counts) < 500

    @property
    def worst_left_v(self) -> float:
        """What a train can leave so that the channel takes it for a clear track's code."""
        return round(min(UNSEEN_V, _CLEAR_V / max(self.gain or 1, 1)), 3)

    def steps(self, channel: str, at_s: float) -> list[Table]:
        if self.gain is None:
            other_track = {"at_s": 0, "input": "ScIn", "code": "Z"}
            return [other_track, {"at_s": at_s, "fail": f"{channel}:lanes-swapped"}]
        return [{"at_s": at_s, "gain": {channel: min(self.gain, 20)}}]


@dataclass(frozen=True)
class Story:
    failed: Failed
    channel: str
    at_s: float
    order: str  # in which things happen
    table: Table
    red_from_s: float | None = None  # for good, where the firmware promises more than S15
    must_dispute: bool = False


def is_common(fault: FrontEndFault) -> bool:
    """It changes what both channels hear, so to them it is a change on the rails."""
    return not all(SOUND_GAINS[0] <= gain <= SOUND_GAINS[1] for gain in fault.other_gains.values())


def stories(faults: Iterable[FrontEndFault]) -> Iterator[Story]:
    """Faults that have the same effect are tried once. The carriers take turns."""
    distinct = {
        (f.board, *f.gains.values(), f.offset_counts): f for f in faults if not is_common(f)
    }
    carriers = cycle(CARRIERS_HZ)
    for fault in [*distinct.values(), None]:
        for channel, tell in ((channel, tell) for channel in CHANNELS for tell in _ORDERS):
            hz = next(carriers)
            failed = Failed("lanes-swapped", "lanes swapped")
            if fault:
                text = f"{fault.board} {fault.text}"
                failed = Failed(
                    "front-end", text, fault.board, fault.gains[hz], fault.offset_counts
                )
            if story := tell(failed, channel):
                yield replace(story, table=story.table | {"carrier_hz": hz})


def _table(
    failed: Failed, channel: str, at_s: float, train_s: float, loss_s: float, left_v: float = 0
) -> Table:
    other = CHANNELS[1 - CHANNELS.index(channel)]
    steps = [
        {"at_s": 0, "code": "Z", "level_v": _CLEAR_V},
        *failed.steps(channel, at_s),
        {"at_s": train_s, "level_v": left_v or failed.worst_left_v},
        {"at_s": loss_s, "fail": f"{other}:power"},
    ]
    return scenario(steps, max(train_s, loss_s) + EARNS_S, device="pdk", board=failed.board)


def _under_a_train(failed: Failed, channel: str) -> Story:
    at_s = CLEAR_S + _NEXT_S
    table = _table(failed, channel, at_s, CLEAR_S, at_s + _DISPUTED_S)
    hears_code = failed.gain is None or failed.gain * failed.worst_left_v >= SEEN_V
    return Story(failed, channel, at_s, "train, failure, loss", table, must_dispute=hears_code)


def _before_a_train(failed: Failed, channel: str) -> Story:
    train_s = CLEAR_S + _NEXT_S
    table = _table(failed, channel, CLEAR_S, train_s, train_s + _NEXT_S)
    return Story(failed, channel, CLEAR_S, "failure, train, loss", table, red_from_s=train_s)


def _left_alone(failed: Failed, channel: str) -> Story | None:
    """A channel that is alone with a hidden failure is safe only while it hears a weak code."""
    if failed.gain is None:
        return None
    train_s = CLEAR_S + 2 * _NEXT_S
    left_v = min(UNSEEN_V, UNSEEN_V / failed.gain) if failed.is_hidden else 0
    table = _table(failed, channel, CLEAR_S, train_s, CLEAR_S + _NEXT_S, left_v)
    return Story(failed, channel, CLEAR_S, "failure, loss, train", table, red_from_s=train_s)


_ORDERS = _under_a_train, _before_a_train, _left_alone


def run_story(story: Story) -> Outcome:
    loaded = load_scenario(story.table)

    def shift(installation: Installation) -> None:
        channel = installation.channels[story.channel]
        channel.flaws.offset_counts = story.failed.offset_counts
        channel.set_gain(channel.gain)

    loaded.simulation.schedule([Action(story.at_s, "", shift)])
    trace = run_scenario(loaded)
    broken = violations(trace, truth_of_run(story.table, trace))
    if story.red_from_s:
        within_s = OCCUPIED.within_s["aspect"] + EXCHANGE_S
        red = Ceiling("red for good", "aspect", "red", story.red_from_s, within_s=within_s)
        broken += violations(trace, Truth([red]))
    limit_ms = 1000 * _DISPUTED_S if story.must_dispute else None
    took_ms = stop_ms(trace, ("DkMain", "DkStandby"), story.at_s) if limit_ms else None
    is_late = limit_ms and (took_ms is None or took_ms >= limit_ms)
    return Outcome(
        f"{story.failed.kind}: {story.order}",
        f"{story.channel}: {story.failed.text}, {story.order}",
        tuple(map(str, broken)),
        ("no DK relay dropped in time",) if is_late else (),
        took_ms,
        limit_ms,
    )
