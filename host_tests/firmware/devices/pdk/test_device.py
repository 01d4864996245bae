"""The device's own limits, each from both sides, and what it reports."""

from array import array

import pytest

from host_tests.firmware.devices.pdk.rails import Run, carrier, envelope, repeated, silence
from host_tests.firmware.devices.pdk.table import Z
from trackside.device import CLIPPED, HALT, HEARS_PULSES, DeviceConfig
from trackside.devices.pdk import level
from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.device import Pdk
from trackside.devices.pdk.pulse_watch import PulseWatch
from trackside.devices.pdk.relays import ImpulseRelays
from trackside.devices.pdk.self_test import FilterTest
from trackside.devices.pdk.tuning import Tuning
from trackside.events import Events


def device_at(sample_hz):
    settings = {"sample_hz": sample_hz, "role": "main", "model": "pdk", "rms_uv_per_count": [7000]}
    return Pdk(DeviceConfig(settings, [4096] * 2, 0, 0), Events())


@pytest.mark.parametrize(("good_hz", "bad_hz"), [(200, 100), (2000, 2100)])
def test_a_rate_that_the_filter_cannot_take_is_refused(good_hz, bad_hz):
    device = device_at(good_hz)
    assert all(device.test_step() for _ in range(50))
    with pytest.raises(ValueError, match=r"^the PDK samples at 200 to 2000 Hz$"):
        device_at(bad_hz)


@pytest.mark.parametrize("inputs", range(4))
def test_s4_s5_the_very_first_input_word_is_judged_whatever_it_is(inputs):
    assert device_at(200).step(None, inputs) == HALT


def test_d4_s14_a_steady_carrier_is_heard_as_a_pulse_for_as_long_as_it_holds_int():
    run = Run(carrier(envelope(200, 120, 2000)))
    assert (run["Int"][100], run["Int"][-1]) == (1, 0)
    assert list(run.words[30:] & HEARS_PULSES) == list(run["Int"][30:] * HEARS_PULSES)


@pytest.mark.parametrize(("level_mv", "heard"), [(2754, 0), (2755, HEARS_PULSES)])
def test_r8_even_the_first_pulse_is_heard_only_if_it_rises_by_a_swing(level_mv, heard):
    """The swing is 95% of the off threshold."""
    assert PulseWatch(Tuning({"on_mv": 3000, "off_mv": 2900})).step(level_mv, 0) == heard


def test_every_pulse_and_gap_is_reported_with_its_length():
    run = Run(carrier([silence(0.1), envelope(300, 150, 200, 150)], 50), 50)
    measured = run.events("element")[1:]
    assert [row["name"] for row in measured] == ["pulse", "gap", "pulse"]
    assert [row["length_ms"] for row in measured] == pytest.approx([300, 150, 200], abs=4)


def test_a_cycle_says_how_many_alike_ones_it_ends():
    assert [row["alike"] for row in Run(carrier(repeated(Z, 5))).events("cycle")] == [1, 2, 3]


def test_r2_each_relay_closes_at_3020_mv_and_holds_at_2230():
    relays = ImpulseRelays(Tuning({}))
    levels_mv = (0, 3019, 3020, 2230, 2229)
    contacts = [[relays.step(mv, mv, 0) for _ in range(2)][-1] for mv in levels_mv]
    closed, opened = t.PR_FR | t.SC_FR, t.PR_BK | t.SC_BK
    assert contacts == [opened, opened, closed, closed, opened]


@pytest.mark.parametrize(("lane", "front"), [(0, t.PR_FR), (1, t.SC_FR)])
def test_a_relay_does_not_close_for_the_70_ms_that_its_filter_remembers_a_clip(lane, front):
    relays = ImpulseRelays(Tuning({}))
    words = [relays.step(4000, 4000, inputs) for inputs in [CLIPPED << lane] + [0] * 8]
    assert [word & front for word in words] == [0] * 7 + [front] * 2


@pytest.mark.parametrize("error_mv", [30, -30, 31, -31])
def test_the_known_answer_must_be_right_to_one_percent(error_mv, monkeypatch):
    test = FilterTest(level.Filter, 2000, [level.carrier_wave(hz, 2000) for hz in (25, 50, 75)])
    # Eight ticks on each carrier in turn, of which 50 Hz is off. The scale is 1 mV.
    answers_mv = iter([mv for mv in (2000, 3000 + error_mv, 4000) for _ in range(8)] * 2)
    monkeypatch.setattr(level, "square_root", lambda _: next(answers_mv))
    failed = [step for step in range(48) if not test.step()]
    assert failed == ([] if abs(error_mv) <= 30 else [15, 39])


def test_the_wave_that_is_checksummed_is_the_one_that_the_inputs_and_the_known_answer_use():
    device = Run(silence(0.01)).device
    wave_25_hz = device.tables[0]
    for at in range(len(wave_25_hz)):
        wave_25_hz[at] = 0
    for counts in [3000, 3000, 1000, 1000] * 3:
        device.step(array("H", [counts] * 40), t.F25 | t.KPT_5 | t.DIR1)
    assert list(device.readings[:2]) == [0, 0]
    assert not all(device.test_step() for _ in range(8))
