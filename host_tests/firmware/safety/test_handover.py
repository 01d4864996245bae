import random
from copy import deepcopy

import pytest

from host_tests.firmware.installation import Installation, longest_off_s
from trackside.safety.handover import Handover
from trackside_lab.sim.failures import FAILURES

CONTACTS = 0b11_1110_0000


@pytest.fixture(scope="module")
def green():
    site = Installation((0.62, {"code": "Z"}))
    assert site.run(6).value("aspect", 6) == "green"
    return site


def struck(green, at_s, channel, failure, pin=0):
    site = deepcopy(green)
    site.run(at_s)
    FAILURES[failure].inject(getattr(site, channel), random.Random(1), pin)
    return site


def test_s1_the_main_drives_and_the_standby_stays_unloaded(green):
    assert green.main.outputs & 0b11000 == 0b11000
    assert (green.standby.outputs, green.standby.pins & ~1) == (0b101, 0b100)


@pytest.mark.parametrize("failure", ["hang", "exception", "power"])
@pytest.mark.parametrize("at_s", [6, 6.01, 6.02, 6.03, 6.5])
def test_s1_the_standby_takes_over_within_60_ms_without_a_blink(green, failure, at_s):
    site = struck(green, at_s, "main", failure)
    for tick in range(1, 12):
        site.run(at_s + tick / 100)
        assert not (site.main.outputs & CONTACTS and site.standby.outputs & CONTACTS)
    trace = site.run(at_s + 0.4)
    assert trace.events("drive")[-1]["channel"] == "standby"
    assert round(trace.events("drive")[-1]["t"] - at_s, 2) <= 0.06
    assert max(longest_off_s(trace, signal, 6) for signal in ("Y", "G")) <= 0.06
    assert trace.changes("aspect")[-1][0] < 6


@pytest.mark.parametrize("failure", ["output-stuck-on", "output-stuck-off"])
def test_s1_a_stuck_y_pin_does_not_blink_the_signal(green, failure):
    trace = struck(green, 6, "main", failure, pin=1 << 3).run(6.5)
    assert [row["cause"] for row in trace.events("fault")] == ["read-back"]
    assert longest_off_s(trace, "Y", 6) < 0.1


@pytest.mark.parametrize("channel", ["main", "standby"])
def test_s1_a_channel_comes_back_without_a_blink(green, channel):
    site = struck(green, 6, channel, "reset")
    site.run(6.2)
    assert site.run(11.4).value("DkMain", 11.4) == site.run(11.4).value("DkStandby", 11.4) == 1
    assert bool(site.main.outputs & 8) == (channel == "standby")  # a main needs its three cycles
    trace = site.run(12.5)
    assert (site.main.outputs & 0b11000, site.standby.outputs) == (0b11000, 0b101)
    assert longest_off_s(trace, "Y", 6.2) == longest_off_s(trace, "G", 6.2) == 0
    assert trace.changes("aspect")[-1][0] < 6


def test_s1_on_a_silent_track_a_returning_main_takes_over_once_the_standby_must_be_down():
    drives = Installation((1, {"fail": "main:reset"})).run(4).events("drive")
    assert [(row["channel"], row["driving"]) for row in drives[:2]] == [
        ("main", True),
        ("standby", True),
    ]
    assert {(row["channel"], row["driving"]) for row in drives[2:]} == {
        ("main", True),
        ("standby", False),
    }
    assert all(1.61 + 1.7 < row["t"] < 1.61 + 2 for row in drives[2:])


def test_s1_the_main_gets_the_outputs_even_if_it_starts_a_little_later():
    drives = Installation((0.2, {"fail": "main:reset"})).run(1.5).events("drive")
    assert [row["channel"] for row in drives] == ["main"]
    drives = Installation((0, {"fail": "main:power"})).run(1).events("drive")
    assert [(row["t"], row["channel"]) for row in drives] == [(0.9, "standby")]


def test_s1_unsynchronised_ticks_never_start_a_false_takeover():
    """The standby's ticks fall right beside the main's edges, on either side at random."""
    rng = random.Random(1)
    standby = Handover(is_main=False)
    for tick in range(2000):
        seen_tick = tick - rng.randrange(2)
        assert not standby.step(seen_tick & 2, True, 0)


def test_one_edge_on_the_peer_line_is_no_reason_to_let_go():
    standby, main = Handover(is_main=False), Handover(is_main=True)
    for level in [0] * 40:
        standby.step(level, True, 0)
    assert all(standby.step(level, True, 0) for level in [2] * 9 + [0] * 9)
    assert all(main.step(level, True, 0) for level in [2] * 9 + [0] * 9)


def test_a_returning_main_announces_itself_before_it_drives():
    main = Handover(is_main=True)
    line = iter([0, 0, 2, 2] * 20)
    assert not any(main.step(next(line), False, 1) or main.announcing for _ in range(8))
    assert not any(main.step(next(line), True, 0) or main.announcing for _ in range(8))
    steps = [(main.step(next(line), True, settled), main.announcing) for settled in (1, 0, 0, 0)]
    assert steps == [(False, True), (False, True), (True, True), (True, True)]
    assert not main.step(next(line), False, 1)
    assert not main.step(next(line), True, 0)


def test_the_standby_drives_on_the_fourth_tick_without_an_edge():
    standby = Handover(is_main=False)
    assert not standby.announcing
    assert not any(standby.step(level, True, 0) for level in [0, 0, 2, 2] * 10 + [0])
    assert [standby.step(0, True, 0) for _ in range(4)] == [False, False, False, True]


def test_a_lone_standby_waits_300_ms_for_the_main():
    standby = Handover(is_main=False)
    assert [standby.step(0, True, 0) for _ in range(30)] == [False] * 29 + [True]
