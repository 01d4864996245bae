"""The wheel detector, on ADC counts."""

import random
from array import array

import pytest

from host_tests.firmware.devices.axles.ends import (
    BOTH,
    FREE,
    HOLD,
    INNER,
    INWARDS,
    OUTER,
    OUTWARDS,
    SAMPLES,
    TOUCH_OUTER,
    block,
    config,
    detector,
    each_lane,
    on_lane,
    show,
)
from trackside.devices.axles import layout as k
from trackside.devices.axles import terminals as t
from trackside.devices.axles.detector import ACTIVE, head_limits

PLACES = (FREE, OUTER, BOTH, INNER)


def follow(sensor, lane, levels):
    """One head's samples beside an idle head. Returns all that was found."""
    found = 0
    for at in range(0, len(levels) - SAMPLES + 1, SAMPLES):
        first, second = on_lane(lane, levels[at : at + SAMPLES], [2000] * SAMPLES)
        found |= sensor.step(array("H", first + second))
    return found


def passage(idle, low):
    return (low, idle), (low, low), (idle, low), (idle, idle)


@pytest.mark.parametrize(("levels", "each"), [(INWARDS, 1), (OUTWARDS, -1)])
@pytest.mark.parametrize("wheels", [1, 2])
def test_a1_axles_are_counted_with_their_direction(levels, each, wheels):
    sensor = detector()
    assert (sensor.axles, sensor.turned_back) == (0, 0)
    assert sensor.step(block(*levels * wheels)) == ACTIVE
    assert (sensor.axles, sensor.turned_back) == (each * wheels, 0)
    assert show(sensor, FREE) == (0, 0)
    assert sensor.step(block(FREE)) == 0


@pytest.mark.parametrize("late", range(SAMPLES))
def test_a1_a_wheel_is_counted_wherever_the_tick_cuts_it(late):
    pairs = [FREE] * late + [pair for pair in INWARDS for _ in range(HOLD)] + [FREE] * 2 * SAMPLES
    sensor = detector()
    axles = 0
    for at in (0, SAMPLES):
        samples = array("H", [pair[lane] for lane in (0, 1) for pair in pairs[at : at + SAMPLES]])
        assert sensor.step(samples) in (0, ACTIVE)
        axles += sensor.axles
    assert axles == 1


@pytest.mark.parametrize("stop", [1, 2, 3])
def test_a5_a_wheel_may_stand_on_the_sensor(stop):
    sensor = detector()
    sensor.step(block(*INWARDS[:stop]))
    for _ in range(300):
        assert (sensor.step(block(INWARDS[stop - 1]), True), sensor.axles) == (ACTIVE, 0)
    assert show(sensor, *INWARDS[stop:]) == (1, 0)


def test_a5_the_count_follows_a_wheel_that_rocks_and_reverses():
    rng = random.Random(5)
    sensor = detector(100)
    place = counted = last_free = 0
    for _ in range(1000):
        levels = []
        for _ in range(2):
            if FREE not in levels:  # the next wheel does not come within the tick
                place += rng.choice((-1, 0, 1))
            last_free = last_free if place % 4 else place
            levels += [PLACES[place % 4]] * 4
        assert sensor.step(block(*levels)) in (0, ACTIVE)
        counted += sensor.axles
        assert counted == last_free // 4


@each_lane
def test_a5_a_head_is_covered_350_mv_below_idle_and_free_within_200(lane):
    for levels, pulses in (((1650,), 0), ((1649, 1800, 1649), 1), ((1649, 1801, 1649), 2)):
        _, faults = show(detector(), *(on_lane(lane, level) for level in levels), FREE)
        assert faults == (t.WEAK_HEAD, 0, t.ONE_HEAD_ONLY)[pulses]


@pytest.mark.parametrize(("lane", "fault"), [(0, t.OUTER_FAULT), (1, t.INNER_FAULT)])
@pytest.mark.parametrize(
    ("level", "sound"),
    [(0, False), (399, False), (400, True), (2300, True), (2301, False), (4095, False)],
)
def test_a5_a_line_outside_400_to_2300_mv_is_faulty(lane, fault, level, sound):
    found = detector().step(block(on_lane(lane, level)))
    assert found & ~ACTIVE == (0 if sound else fault)


@pytest.mark.parametrize(("pattern", "faulty"), [("xxx...", False), ("xxxx", True), ("xx.", True)])
def test_a5_a_line_is_faulty_after_1_ms_or_when_it_is_out_more_than_in(pattern, faulty):
    outer = [3000 if letter == "x" else 2000 for letter in (pattern * SAMPLES)[:SAMPLES]]
    found = detector().step(array("H", outer + [2000] * SAMPLES))
    assert found == (ACTIVE | t.OUTER_FAULT if faulty else 0)


def test_the_limits_follow_the_front_end_and_each_lanes_calibration():
    outer, inner = head_limits(
        config(gains=(4096, 8192), uv_per_count=2000, zero_count=100, sample_hz=8000)
    )
    counts = {"LOWEST": 300, "HIGHEST": 1250, "NOMINAL_IDLE": 1100, "LOWEST_IDLE": 950}
    counts |= {"COVER_DEPTH": 175, "FREE_DEPTH": 100, "DIP_DEPTH": 70, "SAG_DEPTH": 85}
    counts |= {"REST_DEPTH": 30, "RISE_HEIGHT": 10}
    samples = {"FAULT": 8, "CHANGE": 7, "DIP": 10, "REST": 16, "RISE": 16}
    samples |= {"LONGEST_BLIP": 160, "TOGETHER": 2}
    assert {name: outer[getattr(k, name)] for name in counts} == counts
    assert {name: outer[getattr(k, f"{name}_SAMPLES")] for name in samples} == samples
    assert len(outer) == len(counts) + len(samples)
    assert (inner[k.HIGHEST], inner[k.COVER_DEPTH]) == (675, 87)


@pytest.mark.parametrize(
    "levels",
    [
        (BOTH, INNER, FREE),
        (BOTH, OUTER, FREE),
        (OUTER, INNER, FREE),
        (INNER, OUTER, FREE),
        (OUTER, BOTH, FREE),
        (INNER, BOTH, FREE),
        (OUTER, BOTH, INNER, OUTER, BOTH, INNER, FREE),
    ],
)
def test_a6_both_heads_changing_at_once_is_impossible_and_no_axle(levels):
    sensor = detector()
    assert show(sensor, *levels) == (0, t.IMPOSSIBLE_SEQUENCE)
    assert show(sensor, *INWARDS) == (1, 0)


@each_lane
@pytest.mark.parametrize("other", [2000, 1000])
@pytest.mark.parametrize("lone_pulses", [1, 2, 5])
def test_a5_the_set_number_of_lone_pulses_disturbs(lane, other, lone_pulses):
    sensor = detector(lone_pulses)
    pulse = on_lane(lane, 1000, other), on_lane(lane, 2000, other)
    assert show(sensor, pulse[1], *pulse * (lone_pulses - 1), pulse[0], ticks=40) == (0, 0)
    assert show(sensor, pulse[1]) == (0, t.ONE_HEAD_ONLY)


@pytest.mark.parametrize("heads", [(OUTER, INNER), (INNER, OUTER)])
@pytest.mark.parametrize("lone_pulses", [2, 3])
def test_a5_lone_pulses_of_either_head_count_together(heads, lone_pulses):
    sensor = detector(lone_pulses)
    for _ in range(2):
        found = [show(sensor, heads[n % 2], FREE)[1] for n in range(lone_pulses)]
        assert found == [0] * (lone_pulses - 1) + [t.ONE_HEAD_ONLY]


@pytest.mark.parametrize("before", range(8))
@pytest.mark.parametrize(("slots", "found"), [(3, ACTIVE | t.IMPOSSIBLE_SEQUENCE), (4, ACTIVE)])
def test_a6_no_wheel_turns_back_within_5_ms(before, slots, found):
    levels = [FREE] * before + [OUTER] * slots + [FREE] * 8
    sensor = detector()
    assert sensor.step(block(*levels[:8])) | sensor.step(block(*levels[8:16])) == found


def test_a6_nothing_found_in_a_tick_hides_what_was_found_earlier_in_it():
    assert detector().step(block(BOTH, INNER, FREE)) == ACTIVE | t.IMPOSSIBLE_SEQUENCE
    found = detector().step(block((0, 2000), (1750, 1750)))
    assert found == ACTIVE | t.OUTER_FAULT | t.WEAK_HEAD
    sensor = detector()
    show(sensor, INNER)
    assert sensor.step(block(FREE, *TOUCH_OUTER)) == ACTIVE | t.WEAK_HEAD | t.ONE_HEAD_ONLY


@pytest.mark.parametrize("idle_ticks", [0, 32])
def test_a1_each_sample_counts_once_towards_the_next_idle_level(idle_ticks):
    sensor = detector()
    show(sensor, FREE, ticks=idle_ticks)
    samples = block(*INWARDS)
    sensor.step(samples)
    totals = [head.state[k.TOTAL] for head in (sensor._outer, sensor._inner)]
    assert totals == [sum(samples[:SAMPLES])] * 2


def test_a5_a_change_of_the_other_head_or_a_reset_starts_the_lone_pulses_anew():
    sensor = detector()
    assert show(sensor, *(OUTER, FREE, OUTER, BOTH, OUTER, FREE) * 3) == (0, 0)
    assert show(sensor, OUTER, FREE, count_is_void=True) == (0, 0)
    assert show(sensor, OUTER, FREE) == (0, 0)
    assert show(sensor, BOTH, INNER, FREE) == (0, t.IMPOSSIBLE_SEQUENCE)
    assert show(sensor, OUTER, BOTH, OUTER, BOTH, INNER, BOTH, INNER, FREE) == (1, 0)


@each_lane
@pytest.mark.parametrize(("level", "faults"), [(1860, 0), (1859, t.WEAK_HEAD)])
def test_a5_a_dip_of_over_140_mv_that_does_not_cover_is_a_weak_head(lane, level, faults):
    assert show(detector(), on_lane(lane, level), FREE) == (0, faults)


def test_a5_a_dip_lasts_until_the_head_is_within_60_mv_of_idle():
    sensor = detector()
    show(sensor, OUTER)
    found = [sensor.step(block((level, 2000))) for level in (1940, 1940, 1941, 1941)]
    assert found == [ACTIVE, ACTIVE, ACTIVE, 0]


def test_a5_a_wheel_may_come_near_the_second_head_and_turn_back():
    assert show(detector(), OUTER, (1000, 1750), OUTER, FREE) == (0, 0)


@each_lane
@pytest.mark.parametrize("begins_first", [True, False])
def test_a5_a_shallow_dip_that_began_before_or_with_the_other_heads_wheel_is_weak(
    lane, begins_first
):
    sensor = detector()
    before = on_lane(lane, 1750 if begins_first else 2000)
    assert show(sensor, before, *[on_lane(lane, 1750, 1000)] * 2) == (0, 0)
    assert show(sensor, on_lane(lane, 2000, 1000)) == (0, t.WEAK_HEAD)
    assert show(sensor, on_lane(lane, 1750, 1000), on_lane(lane, 2000, 1000)) == (0, 0)


def test_a5_heads_that_dip_together_as_if_shorted_are_found_before_either_is_covered():
    assert show(detector(), (1750, 1750)) == (0, t.WEAK_HEAD)


@pytest.mark.parametrize("idle", [1700, 2290])
def test_a5_the_weakest_wheel_counts_from_any_idle_level_found_before_the_reset(idle):
    sensor = detector()
    assert show(sensor, (idle, idle), ticks=33, count_is_void=True) == (0, 0)
    assert show(sensor, *passage(idle, idle - 550)) == (1, 0)
    assert show(sensor, (idle - 160, idle), (idle, idle)) == (0, t.WEAK_HEAD)


@pytest.mark.parametrize(("step", "ticks"), [(29, 32), (-15, 640)])
def test_a5_the_idle_level_follows_a_drift_in_service(step, ticks):
    sensor = detector()
    for idle in range(2000, 2000 + 11 * step, step):
        assert show(sensor, (idle, idle), ticks=ticks) == (0, 0)
    assert sensor.step(block((idle, idle))) == 0
    assert show(sensor, *passage(idle, idle - 550)) == (1, 0)


@each_lane
@pytest.mark.parametrize(("samples", "idle"), [(6, 2000), (7, 2270)])
@pytest.mark.parametrize("late", [0, SAMPLES - 2])
def test_a5_a_head_that_jumps_up_for_2_ms_takes_its_idle_level_along(lane, samples, idle, late):
    """To within 20 mV of it. Then a dip of over 140 mV from there is a weak wheel."""
    for depth, faults in ((140, 0), (141, t.WEAK_HEAD)):
        sensor = detector()
        jump = [2290] * samples + [idle]
        levels = [2000] * late + jump * 2 + [idle - depth] * 5 + [idle] * 3 * SAMPLES
        assert follow(sensor, lane, levels) & ~ACTIVE == faults


@each_lane
@pytest.mark.parametrize(("level", "moved"), [(1900, -3), (2015, 3)])
@pytest.mark.parametrize(("ticks", "steps"), [(95, 2 / 3), (96, 1)])
def test_a5_in_service_the_idle_level_moves_by_1_mv_in_320_ms(lane, level, moved, ticks, steps):
    for depth, covers in ((350, False), (351, True)):
        sensor = detector()
        show(sensor, on_lane(lane, level), ticks=ticks)
        dipped = on_lane(lane, 2000 + round(moved * steps) - depth)
        assert show(sensor, dipped, FREE) == (0, 0 if covers else t.WEAK_HEAD)


@pytest.mark.parametrize(("busy", "ticks"), [(INWARDS, 1), ((OUTER,), 64), (((2000, 0), FREE), 1)])
def test_a5_nothing_is_learnt_from_320_ms_that_had_a_wheel_or_a_fault(busy, ticks):
    sensor = detector()
    for _ in range(ticks):
        sensor.step(block(*busy), True)
    show(sensor, FREE, ticks=31, count_is_void=True)
    assert show(sensor, (1649, 2000), (1649, 1649), (2000, 1649), FREE) == (1, 0)


def test_a5_a_creeping_wheel_is_not_taken_for_drift():
    """Each head takes 11 s over its 550 mV."""
    sensor = detector()
    ramp = range(2000, 1449, -5)
    levels = [(mv, 2000) for mv in ramp] + [(1450, mv) for mv in ramp]
    levels += [(mv, 1450) for mv in ramp[::-1]] + [(2000, mv) for mv in ramp[::-1]]
    assert show(sensor, *levels, ticks=10) == (1, 0)


def test_a5_a_head_that_drifted_up_and_failed_is_free_when_it_is_replaced():
    sensor = detector()
    show(sensor, (2290, 2000), ticks=32, count_is_void=True)
    show(sensor, OUTER, (0, 2000), FREE, count_is_void=True)
    assert sensor.step(block(FREE)) == 0
