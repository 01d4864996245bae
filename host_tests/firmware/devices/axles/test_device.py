"""The evaluator's settings, lamps and self-test."""

import pytest

from host_tests.firmware.devices.axles.ends import (
    BUSY,
    DISTURBED,
    FRAME_TICKS,
    FREE,
    OUTER,
    Script,
    block,
    config,
    decode,
)
from trackside import device
from trackside.board import LINE_SHIFT
from trackside.devices import device_class
from trackside.devices.axles import layout as k
from trackside.devices.axles import self_test
from trackside.devices.axles import terminals as t
from trackside.devices.axles.device import Axles
from trackside.events import FIRST_DEVICE_KIND, Events
from trackside_lab.config.terminals import input_bits, lamp_bits, output_bits


def evaluator(**changes):
    return Axles(config(**changes), Events())


def passes_self_test(axles):
    return all([axles.test_step() for _ in range(50)])  # noqa: C419 - every step must run


def test_the_terminals_are_where_the_channel_expects_them():
    assert device_class("axles") is Axles
    assert input_bits(Axles) == {"Unlatch": 1, "Reset": t.RESET, "Permit": t.PERMIT}
    assert output_bits(Axles)["Clear"] == t.CLEAR == Axles.TOGGLED
    assert lamp_bits(Axles) == {"GREEN": t.LAMP_GREEN, "RED": t.LAMP_RED}
    assert (Axles.LANES, Axles.AC_COUPLED, Axles.USES_LINE) == (("Outer", "Inner"), False, True)


def test_events_and_their_subjects_keep_their_numbers_for_the_host():
    kinds = t.AXLE, t.DISTURBED, t.PRESS, t.ZEROED, t.LINK
    assert kinds == tuple(range(FIRST_DEVICE_KIND, FIRST_DEVICE_KIND + 5))
    assert (t.RESTARTED, t.FAR_END, t.MORE_OUT_THAN_IN, t.RESET_FAILED) == (8, 16, 32, 64)
    assert (t.NOT_NEEDED, t.NO_LINK, t.NO_PERMIT, t.HEADS_BUSY) == (1, 2, 3, 4)


@pytest.mark.parametrize(
    ("key", "good", "bad"),
    [
        ("sample_hz", 3200, 3100),
        ("sample_hz", 12_000, 12_100),
        ("section", 1, 0),
        ("section", 511, 512),
        ("end", "b", "c"),
        ("lone_pulses", 1, 0),
        ("lone_pulses", 100, 101),
    ],
)
def test_settings_are_checked(key, good, bad):
    assert passes_self_test(evaluator(**{key: good}))
    with pytest.raises(
        ValueError, match=r"^the axle counter (samples at .* Hz|needs .* or b|is .* pulses)$"
    ):
        evaluator(**{key: bad})


def test_a2_the_green_lamp_is_lit_only_while_clear_and_working_and_else_the_red():
    assert evaluator().lamps(device.WORKING, 0, False) == t.LAMP_RED
    end = Script().cleared().end
    assert end.outputs & device.SETTLED
    for state in range(device.PROTECTIVE + 1):
        lit = t.LAMP_GREEN if state == device.WORKING else t.LAMP_RED
        assert {end.device.lamps(state, end.outputs, blink) for blink in (False, True)} == {lit}
    end.tick(OUTER)
    assert end.device.lamps(device.WORKING, end.outputs, False) == t.LAMP_RED


def test_a6_a_disturbed_end_sets_no_terminal_and_asks_for_no_halt():
    end = Script().end
    assert end.outputs == device.SETTLED
    assert list(end.device.readings) == [0, 0, 0]


@pytest.mark.parametrize("sample_hz", range(3300, 12_000, 700))
def test_a4_the_self_test_passes_at_any_sample_rate(sample_hz):
    assert passes_self_test(evaluator(sample_hz=sample_hz))


def test_a4_the_self_test_passes_with_unlike_calibrations():
    assert passes_self_test(evaluator(gains=(3000, 7000), zero_count=50))


@pytest.mark.parametrize("lane", [0, 1])
@pytest.mark.parametrize(
    ("limit", "wrong"),
    [
        (k.LOWEST, 0),
        (k.HIGHEST, 4095),
        (k.COVER_DEPTH, 600),
        (k.DIP_DEPTH, 300),
        (k.FAULT_SAMPLES, 8),
        (k.CHANGE_SAMPLES, 9),
        (k.DIP_SAMPLES, 9),
    ],
)
def test_a4_the_self_test_finds_a_limit_that_would_hide_something(lane, limit, wrong):
    axles = evaluator()
    axles.tables[lane][limit] = wrong
    assert not passes_self_test(axles)


def test_a4_the_self_test_finds_a_wrong_crc(monkeypatch):
    monkeypatch.setattr(self_test, "_CHECK", b"\x26\x72\x50\x5f\x0d")
    assert not passes_self_test(evaluator())


def test_a6_the_first_frame_after_power_on_or_a_pause_does_not_vouch_for_unwatched_heads():
    axles = evaluator()
    for _ in range(2):
        words = [axles.step(block(FREE), 0) for _ in range(3 * FRAME_TICKS)]
        sent = [word >> LINE_SHIFT & 0xFF for word in words]
        frames = [decode(sent[at:]) for at in range(0, len(sent), FRAME_TICKS)]
        assert [frame["flags"] for frame in frames] == [DISTURBED | BUSY, DISTURBED, DISTURBED]
        axles.restart()
