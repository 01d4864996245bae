"""S14 for Int and the front contacts, with each time in docs/reference/safety.md to the tick."""

import pytest

from trackside.device import HEARS_PULSES
from trackside.devices.pdk.device import Pdk
from trackside.devices.pdk.terminals import INT, PR_FR, SC_FR, G, Y
from trackside.safety.earned_line import GREEN, NOTHING, QUIET, SILENT, STALLED, YELLOW
from trackside.safety.pulse_check import PulseCheck

FRONT_CONTACTS = PR_FR | SC_FR


def kept_off(words, outputs=HEARS_PULSES, check=None):
    check = check or PulseCheck(Pdk)
    return [check.step(word, outputs) for word in words]


@pytest.mark.parametrize(
    ("own", "outputs", "word"),
    [
        (GREEN, 0, STALLED),
        (YELLOW, 0, STALLED),
        (GREEN, INT, GREEN),
        (GREEN, HEARS_PULSES, GREEN),
        (NOTHING, 0, NOTHING),
    ],
)
def test_a_channel_stalls_when_it_has_a_permission_but_no_pulses_and_no_int(own, outputs, word):
    assert PulseCheck(Pdk).word_to_send(own, own, outputs) == word


def test_d3_a_stalled_channel_that_loses_green_says_so_first():
    check = PulseCheck(Pdk)
    turns = [(GREEN, GREEN), (GREEN, STALLED), (YELLOW, STALLED), (YELLOW, YELLOW)]
    assert [check.word_to_send(*turn, 0) for turn in turns] == [STALLED, STALLED, YELLOW, STALLED]


def test_stalled_leaves_the_last_word_standing():
    check = PulseCheck(Pdk)
    for words, standing in (([STALLED], SILENT), ([YELLOW, STALLED], YELLOW), ([QUIET], QUIET)):
        kept_off(words, check=check)
        assert check.other == standing


@pytest.mark.parametrize(
    ("before", "after", "ticks"),
    [(GREEN, GREEN, 0), (YELLOW, GREEN, 0), (GREEN, YELLOW, 29), (YELLOW, NOTHING, 29)],
)
def test_int_is_off_while_the_other_stalls_and_for_300_ms_if_it_then_has_less(before, after, ticks):
    off = kept_off([before, STALLED, STALLED, *[after] * 40])
    assert off == [0, *[INT] * (2 + ticks), *[0] * (40 - ticks)]


@pytest.mark.parametrize("was_fed", [False, True])
@pytest.mark.parametrize(
    ("open_ticks", "outputs", "off_ticks"),
    [(81, Y | INT, 0), (82, Y | INT, 600), (99, Y | G | INT, 600), (99, INT, 0), (99, Y, 0)],
)
def test_d4_int_that_is_kept_off_beyond_820_ms_takes_the_permission_for_6_s(
    open_ticks, outputs, off_ticks, was_fed
):
    check = PulseCheck(Pdk)
    if was_fed:
        kept_off([GREEN] * 9, Y, check)
        kept_off([GREEN], Y | INT, check)
    kept_off([GREEN] * open_ticks, Y, check)
    off = kept_off([STALLED] + [GREEN] * 601, outputs, check)
    assert off[0] & INT
    assert [bits & (Y | G) for bits in off] == [Y | G] * off_ticks + [0] * (602 - off_ticks)


@pytest.mark.parametrize("word", [QUIET, STALLED])
@pytest.mark.parametrize("is_first", [True, False])
def test_after_600_ms_of_pulses_a_word_that_the_other_has_none_bars_them_for_2_s(word, is_first):
    check = PulseCheck(Pdk)
    if not is_first:
        kept_off([NOTHING] * 70, check=check)
        kept_off([word], 0, check)
    off = [bits & FRONT_CONTACTS for bits in kept_off([word] * 61 + [NOTHING] * 201, check=check)]
    assert off == [0] * 60 + [FRONT_CONTACTS] * 200 + [0] * 2


def test_one_such_word_is_enough_however_long_both_have_heard_pulses():
    assert kept_off([NOTHING] * 99 + [QUIET]) == [0] * 99 + [FRONT_CONTACTS]
