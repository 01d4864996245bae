"""One channel's cross-check by itself, with each time in docs/reference/safety.md to the tick."""

from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from trackside import events
from trackside.board import ALIVE, DK
from trackside.device import HEARS_PULSES, NEAR_THRESHOLD, SETTLED
from trackside.devices.pdk.device import Pdk
from trackside.devices.pdk.terminals import INT, PR_FR, SC_FR, G, Y
from trackside.safety import cross_check as c
from trackside.safety.earned_line import (
    GREEN,
    NO_SAY,
    NOTHING,
    QUIET,
    SILENT,
    STALLED,
    YELLOW,
    Sender,
)
from trackside.safety.handover import DRIVE

OUTPUTS = {
    GREEN: SETTLED | HEARS_PULSES | Y | G,
    YELLOW: SETTLED | HEARS_PULSES | Y,
    NOTHING: SETTLED | HEARS_PULSES,
    QUIET: SETTLED,
    NO_SAY: 0,
    SILENT: 0,
}
FRONT_CONTACTS = PR_FR | SC_FR


class Spy(Sender):
    def step(self, word):
        self.said = word
        super().step(word)


class Checked:
    """The other's words arrive at once: test_earned_line.py has the line's own delays."""

    def __init__(self, *spells):
        device = Mock(PERMISSIONS=Pdk.PERMISSIONS, PULSED=Pdk.PULSED, REPEATED=Pdk.REPEATED)
        self.twins = Mock(device=device)
        self.check = c.CrossCheck(self.twins)
        self.check.sender = Spy()
        self.check._listener = SimpleNamespace(step=lambda word: word)
        for spell in spells:
            self.run(*spell)

    def run(self, own, other, ticks=1, drives=False, clipped=0, near=False):
        """Return the bits that the last tick keeps off."""
        pins = 0 if own == SILENT else ALIVE | DK | DRIVE * drives
        outputs = OUTPUTS[own] | NEAR_THRESHOLD * near
        return [self.check.step(other, outputs, pins, clipped) for _ in range(ticks)][-1]

    def changes(self, own, other, ticks, **more):
        """Each new state, by the tick in which it is entered."""
        found = {}
        for tick in range(1, ticks + 1):
            before = self.check.state
            self.run(own, other, **more)
            if self.check.state != before:
                found[tick] = self.check.state
        return found


AGREED = [(GREEN, GREEN, 30)]
RED = [(NOTHING, NOTHING, 30)]
DOUBT = [*AGREED, (GREEN, NOTHING)]
DISPUTE = [*AGREED, (GREEN, NOTHING, 1001)]
HELD = [*DOUBT, (GREEN, SILENT)]


@pytest.mark.parametrize("before", [[], [*AGREED, (SILENT, GREEN)]])
def test_s14_a_channel_has_no_say_for_19_6_s_at_most(before):
    checked = Checked(*before, (NO_SAY, NOTHING, 1959))
    assert checked.check.sender.said == NO_SAY
    for _ in range(2):
        checked.run(NO_SAY, NOTHING)
        assert checked.check.sender.said == QUIET


@pytest.mark.parametrize("word", OUTPUTS)
def test_a_channel_says_what_it_has_earned_from_the_first_tick(word):
    assert Checked((word, NOTHING)).check.sender.said == word


@pytest.mark.parametrize(
    ("spells", "own", "other", "off"),
    [
        ([], GREEN, NO_SAY, Y | G),
        (AGREED, GREEN, GREEN, 0),
        (RED, GREEN, YELLOW, G),
        (RED, GREEN, NOTHING, Y | G),
        (RED, YELLOW, QUIET, Y | G),
        (DOUBT, GREEN, YELLOW, G),
        (DOUBT, YELLOW, NOTHING, Y | G | FRONT_CONTACTS),
        (DISPUTE, GREEN, GREEN, DK),
        (DISPUTE, GREEN, NOTHING, DK | Y | G | FRONT_CONTACTS),
        (HELD, GREEN, SILENT, Y | G | FRONT_CONTACTS),
        ([*DISPUTE, (GREEN, GREEN)], GREEN, SILENT, Y | G | FRONT_CONTACTS),
        (AGREED, GREEN, SILENT, 0),
        ([*RED, (GREEN, YELLOW)], GREEN, SILENT, G),
        ([*RED, (NOTHING, SILENT, 2)], GREEN, SILENT, 0),
    ],
)
def test_what_each_state_keeps_off(spells, own, other, off):
    assert Checked(*spells).run(own, other) == off


def test_s15_in_a_dispute_the_driver_keeps_its_dk_relay():
    assert Checked(*DISPUTE, (GREEN, GREEN, 30)).run(GREEN, GREEN, drives=True) == 0


@pytest.mark.parametrize(
    ("own", "other"), [(GREEN, YELLOW), (YELLOW, GREEN), (YELLOW, NOTHING), (NOTHING, YELLOW)]
)
def test_s15_a_difference_is_a_doubt_after_600_ms_and_a_dispute_after_10_s(own, other):
    assert Checked(*RED).changes(own, other, 1010) == {61: c.DOUBT, 1001: c.DISPUTE}


def test_the_times_of_difference_add_up_over_red_and_start_again_at_an_agreement():
    checked = Checked(*RED, (GREEN, NOTHING, 40), (NOTHING, NOTHING, 100), (NOTHING, QUIET))
    assert checked.changes(GREEN, NOTHING, 30) == {21: c.DOUBT}
    assert checked.changes(YELLOW, YELLOW, 1) == {1: c.AGREED}
    assert checked.changes(GREEN, YELLOW, 70) == {61: c.DOUBT}


@pytest.mark.parametrize(
    ("own", "other", "changes"),
    [(GREEN, YELLOW, {1: c.DOUBT}), (YELLOW, NOTHING, {1: c.DOUBT}), (NOTHING, YELLOW, {})],
)
def test_it_is_a_doubt_at_once_if_the_other_takes_back_what_this_one_has(own, other, changes):
    assert Checked(*AGREED).changes(own, other, 5) == changes


@pytest.mark.parametrize(("own", "other"), [(GREEN, NOTHING), (NOTHING, GREEN)])
def test_a_difference_near_the_threshold_is_no_doubt_but_does_become_a_dispute(own, other):
    assert Checked(*AGREED).changes(own, other, 1010, near=True) == {1001: c.DISPUTE}


def test_weak_pulses_that_the_other_does_not_hear_at_all_are_a_doubt():
    assert Checked(*RED).changes(GREEN, QUIET, 70, near=True) == {61: c.DOUBT}


def test_d6_a_channel_whose_pulses_stall_keeps_its_permission_and_raises_no_doubt():
    checked = Checked(*AGREED)
    assert (checked.run(GREEN, STALLED, 20), checked.check.state) == (INT, c.AGREED)
    assert checked.run(GREEN, NOTHING) == Y | G | INT | FRONT_CONTACTS


def test_a_channel_that_does_not_work_differs_from_nobody():
    assert Checked(*AGREED).changes(SILENT, GREEN, 1010) == {}


@pytest.mark.parametrize("broken", [[], [(GREEN, GREEN, 500), (NOTHING, NOTHING)]])
def test_s15_a_dispute_ends_after_10_s_of_agreement_without_a_break(broken):
    assert Checked(*DISPUTE, *broken).changes(GREEN, GREEN, 1010) == {1001: c.AGREED}


def test_s15_a_stop_of_the_other_breaks_the_agreement_that_would_end_a_dispute():
    checked = Checked(*DISPUTE, (GREEN, GREEN, 500), (GREEN, SILENT))
    assert checked.changes(GREEN, GREEN, 1010) == {1: c.DISPUTE, 1002: c.AGREED}


@pytest.mark.parametrize(("clipped", "tick"), [(1, 61), (0, 1060)])
def test_a_newcomer_counts_a_difference_only_while_it_clips_or_after_10_s(clipped, tick):
    changes = Checked().changes(NO_SAY, GREEN, tick + 10, clipped=clipped)
    assert changes == {1: c.AGREED, tick: c.DOUBT}


def test_a_channel_that_starts_by_itself_is_alone_after_1_s():
    assert Checked().changes(NO_SAY, SILENT, 110) == {100: c.AFRESH, 101: c.ALONE}


@pytest.mark.parametrize(
    ("own", "ticks", "state"),
    [(YELLOW, 59, c.AFRESH), (YELLOW, 60, c.DOUBT), (YELLOW, 90, c.DOUBT), (NOTHING, 90, c.AFRESH)],
)
def test_after_a_common_start_a_lead_of_600_ms_is_a_doubt_if_the_other_stops(own, ticks, state):
    checked = Checked()
    assert checked.changes(own, NO_SAY, ticks) == {}
    assert checked.changes(own, SILENT, 1) == {1: state}


@pytest.mark.parametrize("other", [NO_SAY, SILENT])
def test_s14_if_the_other_has_no_say_either_a_channel_has_its_own_in_2_s(other):
    checked = Checked((NO_SAY, other, 199))
    assert checked.check.sender.said == NO_SAY
    checked.run(NO_SAY, other)
    assert checked.check.sender.said == QUIET


def test_s14_to_wait_for_the_others_say_after_a_common_start_is_no_dispute():
    assert Checked((GREEN, NO_SAY, 1100)).changes(GREEN, GREEN, 5) == {1: c.AGREED}


@pytest.mark.parametrize("gone", [SILENT, NO_SAY])
@pytest.mark.parametrize(
    ("own", "last", "alone_tick", "restarts"),
    [
        (GREEN, GREEN, 2, 0),
        (YELLOW, GREEN, 2, 0),
        (NOTHING, QUIET, 2, 0),
        (GREEN, YELLOW, 601, 0),
        (YELLOW, NOTHING, 601, 1),
    ],
)
def test_s15_what_the_other_had_not_earned_is_earned_afresh(gone, own, last, alone_tick, restarts):
    checked = Checked(*RED, (own, last))
    assert checked.changes(own, gone, 610) == {1: c.AFRESH, alone_tick: c.ALONE}
    assert checked.twins.restart.call_count == restarts


def test_s7_a_channel_that_has_come_to_be_alone_forgets_the_differences_before():
    checked = Checked(*RED, (GREEN, NOTHING, 50), (NOTHING, SILENT, 2))
    assert checked.check.state == c.ALONE
    assert checked.changes(NOTHING, GREEN, 70) == {1: c.AGREED, 61: c.DOUBT}


@pytest.mark.parametrize("other", [NOTHING, GREEN])
def test_s1_a_driver_shows_more_only_once_the_other_has_been_told(other):
    checked = Checked(*RED, (NOTHING, other, 5))
    off = [checked.run(GREEN, GREEN, drives=True) for _ in range(25)]
    assert off == [Y | G] * off.index(0) + [0] * off.count(0)
    assert off.index(0) >= 4  # two of green's waits
    assert checked.run(YELLOW, GREEN, drives=True) == 0
    assert checked.run(YELLOW, NOTHING, drives=True) & Y


def test_s11_the_handover_is_told_whenever_no_word_is_being_heard():
    checked = Checked()
    assert checked.check.hears_nothing
    for other in OUTPUTS:
        checked.run(NOTHING, other)
        assert checked.check.hears_nothing == (other == SILENT)


def test_a_new_state_is_reported_with_both_words():
    add = Checked(*DOUBT).twins.device.events.add
    assert [call.args for call in add.call_args_list] == [
        (events.CROSS_CHECK, c.AGREED, GREEN, GREEN),
        (events.CROSS_CHECK, c.DOUBT, GREEN, NOTHING),
    ]
