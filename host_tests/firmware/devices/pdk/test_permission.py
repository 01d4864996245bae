"""The state machine against its table in docs/reference/pdk.md, and each time from both sides."""

import re
from pathlib import Path

import pytest

from host_tests.firmware.devices.pdk.exact import KPT7_ONLY, Heard, Log
from host_tests.firmware.devices.pdk.table import KZH, PATTERNS, ZH, Z
from trackside.devices.pdk import permission
from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.decoder import Decoder
from trackside.devices.pdk.tuning import Tuning
from trackside_lab.devices.pdk.explain import FINDINGS

LEADS_TO = {
    "occupied": [],
    "suspect": [permission.NO_CYCLE],
    "yellow": [permission.THREE_KZH],
    "green": [permission.THREE_CLEAR],
}
OUTPUTS = {"occupied": 0, "suspect": 0, "yellow": t.Y, "green": t.Y | t.G}


def test_the_manuals_table_is_the_firmwares():
    page = (Path(__file__).parents[4] / "docs/reference/pdk.md").read_text("utf-8")
    lines = re.search(r"^\| Finding \|.*?\n\n", page, re.M | re.S)[0].strip().splitlines()
    head, _, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines)
    numbers = {name: finding for finding, (name, _) in FINDINGS.items()}
    assert (head[2:], [row[0] for row in rows]) == (list(LEADS_TO), list(numbers))
    for name, _, *cells in rows:
        for state, cell in zip(LEADS_TO, cells, strict=True):
            machine = permission.Permission(log := Log())
            for finding in [*LEADS_TO[state], numbers[name]]:
                machine.take(finding)
            changes = [change[1:] for change in log.changes()[len(LEADS_TO[state]) :]]
            assert changes == ([(cell, name)] if cell else [])
            assert machine.outputs == OUTPUTS[cell or state]


GREEN = (4900, "green", "three-clear")
YELLOW = (4900, "yellow", "three-kzh")


@pytest.mark.parametrize(
    ("lengths_ms", "changes"),
    [
        # A pause of 1060 ms ends the permission, and 1850 ms is silence.
        ((*Z * 3, 350, 990, *Z, 100), [GREEN]),
        ((*Z * 3, 350, 1000, 100), [GREEN, (6220, "suspect", "pause")]),
        (
            (*KZH * 3, 230, 1900),
            [YELLOW, (6100, "suspect", "pause"), (6890, "occupied", "silence")],
        ),
        # A steady carrier has 2095 ms from the end of the pulse before.
        ((*Z * 3, 1600), [GREEN, (6330, "suspect", "steady-carrier")]),
        ((*Z * 3, 350, 120, 2100), [GREEN, (7250, "suspect", "steady-carrier")]),
        ((2200,), [(2100, "suspect", "steady-carrier")]),
        # One disturbance is up to three elements within 1060 ms, or two within a cycle.
        ((*Z * 3, 100, 100, 150, *Z[1:], *Z * 2, 100), [GREEN]),
        ((*Z * 3, 100, 80, 100, 80, 100), [GREEN, (5260, "suspect", "no-cycle")]),
        # Chatter is three glitches, over 150 ms and up to 925 ms apart. It leaves a red signal be.
        ((*Z * 3, 100, 20, 140, 20, 70, *Z[1:], *Z, 100), [GREEN]),
        ((*Z * 3, 100, 20, 140, 20, 140, 20, 100), [GREEN, (5250, "suspect", "chatter")]),
        ((*Z * 3, 100, 20, 900, 20, 140, 20, 100), [GREEN, (6010, "suspect", "chatter")]),
        ((*Z * 3, 100, 20, 910, 20, 140, 20, 100), [GREEN]),
        ((20, 200, 20, 200, 20, 340, *Z * 4, 100), [(800 + 4900, "green", "three-clear")]),
        ((*Z * 3, 480, 80, 490, 120, 100), [GREEN]),
        ((*Z * 3, 480, 80, 500, 120, 100), [GREEN, (5960, "suspect", "no-cycle")]),
        ((*Z * 3, 1000, 950, 100), [GREEN]),
        ((*Z * 3, 1000, 960, 100), [GREEN, (6860, "suspect", "no-cycle")]),
        (
            (*Z * 3, 350, 120, 1700, 120, 350, 120, 220, 120, 220, 570, 100),
            [GREEN, (8480, "suspect", "no-cycle")],
        ),
        # Valid cycles that are never alike last for three cycles.
        (
            (*KZH * 3, *(170, 630) * 2, *KZH, *(170, 630) * 2, *KZH),
            [YELLOW, (9610, "suspect", "drift")],
        ),
        # Exactly two clean cycles between disturbances are enough.
        ((*KZH * 3, *(400, 400, *KZH * 2) * 3, 100), [YELLOW]),
        # A КПТ-7's З has a cycle and a half of a КПТ-5's Ж in it.
        ((*Z * 3, *PATTERNS[7, "Z"] * 3), [GREEN, (8620, "suspect", "no-cycle")]),
        # КЖ ends green after a cycle and a half, and three cycles of Ж bring it back.
        (
            (*Z * 3, *KZH * 2, *ZH * 3, 100),
            [GREEN, (6500, "yellow", "no-clear-code"), (12900, "green", "three-clear")],
        ),
        ((*Z * 3, *ZH, *Z, *ZH, *Z, *ZH, 100), [GREEN]),
        # Green falls two cycles after its last, even if КЖ is slow to settle.
        ((*Z * 3, *(170, 630) * 2, *KZH * 2, 100), [GREEN, (8010, "yellow", "no-clear-code")]),
        # Three cycles count only from a first pulse. One that is split in three costs a cycle.
        ((*Z[2:], *Z * 3, 100), [(1130 + 4900, "green", "three-clear")]),
        ((100, 100, 150, *Z[1:], *Z * 3, 100), [(1600 + 4900, "green", "three-clear")]),
        # After a fall with no silence, nothing from before it counts, and it takes a fifth cycle.
        (
            (*KZH * 3, 230, 1200, *KZH * 5),
            [YELLOW, (6100, "suspect", "pause"), (13530, "yellow", "five-kzh")],
        ),
        (
            (*Z * 3, 350, 1200, *ZH * 5),
            [GREEN, (6220, "suspect", "pause"), (13350, "green", "five-clear")],
        ),
    ],
)
def test_when_each_finding_is_made(lengths_ms, changes):
    assert Heard(*lengths_ms).changes == changes


def test_pulses_that_make_no_cycle_in_two_cycles_time_are_suspect():
    assert Heard(1500, 200, 350, 120, 600, 790, 350, 120, 600).changes[0][1:] == (
        "suspect",
        "no-cycle",
    )
    assert Heard(350, 1900, *Z * 3, 100).changes == [(2250 + 4900, "green", "three-clear")]


def test_the_code_clears_after_a_lapse_of_any_length():
    heard = Heard(*(900, 900) * 18, *Z * 5)
    assert heard.changes[-1] == (18 * 1800 + 7190, "green", "five-clear")


def test_one_disturbance_from_silence_that_takes_two_cycles_time_is_suspect():
    heard = Heard(1950, 120, 240, 890, 350, 120, 240, 200, types=KPT7_ONLY)
    assert heard.changes == [(3930, "suspect", "no-cycle")]


@pytest.mark.parametrize("first", range(5))
def test_d6_two_clean_cycles_between_disturbances_are_enough_wherever_they_begin(first):
    lengths_ms = list(Z * 8)
    for spoiled in (18 + first, 18 + first + 13):
        lengths_ms[spoiled] += 200
    assert Heard(*lengths_ms, 100).changes == [GREEN]


def test_d3_a_kpt7s_kzh_permits_only_yellow():
    heard = Heard(*PATTERNS[7, "KZH"] * 3, 100, types=KPT7_ONLY)
    assert (heard.moves_ms(t.Y), heard.moves_ms(t.G)) == ([5680], [])


def test_a_doubted_pulse_is_one_disturbance_and_starts_the_count_again():
    assert Heard(*Z * 6, clipped_ms=range(4900, 5100)).changes == [GREEN]
    assert Heard(*Z * 5, clipped_ms=range(100, 300)).changes == [(6500, "green", "three-clear")]


def test_d2_a_run_that_began_before_a_fall_does_not_count_from_its_start():
    changes = Heard(*Z * 3, 350, 120, 1700, 120, *Z * 6).changes
    assert changes[1:] == [(8480, "suspect", "no-cycle"), (15660, "green", "five-clear")]


def test_d11_a_restart_forgets_everything():
    heard = Heard(*Z * 7, 100, restart_at_ms=6000)
    assert heard.changes == [GREEN, (6000, "occupied", "restart"), (11300, "green", "three-clear")]
    assert Heard(300, 3000, restart_at_ms=200).moves_ms(t.INT) == [80, 200, 270, 550]


def test_d5_int_closes_with_a_pulse_and_opens_240_ms_after_it():
    assert Heard(300, 900).moves_ms(t.INT) == [80, 550]


def test_d4_int_gives_a_carrier_1450_ms_from_the_end_of_the_pulse_before():
    assert Heard(2500, 900).moves_ms(t.INT) == [80, 1390]
    assert Heard(*Z * 3, 1200, 500).moves_ms(t.INT)[-4:] == [4880, 5690, 6080, 6190]


def test_the_times_follow_a_slow_table():
    slow = {"kpt7": {"cycle_ms": [1760, 6000], "KZH": [[160, 340], [570, 2500]]}}
    heard = Heard(*Z * 3, 350, 5100, tuning=slow)
    assert heard.changes[1:] == [(7790, "suspect", "pause"), (10160, "occupied", "silence")]
    assert heard.moves_ms(t.INT)[-1] == 7790 - 820
    assert Heard(4000, tuning=slow).changes == [(3800, "suspect", "steady-carrier")]


def test_glitches_as_far_apart_as_the_tables_longest_gap_are_chatter():
    tuning = {"kpt7": {"KZH": [[160, 340], [570, 930]]}}
    heard = Heard(*Z * 3, 100, 20, 910, 20, 140, 20, 100, tuning=tuning)
    assert heard.changes == [GREEN, (6020, "suspect", "chatter")]


def test_silence_is_reported_1850_ms_after_a_start():
    assert [row["at_ms"] for row in Heard(0, 2000, 100, 100).log.rows("silence")] == [1350]


@pytest.mark.parametrize(("top_mv", "closes"), [(3618, True), (3617, False)])
def test_r8_int_closes_only_for_a_pulse_that_stands_a_swing_above_the_floor(top_mv, closes):
    decoder = Decoder(Tuning({}))
    words = [decoder.step(level_mv, False) for level_mv in [1500] * 150 + [top_mv] * 20]
    assert bool(words[-1] & t.INT) == closes


def test_an_edge_that_follows_another_at_once_loses_neither():
    decoder = Decoder(Tuning({}), log := Log())
    decoder.restart(KPT7_ONLY)
    for length_ms, is_gap in ((300, False), (630, True)) * 2:
        decoder._end_element(length_ms, is_gap)
    for _ in range(3):
        decoder.step(0, False)
    assert [row["code"] for row in log.rows("cycle")] == ["KZH"]


def test_the_decoder_returns_only_the_three_bits_of_its_interface():
    assert set(Heard(*Z * 4).words) == {0, t.INT, t.Y | t.G, t.Y | t.G | t.INT}
