"""What the ПДК tells the cross-check about the pulses on its input."""

import pytest

from trackside.device import HEARS_PULSES, NEAR_THRESHOLD
from trackside.devices.pdk.pulse_watch import PulseWatch
from trackside.devices.pdk.tuning import Tuning

TUNING = {"on_mv": 3000, "off_mv": 2000}  # so a swing is 1900 mV
PAUSE_TICKS = 106  # the longest gap of the table, and the time for its edges to be known
NEAR = HEARS_PULSES | NEAR_THRESHOLD


def heard(levels_mv, int_contact=0):
    watch = PulseWatch(Tuning(TUNING))
    return [watch.step(level_mv, int_contact) for level_mv in levels_mv]


def pulse(top_mv, floor_mv=0):
    return [floor_mv, (floor_mv + top_mv) // 2, *[top_mv] * 10]


@pytest.mark.parametrize(
    ("top_mv", "bits"), [(2699, 0), (2700, NEAR), (3299, NEAR), (3300, HEARS_PULSES)]
)
def test_a_pulse_is_heard_from_its_start_to_the_end_of_the_longest_gap(top_mv, bits):
    in_pulse = [bits & HEARS_PULSES] * 10
    assert heard(pulse(top_mv) + [0] * 200) == [0, 0, *in_pulse, *[bits] * 105, *[0] * 95]


def test_the_last_pulse_that_was_heard_says_whether_they_are_near_the_threshold():
    assert heard(pulse(2700) + pulse(4000) + [0])[-1] == HEARS_PULSES
    assert heard(pulse(4000) + pulse(2700) + [0])[-1] == NEAR
    assert heard(pulse(4000) + pulse(2699) + [0])[-1] == HEARS_PULSES


@pytest.mark.parametrize(("floor_mv", "counts"), [(1100, True), (1101, False)])
def test_r8_a_weak_code_on_a_steady_tone_does_not_count(floor_mv, counts):
    assert bool(heard(pulse(3000, floor_mv) * 20, int_contact=0)[-1]) == counts


def test_r8_nor_does_it_count_after_a_true_pulse():
    bits = heard(pulse(4000) + pulse(2900, floor_mv=1500) * 20)
    assert bits.count(HEARS_PULSES) == 10 + PAUSE_TICKS - 1


@pytest.mark.parametrize(
    ("level_mv", "int_contact", "ticks"), [(3000, 0, 25), (3000, 1, 200), (2999, 0, 200)]
)
def test_d4_a_level_that_leaves_int_open_for_250_ms_is_no_pulse(level_mv, int_contact, ticks):
    assert heard([level_mv] * 200, int_contact).count(HEARS_PULSES) == ticks


def test_r8_a_pulse_goes_on_until_the_level_falls_by_a_swing():
    assert heard([3000] + [1101] * 200).count(HEARS_PULSES) == 1 + 24
    assert heard([3000] + [1100] * 200).count(NEAR) == PAUSE_TICKS - 1


@pytest.mark.parametrize(
    ("gap_mv", "gap_ticks", "goes_on"), [(2699, 28, 1), (2699, 29, 0), (2700, 29, 1)]
)
def test_r8_a_shallow_gap_of_290_ms_ends_the_pulses_until_the_next_edge(gap_mv, gap_ticks, goes_on):
    bits = heard(([3000] + [gap_mv] * gap_ticks) * 2 + [3000, 0, 3000], int_contact=1)
    assert bits[-4:-2] == [HEARS_PULSES * goes_on] * 2
    assert bits[-1] == NEAR


@pytest.mark.parametrize("int_contact", [0, 1])
def test_r8_a_level_that_crosses_the_threshold_with_no_edge_needs_int(int_contact):
    bits = heard([4000, 1500, 2999, 3000, 1500], int_contact)
    assert [bool(each) for each in bits] == [True, True, True, bool(int_contact), True]


def test_the_end_of_a_steady_carrier_is_no_pulse_but_the_next_start_is():
    assert heard([4000] * 30 + [0] * 5 + [4000])[25:] == [0] * 10 + [HEARS_PULSES]


def test_r2_a_pulse_that_is_there_from_the_first_tick_has_not_ended_until_it_falls():
    watch = PulseWatch(Tuning(TUNING))
    assert [watch.step(level_mv, 0) and watch.has_ended for level_mv in (4000, 0)] == [False, True]
