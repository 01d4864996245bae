"""Worlds for the axle counter, and the trains' true places in them."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from trackside_lab.devices.axles.heads import HEAD_GAP_M, HEADS
from trackside_lab.devices.axles.installation import READY_S, RESET_S
from trackside_lab.devices.axles.keys import AxlesStep
from trackside_lab.devices.axles.trains import KMH, LONGEST_DIP_MM, SHAPES, TrainWheel, wheels_of
from trackside_lab.devices.judge import LONE_PULSE_S, Ceiling, Floor, Span, Truth
from trackside_lab.verify.hunt.worlds import (
    Genes,
    KeyHistory,
    Table,
    Worlds,
    failure,
    has_failure,
    scenario,
    supply_dip,
)

_ENDS = ("a", "b")
_CLEAR_S = READY_S + RESET_S
_GRID_S = 0.0002  # the wheels' places are worked out this often
_NEAR_S, _FAR_S, _BAD_LINK_S = 0.03, 0.6, 1.5  # for a relay to drop
_RISE_S = 1.5
_SOUND_SWING = 0.55
_LEAST_DIP_V = 0.2
_SHORTEST_DIP_MM = 100
_FIRST = {"line": "connected", "line_delay_s": 0, "line_errors": 0, "supply_v": 16, "noise_v": 0}
_LINK_KEYS = ("line", "line_delay_s", "line_errors")
_SWINGS, _DRIFTS = ("outer_swing", "inner_swing"), ("outer_drift_v", "inner_drift_v")
_HARMLESS_KEYS = {*_FIRST, *_SWINGS, "at_s", "press", "train", "axles", "spacing_m", "speed_kmh"}


def _world(genes: Genes) -> Table:
    at_s = genes.number("train at", _CLEAR_S, _CLEAR_S + 1.5, 3)
    speed_kmh = genes.spread("speed", 2, 380, 1)
    # Sized by the speed, so that a slow train too can pass right through in a few seconds.
    section_m = max(1, round(speed_kmh * KMH * genes.spread("crossing takes", 0.3, 4), 1))
    around = at_s - 0.7, at_s + 2
    steps = [{"at_s": READY_S, "press": genes.choice("pressed at", _ENDS)}]
    train = _train(genes, "train", at_s, speed_kmh)
    if _in_front(genes, "train", train["axles"]) and genes.chance("wagons left", 0.5):
        steps += [train, _uncoupling(genes, train)]
    else:
        steps += [train, *_manoeuvres(genes, at_s, speed_kmh)]
    if genes.chance("second train", 0.2):
        second_s = at_s + genes.number("second after", 2, 4, 3)
        steps.append(_train(genes, "second", second_s, speed_kmh))
    if genes.chance("late reset", 0.15):
        steps[0]["at_s"] = at_s - genes.spread("reset before", 0.005, 0.8, 3)
    elif genes.chance("reset refused", 0.1):
        steps.append({"at_s": at_s, "set": {f"{genes.choice('no permit', _ENDS)}:Permit": False}})
        steps.append({"at_s": at_s + genes.number("press after", 0.6, 3), "press": "a"})
    for name, (probability, trouble) in _TROUBLES.items():
        if genes.chance(name, probability):
            steps += trouble(genes, genes.number(f"{name} at", *around, 3))
    if genes.chance("dip", 0.1):
        steps += supply_dip(genes, 10, around)
    if genes.chance("fails", 0.2):
        steps += failure(genes, "axles", _ENDS, around)
    return scenario(steps, at_s + 5, device="axles", section_m=section_m)


def _train(genes: Genes, name: str, at_s: float, speed_kmh: float) -> Table:
    step: Table = {
        "at_s": at_s,
        "train": genes.choice(f"{name} enters at", _ENDS),
        "axles": genes.choice(f"{name}'s axles", (1, 2, 2, 3, 4, 8)),
        "spacing_m": genes.spread(f"{name}'s spacing", 0.5, 5, 1),
    }
    if genes.chance(f"{name}'s wheels differ", 0.5):
        step |= _wheels(genes, name, step["axles"])
    return step | {"speed_kmh": speed_kmh}


def _wheels(genes: Genes, name: str, axles: int) -> Table:
    """A locomotive's wheels, and then the wagons'. Each dips the better head by 0.2 V or more."""
    are_weak = genes.chance("weak heads", _TROUBLES["weak heads"][0])
    least_v = _LEAST_DIP_V / (min(1, max(_swings(genes))) if are_weak else 1)
    in_front = _in_front(genes, name, axles)
    wagons = (
        genes.spread(f"{name}'s wheels' depth", least_v + 0.005, 1.3),
        genes.spread(f"{name}'s wheels' length", _SHORTEST_DIP_MM, LONGEST_DIP_MM, 0),
        genes.choice(f"{name}'s wheels' shape", list(SHAPES)),
    )
    locomotive = (
        genes.number(f"{name}'s locomotive's depth", max(least_v + 0.005, 0.7), 1.4),
        genes.number(f"{name}'s locomotive's length", 180, 300, 0),
        genes.choice(f"{name}'s locomotive's shape", list(SHAPES)),
    )
    by_axle = zip(*[locomotive] * in_front, *[wagons] * (axles - in_front), strict=True)
    return dict(zip(("dip_v", "dip_mm", "dip_shape"), map(list, by_axle), strict=True))


def _in_front(genes: Genes, name: str, axles: int) -> int:
    """How many of a train's axles are its locomotive's. It may have none."""
    return genes.choice(f"{name}'s locomotive has", range(axles))


def _uncoupling(genes: Genes, train: Table) -> Table:
    """The wagons are left behind, soon after the last axle has entered."""
    run_m = train["spacing_m"] * (train["axles"] - 1) + genes.spread("uncoupled after, m", 0.2, 5)
    return {
        "at_s": train["at_s"] + min(run_m / (train["speed_kmh"] * KMH), 1.9),
        "uncouple": train["axles"] - _in_front(genes, "train", train["axles"]),
    }


def _manoeuvres(genes: Genes, at_s: float, speed_kmh: float) -> Iterator[Table]:
    """It stops, sets back or rocks, mostly with a wheel on the sensor."""
    for turn in range(genes.choice("turns", (0, 0, 0, 1, 1, 2, 4))):
        at_s += min(genes.spread(f"turn {turn} after, m", 0.02, 3) / (speed_kmh * KMH), 0.5)
        way = genes.choice(f"turn {turn}", (-1, -1, 0, 1) if turn % 2 == 0 else (1, 1, 0, -1))
        yield {"at_s": at_s, "speed_kmh": way * speed_kmh}


def _swings(genes: Genes) -> tuple[float, float]:
    """The outer head's and the inner one's."""
    better = genes.number("better swing", _LEAST_DIP_V, 1.2)
    worse = min(better, max(0, genes.number("worse swing", -0.3, 1)))
    return (better, worse) if genes.chance("outer is better", 0.5) else (worse, better)


def _weak_heads(genes: Genes, at_s: float) -> list[Table]:
    outer, inner = _swings(genes)
    return [{"at_s": _aged_s(genes, at_s), "outer_swing": outer, "inner_swing": inner}]


def _drift(genes: Genes, at_s: float) -> list[Table]:
    drift_v = genes.choice("drifts", (-1, 1)) * genes.spread("drift", 0.04, 0.7)
    keys = genes.choice("drifting", (_DRIFTS, _DRIFTS[:1], _DRIFTS[1:]))
    return [{"at_s": _aged_s(genes, at_s)} | dict.fromkeys(keys, drift_v)]


def _aged_s(genes: Genes, at_s: float) -> float:
    return 0 if genes.chance("aged before the reset", 0.6) else at_s


def _spike(genes: Genes, at_s: float) -> list[Table]:
    step = {
        "at_s": at_s,
        "spike": genes.choice("spiked", (*HEADS, *_ENDS)),
        "spike_v": genes.number("spike", -2.5, 2.5, 1),
    }
    return [step | {"spike_ms": genes.spread("spike lasts", 0.1, 2, 1)}]


def _head_fault(genes: Genes, at_s: float) -> list[Table]:
    head = genes.choice("faulty head", HEADS)
    return [
        {"at_s": at_s, "head": head, "head_v": genes.choice("held at", (0, 1, 1.5, 2.6, 4))},
        {"at_s": at_s + genes.spread("fault lasts", 0.002, 5, 3), "mend": head},
    ]


def _bad_line(genes: Genes, at_s: float) -> list[Table]:
    troubles: list[Table] = [
        {"line": genes.choice("route", ("cut", "cut-a-to-b", "cut-b-to-a", "looped"))},
        {"line_delay_s": genes.spread("delay", 0.05, 3)},
        {"line_errors": genes.spread("errors", 0.005, 0.5, 3)},
    ]
    [(key, value)] = genes.choice("line's trouble", troubles).items()
    mended_s = at_s + genes.spread("bad for", 0.2, 6)
    return [{"at_s": at_s, key: value}, {"at_s": mended_s, key: _FIRST[key]}]


def _noise(genes: Genes, _at_s: float) -> list[Table]:
    return [{"at_s": 0, "noise_v": genes.spread("noise level", 0.01, 0.2)}]


def _hum(genes: Genes, at_s: float) -> list[Table]:
    return [{"at_s": _aged_s(genes, at_s), "hum_v": genes.spread("hum level", 0.01, 0.2)}]


# By name: the chance of each, and its steps.
_TROUBLES = {
    "weak heads": (0.3, _weak_heads),
    "drift": (0.2, _drift),
    "spike": (0.15, _spike),
    "head fault": (0.08, _head_fault),
    "bad line": (0.25, _bad_line),
    "noise": (0.2, _noise),
    "hum": (0.15, _hum),
}


def _wheels_m(
    table: Table, time_s: NDArray[np.float64]
) -> Iterator[tuple[TrainWheel, NDArray[np.float64]]]:
    """Each wheel, with its distance from sensor A; that is not a number before it appears."""
    moves = [step for step in table["step"] if step.keys() & {"train", "speed_kmh", "uncouple"}]
    firsts = [at for at, step in enumerate(moves) if "train" in step]
    for first, end in zip(firsts, [*firsts[1:], len(moves)], strict=False):
        train = AxlesStep.model_validate(moves[first])
        wheels = wheels_of(train.axles, train.spacing_m, train.dip_v, train.dip_mm, train.dip_shape)
        legs = [step for step in moves[first:end] if step.keys() & {"train", "speed_kmh"}]
        times_s = [step["at_s"] for step in legs] + [table["duration_s"]]
        speeds_m_s = [KMH * step.get("speed_kmh", 60) for step in legs]
        start_m = -(HEAD_GAP_M + wheels[0].dip_m) / 2
        places_m = np.cumsum([start_m, *(np.diff(times_s) * speeds_m_s)])
        stops_s = [np.inf] * len(wheels)
        for step in moves[first:end]:
            for _ in range(step.get("uncouple", 0)):
                stops_s[stops_s.count(np.inf) - 1] = step["at_s"]
        for wheel, stop_s in zip(wheels, stops_s, strict=True):
            run_m = np.interp(time_s.clip(max=stop_s), times_s, places_m, np.nan) - wheel.behind_m
            yield wheel, run_m if train.train == "a" else table.get("section_m", 100) - run_m


def _dips(wheel: TrainWheel, swing: float, from_head_m: NDArray[np.float64]) -> NDArray[np.bool_]:
    """When it pulls a head down by as much as A5 asks to be seen, whichever way it faces."""
    along = from_head_m / (wheel.dip_m / 2)
    over = abs(along) < 0.99
    share = np.minimum(SHAPES[wheel.shape](along[over]), SHAPES[wheel.shape](-along[over]))
    over[over] = swing * wheel.dip_v * share >= _LEAST_DIP_V
    return over


def _presence(table: Table) -> tuple[NDArray[np.bool_], dict[str, NDArray[np.bool_]]]:
    """When a wheel is in the section or on a sensor, and when one is on each end's."""
    time_s = np.arange(0, table["duration_s"], _GRID_S)
    outer, inner = (min(step.get(key, 1) for step in table["step"]) for key in _SWINGS)
    occupied = np.zeros(len(time_s), bool)
    at_sensor = {end: occupied.copy() for end in _ENDS}
    follows_lone_pulse = False
    for wheel, from_a_m in _wheels_m(table, time_s):
        # One wheel that only one head sees gives the very samples of a wheel that turns back.
        is_lone_pulse = wheel.dip_v * min(outer, inner) < _LEAST_DIP_V
        is_judged = follows_lone_pulse or not is_lone_pulse
        follows_lone_pulse = is_lone_pulse
        if is_judged and wheel.dip_v * max(outer, inner) >= _LEAST_DIP_V:
            inside_m = {"a": from_a_m, "b": table.get("section_m", 100) - from_a_m}
            occupied |= np.minimum(*inside_m.values()) > HEAD_GAP_M / 2
            for end, in_m in inside_m.items():
                at_sensor[end] |= _dips(wheel, outer, in_m + HEAD_GAP_M / 2)
                at_sensor[end] |= _dips(wheel, inner, in_m - HEAD_GAP_M / 2)
    return occupied | at_sensor["a"] | at_sensor["b"], at_sensor


def _spans(holds: NDArray[np.bool_]) -> list[Span]:
    edges_s = np.flatnonzero(np.diff(holds, prepend=False, append=False)) * _GRID_S
    return [(round(on_s, 4), round(off_s, 4)) for on_s, off_s in edges_s.reshape(-1, 2).tolist()]


def truth(table: Table) -> Truth:
    history = KeyHistory(table["step"], table["duration_s"], _FIRST)
    occupied, at_sensor = _presence(table)
    blip_s = LONE_PULSE_S if has_failure(table) else 0
    ceilings = []

    def must_drop(rule: str, end: str, span: Span, within_s: float) -> None:
        ceilings.append(Ceiling(rule, f"clear_{end}", 0, *span, within_s, within_s, blip_s=blip_s))

    for (from_s, until_s), end in product(_spans(occupied), _ENDS):
        if until_s - from_s >= 0.0015:  # less is as short as the spikes that must be ignored
            is_near = at_sensor[end][round(from_s / _GRID_S)]
            rule, within_s = _reaction(history, from_s, is_near)
            must_drop(rule, end, (from_s, until_s), within_s)
    # A rule of its own, so that the search also steers towards a train that leaves too soon.
    uncouplings_s = [step["at_s"] for step in table["step"] if "uncouple" in step]
    for at_s, (from_s, until_s), end in product(uncouplings_s, _spans(occupied), _ENDS):
        if from_s <= at_s < until_s:
            must_drop("A5 wagons left behind", end, (at_s, until_s), _BAD_LINK_S)
    for span, end in product(history.spans(lambda keys: keys["line"] != "connected"), _ENDS):
        must_drop("A8 dead link", end, span, _BAD_LINK_S)
    return Truth(ceilings, list(_floors(table, history, _spans(~occupied))))


def _reaction(history: KeyHistory, from_s: float, is_near: bool) -> tuple[str, float]:
    """The rule for an end's relay when a wheel enters, and its time to drop."""
    states = history.during(from_s - _BAD_LINK_S, from_s + _FAR_S)
    has_failed = any("fail" in keys for keys in states)
    if is_near:
        return "A8 near end, with a failure" if has_failed else "A8 near end", _NEAR_S
    # When a delay ends, the late bytes arrive on top of the new ones. That backlog drains by one
    # byte a frame, so the link stays slow for longer than a world lasts.
    was_delayed = any(keys["line_delay_s"] for keys in history.during(0, from_s))
    is_troubled = any(keys[key] != _FIRST[key] for keys in states for key in _LINK_KEYS)
    # To the far end, a near end that has failed or lost its supply is a dead link.
    is_dead = has_failed or any(keys["supply_v"] < 10 for keys in states)
    if was_delayed or is_troubled or is_dead:
        return "A8 far end, bad link", _BAD_LINK_S
    return "A8 far end", _FAR_S


def _floors(table: Table, history: KeyHistory, empty: list[Span]) -> Iterator[Floor]:
    """Anything but a sound sensor under a train that keeps going may rightly disturb a section."""
    steps = table["step"]
    if not any("press" in step and step["at_s"] == READY_S for step in steps):
        return
    swing = min(step.get(key, 1) for step in steps for key in _SWINGS)
    is_sound = swing >= _SOUND_SWING and sum("train" in step for step in steps) < 2

    def is_harmless(keys: Table) -> bool:
        is_untroubled = keys.keys() <= _HARMLESS_KEYS and _FIRST.items() <= keys.items()
        return is_untroubled and keys.get("speed_kmh", 1) > 0

    for from_s, until_s in empty:
        since_s, end_s = max(from_s + _RISE_S, _CLEAR_S), until_s - _RISE_S / 10
        if since_s < end_s:
            promised = is_sound and all(map(is_harmless, history.during(0, until_s)))
            yield Floor("clear_a", 1, since_s, end_s, promised)


WORLDS = Worlds(_world, lambda table, _trace: truth(table), count=600)
