"""R8: the code that a shunt leaves never raises or holds Y, whatever steady tone lifts it."""

import numpy as np
import pytest

from host_tests.firmware.devices.pdk.cases import RandomCase, falls_for_good, numbers
from host_tests.firmware.devices.pdk.rails import (
    RATE_HZ,
    Run,
    carrier,
    repeated,
    seconds,
    silence,
    track_filter,
)
from host_tests.firmware.devices.pdk.table import PATTERNS, Z

LEFT_V = 2.0


def lifted(case, offset_hz, tone_v, phase, tone_after_s):
    """The samples, and the time from which both the shunt and the tone are there."""
    pattern = case.pattern if case.rng.random() < 0.5 else case.legal_pattern(case.kpt, case.code)
    shunt = len(case.established(pattern))
    code = repeated(pattern, shunt / RATE_HZ + 10)
    code[shunt:] *= LEFT_V / case.volts
    tone = np.ones(len(code))
    tone[: shunt + round(tone_after_s * RATE_HZ)] = 0
    volts = case.keyed(code) + carrier(tone, case.hz + offset_hz, tone_v, case.phase + phase)
    return volts, shunt / RATE_HZ + max(tone_after_s, 0)


@pytest.mark.parametrize("tone_after_s", [0, 0.4])
@pytest.mark.parametrize(
    ("tone_v", "phase"), [(1.2, 0), (2.1, 0), (2.1, 1), (2.7, 0), (3.6, np.pi), (7, 2)]
)
@numbers(1, 6)
def test_r8_red_within_2500_ms_under_a_tone_on_the_carrier(number, tone_v, phase, tone_after_s):
    case = RandomCase(number, f"on {tone_v} {phase} {tone_after_s}")
    volts, from_s = lifted(case, case.rng.uniform(-0.01, 0.01), tone_v, phase, tone_after_s)
    falls_for_good(case.run(volts), from_s, 2.5, 2.5)


@numbers(3, 18)
def test_r8_a_tone_that_was_there_before_the_shunt(number):
    case = RandomCase(number, "before")
    case.volts = case.rng.uniform(4, 7)
    volts, from_s = lifted(case, 0, case.rng.uniform(1.1, 2), 0, -case.rng.uniform(1, 4))
    falls_for_good(case.run(volts), from_s, 2.5, 2.5)


@numbers(4, 36)
def test_r8_red_within_5_s_under_a_tone_that_beats_in_step_with_the_code(number):
    case = RandomCase(number, "beat")
    offset_hz = case.rng.choice([-1, 1]) * case.rng.integers(1, 9) / case.cycle_s
    volts, from_s = lifted(case, offset_hz, case.rng.uniform(1.1, 3), case.rng.uniform(0, 7), 0)
    falls_for_good(case.run(volts), from_s, 5, 5)


@pytest.mark.parametrize("width_hz", [0, 8])
@pytest.mark.parametrize(
    ("kpt", "hz", "offset_hz", "tone_v", "phase"),
    [(5, 25, 0, 1.7, 0), (5, 25, 2.5, 1.5, np.pi), (7, 50, -4 / 1.86, 2.2, 2.6)],
)
def test_r8_a_lifted_kzh_never_raises_y(kpt, hz, offset_hz, tone_v, phase, width_hz):
    """A beat can start each pulse in opposite phase, so that it climbs by more than 2 V."""
    code = repeated(PATTERNS[kpt, "KZH"], 10)
    volts = carrier(code, hz, LEFT_V) + carrier(code * 0 + 1, hz + offset_hz, tone_v, phase)
    run = Run(track_filter(volts, hz, width_hz) if width_hz else volts, hz, kpt)
    assert not run["Y"].any()
    assert "shallow" in {row["reason"] for row in run.events("refused")}


@pytest.mark.parametrize("shunt_s", [0.2, 0.7, 1.1, 1.7])
def test_r8_red_within_5_s_where_a_track_filters_overshoot_adds_to_the_swing(shunt_s):
    shunt_s += 4 * 1.86
    code = repeated(PATTERNS[7, "ZH"], shunt_s + 7) * 4
    code[round(shunt_s * RATE_HZ) :] = code[round(shunt_s * RATE_HZ) :] * LEFT_V / 4 + 1.6
    run = Run(track_filter(carrier(code, volts=1), 25, 6, geometric=True), kpt=7)
    falls_for_good(run, shunt_s, 5, 5)


def test_d6_one_gap_that_a_tone_fills_is_one_disturbance():
    code = repeated(Z, 14) * 4
    code[round(7.43 * RATE_HZ) : 8 * RATE_HZ] = 2.1
    run = Run(carrier(code, volts=1))
    assert [row["reason"] for row in run.events("refused")] == ["shallow"]
    assert (len(run.rises("Y")), run.falls("Y")) == (1, [])


def test_r8_the_signal_clears_again_when_the_shunt_has_gone():
    code = repeated(Z, 24)
    code[8 * RATE_HZ : 16 * RATE_HZ] *= 1.5 / 4
    run = Run(carrier(code) + carrier(silence(seconds(code)) + 1, volts=1.7))
    assert [row["finding"] for row in run.events("permission")] == [
        "three-clear",
        "no-swing",
        "five-clear",
    ]


def test_r8_the_swing_follows_a_tunings_off_threshold():
    tuned = {"tuning": {"on_mv": 1500, "off_mv": 1000}}
    code = repeated(Z, 7)
    for code_v, clears in ((0.9, False), (1.0, True)):
        assert Run(carrier(code * code_v + 0.8, volts=1), settings=tuned)["Y"].any() == clears
