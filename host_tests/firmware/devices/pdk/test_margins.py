"""The margins that docs/pdk.md states, each from both sides, on exact levels and lengths."""

from array import array

import numpy as np
import pytest

from host_tests.firmware.devices.pdk.rails import (
    LIMITS,
    PATTERNS,
    Run,
    carrier,
    envelope,
    repeated,
    silence,
)
from host_tests.firmware.devices.pdk.test_permission import Log
from host_tests.firmware.devices.pdk.test_table import at_limits
from trackside.device import HALT, Setup
from trackside.devices.pdk import self_test
from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.cycles import Cycles
from trackside.devices.pdk.device import Pdk
from trackside.devices.pdk.receiver import Receivers
from trackside.devices.pdk.runs import Runs
from trackside.devices.pdk.tuning import Tuning
from trackside.dsp.wave import mixer_wave
from trackside.events import Events

CODES = ("Z", "ZH", "KZH")
Z, ZH, KZH = (PATTERNS[5, code] for code in CODES)


def verdicts(lengths_ms, types=0b11, doubt_at=None):
    """The code of each valid cycle, and None for each refusal."""
    cycles = Cycles(Tuning({}), log := Log())
    cycles.clear()
    valid = [
        cycles.add(length_ms, n % 2, t.SLOW_EDGE * (n == doubt_at), types, 0)
        for n, length_ms in enumerate(lengths_ms)
    ]
    found = [CODES[row % 3] if kind == t.CYCLE else None for _, kind, row, _ in log.rows]
    assert sum(valid) == len(found) - found.count(None)
    return found


def half_cycles(lengths_ms, types=0b11):
    runs = Runs(Tuning({}))
    return [runs.add(length_ms, n % 2, types) for n, length_ms in enumerate(lengths_ms)]


@pytest.mark.parametrize("row", LIMITS)
def test_d1_each_limit_has_12_ms_of_allowance(row):
    types = 1 << (row[0] == 7)
    for beyond_ms, fits in ((12, True), (13, False)):
        for _, pattern in at_limits(row, beyond_ms):
            lengths_ms = np.diff((np.cumsum([0, *pattern]) + 0.501).astype(int)).tolist()
            assert verdicts(lengths_ms, types) == [row[1] if fits else None], pattern
            assert half_cycles(lengths_ms * 3, types)[-1] == 6 * fits, pattern
            assert verdicts(lengths_ms, 0b11 ^ types) == [None]
            # Part of a З can be as long as a cycle of the other type's Ж, but not twice running.
            assert max(half_cycles(lengths_ms * 3, 0b11 ^ types)) <= 2


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("change_ms", "halves"), [(50, 4), (51, 2)])
def test_d2_cycles_are_alike_within_50_ms(change_ms, halves, sign):
    assert half_cycles([330, 170, 330, 750, 330, 170, 330, 750 + sign * change_ms])[-1] == halves


def test_a_run_starts_at_any_element_and_stops_growing_at_30():
    assert half_cycles([*Z[2:], *Z * 9]) == [0] * 5 + [min(n, 30) // 3 for n in range(6, 59)]


def test_after_a_clear_a_run_starts_from_nothing():
    runs = Runs(Tuning({}))
    for _ in range(2):
        found = [(runs.add(ms, n % 2, 0b01), runs.elements) for n, ms in enumerate(Z)]
        assert found == [(0, 1), (0, 2), (0, 3), (0, 4), (0, 5), (2, 6)]
        runs.clear()
        assert (runs.elements, runs.span_ms) == (0, 0)


def test_a_cycle_that_does_not_add_up_loses_only_its_first_element():
    assert half_cycles([420, 280, 235, 800, 300]) == [0, 0, 0, 0, 2]


def test_the_longest_run_counts_when_part_of_a_code_fits_another():
    wide = Tuning(
        {"kpt5": {"cycle_ms": [1100, 1700], "ZH": [[200, 420], [100, 280], [200, 420], [515, 845]]}}
    )
    runs = Runs(wide)
    assert [runs.add(ms, n % 2, 0b01) for n, ms in enumerate(Z * 3)][-1] == 6
    assert (runs.row, runs.span_ms, runs.ends_cycle) == (0, 1600, True)
    runs.clear()
    assert [runs.add(ms, n % 2, 0b01) for n, ms in enumerate(Z[2:] + Z)][-1] == 3


@pytest.mark.parametrize(
    ("types", "gap_ms", "expected"),
    [(1, 394, [None]), (1, 395, [None, "ZH"]), (2, 421, [None]), (2, 422, [None, "ZH"])],
)
def test_a_gap_midway_between_short_and_long_ends_a_cycle(types, gap_ms, expected):
    zh = PATTERNS[3 + 2 * types, "ZH"]
    assert verdicts([*zh[:3], gap_ms, *zh], types) == expected
    assert verdicts([230, gap_ms, *zh], types) == expected


def test_kzh_pairs_up_again_after_a_wrong_half():
    assert verdicts([400, 420, 230, 570, 200, 600, *KZH]) == [None, "KZH", "KZH"]


@pytest.mark.parametrize("doubt_at", range(6))
def test_a_doubtful_element_spoils_its_own_cycle_only(doubt_at):
    assert verdicts([*Z, *ZH], doubt_at=doubt_at) == [None, "ZH"]


def test_a_third_short_gap_spoils_the_cycle_at_once():
    assert verdicts([350, 120, 220, 120, 220, 120]) == [None]


def test_a_cycle_midway_between_the_types_is_read_as_the_shorter():
    cycles = Cycles(Tuning({}), events := Events())
    cycles.clear()
    for n, length_ms in enumerate((380, 150, 400, 800)):
        cycles.add(length_ms, n % 2, 0, 0b11, 0)
    assert list(events.fields[1:5]) == [1 | 6 << 3, 1730, 1500, 1700]


@pytest.mark.parametrize("first", [(220, 120, 220, 570), PATTERNS[7, "Z"]])
def test_only_the_first_cycle_after_a_start_may_have_been_cut(first):
    cycles = Cycles(Tuning({}), log := Log())
    for n, length_ms in enumerate([*first, *(150, 120, 150, 570) * 2]):
        cycles.add(length_ms, n % 2, 0, 0b01, 0)
    assert [kind for _, kind, *_ in log.rows] == [t.OTHER_TYPE] * (len(first) == 6) + [
        t.REFUSED
    ] * 2


@pytest.mark.parametrize(
    ("first", "kind"), [((400, 420, 400, 420), t.REFUSED), (PATTERNS[7, "KZH"], t.OTHER_TYPE)]
)
def test_a_wrong_kzh_does_not_silence_the_refusal_after_it(first, kind):
    cycles = Cycles(Tuning({}), log := Log())
    cycles.clear()
    for n, length_ms in enumerate([*first, 400, 420]):
        cycles.add(length_ms, n % 2, 0, 0b01, 0)
    assert [logged for _, logged, *_ in log.rows] == [kind, t.REFUSED]


def test_a_tuning_replaces_each_value_that_it_names():
    z = [[200, 300], [90, 150], [120, 210], [90, 160], [120, 220], [450, 600]]
    zh = [[250, 350], [90, 140], [250, 700], [500, 650]]
    kpt5 = {"cycle_ms": [1200, 1400], "Z": z, "ZH": zh, "KZH": [[150, 250], [460, 520]]}
    tuning = Tuning({"on_mv": 2000, "off_mv": 1400, "kpt5": kpt5})
    assert (tuning.on_mv, tuning.off_mv, tuning.long_gap_ms) == (2000, 1400, [305, 422])
    runs = Runs(tuning)
    for row, code in enumerate(
        [(250, 120, 160, 120, 160, 500), (300, 120, 300, 550), (200, 480) * 2]
    ):
        assert [runs.add(ms, n % 2, 0b01) for n, ms in enumerate(code * 3)][-1] == 6
        assert runs.row == row
    z[1][1], zh[3][0], zh[2][1] = 170, 400, 1300
    tuning = Tuning({"kpt5": kpt5})
    assert (tuning.long_gap_ms[0], tuning.longest_pair_ms) == (285, 1440)


@pytest.mark.parametrize(("sample_hz", "fits"), [(100, 0), (200, 1), (2000, 1), (2100, 0)])
def test_a_rate_that_the_filter_cannot_take_is_refused(sample_hz, fits):
    settings = {"sample_hz": sample_hz, "role": "main", "model": "pdk", "rms_uv_per_count": [7000]}
    setup = Setup(settings, [4096] * 2, 0, 0)
    if fits:
        device = Pdk(setup, Events())
        assert all(device.test_step() for _ in range(50))
    else:
        with pytest.raises(ValueError, match=r"^the PDK samples at 200 to 2000 Hz$"):
            Pdk(setup, Events())


@pytest.mark.parametrize("inputs", range(4))
def test_s4_s5_the_very_first_input_word_is_judged_whatever_it_is(inputs):
    settings = {"sample_hz": 200, "role": "main", "model": "pdk", "rms_uv_per_count": [7000]}
    assert Pdk(Setup(settings, [4096] * 2, 0, 0), Events()).step(None, inputs) == HALT


def test_every_pulse_and_gap_is_reported_with_its_length():
    run = Run(carrier([silence(0.1), envelope(300, 150, 200, 150)], 50), 50)
    measured = run.events("element")[1:]
    assert [row["name"] for row in measured] == ["pulse", "gap", "pulse"]
    assert [row["length_ms"] for row in measured] == pytest.approx([300, 150, 200], abs=4)


def test_a_cycle_says_how_many_alike_ones_it_ends():
    assert [row["alike"] for row in Run(carrier(repeated(Z, 5))).events("cycle")] == [1, 2, 3]


def test_an_overload_of_the_reverse_input_is_named_too():
    overload = carrier([silence(0.5), repeated(KZH, 2)], volts=20)
    run = Run(overload * 0, reverse=overload, on="Dir2", off="Dir1")
    assert "overload" in [row["reason"] for row in run.events("refused")]


WAVES = [mixer_wave(turns, 80, 80) for turns in (1, 2, 3)]


def test_r2_each_relay_closes_at_3020_mv_and_holds_at_2230():
    receivers = Receivers(20, Tuning({}), levels_mv := array("i", [0, 0]))
    blocks = [array("H", [2048 + word for word in WAVES[0][40 * n :][:40:2]] * 2) for n in range(4)]
    for block in blocks * 2:
        receivers.step(block, WAVES[0], 0)
    unscaled = levels_mv[0]
    fronts = []
    for level_mv in (0, 3019, 3020, 2230, 2229):
        receivers.pr_scale = receivers.sc_scale = -(-level_mv * 4096 // unscaled)
        contacts = [receivers.step(block, WAVES[0], 0) for block in blocks]
        assert list(levels_mv) == [level_mv] * 2
        fronts.append(contacts[-1])
    closed, opened = t.PR_FR | t.SC_FR, t.PR_BK | t.SC_BK
    assert fronts == [opened, opened, closed, closed, opened]


@pytest.mark.parametrize("carrier_number", range(3))
@pytest.mark.parametrize("sign", [1, -1])
def test_each_known_answer_must_be_right_to_one_percent(carrier_number, sign, monkeypatch):
    expected = (2000, 3000, 4000)[carrier_number]
    for error, passes in ((expected // 100, True), (expected // 100 + 1, False)):
        test = self_test.FilterTest(WAVES, 20)
        answers = [2000, 3000, 4000]
        answers[carrier_number] += sign * error
        monkeypatch.setattr(self_test, "square_root", lambda _, answers=answers: answers.pop(0))
        failed = [step for step in range(24) if not test.step()]
        assert failed == ([] if passes else [8 * carrier_number + 7])
