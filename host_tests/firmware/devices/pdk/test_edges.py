"""Edges, glitches and doubts, each margin from both sides, on exact levels."""

import pytest

from host_tests.firmware.devices.pdk.exact import KPT5_ONLY, Log, decoded, elements, keyed
from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.decoder import Decoder
from trackside.devices.pdk.glitches import Glitches
from trackside.devices.pdk.tuning import Tuning


def test_an_edge_lies_a_third_of_the_way_from_the_old_level_to_the_new():
    for floor_mv, top_mv in ((0, 3600), (0, 9000), (1800, 4200)):
        third_mv = (top_mv - floor_mv) // 3
        rise = [floor_mv] * 40 + [floor_mv + third_mv] + [top_mv] * 19
        assert elements([*rise, top_mv - third_mv] + [floor_mv] * 20) == [(410, 0), (200, 0)]
    assert elements([0] * 9 + [600, 1800] + [3600] * 9) == [(105, 0)]


def test_a_pulse_starts_at_the_on_threshold_and_holds_to_the_off_one():
    assert elements([3019] * 20 + [0] * 20) == []
    assert len(elements([3020] * 20 + [2230] * 20)) == 1
    assert len(elements([3020] * 20 + [2229] * 20)) == 2
    assert len(elements([3020] * 20 + [0] * 20 + [3019] * 20)) == 2


@pytest.mark.parametrize(("ticks", "count"), [(7, 0), (8, 2)])
def test_a_blip_or_a_dropout_makes_no_edges(ticks, count):
    assert len(elements(keyed(20, ticks, 20))) == count
    assert len(elements(keyed(20, 20, ticks, 20))) == 1 + count


@pytest.mark.parametrize(
    ("apart", "doubt"), [(15, 0), (16, t.GLITCHES), (391, t.GLITCHES), (392, 0)]
)
def test_one_glitch_in_two_cycles_is_forgiven(apart, doubt):
    assert elements(keyed(20, 2, apart - 2, 2, 20, 20, 20))[0][1:] == (doubt,)
    if apart > 100:
        found = elements(keyed(20, 2, 20, 20, apart - 42, 2, 20, 20, 20))
        assert [each for _, each in found] == [0, 0, doubt, 0]


def test_d6_the_first_glitch_is_forgiven_however_long_after_the_start_it_comes():
    for seconds in range(1, 40, 3):
        found = elements(keyed(*[50, 50] * seconds, 20, 2, 20, 20, 20))
        assert {doubt for _, doubt in found} == {0}


@pytest.mark.parametrize(
    ("ticks", "doubt"), [(11, 0), (12, t.SLOW_EDGE), (27, t.SLOW_EDGE), (28, 0)]
)
def test_a_rise_that_lingers_below_the_threshold_is_doubted(ticks, doubt):
    assert elements([0] * 40 + [2000] * ticks + [4000] * 20)[0][1] == doubt


@pytest.mark.parametrize(("ticks", "length_ms"), [(4, 202), (5, 207), (13, 287), (14, 340)])
def test_a_fall_is_traced_back_for_50_ms_at_most(ticks, length_ms):
    assert elements([0] * 20 + [9000] * 20 + [3000] * ticks + [0] * 20)[1] == (length_ms, 0)


@pytest.mark.parametrize(("ticks", "doubt"), [(4, 0), (5, t.OVERLOAD), (9, t.OVERLOAD)])
def test_five_clipped_ticks_spoil_an_element(ticks, doubt):
    clipped = [*range(4), *range(10, 10 + ticks), *range(35, 39)]
    assert [found for _, found in elements(keyed(0, 20, 20, 20, 10), clipped)] == [0, doubt, 0, 0]


@pytest.mark.parametrize(("ticks", "count"), [(11, 0), (12, 2)])
def test_a_pulse_must_last_120_ms_if_it_clips_or_follows_a_runt(ticks, count):
    assert len(elements(keyed(20, ticks, 20), clipped=range(20, 25))) == count
    assert len(elements(keyed(20, 9, 50, ticks, 20))) == 2 + count
    assert len(elements(keyed(20, 10, 50, 8, 20))) == 4


@pytest.mark.parametrize(("gap_ticks", "count"), [(113, 2), (116, 4)])
def test_a_runt_counts_only_until_relay_zh_has_released_for_the_pause(gap_ticks, count):
    assert len(elements(keyed(20, 9, gap_ticks, 8, 20))) == count


def test_d4_a_runt_makes_an_impulse_likely_for_the_longest_gap_and_300_ms():
    glitches = Glitches(Tuning({}), [])
    glitches.end_element(90, False)
    assert [glitches.is_impulse_likely(now_ms) for now_ms in (1224, 1225)] == [True, False]


@pytest.mark.parametrize(("foot_mv", "length_ms", "count"), [(2600, 98, 4), (2200, 97, 2)])
def test_d1_a_pulse_within_the_tables_allowance_is_no_runt(foot_mv, length_ms, count):
    found = elements([0] * 20 + [foot_mv] + keyed(0, 9, 50, 8, 20))
    assert (found[1][0], len(found)) == (length_ms, count)


@pytest.mark.parametrize(
    ("then_mv", "now_mv", "edges"),
    [(2000, 3000, 2), (2500, 2499, 0), (3000, 2000, 2), (3010, 1999, 0), (1999, 3010, 0)],
)
def test_a_pulse_is_known_by_two_levels_70_ms_apart(then_mv, now_mv, edges):
    """Each must be a third of its height, and together five sixths."""
    for top_ticks in (3, 6):
        pulse = [then_mv] * (7 - top_ticks) + [6000] * top_ticks + [now_mv]
        assert len(elements([0] * 30 + pulse + [0] * 20)) == edges


def test_a_weak_blip_does_not_lengthen_the_one_after_it():
    assert elements([0] * 30 + [2500] * 2 + [0] * 2 + [6000] * 4 + [0] * 20) == []


@pytest.mark.parametrize(("ticks", "found"), [(11, []), (12, [(303, 0)])])
def test_a_pulse_that_starts_with_a_spike_is_known_after_120_ms(ticks, found):
    assert elements([0] * 30 + [15_000, 6000] + [3500] * (ticks - 1)) == found


def test_an_edge_lies_at_most_a_tick_after_the_contacts_move():
    assert elements([0] * 30 + [3100] * 2 + [12_000] * 20) == [(320, 0)]
    assert elements([0] * 30 + [5000, 4000] + [12_000] * 20) == [(308, 0)]


@pytest.mark.parametrize(("before_mv", "edges"), [(6200, 2), (6199, 0)])
def test_r7_a_pulse_is_not_known_while_it_gains_over_a_32nd_in_a_tick(before_mv, edges):
    assert len(elements([0] * 30 + [6000] * 6 + [before_mv, 6400] + [0] * 20)) == edges


@pytest.mark.parametrize("ticks", [9, 11])
def test_a_gap_whose_edges_meet_or_cross_is_1_ms_long_and_is_not_lost(ticks):
    levels_mv = [0] * 40 + [3100] * 9 + [2800] + [2200] * ticks + [3100] * 20
    assert elements(levels_mv)[2] == (1, t.SLOW_EDGE)


def test_a_restart_forgets_the_levels_before_it():
    for ticks in range(32):
        decoder = Decoder(Tuning({}), log := Log())
        for _ in range(32 + ticks):
            decoder.step(2900, False)
        decoder.restart(KPT5_ONLY)
        for _ in range(9):
            decoder.step(3600, False)
        assert log.elements() == [(3, 0)]


def test_an_elements_event_says_1_for_a_gap_and_0_for_a_pulse():
    log = decoded(keyed(20, 20, 20))
    assert [event.subject for _, event in log.events if event.kind == t.ELEMENT] == [1, 0]


def test_a_length_stops_growing_at_30_s():
    assert elements(keyed(3100, 9)) == [(29_923, 0)]


def test_r7_a_fall_that_keeps_falling_is_traced_back_further():
    for per_tick, length_ms in ((1.021, 201), (1.019, 277)):
        slope_mv = [round(2300 * per_tick**n) for n in range(12, 0, -1)]
        assert elements([0] * 20 + [12_000] * 20 + slope_mv + [0] * 20)[1] == (length_ms, 0)


@pytest.mark.parametrize(
    ("ticks", "late_mv", "doubt"), [(15, 650, 0), (15, 651, t.ROUNDED), (17, 651, 0)]
)
def test_d10_a_short_pulse_must_end_sharply(ticks, late_mv, doubt):
    levels_mv = keyed(20, ticks - 1) + [4000, 2600, 2000, 1500, 1300, late_mv] + [0] * 20
    assert elements(levels_mv)[1][1] == doubt


@pytest.mark.parametrize(
    ("pulse_ms", "late_mv", "is_blip"), [(159, 2000, False), (159, 2001, True), (160, 2001, False)]
)
def test_d10_a_short_pulses_fall_is_measured_to_the_level_70_ms_later(pulse_ms, late_mv, is_blip):
    newest_first_mv = [0, 1000, 1300, 1600, late_mv, 2500, 3000, 4000, 5000]
    assert Glitches(Tuning({}), newest_first_mv).is_stretched_blip(pulse_ms, 80) == is_blip


def test_the_time_since_the_last_glitch_stops_growing_at_30_s():
    """On a Pico, a number that grew for weeks would come to allocate."""
    glitches = Glitches(Tuning({}), [])
    glitches.end_element(1000, True)
    assert glitches._last_ms == -30_000


@pytest.mark.parametrize(
    ("gap_mv", "ticks", "doubt"),
    [(1882, 60, 0), (1883, 60, t.SHALLOW), (1883, 21, 0), (1883, 22, t.SHALLOW)],
)
def test_r8_a_long_gap_must_come_down_a_swing_from_the_pulses(gap_mv, ticks, doubt):
    assert elements(keyed(60, 30) + [gap_mv] * ticks + [4000] * 20)[2][1] == doubt


def test_r8_a_pulses_top_is_a_level_that_it_holds_for_60_ms():
    for ticks, doubt in ((6, t.SHALLOW), (7, 0)):
        pulse_mv = [4000] * 15 + [4200] * ticks + [4000] * 15
        assert elements([0] * 60 + pulse_mv + [2000] * 60 + [4000] * 20)[2][1] == doubt
