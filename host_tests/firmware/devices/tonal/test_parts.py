"""Each threshold and timer from both sides, which is finer than noisy samples can show."""

import math
from array import array
from types import SimpleNamespace

import pytest

from trackside.devices.tonal import terminals as t
from trackside.devices.tonal.band import Band, carrier_wave
from trackside.devices.tonal.explainer import PENDING, Explainer
from trackside.devices.tonal.keying import Keying, keying_wave
from trackside.devices.tonal.permission import Permission
from trackside.devices.tonal.purity import Purity
from trackside.devices.tonal.self_test import SelfTest


def steps(permission, ticks, level_percent=100, is_valid=True):
    return [permission.step(level_percent, is_valid) for _ in range(ticks)]


def earned():
    permission = Permission()
    assert steps(permission, 30) == [False] * 29 + [True]
    return permission


def test_t4_it_rises_at_95_percent_and_falls_below_80():
    assert not any(steps(Permission(), 60, 94))
    assert steps(Permission(), 30, 95)[-1]
    permission = earned()
    assert all(steps(permission, 60, 80))
    assert not permission.step(79, True)
    assert steps(permission, 30) == [False] * 29 + [True]


@pytest.mark.parametrize("spoiler", [(94, True), (100, False)])
def test_t5_one_bad_tick_starts_the_count_anew(spoiler):
    permission = Permission()
    steps(permission, 29)
    assert not permission.step(*spoiler)
    assert steps(permission, 30) == [False] * 29 + [True]


@pytest.mark.parametrize("valid_ticks", [0, 1, 500])
def test_t5_doubt_drops_it_in_0_4_s_however_long_it_was_valid(valid_ticks):
    permission = earned()
    steps(permission, valid_ticks)
    assert steps(permission, 40, is_valid=False) == [True] * 39 + [False]
    assert steps(permission, 30) == [False] * 29 + [True]


@pytest.mark.parametrize(("valid_ticks", "held_ticks"), [(4, 1), (5, 2), (8, 2), (9, 3)])
def test_t5_four_valid_ticks_earn_back_one_of_doubt(valid_ticks, held_ticks):
    permission = earned()
    steps(permission, 39, is_valid=False)
    steps(permission, valid_ticks)
    assert sum(steps(permission, 10, is_valid=False)) == held_ticks


def metered(depth_percent, hz=8, mean=1000):
    """After a second of envelope. One deeper than a sine can be is made of three harmonics."""
    keying = Keying(keying_wave(8))
    for tick in range(100):
        angle = 2 * math.pi * hz * tick / 100
        if depth_percent <= 100:
            shape = 1 + depth_percent / 100 * math.cos(angle)
        else:
            peaky = (1 + math.cos(angle)) ** 4 / 4.375  # 160% deep
            shape = 1 + (peaky - 1) * depth_percent / 160
        swing = keying.step(round(mean * shape))
    return keying, swing


@pytest.mark.parametrize(
    ("depth_percent", "is_valid"), [(75.5, False), (76.5, True), (150.5, True), (151.5, False)]
)
def test_t6_keying_is_76_to_150_percent_deep(depth_percent, is_valid):
    keying, swing = metered(depth_percent, mean=4000)
    assert swing == pytest.approx(40 * depth_percent, abs=8)
    assert (keying.depth_percent, keying.is_valid) == (int(depth_percent), is_valid)


@pytest.mark.parametrize(("hz", "in_step"), [(7.4, False), (7.6, True), (8.4, True), (8.6, False)])
def test_t6_the_rate_is_held_to_half_a_hertz(hz, in_step):
    keying, _ = metered(100, hz)
    assert (keying.in_step, keying.is_valid) == (in_step, in_step)


def test_the_meter_starts_and_rests_at_nothing():
    keying = Keying(keying_wave(12))
    assert (keying.mean, keying.depth_percent, keying.in_step, keying.is_valid) == (0, 0, 0, 0)
    assert [keying.step(0) for _ in range(30)] == [0] * 30
    assert (keying.mean, keying.depth_percent, keying.in_step, keying.is_valid) == (0, 0, 0, 0)


@pytest.mark.parametrize(
    ("narrow", "expected"), [(False, [4000, 4000, 0, 0]), (True, [2000, 4000, 2000, 0])]
)
def test_the_filter_weighs_one_tick_of_carrier_and_then_forgets_it(narrow, expected):
    band = Band(carrier_wave(5555, 25_600, 257), narrow)
    silence = array("H", [2048] * 256)
    assert band.step(silence, 0) == 0
    turns = (5555 * n / 25_600 for n in range(256))
    burst = array("H", [round(2048 + 1000 * math.sin(2 * math.pi * turn + 1)) for turn in turns])
    seen = [band.step(block, 0) for block in (burst, silence, silence, silence)]
    assert seen == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(
    ("envelope_error", "swing_error", "passes"), [(256, 8, True), (257, 0, False), (0, 9, False)]
)
def test_the_limits_of_the_known_answers(sign, envelope_error, swing_error, passes):
    heard = []

    def filter_step(samples, first):
        heard.extend(samples[first : first + 2])
        return 8192 + sign * envelope_error

    band = SimpleNamespace(step=filter_step)
    keying = SimpleNamespace(step=lambda _: 1024 + sign * swing_error, is_valid=True)
    test = SelfTest(band, array("i", range(12)), keying, keying_wave(8))
    assert all([test.step(), test.step(), test.step()]) == passes
    assert heard == list(range(2048, 2060, 2))


def explained(span_counts, lowest, highest, depth_percent=0, in_step=True, at=12):
    """Two windows, in each of which the input shows its span once."""
    explainer = Explainer()
    keying = SimpleNamespace(is_valid=False, depth_percent=depth_percent, in_step=in_step)
    told = []
    for tick in [*range(25)] * 2:
        span = span_counts if tick == at else 1
        told.append(explainer.step(span, lowest if tick == 7 else highest, 0, keying))
    assert told[:49] == [PENDING] * 49
    return told[49]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((16, 60, 60), t.NO_SIGNAL),
        ((17, 60, 60), t.NOT_KEYED),
        ((100, 79, 79), t.OTHER_CARRIER),
        ((100, 80, 80), t.NOT_KEYED),
        ((100, 201, 400), t.NOT_KEYED),
        ((100, 200, 400), t.WRONG_RATE),
        ((100, 0, 400, 39), t.WRONG_RATE),
        ((100, 0, 400, 40), t.BEAT),
        ((100, 0, 400, 75), t.BEAT),
        ((100, 0, 400, 76), t.WRONG_RATE),
        ((100, 0, 400, 60, False), t.WRONG_RATE),
        ((100, 0, 400, 0, True, 13), t.NO_SIGNAL),
    ],
)
def test_the_limits_between_findings(arguments, expected):
    assert explained(*arguments) == expected


def test_a_finding_needs_two_windows_that_agree():
    explainer = Explainer()
    told = [explainer.step(0, 0, tick in (3, 28), None) for tick in range(100)]
    assert told[24::25] == [PENDING, t.OVERLOAD, PENDING, t.NO_SIGNAL]


@pytest.mark.parametrize("phase", range(4))
def test_t5_keying_is_not_in_step_until_a_whole_window_has_passed(phase):
    keying = Keying(keying_wave(8))
    for tick in range(25):
        keying.step(round(1000 + 1000 * math.cos(math.tau * (0.08 * tick + phase / 4))))
        assert not keying.in_step


def test_the_filter_starts_empty():
    band = Band(carrier_wave(420, 25_600, 257), narrow=True)
    assert (band._last_i, band._last_q, band._mean_i, band._mean_q) == (0, 0, 0, 0)
    assert (band._out_i, band._out_q, band.change) == (0, 0, 0)


@pytest.mark.parametrize("narrow", [False, True])
@pytest.mark.parametrize("off_hz", [-20, 0, 10])
def test_the_filters_change_is_the_chord_that_a_tone_off_the_carrier_turns_through(narrow, off_hz):
    band = Band(carrier_wave(5555, 25_600, 257), narrow)
    turns = ((5555 + off_hz) * n / 25_600 for n in range(6 * 256))
    tone = array("H", [round(2048 + 1000 * math.sin(math.tau * turn)) for turn in turns])
    envelopes = [band.step(tone, 256 * tick) for tick in range(6)]
    chord = 2 * envelopes[-1] * math.sin(math.pi * abs(off_hz) / 100)
    assert math.sqrt(band.change) == pytest.approx(chord, abs=30)


@pytest.mark.parametrize(("narrow", "most_change"), [(True, 70_000), (False, 120_000)])
def test_t6_a_pure_signal_changes_by_under_7_or_12_sixteenths_of_its_power(narrow, most_change):
    assert Purity(narrow).step(400, most_change - 16, 0)
    assert not Purity(narrow).step(400, most_change - 15, 0)


def test_t6_a_jump_of_the_whole_input_either_way_counts_at_1_23_of_its_height():
    """700 counts are 5600 in the envelope's units, and the square of that over 512 is 61,250."""
    for change, is_pure in ((8750 - 16, True), (8750 - 15, False)):
        assert Purity(True).step(400, change, 700) == is_pure
    purity = Purity(True)
    assert [purity.step(400, 10_000, span) for span in (700, 700, 1400, 0)] == [0, 1, 1, 0]


def test_t5_purity_forgets_after_250_ms():
    purity = Purity(False)
    assert [purity.step(0 if tick else 400, 0, 0) for tick in range(27)] == [1] * 25 + [0] * 2
