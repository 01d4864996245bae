"""Each threat to the link, with the test as the far end."""

import pytest

from host_tests.firmware.devices.axles.ends import (
    BUSY,
    FRAME_TICKS,
    PERMITS,
    SECTION,
    Script,
    encode,
)
from trackside.devices.axles import terminals as t
from trackside.devices.axles.link import Link
from trackside.events import Events


def occupied():
    """A frame with count 0 would clear it, if it were accepted."""
    script = Script().cleared()
    assert not script.exchange(count=1)
    return script


@pytest.mark.parametrize(
    "sender", [{"end": "a"}, {"section": SECTION + 1}, {"section": SECTION ^ 256}]
)
def test_a7_its_own_end_and_other_sections_are_ignored(sender):
    script = occupied()
    assert not script.exchange(**sender)
    assert script.exchange()


def test_a7_only_an_accepted_frame_is_passed_on():
    link = Link(2 * SECTION, 100, Events())
    link.begin(0, 0, 0)
    fields = {"number": 5, "echo": 101, "count": 0, "epoch": 0}
    changes = [{"end": "a"}, {"echo": 7}, {}, {}]
    frames = [encode(**fields | change) for change in changes]
    assert [sum(map(link.receive, frame)) for frame in frames] == [0, 0, 1, 0]


def test_a7_hearing_itself_brings_no_link():
    script = Script()
    for _ in range(10):
        script.deliver(script.end.frames[-1])
    assert script.end.said(t.LINK) == []
    assert script.end.sent["echo"] == 0


@pytest.mark.parametrize(("behind", "accepted"), [(0, False), (1, False), (7, False), (8, True)])
def test_a7_repeated_and_resequenced_frames_are_ignored(behind, accepted):
    script = occupied()
    last = script.far["number"]
    assert script.exchange(number=last - behind) == accepted
    script.idle(FRAME_TICKS)
    assert script.end.sent["echo"] == (last - behind if accepted else last)


@pytest.mark.parametrize(("age", "accepted"), [(-2, False), (-1, True), (5, True), (6, False)])
def test_a7_a_frame_must_echo_one_of_the_last_seven(age, accepted):
    script = Script()
    # One more frame has begun by the time that this one has arrived.
    script.exchange(echo=script.end.sent["number"] - age)
    assert script.end.said(t.LINK) == ([1] if accepted else [])


def test_a7_a_stale_frame_is_echoed_only_while_the_link_is_down():
    script = Script()
    script.exchange(echo=0, number=42)
    script.exchange(number=50)
    assert script.end.sent["echo"] == 42
    script.exchange(echo=0, number=60)
    script.idle(FRAME_TICKS)
    assert script.end.sent["echo"] == 50


def test_a7_a_frame_from_before_a_restart_is_stale():
    script = Script().cleared()
    old = script.frame()
    script.end.power_on(nonce=999_999)
    script.idle(100)
    script.deliver(old)
    assert script.end.said(t.LINK) == []


def test_a7_a_frame_from_before_a_pause_is_stale():
    script = Script().linked()
    script.idle(5)
    old = script.frame(echo=script.end.sent["number"] + 1)
    script.end.device.restart()
    assert script.end.tick() & 0x80
    script.deliver(old)
    assert script.end.said(t.LINK) == [1, 0]


def test_a7_frame_numbers_wrap():
    script = Script(nonce=2**28 - 25, number=2**28 - 8).cleared()
    for _ in range(12):
        assert script.exchange()
        assert script.exchange(number=(script.far["number"] - 1) % 2**28, flags=PERMITS | BUSY)
    assert script.end.sent["number"] < 30


def test_a8_clear_lasts_1400_ms_from_the_end_of_the_frame_that_was_echoed():
    script = Script().cleared()
    script.end.received.extend(script.frame())
    script.idle(138)  # the echoed frame's last byte went out two ticks before these
    assert script.end.clear
    script.idle(1)
    assert not script.end.clear
    assert script.end.said(t.LINK) == [0]


def test_a8_a_link_that_returns_needs_no_reset():
    script = Script().cleared()
    script.idle(50 * FRAME_TICKS)
    assert script.exchange(number=script.far["number"])
    assert script.end.told("live") == [{"event": "link", "live": live} for live in (False, True)]


def test_a7_idle_ticks_inside_a_frame_are_not_taken_for_bytes():
    script = occupied()
    frame = script.frame()
    for part in (frame[:9], frame[9:]):
        script.end.received.extend(part)
        script.idle(len(part) + 1)
    assert script.end.clear


@pytest.mark.parametrize(("echo", "returns"), [(102, False), (107, False), (108, True)])
def test_a8_a_lost_link_returns_only_on_a_frame_that_was_made_after_the_loss(echo, returns):
    link = Link(2 * SECTION, 100, Events())
    link.begin(0, 0, 0)
    assert any(map(link.receive, encode(number=5, echo=101, count=0, epoch=0)))
    for _ in range(102, 109):
        assert link.live
        link.begin(0, 0, 0)
    assert not link.live
    assert any(map(link.receive, encode(number=6, echo=echo, count=0, epoch=0))) == returns
