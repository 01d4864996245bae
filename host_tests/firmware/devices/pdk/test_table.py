"""D1: the code table, at and just beyond every limit."""

import itertools
import random

import pytest

from host_tests.firmware.devices.pdk.rails import (
    CARRIERS,
    Run,
    carrier,
    envelope,
    repeated,
    silence,
)
from host_tests.firmware.devices.pdk.table import CYCLE_LIMITS, LIMITS, PATTERNS, Z, at_limits

SIGNALS = [(n, hz, volts) for n, hzs in CARRIERS.items() for hz in hzs[::2] for volts in (3.3, 9.5)]


def signals_for(row):
    """Each row meets a third of the corners of level and carrier, the 25 Hz ones included."""
    return SIGNALS[list(LIMITS).index(row) % 3 :: 3]


@pytest.mark.parametrize("row", LIMITS)
@pytest.mark.sweep
def test_d1_every_limit_is_accepted(row):
    patterns = list(at_limits(row, 0))
    low_ms, high_ms = CYCLE_LIMITS[row[0]]
    corners = [p for p in itertools.product(*LIMITS[row]) if low_ms <= sum(p) <= high_ms]
    patterns += random.Random(1).sample(corners, min(4, len(corners)))
    for nominal, hz, volts in signals_for(row):
        shape = [silence(0.5037), envelope(*itertools.chain(*patterns), 200)]
        run = Run(carrier(shape, hz, volts), nominal, row[0])
        assert run.events("refused") == []
        assert [cycle["code"] for cycle in run.events("cycle")] == [row[1]] * len(patterns)
        measured_ms = [cycle["length_ms"] for cycle in run.events("cycle")]
        assert measured_ms == pytest.approx([sum(pattern) for pattern in patterns], abs=8)


@pytest.mark.parametrize("row", LIMITS)
@pytest.mark.sweep
def test_d1_25_ms_beyond_any_limit_is_refused(row):
    # A cycle of another code stands between them, so that КЖ halves do not pair across cases.
    spacer = PATTERNS[row[0], "Z" if row[1] == "ZH" else "ZH"]
    patterns = [(*pattern, *spacer) for pattern in at_limits(row, 25)]
    for nominal, hz, volts in signals_for(row):
        shape = [silence(0.1061), envelope(*itertools.chain(*patterns), 200)]
        run = Run(carrier(shape, hz, volts), nominal, row[0])
        assert row[1] not in [cycle["code"] for cycle in run.events("cycle")]
        assert len(run.events("cycle")) == len(patterns)
        assert not run["Y"].any()


@pytest.mark.parametrize(
    ("kpt", "pattern", "element", "length_ms", "limits_ms"),
    [
        (5, (280, 120, 160, 310, 160, 570), "gap 2", 310, (100, 265)),
        (5, (150, 120, 260, 200, 260, 610), "pulse 1", 150, (200, 390)),
        (7, (350, 120, 560, 980), "the long gap", 980, (735, 915)),
        (7, (300, 630, 380, 630), "pulse 2", 380, (160, 340)),
        (5, (260, 690, 260, 690), "the cycle", 1900, None),
        (5, (240, 110, 240, 700), "the cycle", 1290, (1500, 1700)),
        (7, (300, 120, 500, 800), "the cycle", 1720, (1760, 1960)),
    ],
)
def test_a_refusal_names_the_element_its_length_and_its_limits(
    kpt, pattern, element, length_ms, limits_ms
):
    [row] = Run(carrier([silence(0.5), envelope(*pattern, 200)], 50), 50, kpt).events("refused")
    assert row["length_ms"] == pytest.approx(length_ms, abs=4)
    if limits_ms:
        assert (row["element"], row["min_ms"], row["max_ms"]) == (element, *limits_ms)
    else:  # the two types' КЖ differ only in their cycle
        assert row["text"] == "КЖ from a КПТ-7, but КПТ-5 is expected"


@pytest.mark.parametrize(
    ("pattern", "reason"),
    [
        ((150, 110) * 4 + (150, 570), "too-many-pulses"),
        ((350, 120, 220, 120, 220, 380, 220, 570), "too-many-pulses"),
        ((230, 570), "half-cycle"),
    ],
)
def test_a_misshapen_cycle_is_refused_once_and_costs_the_next_nothing(pattern, reason):
    run = Run(carrier([silence(0.5), envelope(*pattern, *Z, 200)]))
    assert [row["reason"] for row in run.events("refused")] == [reason]
    assert [row["code"] for row in run.events("cycle")] == ["Z"]


@pytest.mark.parametrize("row", LIMITS)
def test_a_cycle_that_the_start_cut_short_is_not_refused(row):
    for from_ms in (100, 210, 400, 600, 900):
        run = Run(carrier(repeated(PATTERNS[row], 4.5, from_ms)), kpt=row[0])
        assert run.events("refused") == []
        assert run.events("cycle")
