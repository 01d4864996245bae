"""D4 and D10: under a train the signal goes to red and stays there, whatever is on the rails."""

import numpy as np
import pytest

from host_tests.firmware.devices.pdk.cases import RandomCase, falls_for_good, numbers
from host_tests.firmware.devices.pdk.rails import (
    RATE_HZ,
    Run,
    carrier,
    envelope,
    impulses,
    repeated,
    seconds,
    silence,
    track_filter,
)
from host_tests.firmware.devices.pdk.table import Z, is_a_cycle

AFTER_S = 7


def under_a_train(case, left_v, y_within_s=4, red_within_s=2.5):
    before = case.keyed(case.established())
    run = case.run(np.concatenate([before, left_v]))
    falls_for_good(run, seconds(before), y_within_s, red_within_s)


@numbers(3)
def test_d4_on_a_silent_track_y_falls_within_1300_ms_of_the_last_pulse(number):
    case = RandomCase(number, "silent")
    shape = case.established(case.legal_pattern(case.kpt, case.code))
    run = case.run(case.keyed([shape, silence(3)]))
    falls_for_good(run, np.flatnonzero(shape)[-1] / RATE_HZ, 1.3, 2.0)
    assert len(run.events("silence")) == 1


def one_impulse(case):
    return impulses(AFTER_S, [case.rng.uniform(0, 2.5)])


def many_impulses(case):
    times_s = np.arange(case.rng.uniform(0, 1), AFTER_S, case.rng.uniform(0.1, 1))
    return impulses(AFTER_S, times_s, case.rng.uniform(-40, 40), case.rng.uniform(1, 50))


def wide_impulses(case):
    """Each rings in the filter for nearly as long as a pulse."""
    times_s = np.arange(case.rng.uniform(0, 1), AFTER_S, case.rng.uniform(0.4, 1))
    return impulses(AFTER_S, times_s, case.rng.choice([16, 40]), case.rng.uniform(35, 50))


def dc_steps(case):
    length_ms = case.rng.uniform(100, 900)
    return repeated((length_ms, length_ms), AFTER_S) * case.rng.uniform(-30, 30)


def blips(case):
    length_ms = case.rng.choice([50, 50, case.rng.uniform(10, 50)])
    gap_ms = case.rng.choice([case.rng.uniform(50, 150), case.rng.uniform(150, 1000)])
    return case.stray(case.from_any_phase((length_ms, gap_ms), AFTER_S))


def steady_carrier(case):
    from_s = case.rng.choice([0, case.rng.uniform(0, 1.5)])
    return case.stray([silence(from_s), silence(AFTER_S) + 1])


@pytest.mark.parametrize(
    "left", [one_impulse, many_impulses, wide_impulses, dc_steps, blips, steady_carrier]
)
@numbers(2)
def test_d4_red_within_2500_ms_whatever_is_left_on_the_rails(number, left):
    case = RandomCase(number, left.__name__)
    under_a_train(case, left(case))


@numbers(2)
def test_d4_red_within_2500_ms_behind_a_track_filter_too(number):
    case = RandomCase(number, "filtered")
    before = carrier(case.established(), case.nominal_hz, 7)
    left = (one_impulse, steady_carrier)[number % 2]
    volts = track_filter(np.concatenate([before, left(case)]), case.nominal_hz, 8)
    falls_for_good(case.run(volts), seconds(before), 4, 2.5)


@pytest.mark.parametrize(("volts", "hz"), [(16, 25), (40, 25), (40, 50)])
@pytest.mark.parametrize("first_s", [0.6, 0.9])
def test_d4_impulses_that_come_as_often_as_kzh(first_s, volts, hz):
    before = carrier(envelope(*Z * 3, 350), hz)
    left = impulses(4, np.arange(first_s, 4, 0.8), volts, 45)
    falls_for_good(Run(np.concatenate([before, left]), hz), seconds(before), 4, 2.5)


def test_d2_the_weakest_and_shortest_code_still_clears_after_a_runt():
    runt = carrier(envelope(0, 500, 80, 1920), volts=6)
    run = Run(np.concatenate([runt, carrier(repeated((110, 690), 6), volts=3.3)]))
    assert run.events("element")[1]["length_ms"] < 90
    assert run.rises("Y") == [pytest.approx(2.5 + 3 * 1.6, abs=0.3)]


@numbers(3, 18)
def test_d10_bursts_of_blips_in_a_codes_rhythm_neither_raise_nor_hold(number):
    case = RandomCase(number, "bursts")
    case.volts = case.rng.uniform(7, 9.5)  # so strong that the contact stays closed between them
    code = repeated(case.pattern, 13)
    bursts = code * repeated((case.rng.uniform(40, 50), case.rng.uniform(25, 40)), 13)
    assert not case.run(case.keyed(bursts))["Y"].any()
    train = len(case.established())
    falls_for_good(case.run(case.keyed([code[:train], bursts[train:]])), train / RATE_HZ, 4, 5)


def holds_a_cycle(lengths_ms, kpt, from_element):
    """Whether a whole cycle ends there or later."""
    return any(
        is_a_cycle(lengths_ms[first:end], kpt, code)
        for first in range(0, len(lengths_ms), 2)
        for code, end in (("Z", first + 6), ("ZH", first + 4), ("KZH", first + 4))
        if end > from_element
    )


def lengths_of(shape):
    return np.diff(np.flatnonzero(np.diff(shape, prepend=0, append=1))) * 1000 / RATE_HZ


@pytest.mark.parametrize("pairs", [1, 2, 3, 20])
@numbers(1)
def test_d4_pulses_that_never_form_a_cycle(number, pairs):
    case = RandomCase(number, f"pulses {pairs}")
    while True:
        before = case.established()
        pattern = case.rng.uniform([110, 80], [640, 925], (pairs, 2)).ravel()
        after = case.from_any_phase(pattern, AFTER_S)
        # Nor may the first of them complete the code's last cycle.
        lengths_ms = lengths_of(np.concatenate([before, after]))
        if not holds_a_cycle(lengths_ms, case.kpt, len(lengths_of(before)) - 1):
            break
    falls_for_good(case.run(case.keyed([before, after])), seconds(before), 4, 5)


@numbers(3, 18)
def test_d4_no_lone_pulse_clears_a_red_signal(number):
    case = RandomCase(number, "lone pulse")
    pulse = envelope(0, case.rng.uniform(600, 1600), case.rng.uniform(60, 640), 5000)
    under_a_train(case, case.keyed(pulse), red_within_s=4)


@numbers(3)
def test_d4_nor_do_three_seconds_without_the_shunt(number):
    case = RandomCase(number, "shunt")
    shape = case.from_any_phase(case.pattern, 18)
    train_s, lost_s = 8, 8 + case.rng.uniform(1.3, 4)
    shape[round(train_s * RATE_HZ) : round(lost_s * RATE_HZ)] = 0
    shape[round((lost_s + 3) * RATE_HZ) :] = 0
    falls_for_good(case.run(case.keyed(shape)), train_s, 1.3, 2.0)


def test_d4_an_impulse_a_second_after_the_code_stops():
    code = carrier([repeated(Z, 9.6), silence(4)], volts=5)
    falls_for_good(Run(code + impulses(13.6, [10.6])), 9.6 - 0.57, 1.3, 2.0)


def beat(spacing_hz, volts):
    ones = np.ones(12 * RATE_HZ)
    return carrier(ones, 25 - spacing_hz / 2, volts) + carrier(ones, 25 + spacing_hz / 2, volts)


NOT_CODE = {
    "spikes": lambda: carrier(repeated((20, 200, 20, 200, 20, 1140), 12), volts=9.5),
    "dropouts": lambda: carrier(repeated((150, 40, 160, 120, 220, 120, 220, 570), 12)),
    "even train": lambda: carrier(repeated((200, 200), 12)),
    "slow train": lambda: carrier(repeated((230, 1370), 12)),
    "every other cycle": lambda: carrier(repeated((*Z, 900, 700), 12)),
    "overload": lambda: carrier(repeated(Z, 12), volts=20),
    # Its crests stay over the threshold for as long as a КЖ pulse, and come as often.
    "low beat": lambda: beat(1.25, 1.53),
    "high beat": lambda: beat(1.25, 4.7),
    "slow beat": lambda: beat(0.625, 2),
}


@pytest.mark.parametrize("name", NOT_CODE)
@pytest.mark.sweep
def test_d10_what_is_not_code_neither_raises_nor_holds(name):
    before = carrier(repeated(Z, 6.35))
    falls_for_good(Run(np.concatenate([before, NOT_CODE[name]()])), 6.35, 7, 8)
    assert not Run(NOT_CODE[name]())["Y"].any()


@numbers(1, 12)
def test_d10_no_beat_of_two_steady_tones_raises_y(number):
    case = RandomCase(number, "beat")
    ones = np.ones(12 * RATE_HZ)
    spacing_hz = 2 / case.cycle_s * case.rng.uniform(0.94, 1.06)  # the rate of КЖ's pulses
    crest_v, share = case.rng.uniform(3, 4.5), case.rng.uniform(0.15, 0.5)
    first = carrier(ones, case.nominal_hz - spacing_hz / 2, crest_v * share)
    second = carrier(ones, case.nominal_hz + spacing_hz / 2, crest_v * (1 - share))
    assert not case.run(first + second)["Y"].any()


@pytest.mark.parametrize("width_hz", [5, 6, 7, 8])
@numbers(1, 6)
def test_d10_blips_that_a_track_filter_stretches_to_the_length_of_kzh(number, width_hz):
    case = RandomCase(number, f"stretched {width_hz}")
    case.kpt = 5
    before = carrier(case.established(Z), case.nominal_hz, 4)
    left = carrier(case.from_any_phase((50, 750), 12), case.nominal_hz, 9.5, case.phase)
    run = case.run(track_filter(np.concatenate([before, left]), case.nominal_hz, width_hz))
    falls_for_good(run, seconds(before), 4, 5)


@numbers(2, 18)
def test_d4_impulses_do_not_cut_a_steady_carrier_into_pulses(number):
    case = RandomCase(number, "cut")
    times_s = np.arange(case.rng.uniform(0, 1), AFTER_S, case.rng.uniform(0.5, 1.3))
    under_a_train(case, case.stray(silence(AFTER_S) + 1) + impulses(AFTER_S, times_s))
