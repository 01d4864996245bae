"""The reset: its conditions, its handshake and its stored count."""

from collections import deque
from copy import deepcopy

import pytest

from host_tests.firmware.devices.axles.ends import (
    ASKS,
    BOTH,
    BUSY,
    DISTURBED,
    FRAME_TICKS,
    FREE,
    INWARDS,
    OUTER,
    PERMITS,
    End,
    Pair,
    Script,
)
from trackside.devices.axles import terminals as t

ACCEPTED = 0


def asking(end="a"):
    script = Script(end).linked()
    named = script.far["number"]
    assert script.press() == ACCEPTED
    return script, named


@pytest.mark.parametrize("pressed", ["a", "b", "ab"])
def test_a3_either_end_or_both_at_once_restore_the_section(pressed):
    pair = Pair(7).run(140)
    pair.press(*(end for end in pair.ends if end.name in pressed))
    assert pair.run(100).clear == (True, True)


def test_a3_a_reset_forgets_a_wagon_left_behind():
    pair = Pair().cleared()
    pair.axle(pair.a, INWARDS * 4)
    pair.run(100).press(pair.b)
    assert pair.run(100).clear == (True, True)
    assert [end.device.readings[2] for end in pair.ends] == [2, 2]


@pytest.mark.parametrize(("end", "far_flags"), [("a", PERMITS), ("b", PERMITS | DISTURBED)])
def test_a3_the_asking_end_is_not_clear_until_the_far_end_has_joined(end, far_flags):
    script, named = asking(end)
    assert not script.exchange(flags=far_flags)
    assert (script.end.sent["flags"], script.end.sent["epoch"]) == (PERMITS | ASKS, named)
    assert script.exchange(flags=PERMITS, epoch=named)
    assert script.exchange(flags=PERMITS, epoch=named)
    assert script.end.sent["flags"] == PERMITS


@pytest.mark.parametrize(("near", "far"), [(False, PERMITS), (True, 0)])
def test_a3_both_permits_must_be_on(near, far):
    script = Script()
    script.end.permit = near
    script.far["flags"] = far | DISTURBED
    assert script.linked().press() == t.NO_PERMIT
    assert script.end.sent["flags"] == DISTURBED | PERMITS * near
    assert script.end.said(t.ZEROED) == []


def test_a3_the_far_end_refuses_if_its_permit_has_gone():
    script = Script().cleared()
    script.end.permit = False
    assert not script.exchange(flags=PERMITS | ASKS, epoch=script.end.sent["number"])
    assert script.end.told("reason") == [{"event": "disturbed", "reason": "reset-failed"}]


def test_a3_presses_are_counted_and_one_that_is_not_needed_does_nothing():
    script = Script().cleared()
    script.press()
    script.press()
    assert script.end.told("answer", "presses") == [
        {"event": "press", "answer": "not-needed", "presses": n} for n in (1, 2)
    ]
    assert script.end.clear
    assert asking()[0].press() == t.NOT_NEEDED


def test_a6_a_reset_needs_a_live_link():
    script = Script().linked()
    script.idle(7 * FRAME_TICKS)
    assert script.press() == t.NO_LINK


@pytest.mark.parametrize("in_use_at", ["near", "far"])
def test_a6_a_reset_never_takes_a_name_that_is_in_use(in_use_at):
    script = Script().linked()
    script.exchange(number=0 if in_use_at == "near" else 77)  # the two ends' epochs
    assert script.press() == t.NO_LINK
    assert script.end.said(t.LINK) == [1]
    assert script.press() == ACCEPTED


@pytest.mark.parametrize("heads", [OUTER, (2000, 2900)])
def test_a6_a_reset_needs_its_own_heads_free_and_sound(heads):
    script = Script().linked()
    script.end.heads = heads
    assert script.linked().press() == t.HEADS_BUSY


def test_a6_a_reset_needs_the_far_heads_free_and_sound():
    script = Script().linked()
    script.exchange(flags=PERMITS | BUSY)
    assert script.press() == t.HEADS_BUSY


@pytest.mark.parametrize(("frames", "answer"), [(0, t.HEADS_BUSY), (1, ACCEPTED)])
def test_a6_a_reset_needs_the_heads_still_for_a_whole_frame(frames, answer):
    script = Script().linked()
    script.idle(FRAME_TICKS - 1)
    script.end.tick(*INWARDS)
    script.idle(frames * FRAME_TICKS)
    assert script.press() == answer


def test_a6_a_stuck_button_resets_once():
    pair = Pair().run(140)
    pair.a.button = True
    assert pair.run(100).clear == (True, True)
    pair.axle(pair.a, INWARDS)
    assert pair.run(300).clear == (False, False)
    assert pair.a.said(t.PRESS) == [ACCEPTED]


def test_a6_a_button_that_is_down_at_power_on_does_not_reset():
    pair = Pair()
    pair.a.button = True
    assert pair.run(300).a.said(t.PRESS) == []


@pytest.mark.parametrize(
    ("ticks", "presses"),
    [
        ([4, 1, 4], 0),
        ([5], 1),
        ([5, 4, 5], 1),
        ([5, 1, 5], 1),
        ([5, 5, 4], 1),
        ([5, 5, 5], 2),
    ],
)
def test_a6_the_button_must_be_steady_for_50_ms(ticks, presses):
    script = Script()
    for length in ticks:
        script.end.button = not script.end.button
        script.idle(length)
    assert len(script.end.said(t.PRESS)) == presses


def test_a6_a_button_pressed_during_a_pause_does_not_reset():
    script = Script()
    script.end.device.restart()
    script.idle(4)
    script.end.button = True
    script.idle(20)
    assert script.end.said(t.PRESS) == []


def test_a3_an_unanswered_request_fails_after_eleven_frames():
    script, named = asking()
    before = len(script.end.frames)
    for _ in range(12):
        script.exchange()
    assert [frame[0] & 15 for frame in script.end.frames[before:]] == [PERMITS | ASKS] * 11
    assert script.end.said(t.DISTURBED) == [t.RESTARTED, t.RESET_FAILED]
    script.idle(3 * FRAME_TICKS)
    assert not script.exchange(flags=PERMITS, epoch=named)


def test_a3_a_fault_ends_the_request():
    script, _ = asking()
    script.exchange(BOTH, FREE)
    script.exchange()
    assert script.end.sent["flags"] & (ASKS | DISTURBED) == DISTURBED
    assert script.press() == ACCEPTED


@pytest.mark.parametrize(("end", "joins"), [("a", False), ("b", True)])
def test_a3_of_two_requests_at_once_that_of_end_a_stands(end, joins):
    script, _ = asking(end)
    script.exchange()
    assert script.exchange(flags=PERMITS | ASKS, epoch=script.end.sent["number"]) == joins
    assert script.end.said(t.DISTURBED) == [t.RESTARTED]


@pytest.mark.parametrize(("later", "joins"), [(0, False), (1, True)])
def test_a3_the_far_end_joins_only_if_still_since_the_frame_named(later, joins):
    script = Script().linked()
    script.exchange(*INWARDS)  # just before that frame begins
    script.idle(1)
    script.end.tick(*INWARDS)  # and just after
    script.idle(FRAME_TICKS - 2)
    before = script.end.sent["number"]
    script.exchange()
    assert script.exchange(flags=PERMITS | ASKS, epoch=before + later) == joins


@pytest.mark.parametrize(("age", "joins"), [(30, True), (31, False)])
def test_a3_a_request_may_name_a_frame_up_to_7_s_old(age, joins):
    script = Script().linked()
    script.idle(40 * FRAME_TICKS)
    assert script.exchange(flags=PERMITS | ASKS, epoch=script.end.sent["number"] - age) == joins


def test_a3_a_pause_since_the_frame_named_spoils_the_request():
    script = Script().linked()
    script.idle(40 * FRAME_TICKS)
    named = script.end.sent["number"]
    script.end.device.restart()
    script.idle(FRAME_TICKS)
    assert not script.exchange(flags=PERMITS | ASKS, epoch=named)


def test_a3_a_repeated_request_does_not_zero_again():
    script = Script().cleared()
    script.exchange(*INWARDS, flags=PERMITS | ASKS)
    assert not any(script.exchange(flags=PERMITS | ASKS) for _ in range(5))
    assert script.end.told("direction", "count") == [
        {"event": "axle", "direction": "in", "count": 1}
    ]


def test_a3_a_press_waits_until_the_request_that_was_joined_has_ended():
    script = Script("b").cleared()
    script.far["count"] = 1
    script.exchange(flags=PERMITS | ASKS)
    assert script.press(flags=PERMITS | ASKS) == t.NOT_NEEDED
    script.exchange()
    assert script.press() == ACCEPTED


def test_a3_a_press_need_not_wait_for_a_request_that_was_refused():
    script = Script().linked()
    script.exchange(flags=PERMITS | ASKS)
    assert script.press() == ACCEPTED


@pytest.mark.parametrize("delay_ticks", [0, 25])
@pytest.mark.parametrize("enters_at", ["a", "b"])
@pytest.mark.sweep
def test_a3_an_axle_that_enters_at_any_moment_after_the_press_is_not_lost(enters_at, delay_ticks):
    ready = Pair(9)
    ready.lines = {end: deque([None] * delay_ticks) for end in "ab"}

    def delayed(pair):
        def carry(sender, receiver, byte):
            pair.lines[sender.name].append(byte)
            pair.healthy(sender, receiver, pair.lines[sender.name].popleft())

        pair.carry = carry
        return pair

    delayed(ready).run(220).a.button = True
    for _ in range(35):
        pair = delayed(deepcopy(ready))
        pair.axle(getattr(pair, enters_at), INWARDS)
        assert pair.run(150).clear == (False, False)
        ready.run(3)
    assert ready.run(60).clear == (True, True)


def test_a3_a_reset_is_stored_before_the_press_so_no_pause_follows_it():
    pair = Pair().run(140)
    assert [end.flash for end in pair.ends] == [1, 1]
    pair.a.button = True
    for _ in range(500):
        pair.tick()
        assert not any(end.paused_ticks for end in pair.ends)
    assert pair.clear == (True, True)
    assert [end.device.readings[2] for end in pair.ends] == [1, 1]


def test_a3_the_number_of_resets_outlives_the_power():
    script = Script(kept=41).linked()
    script.press()
    assert script.end.told("resets")[-1] == {"event": "reset", "resets": 42}
    assert script.end.said(t.ZEROED) == [0]  # the event has no subject
    after = End(kept=script.end.flash)
    after.tick()
    assert after.device.readings[2] == 42


def test_a3_storing_waits_until_the_heads_have_been_still_for_2_s():
    script = Script().cleared()
    script.idle(1)
    script.end.tick(BOTH, FREE)
    script.idle(9 * FRAME_TICKS - 2)
    assert script.end.flash == 1
    script.idle(1)
    assert script.end.flash == 2


def test_a3_nothing_is_stored_while_the_count_is_good():
    script = Script().cleared()
    for _ in range(20):
        script.exchange(count=1)
    assert script.end.flash == 1
