"""What the ПДК tells the cross-check about pulses that two sound channels may differ on."""

import pytest

from trackside.device import HEARS_PULSES, NEAR_THRESHOLD
from trackside.devices.pdk.margin import Margin
from trackside.devices.pdk.tuning import Tuning

TUNING = {"on_mv": 3000, "off_mv": 2200}


def pulse(top_mv, floor_mv=0):
    slope = [floor_mv + (top_mv - floor_mv) * step // 8 for step in range(9)]
    return [*slope, *[top_mv] * 10, *reversed(slope), *[floor_mv] * 10]


def near_ticks(levels_mv, heard=HEARS_PULSES | NEAR_THRESHOLD):
    margin = Margin(Tuning(TUNING))
    bits = [margin.step(level_mv) for level_mv in levels_mv]
    assert set(bits) <= {0, HEARS_PULSES, HEARS_PULSES | NEAR_THRESHOLD}
    return bits.count(heard)


@pytest.mark.parametrize(
    ("top_mv", "near", "strong"),
    [(2699, 0, 0), (2700, 160, 0), (3299, 160, 0), (3300, 0, 160), (5300, 0, 160), (9500, 0, 160)],
)
def test_a_pulse_is_heard_for_160_ticks_and_is_near_within_a_tenth(top_mv, near, strong):
    levels_mv = pulse(top_mv) + [0] * 200
    assert (near_ticks(levels_mv), near_ticks(levels_mv, HEARS_PULSES)) == (near, strong)


@pytest.mark.parametrize(("floor_mv", "counts"), [(799, True), (800, False)])
def test_a_weak_code_on_a_steady_tone_does_not_count(floor_mv, counts):
    assert bool(near_ticks(pulse(3000, floor_mv) * 3)) == counts


def test_a_strong_pulse_ends_it():
    assert near_ticks(pulse(3000) + pulse(4000) + [0] * 200) < len(pulse(4000))


def test_a_weak_pulse_does_not_count_because_the_tone_under_it_stops():
    assert near_ticks([4000] * 10 + [1500] * 10 + [3000] * 10 + [0] * 10) == 0
