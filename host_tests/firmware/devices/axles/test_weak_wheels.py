"""A5: a dip that reaches 0.2 V is never lost, however brief or slow. Counts are millivolts."""

from array import array

import pytest

from host_tests.firmware.devices.axles.ends import (
    BOTH,
    FREE,
    INNER,
    INWARDS,
    OUTER,
    OUTWARDS,
    block,
    config,
    detector,
    each_lane,
    on_lane,
    show,
)
from trackside.devices.axles import terminals as t
from trackside.devices.axles.detector import ACTIVE, Detector, head_limits

TICK = 80  # samples, at 8 kHz
DISTURBS = ACTIVE | t.WEAK_HEAD


def blips(outer, inner, lone_pulses=2):
    """One sample of 0.2 V at each of these places. Returns what each tick found, if anything."""
    sensor = Detector(head_limits(config(sample_hz=8000)), TICK, lone_pulses)
    found = []
    for first in range(0, max([*outer, *inner]) + 2 * TICK, TICK):
        ats = range(first, first + TICK)
        samples = [1800 if at in head else 2000 for head in (outer, inner) for at in ats]
        found.append(sensor.step(array("H", samples)))
    return [each for each in found if each]


@pytest.mark.parametrize("at", [100, 143, 157, 159])
@pytest.mark.parametrize(
    ("later", "found"), [(0, []), (2, []), (3, [DISTURBS]), (7, [DISTURBS]), (TICK, [DISTURBS])]
)
def test_a5_blips_on_both_heads_are_a_spike_if_together_and_a_wheel_if_in_turn(at, later, found):
    assert blips([at], [at + later]) == blips([at + later], [at]) == found


@each_lane
@pytest.mark.parametrize(("ticks", "found"), [(1, [DISTURBS]), (25, [DISTURBS]), (26, [])])
def test_a5_two_blips_of_one_head_within_250_ms_are_axles_past_a_blind_head(lane, ticks, found):
    assert blips(*on_lane(lane, [100, 100 + ticks * TICK], [])) == found


@pytest.mark.parametrize("lone_pulses", [1, 2, 3])
def test_a5_it_takes_as_many_blips_as_lone_pulses_and_then_as_many_again(lone_pulses):
    ats = [100 * n for n in range(1, 2 * lone_pulses + 1)]
    assert blips(ats[:-1], [], lone_pulses) == [DISTURBS]
    assert blips(ats, [], lone_pulses) == [DISTURBS] * 2


@each_lane
@pytest.mark.parametrize(("depth", "faults"), [(170, 0), (171, t.WEAK_HEAD)])
def test_a5_a_wheel_that_creeps_as_slowly_as_a_head_may_drift_is_not_lost(lane, depth, faults):
    levels = [on_lane(lane, 2000 - mv) for mv in (50, 100, 150, depth)]
    assert show(detector(), *levels, ticks=1700) == (0, faults)


@each_lane
def test_a5_that_is_measured_from_the_highest_idle_level_since_the_count_was_void(lane):
    for count_is_void, faults in ((False, t.WEAK_HEAD), (True, 0)):
        sensor = detector()
        show(sensor, on_lane(lane, 2120), ticks=32)
        show(sensor, FREE, ticks=3200, count_is_void=count_is_void)
        assert show(sensor, on_lane(lane, 1925), FREE) == (0, faults)


def test_a5_heads_that_stay_low_after_a_wheel_could_hide_the_next_and_are_found():
    sensor = detector()
    sensor.step(block(*INWARDS[:3], (1900, 1900)))
    assert show(sensor, (1900, 1900)) == (0, t.WEAK_HEAD)


@each_lane
@pytest.mark.parametrize(("tail", "found"), [(0, 0), (1, t.WEAK_HEAD), (7, t.WEAK_HEAD)])
def test_a5_a_wheel_has_not_turned_back_while_the_far_head_still_dips(lane, tail, found):
    """The weaker head is covered later than the other, and free sooner."""
    sensor = detector()
    show(sensor, on_lane(lane, 1000), BOTH, on_lane(lane, 1000, 1850))
    last = [on_lane(lane, 1000, 1850 if tail else 2000), *[on_lane(lane, 2000, 1850)] * (tail - 1)]
    assert sensor.step(block(*last, FREE)) == ACTIVE | found


@pytest.mark.parametrize(
    ("levels", "faults"),
    [
        ((OUTER, FREE, *OUTWARDS, INNER, FREE), t.ONE_HEAD_ONLY),
        ((INNER, FREE, *INWARDS, OUTER, FREE), t.ONE_HEAD_ONLY),
        ((OUTER, FREE, *OUTWARDS * 2, INNER, FREE), 0),
        ((OUTER, FREE, *INWARDS) * 3, 0),
    ],
)
def test_a5_a_dip_with_two_humps_does_not_pass_for_an_axle_the_other_way(levels, faults):
    assert show(detector(), *levels)[1] == faults


def test_a6_the_memory_of_a_blip_hides_no_fault():
    sensor = detector()
    sensor.step(array("H", [2000] * 9 + [1800] + [2000] * 54))
    assert show(sensor, BOTH) == (0, t.IMPOSSIBLE_SEQUENCE)


def test_a5_a_head_that_idles_at_the_top_of_its_range_is_faulty_just_beyond_it():
    sensor = detector()
    show(sensor, (2300, 2000), ticks=64, count_is_void=True)
    assert show(sensor, (2301, 2000)) == (0, t.OUTER_FAULT)
