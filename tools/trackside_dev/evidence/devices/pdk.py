"""The situations in which the ПДК meets injected faults, and its long runs of traffic."""

import itertools
import random
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from trackside_dev.evidence.cases import (
    STUCK_PIN_S,
    Cases,
    Permissive,
    RunTable,
    Situation,
    SoakResult,
)
from trackside_lab.config.code_names import CODE_LATIN, TYPE_LATIN

_SOAK_HOURS = 24
# A handover can hold an output for 60 ms more. A stuck contact takes read-back 250 ms to find.
_RELAY_REACTION_S = 0.1
_CONTACT_REACTION_S = 0.3
_ASPECT_REACTION_S = 1.3  # a train turns it red in 1.2 s, and the manual allows 2.5
_CYCLE_S = 1.9
_SETTLED_S = 9.0
_HOUR_S = 3600
_MOST_HOLD_S = 10

MIXTURES = list(itertools.product(TYPE_LATIN.values(), CODE_LATIN.values(), CODE_LATIN.values()))

# By name: the steps from power-on. Each restrictive one has something that a fault could unmask.
_STATES: dict[str, list[dict[str, Any]]] = {
    "green": [{"at_s": 0, "code": "Z"}],
    "yellow": [{"at_s": 0, "code": "KZH"}],
    "green not allowed": [{"at_s": 0, "code": "ZH", "set": {"OnG": False}}],
    "split installation": [{"at_s": 0, "code": "Z", "set": {"Blk": True}}],
    "occupied, with code on the other input": [{"at_s": 0, "code": "Z", "input": "ScIn"}],
    "weak code": [{"at_s": 0, "code": "Z", "level_v": 2.0}],
    "broken joint": [{"at_s": 0, "neighbour_code": "Z"}],
    "a train enters": [{"at_s": 0, "code": "Z"}, {"at_s": _SETTLED_S + 1, "code": "none"}],
    "green turns yellow": [{"at_s": 0, "code": "ZH"}, {"at_s": _SETTLED_S + 1, "code": "KZH"}],
    "the track clears": [{"at_s": _SETTLED_S - 3, "code": "Z"}],
}


def situations() -> list[Situation]:
    """Every state with both channels, and with each one alone so that nothing masks its fault."""
    found = []
    for index, (name, steps) in enumerate(_STATES.items()):
        table = {
            "description": name,
            # Long enough after the fault for three cycles to earn a wrong permission.
            "duration_s": _SETTLED_S + 5 * _CYCLE_S,
            "carrier_hz": (25, 50, 75)[index % 3],
            "expect": ("kpt5", "kpt7")[index % 2],
            "model": ("pdk-m", "pdk")[index // 2 % 2],
        }
        window = _SETTLED_S, _SETTLED_S + _CYCLE_S
        found.append(Situation(table | {"step": steps}, *window, ("main", "standby"), True))
        for alone, dead in (("main", "standby"), ("standby", "main")):
            failed = [*steps, {"at_s": 0, "fail": f"{dead}:power"}]
            found.append(Situation(table | {"step": failed}, *window, (alone,)))
    return found


def soak_mixtures(
    run: RunTable, expect: str, code: str, neighbour: str, cases: int = 30
) -> SoakResult:
    """A joint breaks under a working signal, at random times, levels and carrier phases."""
    rng = random.Random(f"{expect} {code} {neighbour}")
    failures = []
    holds_s = []
    for _ in range(cases):
        from_s = round(rng.uniform(6.5, 8.4), 2)
        own = {"at_s": 0.62, "code": code, "level_v": rng.choice((3.3, 4, 9.5))}
        # The neighbour's transmitter has been running, so it joins anywhere in its cycle.
        silent = {"at_s": rng.uniform(0, 2), "neighbour_code": neighbour, "neighbour_level_v": 0}
        leak = {"at_s": from_s, "neighbour_level_v": rng.choice((3.3, 4))}
        leak["neighbour_phase_deg"] = rng.uniform(0, 360)
        steps = [own, silent, leak, {"at_s": 0, "fail": "standby:power"}]
        trace = run({"duration_s": from_s + 16, "expect": expect, "step": steps})
        changes_s = [at_s - from_s for at_s, _ in trace.changes("Y")]
        if len(changes_s) != 2 or not changes_s[0] < 0 < changes_s[1] <= _MOST_HOLD_S:
            failures.append(f"{expect} {steps[:3]}: Y changed at {changes_s} s")
        holds_s.append(changes_s[-1])
    return SoakResult({"mixtures": cases}, failures, {"longest hold under one, s:": max(holds_s)})


def soak_hour(run: RunTable, seed: int, duration_s: float = _HOUR_S) -> SoakResult:
    """Trains pass; on odd seeds through hum, noise and a wandering carrier and supply."""
    rng = random.Random(seed)
    carrier_hz = (25, 50, 75)[seed // 2 % 3]
    steps: list[dict[str, Any]] = []
    at_s = 1.0
    while at_s < duration_s - 15:
        code = ("KZH", "ZH", "Z", "none")[len(steps) % 4]
        step: dict[str, Any] = {"at_s": at_s, "code": code, "level_v": rng.uniform(3.8, 9.5)}
        if seed % 2:
            step["carrier_hz"] = carrier_hz + rng.uniform(-1, 1)
            step["hum_v"] = rng.uniform(0, 0.3 if carrier_hz == 50 else 3)
            step["noise_v"] = rng.uniform(0, 0.5)
            step["supply_v"] = rng.uniform(13.5, 18.5)
        steps.append(step)
        at_s += round(rng.uniform(15, 90), 2)
    table = {"duration_s": duration_s, "carrier_hz": carrier_hz, "seed": seed, "step": steps}
    trace = run(table | {"expect": ("kpt5", "kpt7")[seed // 6 % 2]})

    failures = [f"seed {seed}, {row['t']} s: {row['text']}" for row in trace.events("fault")]
    aspects = {"none": "red", "KZH": "yellow", "ZH": "green", "Z": "green"}
    changes = trace.changes("aspect")
    for step, end_s in zip(steps, [s["at_s"] for s in steps[1:]] + [duration_s], strict=True):
        settled_s = step["at_s"] + 10
        shown = {trace.value("aspect", settled_s)} | {
            a for s, a in changes if settled_s < s < end_s
        }
        if shown != {aspects[step["code"]]}:
            failures.append(f"seed {seed}, {settled_s:.0f} s: {step['code']} showed {shown}")
    totals = {"hours": duration_s / _HOUR_S, "code changes": len(steps)}
    return SoakResult(totals | {"cycles": len(trace.events("cycle"))}, failures)


def soak_jobs(run: RunTable) -> Sequence[Callable[[], SoakResult]]:
    hours = [partial(soak_hour, run, seed) for seed in range(_SOAK_HOURS)]
    return hours + [partial(soak_mixtures, run, *pair) for pair in MIXTURES]


CASES = Cases(
    situations,
    {
        "Y": Permissive(_RELAY_REACTION_S, held=True),
        "G": Permissive(_RELAY_REACTION_S, held=True),
        "aspect": Permissive(_ASPECT_REACTION_S, {0: 0, "red": 0, "yellow": 1, "green": 2}),
        "Int": Permissive(_CONTACT_REACTION_S, blip_s=STUCK_PIN_S),
        "PrFr": Permissive(_CONTACT_REACTION_S, blip_s=STUCK_PIN_S),
        "ScFr": Permissive(_CONTACT_REACTION_S, blip_s=STUCK_PIN_S),
    },
    campaign_runs=5000,
    soak_jobs=soak_jobs,
)
