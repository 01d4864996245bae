"""The jumpers' part in decoding, and what may not pass for three cycles."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from host_tests.firmware.devices.pdk.rails import (
    RATE_HZ,
    Run,
    carrier,
    envelope,
    repeated,
    run_on_lane,
    silence,
)
from host_tests.firmware.devices.pdk.table import CODES, CYCLE_S, KZH, PATTERNS, ZH, Z, is_a_cycle


def established(kpt, code, more_s=0.0):
    """Three cycles, which earn the outputs, and then this much more."""
    return repeated(PATTERNS[kpt, code], 3 * CYCLE_S[kpt] + 0.15 + more_s)


@pytest.mark.parametrize("code", CODES)
def test_d2_the_three_cycles_must_be_in_a_row(code):
    spoiled = (500, 1100)
    run = Run(carrier(repeated(PATTERNS[5, code] * 2 + spoiled, 15)))
    assert len(run.events("cycle")) >= 4
    assert not run["Y"].any()


def test_d2_the_three_cycles_must_be_alike():
    for cycles in (Z + ZH, (*Z, 280, 190, 220, 120, 220, 570)):
        run = Run(carrier([silence(0.1), repeated(cycles, 12)]))
        assert len(run.events("cycle")) == 7
        assert not run["Y"].any()


def test_d3_green_needs_three_cycles_of_one_code_in_a_row():
    run = Run(carrier(envelope(*KZH * 3, *Z * 2, *ZH * 2, *Z * 3, 200)))
    assert run.rises("Y") == pytest.approx([3 * 1.6 + 0.1], abs=0.05)
    assert run.rises("G") == pytest.approx([10 * 1.6 + 0.1], abs=0.05)
    assert run.falls("Y") == []


def test_d3_green_needs_ong_and_falls_with_it():
    changes = [(6, "OnG", ""), (7, "", "OnG")]
    run = Run(carrier(repeated(Z, 8)), off="OnG", changes=changes)
    assert (run.rises("G"), run.falls("G"), run.falls("Y")) == ([6.01], [7.01], [])


@pytest.mark.parametrize("volts", [3.3, 9.5])
def test_d5_int_is_never_open_for_over_800_ms(volts):
    run = Run(carrier(envelope(*(300, 120, 200, 120, 200, 925) * 3), volts=volts), kpt=7)
    assert (np.array(run.rises("Int")[1:]) - run.falls("Int")[:-1]).max() <= 0.8


def test_d6_changes_of_code_just_over_four_cycles_apart_hold_y():
    parts = [repeated(PATTERNS[5, code], 6.7, 200) for code in ("ZH", "KZH", "Z", "KZH", "ZH")]
    run = Run(carrier([established(5, "Z", 1), *parts]))
    assert (len(run.rises("Y")), run.falls("Y")) == (1, [])


@pytest.mark.parametrize("lane", [0, 1])
@pytest.mark.parametrize("jumpered", [5, 7])
@pytest.mark.parametrize("same", [True, False])
def test_d7_d11_the_expected_type_follows_the_selected_inputs_jumper(lane, jumpered, same):
    own, other = ("MPr", "MSc") if lane == 0 else ("MSc", "MPr")
    off = f"{other if same else own} {'Dir1' if lane else ''}"
    for sent in (5, 7):
        code = carrier(established(sent, "Z"))
        run = run_on_lane(lane, code, code * 0, kpt=jumpered, on="Dir2" if lane else "", off=off)
        assert run["Y"][-1] == ((sent == jumpered) == same)
        assert run["Int"].any()


@pytest.mark.parametrize(("on", "off"), [("", ""), ("Dir2", "Dir1")])
def test_d11_code_on_the_other_input_does_nothing(on, off):
    code = carrier(established(5, "Z"))
    run = Run(code * bool(on), reverse=code * (not on), on=on, off=off)
    assert not (run["Y"] | run["Int"]).any()


@pytest.mark.parametrize(
    ("on", "changes"),
    [
        ("", [(5.5, "Dir2", "Dir1")]),
        ("", [(5.5, "", "MPr"), (5.6, "MPr", "")]),
        ("", [(5.5, "KPT-7", "KPT-5"), (5.6, "KPT-5", "KPT-7")]),
        ("", [(5.5, "KPT-7", ""), (5.6, "", "KPT-7")]),
        ("Blk", [(5.5, "", "Blk")]),
    ],
)
def test_d11_a_change_of_input_or_type_starts_the_count_anew(on, changes):
    code = carrier(repeated(Z, 12))
    run = Run(code, reverse=code, on=on, changes=changes)
    assert run.falls("Y") == [5.51]
    assert not run["G"][551:1120].any()
    assert run.rises("Y")[1] == pytest.approx(7 * 1.6 + 0.1, abs=0.05)


def test_d11_other_inputs_change_nothing():
    changes = [(5.5, "", "MSc"), (5.7, "F50", "F25"), (6, "Blk", "")]
    run = Run(carrier(repeated(Z, 9)), changes=changes)
    assert (run.falls("Y"), run.falls("G"), run.events("refused")) == ([], [6.01], [])


@pytest.mark.parametrize(("kpt", "code"), PATTERNS)
def test_d9_blk_accepts_either_type_and_keeps_green_off(kpt, code):
    run = Run(carrier(established(kpt, code)), on="Blk")
    assert run["Y"][-1]
    assert not run["G"].any()


@pytest.mark.parametrize(("lane", "on", "off"), [(0, "", ""), (1, "Dir2", "Dir1")])
def test_d10_an_overload_of_either_input_is_named(lane, on, off):
    overload = carrier(repeated(KZH, 3), volts=20)
    run = run_on_lane(lane, overload, overload * 0, on=on, off=off)
    assert {row["reason"] for row in run.events("refused")} == {"overload"}


def test_d10_a_spike_is_no_overload():
    spiked = carrier(repeated(KZH, 5))
    spiked[RATE_HZ // 8 :: RATE_HZ * 8 // 10] = 200
    assert Run(spiked)["Y"][-1]


@pytest.mark.parametrize("volts", [4, 9.5])
@pytest.mark.parametrize("hz", [25, 50, 75])
@pytest.mark.sweep
def test_d10_counting_pulses_is_not_decoding(hz, volts):
    assert not Run(carrier(repeated((20, 200, 20, 200, 20, 1140), 9), hz, volts), hz)["Y"].any()
    assert not Run(carrier(repeated((230, 570, 230, 120, 20, 430), 9), hz, volts), hz)["G"].any()


def ends_with_cycles(lengths_ms, cycles):
    return cycles == 0 or any(
        is_a_cycle(lengths_ms[-count:], 5, code)
        and ends_with_cycles(lengths_ms[:-count], cycles - 1)
        for code, count in (("Z", 6), ("ZH", 4), ("KZH", 4))
    )


SHORT_Z = (305, 75, 175, 75, 175, 525)


def jittered(pattern):
    return st.tuples(*(st.integers(ms - 45, ms + 45) for ms in pattern))


@settings(max_examples=40)
@given(
    st.lists(
        st.one_of(
            *(jittered(pattern) for pattern in PATTERNS.values()),
            *(st.just(PATTERNS[5, code] * 2) for code in CODES),
            st.tuples(st.integers(60, 900), st.integers(60, 2200)),
        ),
        min_size=3,
        max_size=9,
    ),
    st.floats(3.3, 9.5),
)
@example([SHORT_Z, SHORT_Z, PATTERNS[5, "Z"] * 4, SHORT_Z], 4.0)
@pytest.mark.sweep
def test_g_implies_y_and_y_rises_only_after_three_valid_cycles(cycles, volts):
    lengths_ms = [length for cycle in cycles for length in cycle]
    run = Run(carrier(envelope(*lengths_ms, 200), volts=volts))
    assert not (run["G"] & ~run["Y"]).any()
    pulse_starts_ms = np.cumsum(lengths_ms)[1::2]
    for rise_s in run.rises("Y"):
        pairs = np.searchsorted(pulse_starts_ms, rise_s * 1000 - 40)
        # After a fall, Y rises in the course of the fifth cycle.
        is_in_fifth = any(ends_with_cycles(lengths_ms[: 2 * (pairs - n)], 4) for n in (1, 2))
        assert is_in_fifth or ends_with_cycles(lengths_ms[: 2 * pairs], 3)


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.floats(0.1, 60))
@pytest.mark.sweep
def test_noise_raises_nothing(seed, rms_v):
    run = Run(np.random.default_rng(seed).normal(0, rms_v, 7 * RATE_HZ))
    assert not (run["Y"] | run["G"]).any()
