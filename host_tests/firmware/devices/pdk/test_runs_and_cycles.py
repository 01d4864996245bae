"""The recogniser and the part that explains, each margin from both sides, on exact lengths."""

import numpy as np
import pytest

from host_tests.firmware.devices.pdk.exact import BOTH_TYPES, KPT5_ONLY, KPT7_ONLY, Log
from host_tests.firmware.devices.pdk.table import KZH, LIMITS, PATTERNS, ZH, Z, at_limits
from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.cycles import Cycles
from trackside.devices.pdk.runs import Runs
from trackside.devices.pdk.tuning import Tuning


def explained(lengths_ms, types=BOTH_TYPES, doubt_at=None, after_silence=True):
    cycles = Cycles(Tuning({}), log := Log())
    if after_silence:
        cycles.clear()
    for n, length_ms in enumerate(lengths_ms):
        cycles.add(length_ms, n % 2, t.SLOW_EDGE * (n == doubt_at), types, 0)
    return log.rows("cycle", "refused")


def verdicts(*arguments, **more):
    """The code of each valid cycle, and None for each refusal."""
    rows = explained(*arguments, **more)
    return [row["code"] if row["event"] == "cycle" else None for row in rows]


def runs_of(tuning, types=KPT5_ONLY):
    runs = Runs(tuning)
    runs.accept(types)
    return runs


def fed(runs, lengths_ms):
    """The run after each element, in half cycles."""
    return [runs.add(ms, n % 2, 0) or runs.half_cycles for n, ms in enumerate(lengths_ms)]


def half_cycles(lengths_ms, types=BOTH_TYPES):
    return fed(runs_of(Tuning({}), types), lengths_ms)


@pytest.mark.parametrize(
    ("lengths_ms", "is_whole"),
    [
        ((900, 395, *ZH), True),
        ((900, 394, *ZH), False),
        ((900, 900, *ZH, 380), False),
        ((900, 900, *KZH), True),
        ((900, 900, *KZH, 230, 570), False),
    ],
)
def test_a_whole_cycle_lies_between_two_long_gaps(lengths_ms, is_whole):
    runs = runs_of(Tuning({}))
    assert fed(runs, lengths_ms)[-1] >= 2
    assert runs.is_whole_cycle() == is_whole


@pytest.mark.parametrize("row", LIMITS)
def test_d1_each_limit_has_12_ms_of_allowance(row):
    types = KPT7_ONLY if row[0] == 7 else KPT5_ONLY
    for beyond_ms, fits in ((12, True), (13, False)):
        for pattern in at_limits(row, beyond_ms):
            lengths_ms = np.diff((np.cumsum([0, *pattern]) + 0.501).astype(int)).tolist()
            assert verdicts(lengths_ms, types) == [row[1] if fits else None], pattern
            assert half_cycles(lengths_ms * 3, types)[-1] == 6 * fits, pattern
            assert verdicts(lengths_ms, BOTH_TYPES ^ types) == [None]
            # Part of a З can be as long as a cycle of the other type's Ж, but not twice running.
            assert max(half_cycles(lengths_ms * 3, BOTH_TYPES ^ types)) <= 2


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("change_ms", "halves"), [(50, 4), (51, 2)])
def test_d2_cycles_are_alike_within_50_ms(change_ms, halves, sign):
    assert half_cycles([330, 170, 330, 750, 330, 170, 330, 750 + sign * change_ms])[-1] == halves


def test_a_run_starts_at_any_element_and_stops_growing_at_30():
    assert half_cycles([*Z[2:], *Z * 9]) == [0] * 5 + [min(n, 30) // 3 for n in range(6, 59)]


def test_at_first_and_after_a_clear_a_run_starts_from_nothing():
    runs = runs_of(Tuning({}))
    for _ in range(2):
        assert (runs.half_cycles, runs.elements, runs.span_ms) == (0, 0, 0)
        found = [
            (runs.add(ms, n % 2, 0) or runs.half_cycles, runs.elements) for n, ms in enumerate(Z)
        ]
        assert found == [(0, 1), (0, 2), (0, 3), (0, 4), (0, 5), (2, 6)]
        runs.clear()


def test_a_cycle_that_does_not_add_up_loses_only_its_first_element():
    assert half_cycles([420, 280, 235, 800, 300]) == [0, 0, 0, 0, 2]


def test_the_longest_run_counts_when_part_of_a_code_fits_another():
    wide = Tuning(
        {"kpt5": {"cycle_ms": [1100, 1700], "ZH": [[200, 420], [100, 280], [200, 420], [515, 845]]}}
    )
    runs = runs_of(wide)
    assert fed(runs, Z * 3)[-1] == 6
    assert (runs.row, runs.span_ms, runs.ends_cycle) == (0, 1600, True)
    runs.clear()
    assert fed(runs, Z[2:] + Z)[-1] == 3


@pytest.mark.parametrize(
    ("types", "gap_ms", "expected"),
    [(1, 394, [None]), (1, 395, [None, "ZH"]), (2, 421, [None]), (2, 422, [None, "ZH"])],
)
def test_a_gap_midway_between_short_and_long_ends_a_cycle(types, gap_ms, expected):
    zh = PATTERNS[3 + 2 * types, "ZH"]
    assert verdicts([*zh[:3], gap_ms, *zh], types) == expected
    assert verdicts([230, gap_ms, *zh], types) == expected


@pytest.mark.parametrize("types", [KPT5_ONLY, KPT7_ONLY])
def test_a_valid_cycle_of_either_type_is_reported_with_its_length(types):
    cycles = Cycles(Tuning({}), log := Log())
    for n, length_ms in enumerate(KZH):
        cycles.add(length_ms, n % 2, 0, types, 3)
    [(_, event)] = log.events
    expected = (t.CYCLE, 1600, 3) if types == KPT5_ONLY else (t.OTHER_TYPE, 1600, 0)
    assert (event.kind, event.value, event.low) == expected


def test_kzh_pairs_up_again_after_a_wrong_half():
    assert verdicts([400, 420, 230, 570, 200, 600, *KZH]) == [None, "KZH", "KZH"]


@pytest.mark.parametrize("doubt_at", range(6))
def test_a_doubtful_element_spoils_its_own_cycle_only(doubt_at):
    assert verdicts([*Z, *ZH], doubt_at=doubt_at) == [None, "ZH"]


def test_a_third_short_gap_spoils_the_cycle_at_once():
    assert verdicts([350, 120, 220, 120, 220, 120]) == [None]


def test_a_cycle_midway_between_the_types_is_read_as_the_shorter():
    [row] = explained([380, 150, 400, 800])
    assert (row["read_as"], row["element"]) == ("Ж from a КПТ-5", "the cycle")
    assert (row["length_ms"], row["min_ms"], row["max_ms"]) == (1730, 1500, 1700)


@pytest.mark.parametrize(
    ("first", "reasons"), [((220, 120, 220, 570), []), (PATTERNS[7, "Z"], ["other-type"])]
)
def test_only_the_first_cycle_after_a_start_may_have_been_cut(first, reasons):
    rows = explained([*first, *(150, 120, 150, 570) * 2], KPT5_ONLY, after_silence=False)
    assert [row["reason"] for row in rows] == [*reasons, "timing", "timing"]


@pytest.mark.parametrize(
    ("first", "reason"), [((400, 420, 400, 420), "timing"), (PATTERNS[7, "KZH"], "other-type")]
)
def test_a_wrong_kzh_does_not_silence_the_refusal_after_it(first, reason):
    rows = explained([*first, 400, 420], KPT5_ONLY)
    assert [row["reason"] for row in rows] == [reason, "timing"]


def test_a_tuning_replaces_each_value_that_it_names():
    z = [[200, 300], [90, 150], [120, 210], [90, 160], [120, 220], [450, 600]]
    zh = [[250, 350], [90, 140], [250, 700], [500, 650]]
    kpt5 = {"cycle_ms": [1200, 1400], "Z": z, "ZH": zh, "KZH": [[150, 250], [460, 520]]}
    tuning = Tuning({"on_mv": 2000, "off_mv": 1400, "kpt5": kpt5})
    assert (tuning.on_mv, tuning.off_mv, tuning.long_gap_ms) == (2000, 1400, [305, 422])
    runs = runs_of(tuning)
    for row, code in enumerate(
        [(250, 120, 160, 120, 160, 500), (300, 120, 300, 550), (200, 480) * 2]
    ):
        assert fed(runs, code * 3)[-1] == 6
        assert runs.row == row
    z[1][1], zh[3][0], zh[2][1] = 170, 400, 1300
    tuning = Tuning({"kpt5": kpt5})
    assert (tuning.long_gap_ms[0], tuning.longest_pair_ms) == (285, 1440)
