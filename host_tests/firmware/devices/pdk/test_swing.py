"""The swing and Int (R8, D4, D5), each margin from both sides, on exact levels."""

import pytest

from host_tests.firmware.devices.pdk.exact import Heard, decoded, keyed
from host_tests.firmware.devices.pdk.table import Z
from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.int_contact import IntContact
from trackside.devices.pdk.swing import Swing
from trackside.devices.pdk.tuning import Tuning

LOW_MV, HIGH_MV = 1882, 1883  # a swing under a 4 V pulse, and not quite


class Fed:
    def __init__(self):
        self.levels_mv = [0] * 30
        self.swing = Swing(Tuning({}), self.levels_mv)

    def hold(self, level_mv, ticks, in_pulse=False):
        for _ in range(ticks):
            self.levels_mv[:] = [level_mv, *self.levels_mv[:-1]]
            self.flat_ms = self.swing.step(level_mv, in_pulse)

    def pulse(self, level_mv, length_ms=200, ended_ms=0):
        self.hold(level_mv, length_ms // 10, in_pulse=True)
        self.swing.end_element(length_ms, False, ended_ms)

    def gap_is_shallow(self, level_mv, length_ms):
        self.hold(level_mv, length_ms // 10)
        return self.swing.end_element(length_ms, True, 0)


def after_a_long_gap():
    fed = Fed()
    fed.gap_is_shallow(0, 600)
    return fed


@pytest.mark.parametrize(("ended_ms", "is_shallow"), [(85, False), (86, True)])
def test_r8_a_gap_is_shallow_once_it_has_stayed_high_for_296_ms(ended_ms, is_shallow):
    fed = after_a_long_gap()
    fed.pulse(4000, ended_ms=ended_ms)
    assert fed.gap_is_shallow(HIGH_MV, 210) == is_shallow


@pytest.mark.parametrize(("gap_ms", "is_shallow"), [(497, False), (498, True)])
def test_r8_a_strong_pulse_vouches_for_no_gap_beyond_the_next_long_one(gap_ms, is_shallow):
    """The table's shortest long gap is 510 ms, less the allowance."""
    fed = after_a_long_gap()
    fed.pulse(8000)
    fed.gap_is_shallow(0, gap_ms)
    fed.pulse(4000)
    assert fed.gap_is_shallow(HIGH_MV, 600) == is_shallow


def test_r8_an_impulse_does_not_lower_the_top_of_the_pulses_before_it():
    fed = after_a_long_gap()
    fed.pulse(4000)
    fed.gap_is_shallow(0, 120)
    fed.pulse(6000, 30)
    assert not fed.gap_is_shallow(LOW_MV, 600)


@pytest.mark.parametrize("ticks_before", range(5))
def test_r8_the_floor_is_the_lowest_level_of_any_tick(ticks_before):
    fed = Fed()
    fed.hold(HIGH_MV, 120 + ticks_before)
    fed.hold(4000, 1)
    assert fed.flat_ms > 0
    fed.hold(LOW_MV, 1)
    fed.hold(4000, 6)
    assert fed.flat_ms == 0


def findings_after_yellow(*gaps_mv, from_ticks=50):
    """Three cycles of КЖ, and then its pulses with these gaps."""
    levels_mv = keyed(from_ticks, *(23, 57) * 6)
    for gap_mv in gaps_mv:
        levels_mv += [4000] * 23 + gap_mv
    first, *later = (finding for _, _, finding in decoded(levels_mv).changes())
    assert first == "three-kzh"
    return later


@pytest.mark.parametrize(
    ("first_mv", "second_mv", "ticks", "findings"),
    [
        (HIGH_MV, HIGH_MV, 31, ["no-swing"]),
        (HIGH_MV, HIGH_MV, 28, []),
        (LOW_MV, HIGH_MV, 57, []),
        (HIGH_MV, LOW_MV, 57, []),
    ],
)
def test_r8_y_falls_296_ms_into_the_second_high_gap(first_mv, second_mv, ticks, findings):
    assert findings_after_yellow([first_mv] * 57, [second_mv] * ticks) == findings


@pytest.mark.parametrize("from_ticks", range(50, 55))
def test_r8_the_first_high_gap_is_judged_two_thirds_in_past_a_filters_ringing(from_ticks):
    ringing = [0] * 52 + [HIGH_MV] * 13 + [0] * 25
    assert findings_after_yellow(ringing, [HIGH_MV] * 31, from_ticks=from_ticks) == ["no-swing"]


def test_d5_int_is_open_from_240_ms_after_a_pulse_and_overdue_820_ms_later():
    contact = IntContact(Tuning({}))
    for _ in range(2):  # from the start, and after a pulse
        overdue = [contact.step(240, 0) or contact.is_overdue for _ in range(84)]
        assert overdue == [False] * 82 + [True] * 2
        contact.begin_gap(after_steady_carrier=False)
        assert contact.step(239, 0)


def test_d4_the_end_of_a_steady_carrier_does_not_close_int_again():
    heard = Heard(*Z * 3, 350, 920, 1200, 500)
    assert heard.changes[-1][2] == "steady-carrier"
    assert heard.moves_ms(t.INT)[-2:] == [6070 + 80, 5150 + 1450 + 10]
