"""D8: a broken insulated joint lets the other type's code in."""

import numpy as np
import pytest

from host_tests.firmware.devices.pdk.cases import RandomCase, falls_for_good, numbers
from host_tests.firmware.devices.pdk.rails import Run, carrier, envelope, repeated, seconds, silence
from host_tests.firmware.devices.pdk.table import CODES, LIMITS, PATTERNS

LASTS_S = 20


@numbers(3)
def test_d8_the_other_types_code_alone(number):
    case = RandomCase(number, "alone")
    before = case.established()
    other = case.legal_pattern(12 - case.kpt, case.rng.choice(CODES))
    run = case.run(case.keyed([before, case.from_any_phase(other, 14)]))
    falls_for_good(run, seconds(before), 7, 8)


@pytest.mark.parametrize(("other_kpt", "other"), PATTERNS)
@numbers(1, 6)
def test_d8_each_usual_pattern_of_the_other_type_alone(number, other_kpt, other):
    """Part of one can fit the table: 240 790 350 120 240 120, from a КПТ-7's З, is a КПТ-5's Ж."""
    case = RandomCase(number, f"usual {other_kpt} {other}")
    case.kpt = 12 - other_kpt
    before = case.established(PATTERNS[case.kpt, case.code])
    run = case.run(case.keyed([before, case.from_any_phase(PATTERNS[other_kpt, other], 12)]))
    falls_for_good(run, seconds(before), 7, 8)


@numbers(2, 12)
def test_d8_one_element_outside_the_table_in_every_other_cycle(number):
    case = RandomCase(number, "every other")
    at = case.rng.integers(len(case.pattern))
    spoiled = [*case.pattern]
    spoiled[at] = LIMITS[case.kpt, case.code][at][1] + 30
    run = case.run(case.keyed(envelope(*case.pattern * 4, *(*spoiled, *case.pattern) * 4)))
    falls_for_good(run, 4 * case.cycle_s + sum(spoiled[:at]) / 1000, 7, 8)


def mixed(case, own, other):
    """The proper code all the time, and from `from_s` the other on top of it."""
    from_s = sum(own) / 1000 * case.rng.uniform(3, 4) + 0.3
    leak = case.stray([silence(from_s), case.from_any_phase(other, LASTS_S)])
    volts = case.keyed(repeated(own, seconds(leak))) + leak
    return volts, from_s


@pytest.mark.parametrize("other", CODES)
@numbers(1, 12)
def test_d8_the_other_types_code_on_top(number, other):
    case = RandomCase(number, f"on top {other}")
    volts, from_s = mixed(case, case.pattern, PATTERNS[12 - case.kpt, other])
    falls_for_good(case.run(volts), from_s, 7, 8)
    assert not case.run(volts[len(silence(from_s)) :])["Y"].any()


@pytest.mark.parametrize("other", CODES)
@numbers(1, 6)
def test_d8_any_two_legal_codes(number, other):
    case = RandomCase(number, f"legal {other}")
    own = case.legal_pattern(case.kpt, case.code)
    volts, from_s = mixed(case, own, case.legal_pattern(12 - case.kpt, other))
    falls_for_good(case.run(volts), from_s, 15, 16)
    assert not case.run(volts[len(silence(from_s)) :])["Y"].any()


@pytest.mark.parametrize(
    ("own", "other"),
    [((162, 678), (253, 194, 148, 194, 148, 831)), ((160, 690), (160, 720))],
    ids=["valid three cycles running", "slowest drift"],
)
@numbers(1, 12)
def test_d8_mixtures_that_fit_the_table_never_raise_a_permission(number, own, other):
    case = RandomCase(number, f"fit {own}")
    shapes = [case.from_any_phase(pattern, 25) for pattern in (own, other)]
    volts = (
        case.keyed(np.maximum(*shapes))
        if number % 2
        else case.keyed(shapes[0]) + case.stray(shapes[1])
    )
    for kpt in (5, 7):
        assert not Run(volts, case.nominal_hz, kpt)["Y"].any()


@pytest.mark.long
@pytest.mark.parametrize(
    ("phase", "seen"), [(0, [0, 3, 18]), (np.pi / 2, [0, 12, 18]), (np.pi, [0, 17, 18])]
)
@pytest.mark.sweep
def test_d8_the_weakest_leak_that_is_seen(phase, seen):
    """The table in docs/reference/pdk.md."""

    def is_seen(kpt, code, other, leak_v):
        leak = [silence(6), repeated(PATTERNS[12 - kpt, other], 15, 300)]
        volts = carrier(repeated(PATTERNS[kpt, code], 21)) + carrier(leak, 25, leak_v, phase)
        return bool(Run(volts, kpt=kpt).falls("Y"))

    assert [
        sum(is_seen(*own, other, leak_v) for own in PATTERNS for other in CODES)
        for leak_v in (0.8, 1.5, 2.5)
    ] == seen
