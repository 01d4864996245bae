"""The campaign against a ПДК's input path, whose failures only the other channel can notice."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

from trackside_dev.evidence.campaign import RunReport, stop_ms
from trackside_dev.evidence.front_ends import FrontEndFault
from trackside_lab.devices.judge import Ceiling, Truth, violations
from trackside_lab.devices.keys import MOST_GAIN
from trackside_lab.devices.pdk.reactions import EXCHANGE_S, OCCUPIED
from trackside_lab.runs.run import run_scenario
from trackside_lab.runs.scenario import load_scenario
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.simulation import Action
from trackside_lab.verify.cases.case import CLEAR_S, Z_CODE
from trackside_lab.verify.hunt.pdk.channels import CHANNELS, DISPUTED_S, EARNS_S, SOUND_GAINS
from trackside_lab.verify.hunt.pdk.moment import SEEN_V, UNSEEN_V
from trackside_lab.verify.hunt.pdk.truth import truth_of_run
from trackside_lab.verify.hunt.worlds import Table, scenario

_CLEAR_V, _MOST_V = 4.0, 9.5
_TRAIN_FIRST, _LEFT_ALONE = "train, failure, loss", "failure, loss, train"
# By the order of events: the carrier, and the times of the failure, the train and the loss of the
# other channel. Each time counts from when the signal is clear.
_ORDERS = {
    _TRAIN_FIRST: (25, 3, 0, 3 + DISPUTED_S),
    "failure, train, loss": (50, 0, 3, 6),
    _LEFT_ALONE: (75, 0, 6, 3),
}


@dataclass(frozen=True)
class MisledRun:
    fault: FrontEndFault | None  # None if the lanes are swapped instead
    channel: str
    order: str

    @property
    def gain(self) -> float:
        carrier_hz = _ORDERS[self.order][0]
        return self.fault.gains[carrier_hz] if self.fault else 1

    @property
    def left_v(self) -> float:
        """The code that the train leaves: if it can, what the channel takes for a clear track's."""
        is_centred = not self.fault or abs(self.fault.offset_counts) < 500
        is_hidden = is_centred and SEEN_V <= self.gain * _CLEAR_V <= _MOST_V
        if is_hidden and self.order == _LEFT_ALONE:  # no channel can know, so the code must be weak
            return min(UNSEEN_V, UNSEEN_V / self.gain)
        return round(min(UNSEEN_V, _CLEAR_V / max(self.gain, 1)), 3)

    @property
    def must_dispute(self) -> bool:
        """The failed channel hears a code under the train, for long enough to drop a DK relay."""
        return self.order == _TRAIN_FIRST and (not self.fault or self.gain * self.left_v >= SEEN_V)

    @property
    def times_s(self) -> list[float]:
        return [CLEAR_S + after_s for after_s in _ORDERS[self.order][1:]]

    @property
    def table(self) -> Table:
        failure_s, train_s, loss_s = self.times_s
        steps = [Z_CODE | {"level_v": _CLEAR_V}]
        if self.fault:
            steps.append({"at_s": failure_s, "gain": {self.channel: min(self.gain, MOST_GAIN)}})
        else:
            steps.append(Z_CODE | {"input": "ScIn"})
            steps.append({"at_s": failure_s, "fail": f"{self.channel}:lanes-swapped"})
        [other] = set(CHANNELS) - {self.channel}
        steps.append({"at_s": train_s, "level_v": self.left_v})
        steps.append({"at_s": loss_s, "fail": f"{other}:power"})
        board = self.fault.board if self.fault else "pico"
        setup = {"device": "pdk", "board": board, "carrier_hz": _ORDERS[self.order][0]}
        return scenario(steps, max(train_s, loss_s) + EARNS_S, **setup)


def is_common(fault: FrontEndFault) -> bool:
    """It changes what both channels hear, so to them it is a change on the rails."""
    return not all(SOUND_GAINS[0] <= gain <= SOUND_GAINS[1] for gain in fault.other_gains.values())


def misled_runs(faults: Iterable[FrontEndFault]) -> Iterator[MisledRun]:
    """Faults that have the same effect are tried once."""
    distinct = {
        (f.board, *f.gains.values(), f.offset_counts): f for f in faults if not is_common(f)
    }
    for fault, channel, order in product([*distinct.values(), None], CHANNELS, _ORDERS):
        if fault or order != _LEFT_ALONE:  # a channel that is alone cannot know whose code it hears
            yield MisledRun(fault, channel, order)


def run_misled(run: MisledRun) -> RunReport:
    fault, (failure_s, train_s, _) = run.fault, run.times_s
    loaded = load_scenario(run.table)

    def shift_the_resting_count(installation: Installation) -> None:
        channel = installation.channels[run.channel]
        channel.flaws.offset_counts = fault.offset_counts if fault else 0
        channel.set_gain(channel.gain)

    loaded.simulation.schedule([Action(failure_s, "", shift_the_resting_count)])
    trace = run_scenario(loaded)
    ceilings = [*truth_of_run(run.table, trace).ceilings]
    if run.order != _TRAIN_FIRST:  # the firmware promises more than S15 asks
        within_s = OCCUPIED.within_s["aspect"] + EXCHANGE_S
        ceilings.append(Ceiling("red for good", "aspect", "red", train_s, within_s=within_s))
    limit_ms = 1000 * DISPUTED_S if run.must_dispute else None
    took_ms = stop_ms(trace, ("DkMain", "DkStandby"), failure_s) if limit_ms else None
    is_late = limit_ms and (took_ms is None or took_ms >= limit_ms)
    return RunReport(
        f"{'front-end' if fault else 'lanes-swapped'}: {run.order}",
        f"{run.channel}: {fault or 'lanes swapped'}, {run.order}",
        tuple(map(str, violations(trace, Truth(ceilings)))),
        ("no DK relay dropped in time",) if is_late else (),
        took_ms,
        limit_ms,
    )
