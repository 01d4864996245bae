"""Cases for the decoder, D1 to D11."""

from collections.abc import Iterator
from itertools import cycle, permutations, product

from trackside_lab.devices.judge import Ceiling, Floor
from trackside_lab.devices.pdk.reactions import AFRESH_S, EXCHANGE_S
from trackside_lab.verify.cases.case import CLEAR_S, Z_CODE, Case, each_code, shows, world
from trackside_lab.verify.code_table import (
    CARRIERS_HZ,
    CODES,
    KPTS,
    OTHER_KPT,
    REFUSED_MS,
    USUAL_CYCLE_S,
    USUAL_MS,
    patterns_at_the_limits,
)
from trackside_lab.verify.hunt.worlds import Table

_SILENT_S = 3  # long enough for a receiver to know that the track is silent
_PHASES_S = (0.1, 0.5, 0.9, 1.4)  # into a cycle


def table_limits() -> Iterator[Case]:
    conditions = cycle(product(CARRIERS_HZ, (3.3, 9.5, 4, 6.5, 5)))
    for kpt, code, beyond_ms in product(KPTS, CODES, (0, REFUSED_MS)):
        for pattern_ms in patterns_at_the_limits(kpt, code, beyond_ms):
            carrier_hz, level_v = next(conditions)
            steps = [{"at_s": 0, "pattern_ms": pattern_ms, "level_v": level_v}]
            table = world(steps, CLEAR_S + 2, expect=kpt, carrier_hz=carrier_hz)
            yield Case(table, floors=[] if beyond_ms else shows(code))


def rising() -> Iterator[Case]:
    for code, setup in each_code():
        cycle_s = USUAL_CYCLE_S[setup["expect"]]
        third_s, due_s = _SILENT_S + 3 * cycle_s, _SILENT_S + 4 * cycle_s + 0.3 + EXCHANGE_S
        table = world([{"at_s": _SILENT_S, "code": code}], due_s + 1, alone=False, **setup)
        too_soon = [Ceiling("D2 before three cycles", name, 0, until_s=third_s) for name in "YG"]
        yield Case(table, too_soon, [Floor("Y", 1, due_s)])
    # Valid cycles in a row that are not alike, as those of two mixed codes can be.
    unlike_ms = [380, 120, 380, 720, 240, 270, 240, 840]
    table = world([{"at_s": 0, "pattern_ms": unlike_ms}], 2 * CLEAR_S)
    yield Case(table, [Ceiling("D2 cycles that are not alike", "Y", 0)], general_rules=False)


def green() -> Iterator[Case]:
    for kpt, code, phase_s in product(KPTS, ("Z", "ZH"), _PHASES_S):
        steps = [{"at_s": 0, "code": code}, {"at_s": CLEAR_S + phase_s, "code": "KZH"}]
        yield Case(world(steps, CLEAR_S + 8, expect=kpt))
    for at_s in (0, CLEAR_S):
        table = world([Z_CODE, {"at_s": at_s, "set": {"OnG": False}}], CLEAR_S + 1)
        yield Case(table, floors=[Floor("Y", 1, CLEAR_S)])


def occupancy() -> Iterator[Case]:
    leftovers: list[Table] = [
        {},
        {"steady_v": 5},
        {"impulse_v": 15, "impulse_every_s": 0.5},
        {"impulse_v": 15, "impulse_ms": 400, "impulse_every_s": 0.8},
        {"neighbour_pattern_ms": [50, 350]},
        {"neighbour_pattern_ms": [50, 750], "neighbour_level_v": 9.5},
        {"neighbour_pattern_ms": [300, 300]},
        {"neighbour_pattern_ms": [700, 200, 90, 500]},
    ]
    pairs = zip(product(leftovers, _PHASES_S[::2]), cycle(each_code()), strict=False)
    for (leftover, phase_s), (code, setup) in pairs:
        train = {"at_s": CLEAR_S + phase_s, "train": True} | leftover
        yield Case(world([{"at_s": 0, "code": code}, train], CLEAR_S + 8, **setup))
    for (code, setup), lost_s in zip(each_code(), cycle((0.4, 3)), strict=False):
        steps: list[Table] = [{"at_s": 0, "code": code}, {"at_s": CLEAR_S, "train": True}]
        steps.append({"at_s": CLEAR_S + 2.5, "shunt_lost_s": lost_s})
        yield Case(world(steps, CLEAR_S + 8, **setup))


def int_contact() -> Iterator[Case]:
    for code, setup in each_code():
        pattern_ms = USUAL_MS[setup["expect"], code]
        period_s, long_gap_s = sum(pattern_ms) / 1000, pattern_ms[-1] / 1000
        ceilings, floors = [], []
        for start_s in (_SILENT_S + number * period_s for number in range(5)):
            gap_s, end_s = start_s + period_s - long_gap_s, start_s + period_s
            floors.append(Floor("Int", 1, start_s + 0.17, gap_s))
            ceilings.append(Ceiling("D5 the long gap", "Int", 0, gap_s, end_s, 0.32, 0.17))
        table = world([{"at_s": _SILENT_S, "code": code}], _SILENT_S + 5 * period_s, **setup)
        yield Case(table, ceilings, floors)


def riding_out() -> Iterator[Case]:
    changes = product(KPTS, permutations(CODES, 2))
    for (kpt, (before, after)), phase_s in zip(changes, cycle((*_PHASES_S, 1.1)), strict=False):
        steps = [{"at_s": 0, "code": before}, {"at_s": CLEAR_S + phase_s, "code": after}]
        held = shows("KZH" if "KZH" in (before, after) else "Z")
        yield Case(world(steps, CLEAR_S + 8, expect=kpt), floors=held)
    # A КПТ-5's З has pulses at 9.6 to 9.95 s, and 10.07 to 10.29 s.
    for from_s, until_s, key, level_v, usual_v in (
        (9.7, 9.8, "level_v", 0, 4),  # split
        (9.7, 9.95, "level_v", 0, 4),  # cut short
        (10.07, 10.29, "level_v", 0, 4),  # lost
        (9.95, 10.07, "residual_v", 4, 0),  # a gap is filled
    ):
        steps = [Z_CODE, {"at_s": from_s, key: level_v}, {"at_s": until_s, key: usual_v}]
        yield Case(world(steps, CLEAR_S + 7), floors=[Floor("Y", 1, CLEAR_S)], general_rules=False)


def expected_type() -> Iterator[Case]:
    for (code, setup), reversed_type in product(each_code(), (False, True)):
        jumpered = setup["expect"]
        jumper = {"at_s": 0, "set": {"MPr": not reversed_type}}
        wrong = jumpered if reversed_type else OTHER_KPT[jumpered]
        table = world([jumper, {"at_s": 0, "code": code, "kpt": wrong}], CLEAR_S + 2, **setup)
        yield Case(table, [Ceiling("D7 the wrong type", "Y", 0)], general_rules=not reversed_type)
        if reversed_type:
            right = {"at_s": 0, "code": code, "kpt": OTHER_KPT[jumpered]}
            table = world([jumper, right], CLEAR_S + 1, **setup)
            yield Case(table, floors=shows(code), general_rules=False)


def broken_joint() -> Iterator[Case]:
    phases = cycle(product((0, 90, 180), (0.2, 0.7, 1.3, 1.6)))
    for (code, setup), foreign in product(each_code(), CODES):
        phase_deg, start_s = next(phases)
        running = {"at_s": start_s, "neighbour_code": foreign, "neighbour_level_v": 0}
        leak = {"at_s": CLEAR_S, "neighbour_level_v": 3.3, "neighbour_phase_deg": phase_deg}
        yield Case(world([{"at_s": 0, "code": code}, running, leak], CLEAR_S + 12, **setup))
    for code, setup in each_code():
        alone = {"at_s": CLEAR_S, "train": True, "neighbour_code": code}
        yield Case(world([{"at_s": 0, "code": code}, alone], CLEAR_S + 8, **setup))


def split_installation() -> Iterator[Case]:
    for kpt, code in product(KPTS, CODES):
        steps = [{"at_s": 0, "code": code, "kpt": kpt, "set": {"Blk": True}}]
        ceilings, floors = [Ceiling("D9 split installation", "G", 0)], [Floor("Y", 1, CLEAR_S)]
        yield Case(world(steps, CLEAR_S + 1), ceilings, floors, general_rules=False)


def no_code() -> Iterator[Case]:
    """Each is there from power-on, and each follows a code. Several have a code's count."""
    rhythms_ms = (
        [200, 200],
        [400, 400],
        [60, 120, 60, 120, 60, 1180],
        [350, 120, 220, 120, 220, 300],
        [380, 400, 380, 440],
        [500, 120, 500, 480],
        [200, 100, 150, 100, 150, 100, 150, 650],
        [1400, 200],
    )
    others: list[Table] = [{"pattern_ms": pattern_ms} for pattern_ms in rhythms_ms]
    others.append({"train": True, "impulse_v": 30, "impulse_every_s": 0.8})
    others.append({"train": True, "hum_v": 2, "steady_v": 2, "steady_hz": 51.25})
    for other, at_s in product(others, (0, CLEAR_S)):
        yield Case(world([Z_CODE, {"at_s": at_s} | other], at_s + CLEAR_S, carrier_hz=50))


def change_of_input() -> Iterator[Case]:
    """After each change the code is valid too, and must be counted anew."""
    changes: list[Table] = [
        {"set": {"Dir1": False, "Dir2": True}},
        {"set": {"MPr": False}, "code": "Z", "kpt": "kpt7"},
    ]
    span = CLEAR_S, CLEAR_S + AFRESH_S
    ceilings = [Ceiling("D11 a change of input", name, 0, *span, within_s=0.1) for name in "YG"]
    for change in changes:
        steps = [Z_CODE, Z_CODE | {"input": "ScIn"}, {"at_s": CLEAR_S} | change]
        table = world(steps, 2 * CLEAR_S + 2)
        yield Case(table, ceilings, shows("Z", 2 * CLEAR_S + 1), general_rules=False)
