import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from host_tests.firmware.devices.pdk.bench import (
    CYCLE_LIMITS,
    CYCLE_S,
    LIMITS,
    PATTERNS,
    RATE_HZ,
    RELEASE_S,
    Run,
    carrier,
    envelope,
    repeated,
    silence,
)

CODES = ("Z", "ZH", "KZH")


def established(kpt, code, more_s=0.0):
    """Three cycles, which earn the outputs, and then this much more."""
    return repeated(PATTERNS[kpt, code], 3 * CYCLE_S[kpt] + 0.15 + more_s)


def seconds(shape):
    return len(shape) / RATE_HZ


@pytest.mark.parametrize(("kpt", "code"), PATTERNS)
@pytest.mark.sweep
def test_d2_d3_outputs_rise_after_three_cycles_and_within_four(kpt, code):
    cycle_s = CYCLE_S[kpt]
    for from_ms in (0, 130, 190, 400, 700, 1100):
        run = Run(carrier([silence(0.2), repeated(PATTERNS[kpt, code], 8, from_ms)]), kpt=kpt)
        [rise_s] = run.rises("Y")
        # A first pulse that is cut short but still inside the table makes a whole cycle.
        soonest_s = 3 * cycle_s - (0.11 if from_ms else 0)
        assert soonest_s <= rise_s - 0.2 <= 4 * cycle_s + 0.3 - 0.02
        assert run.rises("G") == ([] if code == "KZH" else [rise_s])
        assert run["Y"][-1]


@pytest.mark.parametrize("code", CODES)
def test_d2_the_three_cycles_must_be_in_a_row(code):
    spoiled = (500, 1100)
    run = Run(carrier(repeated(PATTERNS[5, code] * 2 + spoiled, 15)))
    assert len(run.events("cycle")) >= 4
    assert not run["Y"].any()


def test_d3_green_needs_three_cycles_of_zh_or_z_in_a_row():
    z, zh, kzh = (PATTERNS[5, code] for code in CODES)
    cycles = [kzh, kzh, z, zh, kzh, z, zh, (500, 1100), z, zh, z, z]
    run = Run(carrier(envelope(*(length for cycle in cycles for length in cycle))))
    assert run.rises("Y") == pytest.approx([3 * 1.6 + 0.1], abs=0.05)
    assert run.rises("G") == pytest.approx([11 * 1.6 + 0.1], abs=0.05)


def test_d3_green_needs_ong_and_falls_with_it():
    changes = [(6, "OnG", ""), (7, "", "OnG")]
    run = Run(carrier(repeated(PATTERNS[5, "Z"], 8)), off="OnG", changes=changes)
    assert (run.rises("G"), run.falls("G"), run.falls("Y")) == ([6.01], [7.01], [])


@pytest.mark.parametrize("kpt", [5, 7])
def test_d4_outputs_fall_within_two_seconds_of_the_last_pulse(kpt):
    for code, volts in zip(CODES, (3.3, 9.5, 4), strict=True):
        for cut_s in (0.02, 0.5, 0.9):
            shape = established(kpt, code, cut_s)
            last_pulse_s = np.flatnonzero(shape)[-1] / RATE_HZ
            run = Run(carrier([shape, silence(2.2)], volts=volts), kpt=kpt)
            [fall_s] = run.falls("Y")
            assert 1.7 < fall_s - last_pulse_s <= 2.0 - RELEASE_S
            assert not run["G"][round(fall_s * 100) :].any()
            assert len(run.events("silence")) == 1


@pytest.mark.parametrize(("kpt", "code"), PATTERNS)
@pytest.mark.sweep
def test_d4_outputs_hold_through_1700_ms_of_silence(kpt, code):
    pattern = PATTERNS[kpt, code]
    # The worst case: all of one cycle's pulses are lost to it, and most of the next cycle.
    before = envelope(*pattern * 3, *pattern[:-1], 1700)
    run = Run(carrier([before, repeated(pattern, 8, pattern[0] - 60)]), kpt=kpt)
    assert run["Y"][round(3 * CYCLE_S[kpt] * 100) + 15 :].all()
    assert not run.falls("G")


def test_d4_after_a_train_the_count_starts_anew():
    z = PATTERNS[5, "Z"]
    run = Run(carrier([envelope(*z * 3, *z[:3], 2000), repeated(z, 5.2)]))
    assert run.rises("Y") == pytest.approx([4.9, 7.49 + 4.9], abs=0.05)


@pytest.mark.parametrize("volts", [3.3, 9.5])
@pytest.mark.parametrize(("kpt", "code"), PATTERNS)
def test_d5_int_follows_the_groups_of_pulses(kpt, code, volts):
    pattern = PATTERNS[kpt, code][: 2 if code == "KZH" else None]
    # The type is the wrong one, since Int does not depend on Y.
    run = Run(carrier(envelope(*pattern * 3), volts=volts), kpt=12 - kpt)
    starts_s = np.arange(3) * sum(pattern) / 1000
    closing_s = run.rises("Int") - starts_s
    opening_s = run.falls("Int") - starts_s - sum(pattern[:-1]) / 1000
    assert ((closing_s > 0) & (closing_s <= 0.17)).all()
    assert ((opening_s > 0) & (opening_s <= 0.32)).all()


@pytest.mark.parametrize("volts", [3.3, 9.5])
def test_d5_int_is_never_open_for_over_800_ms(volts):
    run = Run(carrier(envelope(*(300, 120, 200, 120, 200, 925) * 3), volts=volts), kpt=7)
    assert (np.array(run.rises("Int")[1:]) - run.falls("Int")[:-1]).max() <= 0.8


@pytest.mark.parametrize("kpt", [5, 7])
@pytest.mark.parametrize(("old", "new"), [(a, b) for a in CODES for b in CODES if a != b])
@pytest.mark.sweep
def test_d3_d6_a_change_of_code_at_any_phase_holds_y(kpt, old, new):
    for cut_s, from_ms in [(0.1, 250), (0.45, 600), (0.8, 0), (1.0, 200), (1.35, 260), (1.4, 1100)]:
        before = established(kpt, old, cut_s)
        run = Run(carrier([before, repeated(PATTERNS[kpt, new], 9, from_ms)]), kpt=kpt)
        assert (len(run.rises("Y")), run.falls("Y")) == (1, [])
        if new == "KZH":
            [fall_s] = run.falls("G")
            assert fall_s - seconds(before) <= 4.2 - RELEASE_S
        else:
            assert (run["G"][-1], run.falls("G")) == (1, [])


@pytest.mark.parametrize(("kpt", "code"), PATTERNS)
@pytest.mark.sweep
def test_d6_one_spoiled_cycle_does_not_drop_y(kpt, code):
    pattern = PATTERNS[kpt, code]
    cycle_ms = sum(pattern)
    spoiled = [
        (cycle_ms, 0),
        (0, 300, cycle_ms - 400, 100),  # this one takes both its neighbours with it
        (60, 60) * 5 + (60, cycle_ms - 660),
        (pattern[0] + 90, *pattern[1:-1], pattern[-1] - 90),
    ]
    for lead in [(), pattern[:2]] if code == "KZH" else [()]:
        for cycle in spoiled:
            run = Run(carrier(envelope(*lead, *pattern * 4, *cycle, *pattern * 5)), kpt=kpt)
            assert run.events("refused")
            assert (len(run.rises("Y")), run.falls("Y"), run.falls("G")) == (1, [], [])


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
        lanes = [carrier(established(sent, "Z"))]
        lanes.insert(1 - lane, lanes[0] * 0)
        run = Run(lanes[0], kpt=jumpered, reverse=lanes[1], on="Dir2" if lane else "", off=off)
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
    code = carrier(repeated(PATTERNS[5, "Z"], 12))
    run = Run(code, reverse=code, on=on, changes=changes)
    assert run.falls("Y") == [5.51]
    assert not run["G"][551:1120].any()
    assert run.rises("Y")[1] == pytest.approx(7 * 1.6 + 0.1, abs=0.05)


def test_d11_other_inputs_change_nothing():
    changes = [(5.5, "", "MSc"), (5.7, "F50", "F25"), (6, "Blk", "")]
    run = Run(carrier(repeated(PATTERNS[5, "Z"], 9)), changes=changes)
    assert (run.falls("Y"), run.falls("G"), run.events("refused")) == ([], [6.01], [])


@pytest.mark.parametrize(("kpt", "code"), PATTERNS)
def test_d9_blk_accepts_either_type_and_keeps_green_off(kpt, code):
    run = Run(carrier(established(kpt, code)), on="Blk")
    assert run["Y"][-1]
    assert not run["G"].any()


def drops_within_ten_seconds(run, from_s):
    assert run.rises("Y")[-1] < from_s
    assert run.falls("Y")[0] - from_s <= 10 - RELEASE_S
    assert not run["G"][round(run.falls("Y")[0] * 100) :].any()


@pytest.mark.parametrize(("kpt", "code"), PATTERNS)
@pytest.mark.sweep
def test_d8_the_other_types_code_alone(kpt, code):
    before = established(kpt, "Z", 0.3)
    run = Run(carrier([before, repeated(PATTERNS[12 - kpt, code], 14)]), kpt=kpt)
    drops_within_ten_seconds(run, seconds(before))


@pytest.mark.parametrize("other", CODES)
@pytest.mark.parametrize(("kpt", "code"), PATTERNS)
@pytest.mark.sweep
def test_d8_the_other_types_code_on_top(kpt, code, other):
    rng = np.random.default_rng([kpt, len(code), len(other)])
    for own_v, other_v, phase in [(4, 4, 0), (9.5, 3.3, 1.5), (3.3, 3.3, np.pi), (3.3, 9.5, 2.2)]:
        from_s = 3 * CYCLE_S[kpt] + 0.2 + rng.uniform(0, 1.8)
        leak = [silence(from_s), repeated(PATTERNS[12 - kpt, other], 17, rng.uniform(0, 1860))]
        leak_v = carrier(leak, 50, other_v, phase)
        own = carrier(repeated(PATTERNS[kpt, code], seconds(leak_v)), 50, own_v)
        drops_within_ten_seconds(Run(own + leak_v, 50, kpt), from_s)


@pytest.mark.parametrize(("code", "from_s", "leak_from_ms"), [("KZH", 5.6, 1110), ("Z", 6.4, 1600)])
@pytest.mark.sweep
def test_d8_mixtures_that_look_valid_twice(code, from_s, leak_from_ms):
    for shift_ms in range(-60, 61, 30):
        leak = [silence(from_s), repeated(PATTERNS[7, "Z"], 13, leak_from_ms + shift_ms)]
        shape = np.concatenate(leak)
        shape = np.maximum(shape, repeated(PATTERNS[5, code], seconds(shape)))
        drops_within_ten_seconds(Run(carrier(shape)), from_s)


def beat(spacing_hz, volts):
    ones = np.ones(14 * RATE_HZ)
    return carrier(ones, 25 - spacing_hz / 2, volts) + carrier(ones, 25 + spacing_hz / 2, volts)


NOT_CODE = {
    "steady": lambda: carrier(np.ones(14 * RATE_HZ)),
    "spikes": lambda: carrier(repeated((20, 200, 20, 200, 20, 1140), 14)),
    "tall spikes": lambda: carrier(repeated((20, 200, 20, 200, 20, 1140), 14), volts=9.5),
    "dropouts": lambda: carrier(repeated((150, 40, 160, 120, 220, 120, 220, 570), 14)),
    "even train": lambda: carrier(repeated((200, 200), 14)),
    "slow train": lambda: carrier(repeated((230, 1370), 14)),
    "every other cycle": lambda: carrier(repeated((*PATTERNS[5, "Z"], 900, 700), 14)),
    "overload": lambda: carrier(repeated(PATTERNS[5, "Z"], 14), volts=20),
    # Its crests stay over the threshold for as long as a КЖ pulse, and come as often.
    "low beat": lambda: beat(1.25, 1.53),
    "high beat": lambda: beat(1.25, 4.7),
    "slow beat": lambda: beat(0.625, 2),
}


@pytest.mark.parametrize("name", NOT_CODE)
@pytest.mark.sweep
def test_d10_what_is_not_code_neither_raises_nor_holds(name):
    before = carrier(established(5, "Z", 1.4))
    run = Run(np.concatenate([before, NOT_CODE[name]()]))
    drops_within_ten_seconds(run, seconds(before))
    assert not Run(NOT_CODE[name]())["Y"].any()


def test_d10_an_overload_is_named_but_a_spike_is_forgiven():
    pattern = PATTERNS[5, "KZH"]
    run = Run(carrier(repeated(pattern, 3), volts=20))
    assert {row["reason"] for row in run.events("refused")} == {"overload"}
    spiked = carrier(repeated(pattern, 5))
    spiked[RATE_HZ // 8 :: RATE_HZ * 8 // 10] = 200
    assert Run(spiked)["Y"][-1]


@pytest.mark.parametrize("volts", [4, 9.5])
@pytest.mark.parametrize("hz", [25, 50, 75])
@pytest.mark.sweep
def test_d10_counting_pulses_is_not_decoding(hz, volts):
    assert not Run(carrier(repeated((20, 200, 20, 200, 20, 1140), 9), hz, volts), hz)["Y"].any()
    assert not Run(carrier(repeated((230, 570, 230, 120, 20, 430), 9), hz, volts), hz)["G"].any()


def ends_with_three_cycles(lengths_ms):
    """An independent reading of table 1.1 for a КПТ-5, allowing the 25 ms that D1 leaves open."""
    for _ in range(3):
        for code in CODES:
            limits = LIMITS[5, code]
            cycle = lengths_ms[-len(limits) :]
            pairs = zip([*cycle, sum(cycle)], [*limits, CYCLE_LIMITS[5]], strict=False)
            if len(cycle) == len(limits) and all(lo - 25 < ms < hi + 25 for ms, (lo, hi) in pairs):
                lengths_ms = lengths_ms[: -len(limits)]
                break
        else:
            return False
    return True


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
@pytest.mark.sweep
def test_g_implies_y_and_y_rises_only_after_three_valid_cycles(cycles, volts):
    lengths_ms = [length for cycle in cycles for length in cycle]
    run = Run(carrier(envelope(*lengths_ms, 200), volts=volts))
    assert not (run["G"] & ~run["Y"]).any()
    pulse_starts_ms = np.cumsum(lengths_ms)[1::2]
    for rise_s in run.rises("Y"):
        pairs = np.searchsorted(pulse_starts_ms, rise_s * 1000 - 40)
        assert ends_with_three_cycles(lengths_ms[: 2 * pairs])


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.floats(0.1, 60))
@pytest.mark.sweep
def test_noise_raises_nothing(seed, rms_v):
    run = Run(np.random.default_rng(seed).normal(0, rms_v, 7 * RATE_HZ))
    assert not (run["Y"] | run["G"]).any()
