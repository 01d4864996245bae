"""What a scenario allows a ПДК to show, by the times of its requirements."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from trackside_lab.devices.judge import Ceiling, Floor, Span, Truth
from trackside_lab.devices.pdk import reactions
from trackside_lab.devices.pdk.reactions import Reaction
from trackside_lab.sim.trace import Trace
from trackside_lab.verify.code_table import CODES, USUAL_CYCLE_S
from trackside_lab.verify.hunt.pdk.channels import EARNS_S, Channels
from trackside_lab.verify.hunt.pdk.edges import last_edge_of_code_s, pulses
from trackside_lab.verify.hunt.pdk.moment import Moment, history_of
from trackside_lab.verify.hunt.worlds import Table

_RINGS_S = 0.2  # the times count at the terminals, behind a track filter and a pulse's tail
_START_UP_S = 1
_LEAST_RED_S = 3  # three of the shortest cycles, less the time by which red may lag behind `Y`
_LOOK_BACK_S, _LOOK_ON_S = 4, 8  # around a change, for its edges

_CASES: list[tuple[Reaction, Callable[[Moment], object]]] = [
    (reactions.SILENT, Moment.is_silent),
    (reactions.OCCUPIED, Moment.has_no_pulses),
    (reactions.PULSES, Moment.has_no_cycle),
    (reactions.LIFTED, Moment.weak_code_in_step),
    (reactions.BEATING, Moment.has_weak_code),
    (reactions.SOUND_TRACK, Moment.is_blocked_on_a_sound_track),
    (reactions.OTHER_TYPE, Moment.has_other_code_alone),
    (reactions.OUTSIDE_TABLE, Moment.has_wrong_code),
    (reactions.USUAL_MIXTURE, Moment.has_usual_mixture),
    (reactions.ANY_MIXTURE, Moment.has_mixture),
    (reactions.ONLY_KZH, Moment.has_only_kzh),
    (reactions.NO_GREEN, Moment.forbids_green),
]


def truth(table: Table) -> Truth:
    """As far as it follows from the scenario alone."""
    rules = _Rules(table)
    ceilings = filter(None, map(rules.channels.bound, rules.ceilings()))
    return Truth(list(ceilings), [] if rules.channels.misled_s else list(rules.floors()))


def truth_of_run(table: Table, trace: Trace) -> Truth:
    """With the ceilings that follow from what the run has shown."""
    known = truth(table)
    stays_red = [  # whatever made the aspect red, only three new cycles may clear it
        Ceiling("D4 once red: aspect", "aspect", "red", at_s, at_s + _LEAST_RED_S)
        for at_s in trace.times("aspect", "red")
        if at_s
    ]
    takeovers = Channels.of(table).after_a_stop(table, trace)
    return Truth([*known.ceilings, *stays_red, *takeovers], known.floors)


class _Rules:
    """Applies the requirements to one scenario."""

    def __init__(self, table: Table) -> None:
        self.channels = Channels.of(table)
        self._kpt = table.get("expect", "kpt5")
        self._carrier_hz = table.get("carrier_hz", 25)
        self._history = history_of(table)

    def ceilings(self) -> Iterator[Ceiling]:
        for reaction, holds in _CASES:
            for from_s, until_s in self._when(holds):
                start_s = self._counts_from_s(reaction, from_s, until_s)
                for signal in reaction.within_s if start_s < until_s else ():
                    ceiling = reaction.ceiling(signal, start_s, until_s)
                    may_rise_s = ceiling.may_rise_s + max(from_s - start_s, 0)
                    may_return = signal == "G" and self._ong_returns(ceiling)
                    yield replace(ceiling, may_rise_s=may_rise_s, may_return=may_return)

    def _ong_returns(self, ceiling: Ceiling) -> bool:
        """Then `G` comes back with it, though the decoder has never let it go."""
        due_s = min(ceiling.from_s + ceiling.within_s, ceiling.until_s)
        return any(ceiling.from_s < end_s < due_s for _, end_s in self._when(Moment.forbids_green))

    def floors(self) -> Iterator[Floor]:
        """These hold through one failure, since the other channel goes on."""
        for from_s, until_s in self._when(Moment.clear_code):
            cycles = 5 if from_s else 4
            since_s = from_s + _START_UP_S + cycles * (USUAL_CYCLE_S[self._kpt] + 0.1) + 0.55
            if failed_s := [s for s in self.channels.failed_s.values() if from_s < s < since_s]:
                since_s = max(failed_s) + EARNS_S  # S15: the other may have to start afresh
            if since_s < until_s:
                promised = all(each.is_promised() for each in self._during(from_s, until_s))
                yield Floor("aspect", "yellow", since_s, until_s, promised)

    def _counts_from_s(self, reaction: Reaction, from_s: float, until_s: float) -> float:
        """When the reaction's times begin, for a case that began at `from_s`."""
        if not from_s:
            return 0
        end_s = min(until_s, from_s + _LOOK_ON_S)
        moments = self._during(from_s - _LOOK_BACK_S, end_s)
        heard = pulses(moments, end_s)
        before, after = self._during(from_s - 0.001, from_s)[0], self._during(from_s, end_s)
        lag_s: float = max(moment.keys["jitter_ms"] for moment in moments) / 1000
        lag_s += _RINGS_S * any(r.keys["filter_hz"] or r.keys["tail_ms"] for r in moments)
        margin_ms = max(moment.margin_ms for moment in moments)
        if reaction is reactions.SILENT:
            had_only_pulses = set(before.troubles) <= {"filter_hz", "tail_ms", "jitter_ms"}
            is_known = heard and had_only_pulses and not before.has_weak_code()
            return (heard[-1][1] if is_known else from_s) + lag_s
        if reaction is reactions.ONLY_KZH and before.code in ("Z", "ZH"):
            return last_edge_of_code_s(heard, from_s, self._kpt, ("Z", "ZH"), margin_ms) + lag_s
        if reaction in (reactions.PULSES, reactions.BEATING) and any(map(Moment.has_strays, after)):
            return max(from_s, last_edge_of_code_s(heard, from_s, self._kpt, CODES, margin_ms))
        return from_s

    def _when(self, holds: Callable[[Moment], object]) -> list[Span]:
        return self._history.spans(lambda keys: holds(self._moment(keys)))

    def _during(self, from_s: float, until_s: float) -> list[Moment]:
        return [self._moment(keys) for keys in self._history.during(max(from_s, 0), until_s)]

    def _moment(self, keys: Table) -> Moment:
        return Moment(keys, self._kpt, self._carrier_hz, self.channels.sound_gain)
