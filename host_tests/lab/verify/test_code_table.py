"""The code table from which the hunt and the cases take their expected values."""

import random

import pytest

from trackside_lab.verify.code_table import (
    LIMITS_MS,
    code_of,
    legal_pattern,
    outside_ms,
    patterns_at_the_limits,
)


def test_the_table_tells_the_types_apart_and_makes_legal_patterns():
    assert [code_of([230, 570], kpt) for kpt in ("kpt5", "kpt7")] == ["KZH", None]
    assert code_of([220, 570, 350, 120, 220, 120], "kpt5") == "Z"
    assert outside_ms([380, 75, 380, 720], "kpt5", "ZH") == 25
    rng = random.Random(0)
    patterns = [legal_pattern(rng, "kpt7", "ZH") for _ in range(100)]
    assert all(1760 <= sum(each) <= 1960 and 455 <= each[2] <= 640 for each in patterns)
    assert len(set(map(tuple, patterns))) == 100


@pytest.mark.parametrize(("kpt", "code"), LIMITS_MS)
def test_the_patterns_at_the_limits_reach_them_from_both_sides(kpt, code):
    inside, outside = (list(patterns_at_the_limits(kpt, code, ms)) for ms in (0, 25))
    assert {outside_ms(pattern, kpt, code) for pattern in inside} == {0}
    assert {outside_ms(pattern, kpt, code) for pattern in outside} == {25}
    assert {pattern[0] for pattern in inside} >= set(LIMITS_MS[kpt, code][0])
