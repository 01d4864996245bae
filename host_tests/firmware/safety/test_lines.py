"""One Handover against a scripted line, to the tick. The paces are docs/reference/safety.md's."""

from itertools import pairwise

import pytest

from trackside.board import ALIVE, DK, DRIVING, Board
from trackside.safety.handover import DRIVE, LINE_DEAD, Handover

DRIVES, DEAF, WAITS, SILENT = [0, 1], [0, 0, 1], [0] * 7 + [1], [0]


class Side(Board):
    def __init__(self, is_main, peer_dk=False):
        self.handover = Handover(self, is_main)
        self.peer_dk = peer_dk
        self.peer_level = 0

    def peer_works(self):
        return self.peer_dk

    def hears(self, flips, working=True, settled=0):
        """One tick for each of `flips`, which says whether the other's line flips in it."""
        words = []
        for flip in flips:
            self.peer_level ^= DRIVING * flip
            words.append(self.handover.step(self.peer_level, working, settled))
        return words


def started(is_main, before, peer_dk=False):
    side = Side(is_main, peer_dk)
    assert not any(side.hears(before, working=False))
    return side


def first(words, bit):
    """The number of the first tick with this bit, from 1."""
    return next((n for n, word in enumerate(words, 1) if word & bit), None)


def paces(words):
    flips = [n for n, (a, b) in enumerate(pairwise([0, *words])) if (a ^ b) & DRIVING]
    return {later - earlier for earlier, later in pairwise(flips)}


@pytest.mark.parametrize(("is_main", "drives_from"), [(True, 1), (False, 30)])
@pytest.mark.parametrize("before", [[], SILENT * 60])
def test_a_channel_alone_drives_and_says_that_it_hears_nothing(is_main, drives_from, before):
    words = started(is_main, before).hears(SILENT * 200)
    assert (words[0] & ~DRIVE, first(words, DRIVE)) == (ALIVE | DK | DRIVING, drives_from)
    assert {word & ~DRIVING for word in words[drives_from:]} == {ALIVE | DK | DRIVE}
    assert paces(words[: drives_from - 1]) <= {8}
    assert paces(words[drives_from - 1 :]) == {3}


def test_the_paces_of_a_sound_pair():
    main, standby = Side(True), Side(False)
    assert paces(main.hears(WAITS * 9)[10:]) == {2}
    words = standby.hears(DRIVES * 40)
    assert (paces(words), first(words, DRIVE)) == ({8}, None)


def test_the_standby_drives_in_the_fourth_quiet_tick_and_lets_go_at_the_second_edge():
    standby = Side(False)
    standby.hears(DRIVES * 20)
    assert first(standby.hears(SILENT * 20), DRIVE) == 4
    assert [bool(word & DRIVE) for word in standby.hears(DRIVES * 2)] == [1, 1, 1, 0]


@pytest.mark.parametrize(("pace", "drives"), [(4, False), (5, True)])
def test_a_line_slower_than_four_ticks_does_not_hold_the_standby_back(pace, drives):
    standby = Side(False)
    standby.hears(DRIVES * 20)
    assert bool(standby.hears([0] * (pace - 1) + [1])[-1] & DRIVE) == drives


def test_a_line_is_taken_for_unheard_after_twelve_ticks():
    main = Side(True)
    assert paces(main.hears(([0] * 11 + [1]) * 5)[13:]) == {2}
    assert 3 in paces(main.hears(([0] * 12 + [1]) * 5))


@pytest.mark.parametrize("is_main", [True, False])
def test_eight_edges_at_the_deaf_pace_send_a_channel_away(is_main):
    for earlier in (DRIVES * 20, DRIVES + DEAF * 7 + WAITS):
        side = Side(is_main)
        side.hears(earlier)
        assert first(side.hears(DEAF * 8), LINE_DEAD) == 24


def test_jitter_about_the_driving_pace_is_not_the_deaf_pace():
    assert first(Side(False).hears([0, 0, 1, 1] * 50), LINE_DEAD) is None


def test_what_a_resting_channel_hears_does_not_count_against_it():
    assert first(started(True, DEAF * 30).hears(DEAF * 8), LINE_DEAD) == 24


@pytest.mark.parametrize(("is_main", "leaves"), [(True, None), (False, 81)])
def test_a_silent_line_beside_a_raised_dk_sends_the_standby_away(is_main, leaves):
    side = Side(is_main, peer_dk=True)
    side.hears(SILENT * 30 + WAITS * 2)
    assert first(side.hears(SILENT * 200), LINE_DEAD) == leaves


def test_a_dk_that_drops_starts_the_standbys_wait_anew():
    standby = Side(False, peer_dk=True)
    assert first(standby.hears(SILENT * 70), LINE_DEAD) == 70
    standby.peer_dk = False
    standby.hears(SILENT)
    standby.peer_dk = True
    assert first(standby.hears(SILENT * 70), LINE_DEAD) == 70


@pytest.mark.parametrize("is_main", [True, False])
@pytest.mark.parametrize("silent_ticks", [0, 5, 12, 60])
def test_a_newcomer_that_hears_nothing_leaves_without_a_claim(is_main, silent_ticks):
    side = started(is_main, DRIVES * 9 + SILENT * silent_ticks, peer_dk=True)
    words = side.hears(SILENT * (max(11 - silent_ticks, 0) + 10))
    assert (first(words, LINE_DEAD), paces(words[:-1])) == (len(words), {8})


def test_a_returning_main_claims_once_it_has_settled_and_drives_in_the_third_tick():
    main = started(True, DRIVES * 9)
    words = main.hears(DRIVES * 50)
    assert (paces(words), first(words, DRIVE)) == ({8}, None)
    words = main.hears(DRIVES, settled=1) + main.hears(DRIVES * 4)
    assert (paces(words), first(words, DRIVE)) == ({2}, 3)


@pytest.mark.parametrize(("line", "pace"), [(WAITS, 2), (SILENT * 8, 3)])
def test_a_newcomer_beside_a_channel_that_does_not_drive_need_not_settle(line, pace):
    main = started(True, DRIVES * 9)
    words = main.hears(line * 6)
    assert (first(words, DRIVE), paces(words[16:])) == (4, {pace})


def test_a_main_that_begins_just_as_the_standby_begins_to_drive_lets_go_again():
    main = started(True, WAITS * 3, peer_dk=True)
    assert [bool(word & DRIVE) for word in main.hears(DRIVES * 3)] == [1, 0, 0, 0, 0, 0]
    assert first(main.hears(DRIVES * 2, settled=1), DRIVE) == 3


def test_a_main_that_drives_keeps_the_outputs_when_the_standby_drives_too():
    main = Side(True)
    main.hears(WAITS)
    assert all(word & DRIVE for word in main.hears(DRIVES * 9))


@pytest.mark.parametrize(("is_main", "drives_from"), [(True, 13), (False, 42)])
def test_after_a_stop_a_channel_rests_for_130_ms(is_main, drives_from):
    side = Side(is_main)
    side.hears(SILENT * 41)
    side.hears(SILENT, working=False)
    words = side.hears(SILENT * 50)
    assert (first(words, DK), first(words, DRIVING), first(words, DRIVE)) == (13, 13, drives_from)


@pytest.mark.parametrize("misses_before", [0, 39])
def test_s11_a_waiting_channel_bears_a_silent_earned_line_for_400_ms_on_end(misses_before):
    standby = Side(False)
    standby.hears(DRIVES * 20)
    for misses, ticks in ((True, misses_before), (False, 1)):
        standby.handover.misses_earned = misses
        assert first(standby.hears((DRIVES * 20)[:ticks]), LINE_DEAD) is None
    standby.handover.misses_earned = True
    assert first(standby.hears(DRIVES * 25), LINE_DEAD) == 40
