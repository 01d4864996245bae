"""Injects failures into a situation, and judges each run by its truth and by the limits."""

import math
from collections.abc import Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any
from unittest.mock import patch

from trackside_dev.evidence.devices import PLANS
from trackside_dev.evidence.limits import HANDOVER_MS, StopLimit, limit_of
from trackside_dev.evidence.situation import Situation
from trackside_dev.evidence.strikes import Strike, breaking_endless_loops
from trackside_lab.devices import DEVICES
from trackside_lab.devices.judge import Judge, Truth, longest_gap_s, violations
from trackside_lab.runs.scenario import Scenario
from trackside_lab.sim.channel import SimChannel
from trackside_lab.sim.simulation import Simulation
from trackside_lab.sim.trace import Trace

NO_FAILURE = "none"
HIDDEN = "hidden, then the other is lost"
_AFTER_LATCH_S = 2
_HIDDEN_S = 1.1  # longer than any check takes to come round


@dataclass(frozen=True)
class RunReport:
    """How one run went."""

    failure: str
    label: str
    permissive: tuple[str, ...]  # how it broke the ceilings
    shortfalls: tuple[str, ...]  # and how it missed any other limit
    stop_ms: int | None = None
    stop_limit_ms: int | None = None
    gap_ms: int | None = None  # where a standby should keep the outputs up

    @property
    def problems(self) -> tuple[str, ...]:
        return self.permissive + self.shortfalls


def run_strikes(situation: Situation, strikes: list[Strike]) -> list[RunReport]:
    """The fault-free run comes first. A strike that could break no limit is left out."""
    fault_free, delivered = _run_fault_free(situation)
    reports = [fault_free]
    scenario, firmware = situation.load(), DEVICES[situation.device].firmware
    for strike in sorted(strikes, key=lambda strike: strike.at_s):
        limit = limit_of(strike, firmware, situation.has_standby, delivered[strike.channel])
        # A pin that sticks off while its output is off changes nothing.
        may_harm = situation.judges_outputs(strike.at_s) and strike.failure != "output-stuck-off"
        if limit or may_harm:
            scenario.simulation.run(scenario.source, strike.at_s)
            struck = deepcopy(scenario.simulation)
            strike.inject(struck.installation.channels[strike.channel])
            if situation.has_standby and situation.truth.ceilings and not limit:
                reports += _then_lose_the_other(situation, scenario, struck, strike)
            _run_on(struck, scenario, strike.channel)
            reports.append(_judge(situation, strike, struck.trace, limit))
    return reports


def _then_lose_the_other(
    situation: Situation, scenario: Scenario, struck: Simulation, strike: Strike
) -> Iterator[RunReport]:
    """If the failure has stayed hidden, a copy of the run goes on with that channel alone."""
    with breaking_endless_loops():
        struck.run(scenario.source, round(strike.at_s + _HIDDEN_S, 2))
    if stop_ms(struck.trace, PLANS[situation.device].dk_signals.values(), strike.at_s) is None:
        alone = deepcopy(struck)
        for name, channel in alone.installation.channels.items():
            channel.powered = name == strike.channel
        _run_on(alone, scenario, strike.channel)
        label = f"{situation.scenario['description']}, {strike}, and then the other's power"
        permissive = tuple(map(str, violations(alone.trace, situation.truth)))
        yield RunReport(HIDDEN, label, permissive, ())


def _run_on(struck: Simulation, scenario: Scenario, channel: str) -> None:
    """To the end, or until the channel has latched and every relay has had time to follow."""
    end_s = round(scenario.duration_s, 2)
    while struck.trace.duration_s < end_s:
        with breaking_endless_loops():
            struck.run(scenario.source, min(math.floor(struck.trace.duration_s) + 1, end_s))
        since_s, state = struck.trace.states[channel][-1]
        if state == "protective":
            end_s = min(end_s, round(since_s + _AFTER_LATCH_S, 2))


def _run_fault_free(situation: Situation) -> tuple[RunReport, dict[str, list[int]]]:
    """Also return each channel's output word at each tick."""
    scenario = situation.load()
    channels = scenario.world.installation.channels
    words: dict[SimChannel, list[int]] = {channel: [] for channel in channels.values()}
    tick = SimChannel.tick

    def watched(channel: SimChannel, *arguments: Any) -> None:
        tick(channel, *arguments)
        words[channel].append(channel.outputs)

    with patch.object(SimChannel, "tick", watched):
        scenario.simulation.run(scenario.source, scenario.duration_s)
    trace = scenario.simulation.trace
    strict = Truth([replace(ceiling, blip_s=0) for ceiling in situation.truth.ceilings])
    shortfalls = [
        f"{floor.signal} was under {floor.least} after {floor.from_s:g} s"
        for floor in situation.truth.floors
        if longest_gap_s(trace, floor)
    ] + [row["text"] for row in trace.events("fault")]
    permissive = tuple(map(str, violations(trace, strict)))
    report = RunReport(NO_FAILURE, scenario.description, permissive, tuple(shortfalls))
    return report, {name: words[channel] for name, channel in channels.items()}


def _judge(
    situation: Situation, strike: Strike, trace: Trace, limit: StopLimit | None
) -> RunReport:
    from_s = limit.from_s if limit else strike.at_s
    # A dead line between two channels may stop either.
    suspects = situation.channels if situation.has_standby else (strike.channel,)
    dk_signals = [PLANS[situation.device].dk_signals[name] for name in suspects]
    took_ms = stop_ms(trace, dk_signals, from_s)
    shortfalls = []
    if limit and (took_ms is None or took_ms > limit.stop_ms):
        took = "never stopped" if took_ms is None else f"stopped in {took_ms} ms"
        shortfalls.append(f"{took}, and has {limit.stop_ms} ms")
    if limit and limit.stored and all(trace.states[n][-1][1] != "protective" for n in suspects):
        shortfalls.append("did not end in the protective state")

    gap_ms = None
    # What was not yet shown when a channel stopped may have to be earned afresh (S15).
    floors = [floor for floor in situation.truth.floors if floor.from_s <= strike.at_s]
    if situation.has_standby and floors:
        gaps_ms = [(floor.signal, round(1000 * longest_gap_s(trace, floor))) for floor in floors]
        gap_ms = max(ms for _, ms in gaps_ms)
        for signal, ms in gaps_ms:
            most_ms = 0 if signal == "aspect" else limit.gap_ms if limit else HANDOVER_MS
            if ms > most_ms:
                shortfalls.append(f"{signal} was lost for {ms} ms, and may be for {most_ms} ms")
    return RunReport(
        strike.failure,
        f"{situation.scenario['description']}, {strike}",
        tuple(map(str, violations(trace, situation.truth))),
        tuple(shortfalls),
        took_ms,
        limit.stop_ms if limit else None,
        gap_ms,
    )


def stop_ms(trace: Trace, dk_signals: Iterable[str], from_s: float) -> int | None:
    """Until the first of these DK relays is down."""
    downs = [span for signal in dk_signals for span in Judge(trace).at_most(signal, 0)]
    drops_s = [max(at_s, from_s) for at_s, until_s in downs if until_s > from_s]
    return round(1000 * (min(drops_s) - from_s)) if drops_s else None
