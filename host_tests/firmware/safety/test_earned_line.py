"""The Earned line by itself, against the paces in docs/reference/safety.md."""

import random
from itertools import groupby, pairwise, permutations

import pytest

from trackside.board import EARNED
from trackside.safety import earned_line as e

PACES = {e.GREEN: 2, e.YELLOW: 5, e.STALLED: 8, e.NOTHING: 11, e.QUIET: 14, e.NO_SAY: 17}


def sent(words):
    sender = e.Sender()
    return [sender.step(word) or sender.level for word in words]


def edges(levels):
    return [tick for tick, (old, new) in enumerate(pairwise([0, *levels])) if old != new]


def heard(levels):
    listener = e.Listener()
    return [listener.step(level) for level in levels]


def with_waits(*waits):
    """A line that has an edge in its first tick, and after each of these waits."""
    levels = [EARNED * (1 - n % 2) for n, wait in enumerate(waits) for _ in range(wait)]
    return [*levels, EARNED - levels[-1]]


@pytest.mark.parametrize(("word", "pace"), PACES.items())
def test_each_word_has_its_pace_from_the_first_tick(word, pace):
    levels = sent([word] * 60)
    assert (edges(levels), set(levels)) == (list(range(0, 60, pace)), {0, EARNED})


@pytest.mark.parametrize(("word", "pace"), PACES.items())
@pytest.mark.parametrize("error", [-1, 0, 1])
def test_a_word_is_believed_at_its_second_wait_even_a_tick_off(word, pace, error):
    assert heard(with_waits(pace + error, pace + error))[-2:] == [e.NO_SAY, word]


@pytest.mark.parametrize(("word", "pace"), PACES.items())
def test_one_stray_edge_changes_nothing_and_a_still_line_is_silent(word, pace):
    for stray in range(1, 19):
        levels = with_waits(pace, pace, stray)
        words = heard(levels + levels[-1:] * 18)[2 * pace :]
        assert words == [word] * (stray + 18) + [e.SILENT]


def test_a_line_that_has_never_moved_is_silent():
    assert set(heard([0] * 20)) == {e.SILENT}


@pytest.mark.parametrize(("wait", "word"), [(5, e.GREEN), (8, e.STALLED), (11, e.STALLED)])
def test_s1_a_stop_just_after_a_stall_is_not_taken_for_yellow(wait, word):
    assert heard(with_waits(2, 2, 8, wait))[-1] == word


def test_two_unlike_waits_move_the_word_only_as_far_as_both_bear_out():
    assert heard(with_waits(2, 2, 11, 5))[-1] == heard(with_waits(2, 2, 5, 11))[-1] == e.YELLOW
    assert heard(with_waits(11, 11, 2, 8))[-1] == heard(with_waits(11, 11, 8, 2))[-1] == e.STALLED
    assert heard(with_waits(5, 5, 2, 8))[-1] == heard(with_waits(5, 5, 8, 2))[-1] == e.YELLOW


@pytest.mark.parametrize(
    ("old", "new"), [pair for pair in permutations(PACES, 2) if pair[1] != e.NO_SAY]
)
def test_a_new_word_arrives_in_the_time_that_the_docs_give_and_as_no_other_word(old, new):
    rng = random.Random(1)
    is_withdrawal = old < e.NOTHING and new > old
    first = e.NOTHING if is_withdrawal and new == e.QUIET else new
    for at in range(55, 72):
        levels = sent([old] * at + [new] * 60)
        late = [levels[max(tick - rng.randrange(2), 0)] for tick in range(len(levels))]
        words = heard(late)[at - 1 :]
        assert [word for word, _ in groupby(words)] == list(dict.fromkeys([old, first, new]))
        most_ticks = 23 if is_withdrawal or (new < e.STALLED and old <= e.NOTHING) else 45
        assert words.index(first) - 1 <= most_ticks


@pytest.mark.parametrize("ticks", [1, 3, 18, 23])
def test_a_channel_that_stops_goes_low_and_is_not_heard_again_before_a_whole_silence(ticks):
    levels = sent([e.YELLOW] * 3 + [e.SILENT] * ticks + [e.NO_SAY] * 30)
    assert edges(levels)[:3] == [0, 3, 3 + max(ticks, 19)]
