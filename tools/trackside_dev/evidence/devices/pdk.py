"""The situations in which the ПДК meets injected failures, and its long runs of traffic."""

import math
import random
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

from trackside.devices.pdk.terminals import G, Y
from trackside_dev.evidence.situation import STUCK_SWITCH_S, DevicePlan, Situation, SoakResult
from trackside_lab.devices.judge import (
    LONE_PULSE_S,
    Ceiling,
    Floor,
    Truth,
    excess,
    longest_gap_s,
    violations,
)
from trackside_lab.devices.pdk.reactions import EXCHANGE_S, USUAL_MIXTURE
from trackside_lab.runs.run import run_table
from trackside_lab.verify.code_table import CARRIERS_HZ, CODES, KPTS, USUAL_CYCLE_S
from trackside_lab.verify.hunt.pdk.truth import truth as rails_truth

_SOAK_HOURS = 24
_HOUR_S = 3600
_SETTLED_S = 9.0
_TURN_S = _SETTLED_S + 1  # when the world turns restrictive
_CYCLE_S = 1.9  # longer than either type's
_BLIPS_S = {"Y": LONE_PULSE_S, "G": LONE_PULSE_S, "aspect": 0}
_OUTPUTS = {"yellow": ("Y",), "green": ("Y", "G")}


def _off(rule: str, *signals: str, **times_s: Any) -> list[Ceiling]:
    return [
        Ceiling(rule, signal, most, blip_s=_BLIPS_S.get(signal, STUCK_SWITCH_S), **times_s)
        for signal in signals
        for most in ["red" if signal == "aspect" else 0]
    ]


def _shows(aspect: str, from_s: float = _SETTLED_S, until_s: float = math.inf) -> list[Floor]:
    times_s = from_s, until_s
    return [Floor("aspect", aspect, *times_s), *(Floor(s, 1, *times_s) for s in _OUTPUTS[aspect])]


def _states(cycle_s: float) -> dict[str, tuple[list[dict[str, Any]], Truth]]:
    """By name: the steps from power-on, and what is true beyond what the hunt's judge knows.

    In each restrictive one, there is a signal that a failure could make the receiver accept.
    """
    z = {"at_s": 0, "code": "Z"}
    yellow = Truth([Ceiling("D3", "aspect", "yellow")], _shows("yellow"))
    silent = Truth(_off("R2", "PrFr", "Int"))
    train = [
        # A pulse may just have begun. If its pin then sticks, read-back takes 0.2 s to find that.
        *_off("R3", "PrFr", from_s=_TURN_S, within_s=0.25, may_rise_s=0.25),
        *_off("D5", "Int", from_s=_TURN_S, within_s=0.32 + 0.2, may_rise_s=0.52),
    ]
    arrives_s = _SETTLED_S - 3
    return {
        "green": ([z], Truth(floors=_shows("green"))),
        "yellow": ([z | {"code": "KZH"}], yellow),
        "green not allowed": ([z | {"code": "ZH", "set": {"OnG": False}}], yellow),
        "split installation": (
            [z | {"set": {"Blk": True}}],
            Truth([*_off("D9", "G"), *yellow.ceilings], yellow.floors),
        ),
        "occupied, with code on the other input": ([z | {"input": "ScIn"}], silent),
        "weak code": ([z | {"level_v": 2.0}], silent),
        "broken joint": ([{"at_s": 0, "neighbour_code": "Z"}], Truth(_off("R4", "ScFr"))),
        "a train enters": (
            [z, {"at_s": _TURN_S, "train": True}],
            Truth(train, _shows("green", _SETTLED_S, _TURN_S)),
        ),
        "a train leaves a code that a tone lifts": (
            [z, {"at_s": _TURN_S, "level_v": 1.5, "steady_v": 1.7}],
            Truth(floors=_shows("green", _SETTLED_S, _TURN_S)),
        ),
        "green turns yellow": (
            [z | {"code": "ZH"}, {"at_s": _TURN_S, "code": "KZH"}],
            Truth(floors=[*_shows("yellow"), *_shows("green", _SETTLED_S, _TURN_S)]),
        ),
        "the track clears": (
            [z | {"at_s": arrives_s}],
            Truth(
                _off("D2", "Y", "G", "aspect", until_s=arrives_s + 3 * cycle_s),
                _shows("green", arrives_s + 4 * cycle_s + 0.5),
            ),
        ),
    }


def situations() -> list[Situation]:
    """Every state with both channels, and with each one alone so that nothing masks its failure."""
    found = []
    for index, name in enumerate(_states(_CYCLE_S)):
        kpt = KPTS[index % 2]
        steps, truth = _states(USUAL_CYCLE_S[kpt])[name]
        table = {
            "device": "pdk",
            "description": name,
            # Long enough after the failure for three cycles to earn a wrong permission.
            "duration_s": _SETTLED_S + 4.5 * _CYCLE_S,
            "carrier_hz": CARRIERS_HZ[index % 3],
            "expect": kpt,
            "model": ("pdk-m", "pdk")[index // 2 % 2],
        }
        ceilings = [
            replace(ceiling, blip_s=_BLIPS_S[ceiling.signal])
            for ceiling in rails_truth(table | {"step": steps}).ceilings
        ]
        truth = Truth([*ceilings, *truth.ceilings], truth.floors)
        window = _SETTLED_S, _SETTLED_S + _CYCLE_S
        found.append(Situation(table | {"step": steps}, truth, *window, ("main", "standby"), True))
        for alone, dead in (("main", "standby"), ("standby", "main")):
            failed = [*steps, {"at_s": 0, "fail": f"{dead}:power"}]
            found.append(Situation(table | {"step": failed}, truth, *window, (alone,)))
    return found


def soak_joints(expect: str, code: str, neighbour: str, cases: int = 30) -> SoakResult:
    """A joint breaks under a working signal, at random times, levels and carrier phases."""
    rng = random.Random(f"{expect} {code} {neighbour}")
    failures = []
    holds_s = []
    for _ in range(cases):
        from_s = round(rng.uniform(_SETTLED_S, _SETTLED_S + _CYCLE_S), 2)
        own = {"at_s": 0, "code": code, "level_v": rng.choice((3.3, 4, 9.5))}
        # The neighbour's transmitter has been running, so it joins anywhere in its cycle.
        silent = {"at_s": rng.uniform(0, 2), "neighbour_code": neighbour, "neighbour_level_v": 0}
        leak = {"at_s": from_s, "neighbour_level_v": rng.choice((3.3, 4))}
        leak["neighbour_phase_deg"] = rng.uniform(0, 360)
        steps = [own, silent, leak, {"at_s": 0, "fail": "standby:power"}]
        trace = run_table({"duration_s": from_s + 16, "expect": expect, "step": steps})
        held = excess(trace, USUAL_MIXTURE.ceiling("Y", from_s, math.inf))
        if held.is_violation or not trace.value("Y", from_s):
            failures.append(f"{expect} {steps[:3]}: Y changed at {trace.changes('Y')}")
        holds_s.append(held.wrong_side_s)
    return SoakResult({"broken joints": cases}, failures, {"until Y fell": max(holds_s)})


def _traffic(seed: int, duration_s: float) -> dict[str, Any]:
    """Trains pass; on odd seeds through hum, noise and a wandering carrier and supply."""
    rng = random.Random(seed)
    carrier_hz = CARRIERS_HZ[seed // 2 % 3]
    steps: list[dict[str, Any]] = []
    at_s = 2.5
    while at_s < duration_s - 15:
        code = ("KZH", "ZH", "Z", "none")[len(steps) % 4]
        step: dict[str, Any] = {"at_s": at_s, "train": code == "none"}
        if code != "none":
            step |= {"code": code, "level_v": rng.uniform(4, 9.5)}
        if seed % 2:
            step["carrier_hz"] = carrier_hz + rng.uniform(-1, 1)
            step["hum_v"] = rng.uniform(0, 0.3 if carrier_hz == 50 else 3)
            step["noise_v"] = rng.uniform(0, 0.2)
            step["supply_v"] = rng.uniform(13.5, 18.5)
        steps.append(step)
        at_s = round(at_s + rng.uniform(15, 90), 2)
    table = {"duration_s": duration_s, "carrier_hz": carrier_hz, "seed": seed, "step": steps}
    return table | {"expect": KPTS[seed // 6 % 2]}


def soak_hour(seed: int, duration_s: float = _HOUR_S) -> SoakResult:
    table = _traffic(seed, duration_s)
    trace, steps = run_table(table), table["step"]
    cycle_s = USUAL_CYCLE_S[table["expect"]]
    failures = [f"{row['t']} s: {row['text']}" for row in trace.events("fault")]
    failures += map(str, violations(trace, rails_truth(table)))
    times_s: dict[str, list[float]] = {"to red": [], "to yellow": []}
    for step, end_s in zip(steps, [s["at_s"] for s in steps[1:]] + [duration_s], strict=True):
        at_s, floors = step["at_s"], []
        if step["train"]:
            times_s["to red"].append(
                excess(trace, Ceiling("", "aspect", "red", at_s, end_s)).wrong_side_s
            )
        elif step["code"] == "KZH":  # it comes on a silent track
            too_soon = Ceiling("D2", "Y", 0, at_s, at_s + 3 * cycle_s)
            failures += map(str, violations(trace, Truth([too_soon])))
            floors = [Floor("Y", 1, at_s + 4 * cycle_s + 0.3 + EXCHANGE_S, end_s)]
            floors += _shows("yellow", at_s + 5 * cycle_s, end_s)
            times_s["to yellow"].append(
                longest_gap_s(trace, Floor("aspect", "yellow", at_s, end_s))
            )
        else:  # a change of code drops nothing
            green_s = at_s + (5 * cycle_s if step["code"] == "ZH" else 0)
            floors = [*_shows("yellow", at_s, end_s), *_shows("green", green_s, end_s)]
        failures += [f"{floor} was not kept" for floor in floors if longest_gap_s(trace, floor)]
    totals = {"hours": duration_s / _HOUR_S, "changes": len(steps)}
    return SoakResult(
        totals | {"cycles": len(trace.events("cycle"))},
        [f"seed {seed}, {failure}" for failure in failures],
        {name: max(each, default=0) for name, each in times_s.items()},
    )


_HOURS = [partial(soak_hour, seed) for seed in range(_SOAK_HOURS)]
_JOINTS = [partial(soak_joints, *codes) for codes in product(KPTS, CODES, CODES)]
PLAN = DevicePlan(
    situations,
    {"main": "DkMain", "standby": "DkStandby"},
    Y | G,
    aiming_s=2,
    rounds=4,
    soak_jobs=_HOURS + _JOINTS,
)
