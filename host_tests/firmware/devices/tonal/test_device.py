"""The receiver's settings, readings, findings, lamps and self-test."""

from array import array

import numpy as np
import pytest

from host_tests.firmware.devices.tonal.signals import (
    BLOCK,
    EACH_FILTER,
    KR,
    LEVEL_V,
    PD,
    PO,
    PROFILE,
    Tone,
    blocks,
    cleared,
    events,
    own_signal,
    receiver,
    track,
)
from trackside import device as states
from trackside.device import CLIPPED, UNITY_GAIN
from trackside.devices.tonal import terminals as t
from trackside.devices.tonal.band import UNITS_PER_COUNT
from trackside.devices.tonal.device import SWING_PER_MILLE, Tonal
from trackside.events import FIRST_DEVICE_KIND
from trackside_lab.devices.tonal.explain import describe

POWER, WORKING, CLEAR = 1, 2, 4


def findings(device):
    return [event.subject for event in events(device)]


def test_t2_every_relay_hangs_on_a_toggled_pin_and_the_least_supply_is_15_v():
    assert Tonal.OUTPUTS == ("Po", "Pd", "Kr")
    assert Tonal.TOGGLED == PO | PD | KR
    assert Tonal.SUPPLY_MIN_MV == 15_000


@pytest.mark.parametrize("settings", [(425, 8), (420, 10), (420, 8, 99), (420, 8, 2001)])
def test_settings_outside_the_variants_or_the_range_of_levels_are_refused(settings):
    with pytest.raises(ValueError, match=r"^(no tonal receiver .* rate|the .* out of range)$"):
        receiver(*settings)


@pytest.mark.parametrize("variant", [*EACH_FILTER, (780, 12), (4545, 12)])
def test_t4_readings_are_true_rms(variant):
    carrier_hz, keying_hz = variant
    device = receiver(*variant)
    track(device, blocks((0.5, Tone(carrier_hz, 4, keying_hz))))
    assert device.readings[1] == pytest.approx(400, rel=0.02)
    depth_percent = {8: (117, 121), 12: (107, 114)}[keying_hz][carrier_hz > 1000]
    assert device.readings[2] == pytest.approx(depth_percent, abs=2)
    track(device, blocks((0.5, Tone(carrier_hz, 4))))
    assert device.readings[0] == pytest.approx(1400, rel=0.015)
    assert max(device.readings[1:]) <= 1


def test_t4_readings_are_exact_on_ideal_counts():
    """A carrier of 1000 counts: steady, then fully modulated by a sine."""
    time_s = np.arange(50 * BLOCK) / (100 * BLOCK)
    rms_mv = PROFILE.front_end.rms_uv_per_count(5000)
    for depth, reading, expected in ((0, 0, rms_mv), (1, 1, rms_mv * np.pi / 8**0.5)):
        envelope = 1000 * (1 + depth * np.sin(2 * np.pi * 8 * time_s))
        counts = np.rint(2048 + envelope * np.sin(2 * np.pi * 5000 * time_s)).astype(int)
        device = receiver(5000, 8, 100)
        track(device, counts.reshape(-1, BLOCK).tolist())
        assert device.readings[reading] == pytest.approx(expected, rel=0.003)


@pytest.mark.parametrize("narrow", [False, True])
@pytest.mark.parametrize("keying_hz", [8, 12])
def test_the_swing_of_square_keying_follows_from_the_filter(narrow, keying_hz):
    gain = np.sinc(keying_hz / 100) * np.cos(np.pi * keying_hz / 100) ** (1 + narrow)
    assert SWING_PER_MILLE[narrow, keying_hz] == round(1000 * gain * 8**0.5 / np.pi)


def test_the_findings_keep_their_numbers_since_a_host_reads_them():
    names = "CLEAR NO_SIGNAL TOO_WEAK WRONG_RATE NOT_KEYED BEAT OTHER_CARRIER OVERLOAD"
    assert [getattr(t, name) for name in names.split()] == list(range(8))


def test_calibration_scales_the_level():
    device = receiver(gain=UNITY_GAIN // 2)
    track(device, own_signal(420, 8, 5))
    assert device.readings[1] == pytest.approx(250, rel=0.02)


def test_picking_up_is_reported_once_with_the_level_and_the_variant():
    [event] = events(cleared(5555, 12))
    row = describe(event)
    assert (event.kind, row["event"]) == (FIRST_DEVICE_KIND, "accepted")
    assert (row["carrier_hz"], row["keying_hz"]) == (5555, 12)
    assert row["level_v"] == pytest.approx(1.75, rel=0.02)
    assert event.low == 1000 * LEVEL_V


@pytest.mark.parametrize("variant", EACH_FILTER)
def test_each_reason_for_an_occupied_track_is_told_once(variant):
    carrier_hz, keying_hz = variant
    other_hz = {420: 480, 480: 580, 5000: 5555, 5555: 5000}[carrier_hz]
    for expected, *tones in (
        (t.NO_SIGNAL,),
        (t.TOO_WEAK, Tone(carrier_hz, 0.9, keying_hz)),
        (t.TOO_WEAK, Tone(carrier_hz, 0.25, keying_hz)),
        (t.WRONG_RATE, Tone(carrier_hz, 2, 20 - keying_hz)),
        (t.NOT_KEYED, Tone(carrier_hz, 2)),
        (t.BEAT, Tone(carrier_hz, 2), Tone(carrier_hz + keying_hz, 2)),
        (t.OTHER_CARRIER, Tone(other_hz, 2, 12)),
        (t.OTHER_CARRIER, Tone(carrier_hz + 20, 2, keying_hz)),
    ):
        device = receiver(*variant)
        track(device, blocks((1.25, *tones)))
        assert findings(device) == [expected], tones


def test_t4_a_signal_that_is_picking_up_is_not_called_weak_even_at_the_least_level():
    silence, signal = blocks((0.75,)), blocks((0.7, Tone(420, 0.955 * 2 / LEVEL_V, 8)))
    for ticks in range(50, 75, 2):
        device = receiver(pick_up_mv=2000)
        track(device, silence[:ticks] + signal)
        assert (device.readings[1], findings(device)) == (95, [t.NO_SIGNAL, t.CLEAR])


@pytest.mark.parametrize("at", [0, BLOCK // 2, BLOCK - 1])
def test_an_impulse_is_seen_wherever_in_a_tick_it_falls(at):
    device = receiver()
    track(device, [array("H", [2048 + 100 * (n == at) for n in range(BLOCK)])] * 50)
    assert findings(device) == [t.OTHER_CARRIER]


def test_a_reason_is_told_afresh_after_each_clear_spell():
    device = receiver()
    track(device, blocks((0.6,), (1, Tone(420, 2, 8)), (1,), (1, Tone(420, 2, 8))))
    assert findings(device) == [t.NO_SIGNAL, t.CLEAR, t.NO_SIGNAL, t.CLEAR]


def test_a_clipped_input_never_picks_it_up_and_soon_drops_it():
    device = receiver()
    assert not any(track(device, own_signal(420, 8, 5), CLIPPED))
    assert findings(device) == [t.OVERLOAD]
    assert track(cleared(), own_signal(420, 8, 5), CLIPPED) == [True] * 39 + [False] * 61


def test_a_restart_gives_the_relay_up_and_what_the_filters_remember_cannot_earn_it():
    device = cleared()
    device.restart()
    assert not any(track(device, blocks((0.5,))))


@pytest.mark.parametrize(
    ("state", "dark_phase", "lit_phase"),
    [
        (states.STARTING, POWER, POWER | WORKING),
        (states.WORKING, POWER | WORKING | CLEAR, POWER | WORKING | CLEAR),
        (states.LOW_SUPPLY, POWER, 0),
        (states.UNLATCHING, POWER, POWER),
        (states.PROTECTIVE, POWER, POWER),
    ],
)
def test_lamps(state, dark_phase, lit_phase):
    assert receiver().lamps(state, PO, False) == dark_phase
    assert receiver().lamps(state, PO, True) == lit_phase


def test_the_clear_lamp_is_dark_while_the_track_relay_is_down():
    assert receiver().lamps(states.WORKING, KR, False) == POWER | WORKING


@pytest.mark.parametrize("carrier_hz", t.CARRIERS_HZ)
@pytest.mark.parametrize("keying_hz", t.KEYINGS_HZ)
def test_the_known_answers_are_right_on_every_variant(carrier_hz, keying_hz):
    device = receiver(carrier_hz, keying_hz)
    assert all(device.test_step() for _ in range(80))


@pytest.mark.parametrize(
    ("table", "percent", "passes"),
    [
        (0, 96, False),
        (0, 99, True),
        (0, 101, True),
        (0, 104, False),
        (1, 98, False),
        (1, 102, False),
    ],
)
def test_a_wrong_table_fails_a_known_answer_within_three_steps(table, percent, passes):
    for steps_before in range(3):
        device = receiver(5000, 8)
        for _ in range(steps_before):
            device.test_step()
        words = device.tables[table]
        words[:] = array("i", [word * percent // 100 for word in words])
        assert all(device.test_step() for _ in range(3)) == passes


def test_a_table_that_turns_the_phase_fails_a_known_answer():
    device = receiver()
    rate = device.tables[1]
    rate[:] = array("i", [-word for word in rate])
    assert not device.test_step()


@pytest.mark.parametrize("gain", range(4090, 4100))
def test_t4_the_levels_scales_are_rounded_down_never_up(gain):
    """They are in 1024ths of a millivolt."""
    uv_per_count = PROFILE.front_end.rms_uv_per_count(420) * gain // UNITY_GAIN
    exact = 1024 * uv_per_count / 1000 / UNITS_PER_COUNT
    device = receiver(gain=gain)
    assert exact - 1 < device._envelope_scale <= exact
    assert device._swing_scale <= exact / 0.836
    assert device._mean_scale <= exact / 0.707
