"""The wheel detector, on ADC counts."""

import random

import pytest

from host_tests.firmware.devices.axles.ends import (
    BOTH,
    FREE,
    INNER,
    INWARDS,
    OUTER,
    OUTWARDS,
    SAMPLES,
    block,
    setup,
)
from trackside.devices.axles import terminals as t
from trackside.devices.axles.detector import ACTIVE, Detector, head_limits

PLACES = (FREE, OUTER, BOTH, INNER)


def detector(**changes):
    return Detector(head_limits(setup(**changes)), SAMPLES)


def on_lane(lane, level, other=2000):
    return (other, level) if lane else (level, other)


@pytest.mark.parametrize(("levels", "each"), [(INWARDS, 1), (OUTWARDS, -1)])
@pytest.mark.parametrize("wheels", [1, 2, 8])
def test_a1_axles_are_counted_with_their_direction(levels, each, wheels):
    sensor = detector()
    assert sensor.axles == 0
    assert sensor.step(block(*levels * wheels)) == ACTIVE
    assert sensor.axles == each * wheels
    assert sensor.step(block(FREE)) == 0
    assert sensor.axles == 0


def test_a1_the_first_and_last_samples_of_a_tick_are_seen():
    sensor = detector()
    assert sensor.step(block(*[FREE] * (SAMPLES - 1), OUTER)) == ACTIVE
    assert sensor.step(block(BOTH, INNER, FREE)) == ACTIVE
    assert sensor.axles == 1


@pytest.mark.parametrize("stop", [1, 2, 3])
def test_a5_a_wheel_may_stand_on_the_sensor(stop):
    sensor = detector()
    sensor.step(block(*INWARDS[:stop]))
    for _ in range(300):
        assert (sensor.step(block(INWARDS[stop - 1])), sensor.axles) == (ACTIVE, 0)
    sensor.step(block(*INWARDS[stop:]))
    assert sensor.axles == 1


def test_a5_the_count_follows_a_wheel_that_rocks_and_reverses():
    rng = random.Random(5)
    sensor = detector()
    place = counted = last_free = 0
    for _ in range(500):
        levels = []
        for _ in range(SAMPLES):
            place += rng.choice((-1, 0, 1))
            last_free = last_free if place % 4 else place
            levels.append(PLACES[place % 4])
        assert sensor.step(block.__wrapped__(*levels)) == ACTIVE
        counted += sensor.axles
        assert counted == last_free // 4


@pytest.mark.parametrize("lane", [0, 1])
def test_a5_a_head_is_covered_under_1350_mv_and_free_over_1650(lane):
    sensor = detector()
    for level, covered in ((1350, False), (1349, True), (1650, True), (1651, False)):
        sensor.step(block(on_lane(lane, level)))
        assert sensor.step(block(on_lane(lane, 1500))) == (ACTIVE if covered else 0)


@pytest.mark.parametrize(("lane", "fault"), [(0, t.OUTER_FAULT), (1, t.INNER_FAULT)])
@pytest.mark.parametrize(
    ("level", "sound"),
    [(0, False), (399, False), (400, True), (2800, True), (2801, False), (4095, False)],
)
def test_a5_a_line_outside_400_to_2800_mv_is_faulty(lane, fault, level, sound):
    found = detector().step(block(on_lane(lane, level), on_lane(lane, level), FREE))
    assert found & ~ACTIVE == (0 if sound else fault)


def test_the_limits_follow_the_front_end_and_each_lanes_calibration():
    limits = head_limits(setup(gains=(4096, 8192), uv_per_count=2000, zero_count=100))
    assert list(limits) == [300, 775, 925, 1500, 200, 437, 512, 800]


def test_a6_heads_that_were_covered_at_once_are_not_free():
    sensor = detector()
    sensor.step(block(BOTH))
    assert sensor.step(block(BOTH)) == ACTIVE


@pytest.mark.parametrize(
    "levels",
    [
        (BOTH, INNER, FREE),
        (BOTH, OUTER, FREE),
        (OUTER, INNER, FREE),
        (INNER, OUTER, FREE),
        (OUTER, BOTH, FREE),
        (INNER, BOTH, FREE),
    ],
)
def test_a6_both_heads_changing_at_once_is_impossible_and_no_axle(levels):
    sensor = detector()
    assert sensor.step(block(*levels)) == ACTIVE | t.IMPOSSIBLE_SEQUENCE
    assert sensor.axles == 0
    assert (sensor.step(block(*INWARDS)), sensor.axles) == (ACTIVE, 1)


@pytest.mark.parametrize("lane", [0, 1])
def test_a5_a_covered_head_stays_covered_between_its_thresholds_beside_a_covered_one(lane):
    sensor = detector()
    sensor.step(block(OUTER, BOTH))
    sensor.step(block(on_lane(lane, 1500, other=1000), on_lane(1 - lane, 2000, other=1500)))
    assert sensor.step(block(FREE)) == ACTIVE
    assert sensor.axles == lane  # through, or back out
