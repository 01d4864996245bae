"""Injects faults into a situation and compares each run with the fault-free one."""

import random
from copy import deepcopy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trackside.board import DK, TICK_MS
from trackside_dev.evidence.cases import Permissive, Situation
from trackside_dev.evidence.devices import CASES
from trackside_lab.devices import DEVICES
from trackside_lab.devices.host import HostDevice
from trackside_lab.runs.scenario import load_scenario
from trackside_lab.signals.source import Source
from trackside_lab.sim.failures import FAILURES, failures_of, flip_bit, state_slots
from trackside_lab.sim.simulation import TICKS_PER_S, Simulation
from trackside_lab.sim.trace import Trace

BIT_FLIP = "bit-flip"
_BIT_FLIP_SHARE = 12  # state is large, so flips get this many runs for each of another kind's


@dataclass(frozen=True)
class Strike:
    """`target` counts through a failure's pins, or a channel's state, so that none is missed."""

    at_s: float
    channel: str
    failure: str
    target: int


@dataclass(frozen=True)
class Outcome:
    failure: str
    label: str
    detected_ms: int | None  # until the channel's DK relay dropped
    gap_ms: int | None  # the longest loss of a held output, where a standby should prevent it
    permissive: tuple[str, ...]


def plan(host: HostDevice, rounds: int, seed: int) -> list[tuple[Situation, list[Strike]]]:
    """Each round strikes every channel in every situation once with every kind of failure."""
    rng = random.Random(seed)
    kinds = [*failures_of(host.firmware), *[BIT_FLIP] * (_BIT_FLIP_SHARE - 1)]
    struck = dict.fromkeys(kinds, 0)
    jobs = []
    for situation in CASES[host.name].situations():
        strikes = []
        for channel in situation.channels * rounds:
            for kind in kinds:
                at_s = round(rng.uniform(situation.inject_from_s, situation.inject_until_s), 2)
                strikes.append(Strike(at_s, channel, kind, struck[kind]))
                struck[kind] += 1
        jobs.append((situation, strikes))
    return jobs


def run_strikes(device: str, situation: Situation, strikes: list[Strike]) -> list[Outcome]:
    host = DEVICES[device]
    scenario = load_scenario(situation.scenario | {"device": device})
    healthy = scenario.simulation
    struck = []
    for strike in sorted(strikes, key=lambda strike: strike.at_s):
        healthy.run(scenario.source, strike.at_s)
        faulty = deepcopy(healthy)
        label = (
            f"{scenario.description}, {strike.channel} at {strike.at_s} s{_strike(faulty, strike)}"
        )
        detected_ms = _time_to_drop(faulty, scenario.source, strike, scenario.duration_s)
        faulty.run(scenario.source, scenario.duration_s)
        struck.append((strike, label, detected_ms, faulty.trace))
    healthy.run(scenario.source, scenario.duration_s)

    outcomes = []
    for strike, label, detected_ms, trace in struck:
        gap_ms, permissive = compare(host, healthy.trace, trace)
        gap = gap_ms if situation.has_standby else None
        outcomes.append(Outcome(strike.failure, label, detected_ms, gap, permissive))
    return outcomes


def compare(host: HostDevice, healthy: Trace, faulty: Trace) -> tuple[int, tuple[str, ...]]:
    """Return the longest gap in a held output, and the signals that were more permissive."""
    gap_ticks = 0
    permissive = []
    for signal, rule in CASES[host.name].permissive.items():
        expected, seen = _ranks(healthy, signal, rule), _ranks(faulty, signal, rule)
        reach = round(rule.reaction_s * TICKS_PER_S)
        padded = np.pad(expected, reach, mode="edge")
        allowed = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1).max(axis=1)
        if _longest_ticks(seen > allowed) > round(rule.blip_s * TICKS_PER_S):
            permissive.append(signal)
        if rule.held:
            gap_ticks = max(gap_ticks, _longest_ticks(seen < expected))
    return gap_ticks * TICK_MS, tuple(permissive)


def _longest_ticks(holds: NDArray[np.bool_]) -> int:
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return int(max(edges[1::2] - edges[::2], default=0))


def _ranks(trace: Trace, signal: str, rule: Permissive) -> NDArray[np.int64]:
    ranks = np.full(round(trace.duration_s * TICKS_PER_S) + 1, rule.ranks[0])
    for time_s, value in trace.changes(signal):
        ranks[round(time_s * TICKS_PER_S) :] = rule.ranks[value]
    return ranks


def _strike(simulation: Simulation, strike: Strike) -> str:
    """Inject, and return the name of what was hit."""
    channel = simulation.installation.channels[strike.channel]
    rng = random.Random(repr(strike))
    if strike.failure == BIT_FLIP:
        slots = list(state_slots(channel.firmware))
        slot = slots[strike.target % len(slots)]
        flip_bit(slot, rng)
        return f", {slot[0]}"
    failure = FAILURES[strike.failure]
    pins = list(failure.pins(channel.device).items()) if failure.pins else [("", 0)]
    name, pin = pins[strike.target % len(pins)]
    failure.inject(channel, rng, pin)
    return f", {name}" if name else ""


def _time_to_drop(faulty: Simulation, source: Source, strike: Strike, end_s: float) -> int | None:
    channel = faulty.installation.channels[strike.channel]
    first = faulty.ticks
    if not channel.outputs & DK:
        return None
    for tick in range(first + 1, round(end_s * TICKS_PER_S)):
        faulty.run(source, tick / TICKS_PER_S)
        if not channel.outputs & DK:
            return (tick - first) * TICK_MS
    return None
