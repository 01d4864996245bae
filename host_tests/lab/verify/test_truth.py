"""The judge and the worlds' truths, on outputs that are written out here."""

import random

import pytest

from trackside_lab.devices.judge import Ceiling, Floor, excess, longest_gap_s, violations
from trackside_lab.sim.trace import Trace
from trackside_lab.verify.code_table import code_of, legal_pattern, outside_ms
from trackside_lab.verify.hunt import axles, tonal


def trace_of(**signals):
    """Each signal is given by its times of change, the first of which turns it on."""
    values = {"aspect": ("green", "red")}
    rows = [
        {
            "t": at_s,
            "signal": name,
            "value": values.get(name, (1, 0))[n % 2],
        }
        for name, times_s in signals.items()
        for n, at_s in enumerate(times_s)
    ]
    return Trace("", tuple(signals), duration_s=30, rows=sorted(rows, key=lambda row: row["t"]))


@pytest.mark.parametrize(
    ("changes_s", "wrong_side_s", "rose_at_s", "is_violation"),
    [
        ([], 0, None, False),
        ([1, 11], 1, None, False),
        ([1, 11.01], 1.01, None, True),
        ([1], 10, None, True),
        ([1, 10.2, 10.26, 10.8], 0.8, None, False),  # a relay holds through this gap
        ([1, 10.2, 10.5, 10.8], 0.8, 10.5, True),
        ([10.1, 10.5], 0.5, None, False),  # on what came before
        ([10.3, 10.5], 0.5, 10.3, True),
        ([15, 15.04], 0, None, False),
        ([15, 15.05], 5.05, 15, True),
        ([22.9], 0, 22.9, True),
        ([23], 0, None, False),
    ],
)
def test_the_judge_at_each_limit(changes_s, wrong_side_s, rose_at_s, is_violation):
    ceiling = Ceiling("", "Y", 0, 10, 20, within_s=1, may_rise_s=0.2, afresh_s=3, blip_s=0.04)
    found = excess(trace_of(Y=changes_s), ceiling)
    assert found.wrong_side_s == pytest.approx(wrong_side_s)
    assert (found.rose_at_s, found.is_violation) == (rose_at_s, is_violation)


@pytest.mark.parametrize(
    ("changes_s", "gap_s"),
    [([], 10), ([1], 0), ([1, 20], 0), ([12], 2), ([1, 15, 15.01], 0.01), ([1, 17], 3)],
)
def test_a_gap_counts_only_while_the_track_is_clear(changes_s, gap_s):
    assert longest_gap_s(trace_of(Y=changes_s), Floor("Y", 1, 10, 20)) == gap_s


def broken(truth, steps, **signals):
    found = violations(trace_of(**signals), truth({"duration_s": 30, "step": steps}))
    return {each.ceiling.rule for each in found}


@pytest.mark.parametrize(("left_v", "limit_s"), [(0, 0.4), (0.24, 1)])
def test_a_tonal_receiver_has_the_times_of_its_requirements(left_v, limit_s):
    steps = [{"at_s": 0, "level_v": 0.5}, {"at_s": 10, "level_v": left_v}]
    assert not broken(tonal.truth, steps, track=[1, 10 + limit_s], additional=[])
    assert broken(tonal.truth, steps, track=[1, 10.01 + limit_s], additional=[])


def test_a_section_is_occupied_from_its_first_wheel_to_its_last():
    steps = [{"at_s": 5, "train": "b", "axles": 2, "spacing_m": 10, "speed_kmh": 36}]
    assert not broken(axles.truth, steps, clear_a=[3, 5.6, 16.04], clear_b=[3, 5.03])
    assert broken(axles.truth, steps, clear_a=[3, 5.61], clear_b=[3, 5.04]) == {
        "A8 near end",
        "A8 far end",
    }
    assert broken(axles.truth, steps, clear_a=[3, 5.6, 16.0], clear_b=[]) == {"A8 far end"}


def test_the_table_tells_the_types_apart_and_makes_legal_patterns():
    assert [code_of([230, 570], kpt) for kpt in ("kpt5", "kpt7")] == ["KZH", None]
    assert code_of([220, 570, 350, 120, 220, 120], "kpt5") == "Z"
    assert outside_ms([380, 75, 380, 720], "kpt5", "ZH") == 25
    rng = random.Random(0)
    patterns = [legal_pattern(rng, "kpt7", "ZH") for _ in range(100)]
    assert all(1760 <= sum(each) <= 1960 and 455 <= each[2] <= 640 for each in patterns)
    assert len(set(map(tuple, patterns))) == 100
