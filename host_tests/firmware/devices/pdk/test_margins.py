"""The margins that docs/pdk.md states, each from both sides, on exact levels and lengths."""

from array import array

import numpy as np
import pytest

from host_tests.firmware.devices.pdk.bench import (
    LIMITS,
    PATTERNS,
    Run,
    carrier,
    envelope,
    repeated,
    silence,
)
from host_tests.firmware.devices.pdk.test_table import at_limits
from trackside.device import SETTLED, Setup
from trackside.devices.pdk.cycles import PENDING, SPOILED, Cycles
from trackside.devices.pdk.decoder import Decoder
from trackside.devices.pdk.device import Pdk
from trackside.devices.pdk.keying import Keying
from trackside.devices.pdk.permission import Permission
from trackside.devices.pdk.receiver import Receiver
from trackside.devices.pdk.self_test import FilterTest
from trackside.devices.pdk.terminals import OVERLOAD, SLOW_EDGE
from trackside.dsp.wave import mixer_wave
from trackside.events import Events

Z, ZH, KZH = range(3)
CODES = {"Z": Z, "ZH": ZH, "KZH": KZH}
Y, G = 1 << 3, 1 << 4


def verdicts(lengths_ms, types=0b11, doubt_at=None):
    cycles = Cycles(Events())
    found = [
        cycles.add(length_ms, n % 2 == 1, SLOW_EDGE * (n == doubt_at), types)
        for n, length_ms in enumerate(lengths_ms)
    ]
    return [verdict for verdict in found if verdict != PENDING]


@pytest.mark.parametrize("row", LIMITS)
def test_d1_each_limit_has_12_ms_of_allowance(row):
    types = 1 << (row[0] == 7)
    for beyond_ms, expected in ((12, CODES[row[1]]), (13, SPOILED)):
        for _, pattern in at_limits(row, beyond_ms):
            lengths_ms = np.diff((np.cumsum([0, *pattern]) + 0.501).astype(int)).tolist()
            assert verdicts(lengths_ms, types) == [expected], pattern
            assert verdicts(lengths_ms, 0b11 ^ types) == [SPOILED]


@pytest.mark.parametrize(("gap_ms", "expected"), [(399, [SPOILED]), (400, [SPOILED, ZH])])
def test_a_gap_of_400_ms_ends_a_cycle(gap_ms, expected):
    assert verdicts([380, 120, 380, gap_ms, *PATTERNS[5, "ZH"]]) == expected
    assert verdicts([230, gap_ms, *PATTERNS[5, "ZH"]]) == expected


def test_kzh_pairs_up_again_after_a_wrong_half():
    assert verdicts([400, 420, 230, 570, 200, 600, 230, 570, 230, 570]) == [SPOILED, KZH, KZH]


@pytest.mark.parametrize("doubt_at", range(6))
def test_a_doubtful_element_spoils_its_own_cycle_only(doubt_at):
    assert verdicts([*PATTERNS[5, "Z"], *PATTERNS[5, "ZH"]], doubt_at=doubt_at) == [SPOILED, ZH]


def hold_ms(*history):
    """How long Y lasts after these: a code and its cycle, None for a spoiled one, or a wait."""
    permission = Permission()
    for entry in history:
        if entry is None:
            permission.refuse()
        elif isinstance(entry, tuple):
            permission.accept(*entry)
        else:
            assert all(permission.step() for _ in range(entry // 10))
    return next(10 * tick for tick in range(1, 2000) if not permission.step())


@pytest.mark.parametrize(
    ("history", "expected_ms"),
    [
        ([(Z, 1600)] * 3, 4 * 1600 + 100),
        ([(ZH, 1861)] * 9, 4 * 1860 + 110),
        ([(KZH, 1600)] * 3, 5600 + 100),
        ([(Z, 1600)] * 3 + [(ZH, 1600)], 3 * 1600 + 100),
        ([(Z, 1600)] * 3 + [6000, None, (Z, 1600)], 1600 + 300),
        ([(Z, 1600)] * 3 + [1000, None, None, (Z, 1600)], 5500),
        ([(Z, 1600)] * 3 + [4000, None, (Z, 1600), 1600, (Z, 1600), None], 2500),
        ([(Z, 1600)] * 3 + [None, (Z, 1600), None], 10),
        ([(Z, 1600)] * 2, 10),
    ],
)
def test_d6_d8_how_long_permission_lasts(history, expected_ms):
    assert hold_ms(*history) == expected_ms


def test_d3_after_expiry_green_too_needs_three_new_cycles():
    permission = Permission()
    for code in (Z, Z, Z, KZH):
        permission.accept(code, 1600)
    assert permission.step() == Y
    for _ in range(2):
        assert [permission.accept(Z, 1600) or permission.step() & G for _ in range(3)] == [0, 0, G]
        assert not [permission.step() for _ in range(700)][-1]


def elements(levels_mv, clipped=()):
    keying = Keying()
    lengths = ((keying.step(mv, n in clipped), keying.doubt) for n, mv in enumerate(levels_mv))
    return [element for element in lengths if element[0]]


def test_an_edge_lies_where_the_level_crosses_half_the_peak():
    assert elements([0, 2000] + [4000] * 10 + [0] * 9) == [(60, 0), (106, 0)]
    assert elements([0, 1999] + [4000] * 10 + [2000] + [0] * 9) == [(62, 0), (109, 0)]


def test_keying_starts_at_the_on_threshold_and_holds_to_the_off_one():
    assert elements([3019] * 20 + [0] * 9) == []
    assert [doubt for _, doubt in elements([3020] * 9 + [2230] * 20 + [0] * 9)] == [0, 0]
    assert [doubt for _, doubt in elements([3020] * 9 + [2229] * 20 + [0] * 9)] == [0, SLOW_EDGE]
    assert elements([2000] * 20 + [3020] * 9) == [(210, SLOW_EDGE)]


@pytest.mark.parametrize(("ticks", "doubt"), [(4, 0), (5, OVERLOAD), (9, OVERLOAD)])
def test_five_clipped_ticks_spoil_an_element(ticks, doubt):
    pulse = [4000] * 20 + [0] * 10
    clipped = [*range(4), *range(8, 8 + ticks), *range(26, 30)]
    assert [found for _, found in elements(pulse * 2, clipped)] == [0, doubt, 0, 0]


def test_a_length_stops_growing_at_30_s():
    assert elements([0] * 3100 + [4000] * 9) == [(29_996, 0)]


def test_d4_silence_is_1750_ms_of_gap_and_a_pulse_ends_it():
    decoder = Decoder(Events())
    for level_mv, ticks, silent in [(0, 175, False), (0, 1, True), (4000, 200, False)]:
        for _ in range(ticks):
            decoder.step(level_mv, 0, 1)
        assert decoder.silent is silent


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


def test_a_third_short_gap_spoils_the_cycle_at_once():
    assert verdicts([350, 120, 220, 120, 220, 120]) == [SPOILED]


def test_a_cycle_midway_between_the_types_is_read_as_the_shorter():
    cycles = Cycles(events := Events())
    for n, length_ms in enumerate((380, 150, 400, 800)):
        cycles.add(length_ms, n % 2 == 1, 0, 0b11)
    assert list(events.fields[1:5]) == [ZH | 6 << 3, 1730, 1500, 1700]


def test_every_pulse_and_gap_is_reported_with_its_length():
    run = Run(carrier([silence(0.1), envelope(300, 150, 200, 100)], 50), 50)
    measured = run.events("element")[1:]
    assert [row["name"] for row in measured] == ["pulse", "gap", "pulse"]
    assert [row["length_ms"] for row in measured] == pytest.approx([300, 150, 200], abs=4)


def test_d5_int_outlasts_the_front_contact_by_200_ms():
    run = Run(carrier(envelope(300, 500)))
    assert run.falls("Int")[0] - run.falls("PrFr")[0] == pytest.approx(0.2)


def test_s1_it_is_settled_once_it_has_earned_y_or_heard_silence_since_its_restart():
    coded = Run(carrier(repeated(PATTERNS[5, "Z"], 5.2)))
    assert list(coded.words & SETTLED != 0) == list(coded["Y"] == 1)
    quiet = Run(silence(4), changes=[(2, "Dir2", "Dir1")])
    assert list(np.flatnonzero(np.diff(quiet.words & SETTLED)) + 1) == [175, 200, 375]


def test_an_overload_of_the_reverse_input_is_named_too():
    overload = carrier(repeated(PATTERNS[5, "KZH"], 2), volts=9)
    overload[np.abs(overload) > 12.6] = 900
    run = Run(overload * 0, reverse=overload, on="Dir2", off="Dir1")
    assert "overload" in [row["reason"] for row in run.events("refused")]


WAVES = [mixer_wave(turns, 80, 80) for turns in (1, 2, 3)]


def test_r2_the_relay_closes_at_3020_mv_and_holds_at_2230():
    receiver = Receiver(0, 20)
    blocks = [array("H", [2048 + word for word in WAVES[0][40 * n :][:40:2]]) for n in range(4)]
    channel = [receiver.step(block, WAVES[0], 0) for block in blocks * 2][-1]
    states = []
    for level_mv in (0, 3019, 3020, 2230, 2229):
        receiver.scale = -(-level_mv * 4096 // channel)
        assert [receiver.step(block, WAVES[0], 0) for block in blocks] == [level_mv] * 4
        states.append(receiver.on)
    assert states == [False, False, True, True, False]


@pytest.mark.parametrize("carrier_number", range(3))
@pytest.mark.parametrize("sign", [1, -1])
def test_each_known_answer_must_be_right_to_one_percent(carrier_number, sign):
    expected = (2000, 3000, 4000)[carrier_number]
    for error, passes in ((expected // 100, True), (expected // 100 + 1, False)):
        test = FilterTest(WAVES, 20)
        answers = [2000] * 8 + [3000] * 8 + [4000] * 8
        answers[8 * carrier_number + 7] += sign * error
        test._receiver.step = lambda *_, answers=answers: answers.pop(0)
        failed = [step for step in range(24) if not test.step()]
        assert failed == ([] if passes else [8 * carrier_number + 7])


def test_the_filter_and_the_edge_window_start_empty():
    assert not any([*Receiver(0, 20)._taps, *Keying()._levels_mv])
