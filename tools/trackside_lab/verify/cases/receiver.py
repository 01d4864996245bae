"""Cases for the receiver, R1 to R8, and for two channels that hear differently, S14 and S15."""

from collections.abc import Iterator
from functools import partial
from itertools import cycle, pairwise, product

from trackside_lab.devices.judge import Ceiling, Floor
from trackside_lab.sim.trace import Trace
from trackside_lab.verify.cases.case import CLEAR_S, Z_CODE, Case, each_code, shows, world
from trackside_lab.verify.code_table import CARRIERS_HZ, TOLERANCE_HZ, USUAL_MS
from trackside_lab.verify.hunt.worlds import Table

_READY_S = 1  # the start-up tests are over
_SETTLES_S = 0.3  # a receiver has this long to follow a steady level
_DISTORTION_MS = 20
_SAMPLE_HZ = 2000


def _each_frequency() -> Iterator[tuple[int, int]]:
    """Each carrier, and what is sent: it, and both ends of its tolerance."""
    for carrier_hz, side in product(CARRIERS_HZ, (-1, 0, 1)):
        yield carrier_hz, carrier_hz + side * TOLERANCE_HZ[carrier_hz]


def carriers() -> Iterator[Case]:
    for carrier_hz, sent_hz in _each_frequency():
        steps = [Z_CODE | {"carrier_hz": sent_hz, "level_v": 3.3}]
        yield Case(world(steps, CLEAR_S + 2, carrier_hz=carrier_hz), floors=shows("Z"))


def thresholds() -> Iterator[Case]:
    """The level goes up and down by steps of a second, through the edges of both windows."""
    states = [(2.89, 0), (3.2, 1), (9.5, 1), (3.2, 1), (2.41, 1), (2.1, 0)]
    for carrier_hz, sent_hz in _each_frequency():
        steps: list[Table] = [{"at_s": 0, "carrier_hz": sent_hz}]
        ceilings, floors = [], []
        for at_s, (level_v, is_on) in enumerate(states, _READY_S):
            steps.append({"at_s": at_s, "steady_v": level_v})
            span = at_s + _SETTLES_S, at_s + 1
            floors.append(Floor("PrFr" if is_on else "PrBk", 1, *span))
            if not is_on:
                ceilings.append(Ceiling(f"R2 on at {level_v:g} V", "PrFr", 0, *span))
        table = world(steps, _READY_S + len(states), carrier_hz=carrier_hz)
        yield Case(table, ceilings, floors)


def repeating() -> Iterator[Case]:
    for number, (code, setup) in enumerate(each_code()):
        steps = [{"at_s": _READY_S + 0.0017 * number, "code": code}]  # each at another phase
        pattern_ms = USUAL_MS[setup["expect"], code]
        yield Case(world(steps, 5, **setup), shortfall=partial(_distortion, "PrFr", pattern_ms))


def _distortion(contact: str, pattern_ms: list[int], trace: Trace) -> str | None:
    edges_s = [at_s for at_s, _ in trace.changes(contact) if at_s]
    if len(edges_s) <= len(pattern_ms):
        return f"{contact} did not repeat the code"
    for (from_s, until_s), sent_ms in zip(pairwise(edges_s), cycle(pattern_ms), strict=False):
        if abs((made_ms := round(1000 * (until_s - from_s))) - sent_ms) > _DISTORTION_MS:
            return f"{contact} made {made_ms} ms of {sent_ms} ms, at {from_s:g} s"
    return None


def both_inputs() -> Iterator[Case]:
    """The code is on the input that the direction does not select."""
    for lane, reverse in (("Sc", False), ("Pr", True)):
        steps: list[Table] = [{"at_s": 0, "set": {"Dir1": not reverse, "Dir2": reverse}}]
        steps.append({"at_s": _READY_S, "input": f"{lane}In", "code": "Z"})
        repeats = partial(_distortion, f"{lane}Fr", USUAL_MS["kpt5", "Z"])
        ceilings = [Ceiling("R4 code on the other input", "Y", 0)]
        yield Case(world(steps, CLEAR_S), ceilings, general_rules=False, shortfall=repeats)


def other_tones() -> Iterator[Case]:
    for carrier_hz in CARRIERS_HZ:
        others_hz = [hz for hz in CARRIERS_HZ if hz != carrier_hz]
        aliases_hz = [_SAMPLE_HZ - carrier_hz, _SAMPLE_HZ // 2 - carrier_hz, _SAMPLE_HZ]
        tones_hz = [*others_hz, *range(100, 200, 10), *range(200, 1000, 75), *aliases_hz]
        steps: list[Table] = []
        for number, hz in enumerate(tones_hz):
            at_s = _READY_S + 0.5 * number
            steps += [{"at_s": at_s, "steady_v": 9.5, "steady_hz": hz}]
            steps += [{"at_s": at_s + 0.3, "steady_v": 0}]
        table = world(steps, _READY_S + 0.5 * len(tones_hz), carrier_hz=carrier_hz)
        yield Case(table, [Ceiling("R5 another tone", "PrFr", 0)])
        for hz in others_hz:
            table = world(
                [Z_CODE | {"carrier_hz": hz, "level_v": 9.5}], CLEAR_S, carrier_hz=carrier_hz
            )
            yield Case(table, [Ceiling("R5 code on another carrier", "Y", 0)], general_rules=False)


def hum() -> Iterator[Case]:
    for code, setup in each_code():
        steps = [{"at_s": 0, "code": code, "hum_v": 0.5 if setup["carrier_hz"] == 50 else 5}]
        yield Case(world(steps, CLEAR_S + 3, **setup), floors=shows(code))


def distortions() -> Iterator[Case]:
    troubles: list[Table] = [
        {"at_s": 0, "filter_hz": 6},
        {"at_s": 0, "filter_hz": 8, "level_v": 7},
        {"at_s": 0, "tail_ms": 40},
        {"at_s": 0, "residual_v": 1.8},
        {"at_s": 0, "jitter_ms": 10},
        {"at_s": CLEAR_S, "impulse_v": 15, "impulse_every_s": 5},
    ]
    for trouble, (code, setup) in product(troubles, each_code()):
        steps = [{"at_s": 0, "code": code}, trouble]
        lasts_s = 8 if "impulse_v" in trouble else 3
        yield Case(world(steps, CLEAR_S + lasts_s, **setup), floors=shows(code))


def weak_code() -> Iterator[Case]:
    """A shunt leaves it under a clear signal. Each tone lifts it to another height."""
    # The code's volts, the tone's, the code's phase, and how far the tone is off the carrier.
    leftovers = [(2.0, 0, 0, 0.0), (1.5, 1.7, 0, 0), (2.0, 1.2, 0, 0), (2.0, 2.0, 0, 0)]
    leftovers += [(2.0, 3.5, 180, 0), (2.0, 1.5, 0, 0.05), (2.0, 1.7, 0, 0.6), (2.0, 2.2, 0, 1.25)]
    for (left_v, tone_v, phase_deg, offset_hz), (code, setup) in zip(
        leftovers * 2, cycle(each_code()), strict=False
    ):
        shunt = {"at_s": CLEAR_S, "level_v": left_v, "phase_deg": phase_deg, "steady_v": tone_v}
        shunt["steady_hz"] = setup["carrier_hz"] + offset_hz
        yield Case(world([{"at_s": 0, "code": code}, shunt], CLEAR_S + 11, **setup))


def misled_channel() -> Iterator[Case]:
    train = {"at_s": CLEAR_S, "level_v": 0.3}
    other_track = Z_CODE | {"input": "ScIn"}
    for channel in ("main", "standby"):
        gain = {"at_s": CLEAR_S, "gain": {channel: 13.5}}
        yield Case(world([Z_CODE, train, gain], CLEAR_S + 12, alone=False))
        swap = {"at_s": CLEAR_S - 1, "fail": f"{channel}:lanes-swapped"}
        yield Case(world([Z_CODE, other_track, swap, train], CLEAR_S + 12, alone=False))


def unequal_channels() -> Iterator[Case]:
    gains = {"at_s": 0, "gain": {"main": 0.975, "standby": 1.025}}
    both_work = [Floor(dk, 1, _READY_S) for dk in ("DkMain", "DkStandby")]
    handover = {"at_s": 20, "fail": "main:power"}
    yield Case(world([Z_CODE | {"level_v": 2.65}, gains], 20, alone=False), floors=both_work)
    yield Case(
        world([Z_CODE | {"level_v": 3.3}, gains, handover], 23, alone=False), floors=shows("Z")
    )
    yield Case(world([Z_CODE | {"level_v": 3.03}, gains, handover | {"at_s": 12}], 16, alone=False))
