"""Clear, occupied and disturbed, with the test as the far end."""

import pytest

from host_tests.firmware.devices.axles.ends import (
    BOTH,
    BUSY,
    DISTURBED,
    FRAME_TICKS,
    FREE,
    INWARDS,
    OUTER,
    OUTWARDS,
    PERMITS,
    TOUCH_INNER,
    TOUCH_OUTER,
    Pair,
    Script,
)
from trackside.devices.axles import terminals as t


def test_a2_clear_only_when_as_many_axles_have_left_as_entered():
    script = Script().cleared()
    script.exchange(*INWARDS * 3)
    script.exchange(*OUTWARDS)
    script.exchange()
    assert script.end.told("direction", "count") == [
        {"event": "axle", "direction": direction, "count": count}
        for direction, count in (("in", 1), ("in", 2), ("in", 3), ("out", 2))
    ]
    assert script.end.sent["count"] == 2
    assert not script.exchange(count=-1)
    assert list(script.end.device.readings) == [1, 2, 1]
    assert script.exchange(count=-2)


def test_a2_axles_may_leave_by_this_end():
    script = Script().cleared()
    script.far["count"] = 1
    script.exchange(*OUTWARDS)
    assert script.end.told("direction", "count") == [
        {"event": "axle", "direction": "out", "count": -1}
    ]
    assert list(script.end.device.readings) == [0, -1, 1]
    script.exchange()
    assert script.end.sent["count"] == 2**21 - 1
    assert script.exchange()


def test_a2_a_wheel_on_the_far_sensor_occupies_the_section():
    script = Script().cleared()
    assert not script.exchange(flags=PERMITS | BUSY)
    assert script.exchange(flags=0)


def test_a2_counts_that_were_not_equal_at_one_moment_do_not_clear():
    script = Script().cleared()
    script.far["count"] = 1
    script.idle(1)
    before = script.end.sent["number"] + 1
    script.exchange(*OUTWARDS)
    assert not script.exchange(echo=before)
    assert script.exchange(echo=before + 1)


@pytest.mark.parametrize(("levels", "frames"), [(INWARDS + OUTWARDS, 1), (TOUCH_OUTER, 3)])
def test_a8_a_wheel_is_told_to_the_far_end_once_or_thrice_if_it_turned_back(levels, frames):
    script = Script().cleared()
    script.idle(1)
    script.end.tick(*levels)
    assert not script.end.clear
    flags = []
    for _ in range(frames + 2):
        script.exchange()
        flags.append(script.end.sent["flags"])
    assert flags == [PERMITS, *[PERMITS | BUSY] * frames, PERMITS]
    assert script.end.clear


@pytest.mark.parametrize("skew_ticks", range(0, FRAME_TICKS, 2))
@pytest.mark.sweep
def test_a5_a8_after_a_wheel_turns_back_both_relays_wait_for_0_9_s_and_rise_within_1_5(skew_ticks):
    pair = Pair(skew_ticks, lone_pulses=100).cleared()
    for phase in range(0, FRAME_TICKS, 4):
        pair.run(phase).axle(pair.a, TOUCH_OUTER)
        pair.run(46)
        assert not any(any(pair.run(1).clear) for _ in range(43))
        assert pair.run(50).clear == (True, True)


@pytest.mark.parametrize(("inside", "disturbed"), [(2**20 - 1, False), (2**20, True)])
def test_a2_a_section_holds_a_million_axles_and_more_disturb_it(inside, disturbed):
    script = Script().cleared()
    assert not script.exchange(count=inside)
    assert script.exchange() != disturbed


def test_a2_4096_axles_fit_and_the_counts_wrap_safely():
    pair = Pair().cleared()
    pair.carry = lambda *_: None
    pair.a.device.section.count = 2**20 - 100  # as after years of one-way traffic
    pair.b.device.section.count = 2**20 + 100
    pair.run(50).carry = pair.healthy
    for end, levels in ((pair.a, INWARDS), (pair.b, OUTWARDS)):
        for _ in range(4096 // 2):
            pair.axle(end, levels * 2)
            assert not end.clear
        assert pair.run(150).clear == (end is pair.b,) * 2
        assert end.device.readings[0] == (4096 if end is pair.a else 0)


@pytest.mark.parametrize(
    ("levels", "reasons"),
    [
        ((BOTH, FREE), [t.IMPOSSIBLE_SEQUENCE]),
        (TOUCH_OUTER * 2, [t.ONE_HEAD_ONLY]),
        (((1750, 2000), (1750, 2000), FREE), [t.WEAK_HEAD]),
        ((OUTER, OUTER, OUTER, FREE), [t.IMPOSSIBLE_SEQUENCE]),
        (TOUCH_INNER, [t.WHEEL_IN_EMPTY_SECTION]),
        (((0, 2000), FREE), [t.OUTER_FAULT]),
        (((2000, 4095), FREE), [t.INNER_FAULT]),
        (((0, 0), FREE), [t.OUTER_FAULT, t.INNER_FAULT]),
    ],
)
def test_a6_a_fault_of_the_heads_disturbs_until_a_reset(levels, reasons):
    script = Script().cleared()
    assert not script.exchange(*levels)
    assert not any(script.exchange() for _ in range(5))
    assert script.end.said(t.DISTURBED) == reasons
    assert script.end.sent["flags"] == PERMITS | DISTURBED


@pytest.mark.parametrize("heard_first", [True, False])
def test_a5_a_wheel_that_entered_at_the_far_end_may_touch_this_sensor_and_set_back(heard_first):
    script = Script().cleared()
    script.exchange(count=int(heard_first))
    script.exchange(*TOUCH_INNER, count=1)
    script.exchange(count=1)
    assert script.exchange(count=0)


def test_a5_a_lone_axle_inside_may_touch_this_sensor_and_leave_before_the_next_frame():
    script = Script().cleared()
    script.exchange(count=1)
    script.end.tick(*TOUCH_INNER)
    script.idle(2 * FRAME_TICKS - 1)
    script.exchange(count=0)
    assert script.exchange(count=0)
    assert script.end.said(t.DISTURBED) == []


def test_a6_the_far_end_is_not_told_that_the_heads_are_free_until_a_wheel_is_explained():
    script = Script().cleared()
    script.end.tick(*TOUCH_INNER)
    script.idle(4 * FRAME_TICKS)
    assert script.end.sent["flags"] == PERMITS | BUSY


def test_a6_a_wheel_in_an_empty_section_is_not_forgotten_when_another_leaves_as_it_came():
    script = Script().cleared()
    script.end.tick(*TOUCH_INNER)
    script.exchange(*INWARDS)
    script.exchange(*OUTWARDS)
    assert not any(script.exchange() for _ in range(5))


def test_a5_the_number_of_lone_pulses_is_a_setting():
    script = Script(lone_pulses=1).cleared()
    script.exchange(*TOUCH_OUTER)
    assert script.end.said(t.DISTURBED) == [t.ONE_HEAD_ONLY]


def test_a5_a_low_idle_level_is_learnt_while_the_section_is_disturbed():
    script = Script()
    script.end.heads = 1750, 1750
    script.idle(3 * FRAME_TICKS)
    assert script.cleared().exchange()


def test_a6_each_fault_of_the_heads_is_told_once():
    script = Script()
    for _ in range(2):
        script.exchange((0, 2000), FREE)
        script.exchange(BOTH, FREE)
    assert script.end.said(t.DISTURBED) == [t.RESTARTED, t.OUTER_FAULT, t.IMPOSSIBLE_SEQUENCE]


@pytest.mark.parametrize(
    ("frame", "reason"),
    [
        ({"count": -1}, t.MORE_OUT_THAN_IN),
        ({"flags": DISTURBED}, t.FAR_END),
        ({"flags": DISTURBED, "count": -1}, t.FAR_END),
        ({"epoch": 0}, t.FAR_END),
    ],
)
def test_a6_what_the_far_end_says_can_disturb_for_good(frame, reason):
    script = Script().cleared()
    assert not script.exchange(**frame)
    assert not script.exchange()
    assert script.end.said(t.DISTURBED) == [reason]


def test_a6_more_out_than_in_is_judged_only_on_fresh_counts():
    script = Script().cleared()
    script.exchange(*OUTWARDS)  # the far end's count of this axle is still on its way
    script.exchange(count=1)
    assert script.end.clear
    assert script.end.said(t.DISTURBED) == []


def test_a6_an_end_starts_disturbed_whatever_the_far_end_says():
    script = Script()
    assert not any(script.exchange(flags=PERMITS, epoch=0) for _ in range(5))
    assert script.end.said(t.DISTURBED) == [t.RESTARTED]


def test_a6_missed_ticks_disturb_the_section():
    script = Script().cleared()
    script.end.device.restart()
    script.idle(1)
    assert not script.end.clear
    script.idle(5 * FRAME_TICKS)
    assert not any(script.exchange() for _ in range(5))
    assert script.end.said(t.DISTURBED) == [t.RESTARTED]


@pytest.mark.parametrize("skew_ticks", range(0, FRAME_TICKS, 2))
@pytest.mark.sweep
def test_a8_reaction_times_on_a_healthy_link_at_every_phase(skew_ticks):
    pair = Pair(skew_ticks).cleared()
    for phase in range(0, FRAME_TICKS, 2):
        pair.run(phase).axle(pair.a, INWARDS)
        assert not pair.a.clear
        assert not pair.run(46).b.clear  # which leaves 130 ms for the tick and the converter
        pair.axle(pair.b, OUTWARDS)
        assert pair.run(92).clear == (True, True)
