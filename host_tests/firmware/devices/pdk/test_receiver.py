"""R1 to R6: the filter and the two impulse relays, from volts at the terminals."""

import numpy as np
import pytest
import soundfile
import soxr

from host_tests.firmware.devices.pdk.rails import (
    CARRIERS,
    RATE_HZ,
    Run,
    carrier,
    envelope,
    repeated,
    run_on_lane,
    silence,
)
from host_tests.firmware.devices.pdk.table import PATTERNS, Z

TONES = [(nominal, hz) for nominal, spread in CARRIERS.items() for hz in spread]


@pytest.mark.parametrize("board", ["pico", "circuitpython"])
@pytest.mark.parametrize(("nominal", "hz"), TONES)
def test_r1_r2_thresholds_hold_over_the_carrier_tolerance_without_chatter(nominal, hz, board):
    level_v = np.interp(np.arange(4 * RATE_HZ) / RATE_HZ, [0, 2, 4], [1.9, 3.4, 1.9])
    volts = carrier(level_v, hz, 1)
    run = Run(volts, nominal, reverse=volts, board=board)
    for front, back in (("PrFr", "PrBk"), ("ScFr", "ScBk")):
        [on_s], [off_s] = run.rises(front), run.falls(front)
        delay_s = 0.045  # of the filter
        assert 2.9 <= level_v[round((on_s - delay_s) * RATE_HZ)] <= 3.2
        assert 2.1 <= level_v[round((off_s - delay_s) * RATE_HZ)] <= 2.4
        assert (run[front] + run[back] == 1).all()


@pytest.mark.parametrize(("nominal", "hz"), TONES)
def test_r2_the_windows_own_edges(nominal, hz):
    steps_v = np.repeat([2.9, 3.2, 9.5, 2.4, 2.1], RATE_HZ // 2)
    front = Run(carrier(steps_v, hz, 1), nominal)["PrFr"]
    assert not front[:50].any()
    assert front[60:200].all()
    assert not front[212:].any()


@pytest.mark.parametrize("nominal", CARRIERS)
def test_r2_the_level_reads_in_rms_millivolts_and_follows_the_calibration(nominal):
    volts = carrier(np.ones(RATE_HZ // 2), nominal, 4)
    run = Run(volts, nominal, reverse=volts, gains=[4096, 5120])
    assert list(run.device.readings) == pytest.approx([4000, 5000, nominal], rel=0.004)


@pytest.mark.parametrize(("nominal", "hz"), TONES)
def test_r3_contacts_repeat_pulses_and_gaps_within_20_ms(nominal, hz):
    # Lengths that are no multiple of the tick or the carrier's period meet both at every phase.
    lengths_ms = [110 + 7.3 * (n * n % 23) for n in range(60)]
    lengths_ms[1::4] = [80 + 1.7 * n for n in range(15)]
    run = Run(carrier([silence(0.1), envelope(*lengths_ms)], hz), nominal)
    edges_s = sorted(run.rises("PrFr") + run.falls("PrFr"))
    assert np.abs(np.diff(edges_s) * 1000 - lengths_ms[:-1]).max() <= 20


@pytest.mark.parametrize(("on", "off"), [("", ""), ("Dir2", "Dir1")])
def test_r4_both_relays_work_whatever_the_direction(on, off):
    first, second = carrier(envelope(300, 700)), carrier(envelope(0, 500, 300, 200))
    run = Run(first, reverse=second, on=on, off=off)
    assert run.rises("PrFr") == pytest.approx([0.05], abs=0.02)
    assert run.rises("ScFr") == pytest.approx([0.55], abs=0.02)


@pytest.mark.parametrize("board", ["pico", "circuitpython"])
@pytest.mark.parametrize("nominal", CARRIERS)
@pytest.mark.sweep
def test_r5_no_other_tone_turns_a_receiver_on(nominal, board):
    others = [hz for other, spread in CARRIERS.items() if other != nominal for hz in spread]
    aliases = [rate + side * nominal for rate in (500, 1000, 1500, 2000) for side in (-1, 1)]
    tones = others * 3 + list(range(100, 200, 3)) + list(range(200, 2001, 60)) + aliases
    bursts = [carrier(envelope(150, 100), hz, 9.5, phase=n) for n, hz in enumerate(tones)]
    assert not Run(np.concatenate(bursts), nominal, board=board)["PrFr"].any()


@pytest.mark.parametrize(("nominal", "hz"), [(25, 48), (50, 26), (50, 73), (75, 52), (75, 25)])
def test_r5_code_on_another_carrier_never_raises_y(nominal, hz):
    run = Run(carrier(repeated(Z, 7), hz, 9.5), nominal)
    assert not run["Y"].any()
    assert not run["Int"].any()


def decodes_under(hum, hz):
    hum_v = 0.5 if hz == 50 else 5
    for kpt, code in PATTERNS:
        code_v = carrier(repeated(PATTERNS[kpt, code], len(hum) / RATE_HZ), hz, phase=kpt)
        run = Run(code_v + hum * hum_v / hum.std(), hz, kpt)
        assert len(run.rises("Y")) == 1
        assert not run.falls("Y")
        assert run["G"][-1] == (code != "KZH")
        assert [row for row in run.events("refused") if row["t"] > 2] == []


@pytest.mark.parametrize("hz", CARRIERS)
@pytest.mark.sweep
def test_r6_decodes_under_real_mains_hum(hz, outside_samples):
    hum, rate_hz = soundfile.read(outside_samples / "mains-hum.wav", start=400 * hz, frames=4800)
    decodes_under(soxr.resample(hum - hum.mean(), rate_hz, RATE_HZ), hz)


@pytest.mark.parametrize("hz", CARRIERS)
@pytest.mark.sweep
def test_r6_decodes_under_drifting_hum_with_harmonics(hz):
    ones = np.ones(8 * RATE_HZ)
    decodes_under(carrier(ones, 49.8) + carrier(ones, 149.4, 0.4) + carrier(ones, 249, 0.2), hz)


@pytest.mark.parametrize(("lane", "struck", "other"), [(0, "PrFr", "ScFr"), (1, "ScFr", "PrFr")])
def test_a_step_to_the_rail_or_an_overload_closes_no_contact_and_leaves_the_other_free(
    lane, struck, other
):
    volts = np.concatenate([silence(0.2), silence(0.1) + 40, carrier(np.ones(RATE_HZ), 25, 30)])
    run = run_on_lane(lane, volts, carrier(envelope(400, 200, 300, 400)))
    assert not run[struck].any()
    assert run.rises(other) == pytest.approx([0.05, 0.65], abs=0.02)
    assert run.falls(other) == pytest.approx([0.44, 0.94], abs=0.02)


def test_a_spike_neither_opens_a_closed_contact_nor_blinds_it_for_over_70_ms():
    volts = carrier(np.ones(RATE_HZ), volts=9)
    volts[[*range(400, 408), *range(4000, 4008)]] = 80
    volts[:392] = 0
    run = Run(volts)
    assert run.rises("PrFr") == [0.13]
    assert not run.falls("PrFr")


def test_the_thresholds_come_from_the_tuning_in_the_settings():
    volts = carrier(np.repeat([1.9, 2.1, 1.5, 1.3], RATE_HZ // 4), 25, 1)
    run = Run(volts, settings={"tuning": {"on_mv": 2000, "off_mv": 1400}})
    assert run.rises("PrFr") + run.falls("PrFr") == pytest.approx([0.29, 0.8], abs=0.02)
