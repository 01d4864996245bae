"""One head's times to the sample, at the reference board's 8 kHz. Counts are millivolts."""

from array import array

import pytest

from host_tests.firmware.devices.axles.ends import config
from trackside.devices.axles import layout as k
from trackside.devices.axles import terminals as t
from trackside.devices.axles.head import Head
from trackside.devices.axles.thresholds import limits_of

IDLE, SHALLOW, WHEEL = 2000, 1800, 1000


def watched(*runs):
    """Each run is a level and its samples. Returns the head, and the samples that changed it."""
    samples = array("H", [level for level, length in runs for _ in range(length)])
    head = Head(limits_of(config(sample_hz=8000), 0), 0, len(samples))
    changes = [head.next_change(samples, 0)]
    while changes[-1] < len(samples):
        changes.append(head.next_change(samples, changes[-1] + 1))
    return head, changes[:-1]


def test_a5_seven_samples_cover_a_head_and_seven_free_it():
    assert watched((WHEEL, 7), (IDLE, 7))[1] == [6, 13]


@pytest.mark.parametrize(("lull", "changes"), [(9, [24]), (10, [])])
def test_a5_they_need_not_come_in_a_row_unless_the_lull_is_longer_than_a_spike(lull, changes):
    assert watched((WHEEL, 3), (IDLE, 9), (WHEEL, 3), (IDLE, lull), (WHEEL, 1))[1] == changes


def test_a5_after_such_a_lull_it_takes_all_seven_again():
    assert watched((WHEEL, 6), (IDLE, 10), (WHEEL, 7))[1] == [22]


@pytest.mark.parametrize(
    ("runs", "dip"),
    [
        ([(1860, 10)], k.NO_DIP),
        ([(2100, 1), (1860, 1)], k.NO_DIP),
        ([(SHALLOW, 1)], k.BLIP),
        ([(SHALLOW, 10)], k.SHALLOW),
        ([(SHALLOW, 9), (1860, 1), (SHALLOW, 9)], k.BLIP),
        ([(SHALLOW, 9), (IDLE, 16), (SHALLOW, 9)], k.BLIP),
        ([(SHALLOW, 1), (1900, 159)], k.BLIP),
        ([(IDLE, 5), (SHALLOW, 1), (1900, 160)], k.SHALLOW),
        ([(SHALLOW, 10), (IDLE, 15)], k.SHALLOW),
        ([(SHALLOW, 10), (IDLE, 15), (1940, 1), (IDLE, 15)], k.SHALLOW),
        ([(SHALLOW, 10), (1941, 16)], k.NO_DIP),
    ],
)
def test_a5_a_dip_is_a_blip_until_it_stays_down_or_lingers_and_ends_after_2_ms_of_rest(runs, dip):
    assert watched(*runs)[0].state[k.DIP] == dip


@pytest.mark.parametrize(
    ("runs", "idle"),
    [
        ([(2200, 15), (2020, 1), (2200, 15)], 2000),
        ([(2200, 15), (2020, 1), (2200, 15), (2020, 1)], 2000),
        ([(2200, 8), (2020, 1), (2200, 16)], 2180),
        ([(2200, 16), (2290, 15)], 2180),
        ([(2200, 16), (2290, 16)], 2270),
        ([(2200, 8), (2100, 1), (2200, 7)], 2080),
        ([(2100, 1), (IDLE, 1), (2200, 16)], 2180),
    ],
)
def test_a5_2_ms_above_the_idle_level_raise_it_to_20_mv_under_their_lowest(runs, idle):
    assert watched(*runs)[0].state[k.IDLE] == idle


def test_the_age_of_a_dip_stays_a_small_integer():
    head, _ = watched((IDLE, 40_000))
    head.next_change(array("H", [IDLE] * 40_000), 0)
    assert head.state[k.DIP_AGE] == 65_535


@pytest.mark.parametrize("order", [1, -1])
def test_a6_a_line_fault_and_a_faint_dip_are_both_found_and_the_fault_is_told(order):
    first, second = [[(0, 8)], [(SHALLOW, 10), (IDLE, 32)]][::order]
    head, _ = watched(*first, *second)
    assert head.state[k.FOUND] == k.LINE_FAULT | k.SHALLOW
    assert head.findings(t.OUTER_FAULT, False) == t.OUTER_FAULT


def test_a5_a_dip_that_has_ended_was_seen_until_its_last_sample_of_rest():
    head, _ = watched((SHALLOW, 10), (IDLE, 30))
    assert [bool(head.dips_after(at)) for at in (24, 25)] == [True, False]
