"""D2, D3, D5 and D6: when the outputs rise, and what they ride through."""

import numpy as np
import pytest

from host_tests.firmware.devices.pdk.cases import RandomCase, numbers
from host_tests.firmware.devices.pdk.rails import (
    RATE_HZ,
    RELEASE_S,
    envelope,
    repeated,
    seconds,
    silence,
)
from host_tests.firmware.devices.pdk.table import CODES, PATTERNS


@pytest.mark.parametrize("nominal", [True, False])
@numbers(3)
def test_d2_d3_outputs_rise_after_three_cycles_and_within_four(number, nominal):
    case = RandomCase(number, f"rise {nominal}")
    pattern = case.pattern if nominal else case.legal_pattern(case.kpt, case.code)
    cycle_s, quiet_s = sum(pattern) / 1000, case.rng.uniform(0.1, 3)
    run = case.run(case.keyed([silence(quiet_s), case.from_any_phase(pattern, 11)]))
    case.clears_and_stays_clear(run, quiet_s + 4 * cycle_s + 0.3 - RELEASE_S)
    assert run.rises("Y")[0] >= quiet_s + 3 * cycle_s
    assert (
        np.array(run.rises("Int")[1:]) - run.falls("Int")[: len(run.rises("Int")) - 1]
    ).max() <= 0.8


@numbers(3)
def test_d2_after_a_train_it_takes_three_cycles_again(number):
    case = RandomCase(number, "again")
    before = np.concatenate([case.established(), silence(case.rng.uniform(2, 3))])
    run = case.run(case.keyed([before, case.from_any_phase(case.pattern, 9)]))
    _, again_s = run.rises("Y")
    assert 3 * case.cycle_s <= again_s - seconds(before) <= 4 * case.cycle_s + 0.3 - RELEASE_S


@numbers(3)
def test_d2_after_a_fall_with_no_silence_it_takes_up_to_five(number):
    case = RandomCase(number, "five")
    foreign = case.from_any_phase(PATTERNS[12 - case.kpt, case.rng.choice(CODES)], 7)
    before = np.concatenate([case.established(), foreign])
    run = case.run(case.keyed([before, case.from_any_phase(case.pattern, 11)]))
    _, again_s = run.rises("Y")
    assert 3 * case.cycle_s <= again_s - seconds(before) <= 5 * case.cycle_s + 0.3 - RELEASE_S


def longest_silence_ms(shape):
    """A blip does not break a silence."""
    edges_ms = np.flatnonzero(np.diff(shape, prepend=0, append=0)).reshape(-1, 2) * 1000 / RATE_HZ
    pulses_ms = edges_ms[edges_ms[:, 1] - edges_ms[:, 0] >= 75]
    return (pulses_ms[1:, 0] - pulses_ms[:-1, 1]).max()


@pytest.mark.parametrize("step", [1, 2])
@numbers(4, 18)
def test_d3_d6_a_change_of_code_at_any_phase(number, step):
    case = RandomCase(number, f"change {step}")
    new = CODES[(CODES.index(case.code) + step) % 3]
    while True:
        before = case.established()
        after = case.from_any_phase(PATTERNS[case.kpt, new], 11)
        shape = np.concatenate(
            [before, after if number % 2 else repeated(PATTERNS[case.kpt, new], 11)]
        )
        if longest_silence_ms(shape) <= 925:
            break
    run = case.run(case.keyed(shape))
    assert (len(run.rises("Y")), run.falls("Y"), run.falls("clear")) == (1, [], [])
    if new == "KZH":
        [fall_s] = run.falls("G")
        assert fall_s - seconds(before) <= 4.2 - RELEASE_S
    else:
        assert (run["G"][-1], run.falls("G")) == (1, [])
    if case.code == "KZH":
        # A last pulse of КЖ may serve as the first of the new code.
        assert -0.45 <= run.rises("G")[0] - seconds(before) - 3 * case.cycle_s <= case.cycle_s + 0.3


def disturbed(case, shape, at_s):
    """Spoil the pulse or the gap that comes next: all of it, one end, or a piece."""
    edges = np.flatnonzero(np.diff(shape)) + 1
    after = np.searchsorted(edges, at_s * RATE_HZ) + 1
    start, end = edges[after - 1], edges[after]
    first, last = sorted(case.rng.integers(start, end, 2))
    first, last = [(start, end), (start, last), (first, end), (first, last)][case.rng.integers(4)]
    spoiled = shape.copy()
    spoiled[first:last] = 1 - shape[start]
    return (spoiled if longest_silence_ms(spoiled) <= 925 else shape), end / RATE_HZ


@numbers(4, 18)
def test_d6_one_disturbed_pulse_or_gap_in_any_five_seconds(number):
    case = RandomCase(number, "disturbed")
    shape = repeated(case.pattern, 30)
    at_s = case.cycle_s * case.rng.uniform(3.2, 4.2)
    while at_s < 25:
        shape, end_s = disturbed(case, shape, at_s)
        at_s = end_s + 5
    case.clears_and_stays_clear(case.run(case.keyed(shape)), 3 * case.cycle_s + 0.3)


@numbers(3)
def test_d6_one_pulse_or_gap_of_the_wrong_length(number):
    case = RandomCase(number, "stretched")
    lengths_ms = list(case.pattern * 12)
    for cycle in (4, 8):
        at = cycle * len(case.pattern) + case.rng.integers(len(case.pattern))
        lengths_ms[at] = case.rng.uniform(30 if at % 2 else 75, 925)
    case.clears_and_stays_clear(case.run(case.keyed(envelope(*lengths_ms))), 3 * case.cycle_s + 0.3)


@numbers(6)
def test_d5_int_follows_the_groups_of_pulses(number):
    case = RandomCase(number, "int")
    pattern = case.pattern[: 2 if case.code == "KZH" else None]
    case.kpt = 12 - case.kpt  # Int does not depend on Y
    quiet_s = case.rng.uniform(0.1, 3)
    run = case.run(case.keyed([silence(quiet_s), envelope(*pattern * 3)]))
    starts_s = quiet_s + np.arange(3) * sum(pattern) / 1000
    closing_s = run.rises("Int") - starts_s
    opening_s = run.falls("Int") - starts_s - sum(pattern[:-1]) / 1000
    assert ((closing_s > 0) & (closing_s <= 0.17)).all()
    assert ((opening_s > 0) & (opening_s <= 0.32)).all()
