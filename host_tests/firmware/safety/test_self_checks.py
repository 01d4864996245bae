"""Each check finds its fault in its time, and lets its healthy neighbour pass."""

from array import array
from copy import deepcopy

import pytest

from host_tests.support.benches import faults, inside, pdk, stored_fault, until
from trackside.board import CLOCK_MASK, LATE
from trackside.channel import TICK_MASK
from trackside.safety import records

# Stored in flash, so these numbers are part of the format.
CAUSES = [
    "-",
    "no-samples",
    "samples-lost",
    "sample-rate",
    "adc-frozen",
    "adc-pinned",
    "known-answer",
    "table",
    "disagreement",
    "input-stuck",
    "read-back",
    "overrun",
    "exception",
    "watchdog",
    "record",
    "files",
    "device",
    "line",
]


@pytest.mark.parametrize("name", ["main", "standby"])
@pytest.mark.parametrize(
    ("failure", "cause", "found_s", "detail"),
    [
        ("adc-stopped", "no-samples", 0.01, 0),
        ("samples-lost", "samples-lost", 0.01, 0),
        ("adc-slow", "sample-rate", 0.51, 0),
        ("adc-fast", "sample-rate", 0.51, 0),
        ("adc-frozen", "adc-frozen", 0.05, 1),
        ("input-stuck-on:OnG", "input-stuck", 0.04, 1 << 8),
        ("input-stuck-on:Blk", "input-stuck", 0.03, 1 << 9),
        ("input-stuck-off:MPr", "input-stuck", 0.03, 1 << 10),
        ("output-stuck-on:Int", "read-back", 0.03, 1 << 5),
        ("output-stuck-on:ScFr", "read-back", 0.03, 1 << 8),
        ("output-stuck-off:Dk", "read-back", 0.03, 1 << 2),
        ("overrun", "overrun", 0.01, 0),
        ("exception", "exception", 0.01, 0),
        ("hang", "watchdog", 0.26, 0),
        ("files-damaged", "files", 0.01, 0),
    ],
)
def test_s2_s3_s8_a_fault_turns_its_channel_off_and_is_stored(
    name, failure, cause, found_s, detail
):
    bench = pdk((1, {"fail": f"{name}:{failure}"}))
    [(at_s, channel, found)] = faults(bench, 1.1 + found_s)
    assert (channel, found, at_s) == (name, cause, pytest.approx(1 + found_s))
    channel, other = inside(bench, name), inside(bench, "standby" if name == "main" else "main")
    assert stored_fault(bench, name) == CAUSES.index(cause) | detail << 8
    assert (channel.outputs, channel.board.pins, channel.board.armed) == (0, 0, True)
    assert channel.board.lamps == 1  # POWER
    assert other.outputs == 0b10_1000_0101  # both back contacts, DK and alive


def test_a_fault_turns_everything_off_before_it_is_stored():
    bench = pdk((1, {"fail": "main:exception"}))
    board = inside(bench).board
    calls = []
    for method in ("write", "store"):
        original = getattr(board, method)
        setattr(board, method, lambda *args, f=original: calls.append(args) or f(*args))
    until(bench, 1)
    calls.clear()
    until(bench, 3)
    assert calls[:2] == [(0, 1), ("latch", records.encode("latch", 12))]
    assert {call[0] for call in calls[2:]} == {0}


def disturbed(until_s, ticks=None, **defects):
    """Give the main these defects from 1 s, for some ticks or for good. Returns its faults."""
    bench = pdk()
    until(bench, 1)
    healthy = vars(inside(bench).board.defects).copy()
    vars(inside(bench).board.defects).update(defects)
    if ticks:
        until(bench, 1 + ticks / 100)
        vars(inside(bench).board.defects).update(healthy)
    return [cause for _, _, cause in faults(bench, until_s)]


@pytest.mark.parametrize(
    ("healthy", "faulty", "cause"),
    [
        ({"tick_us": 10_150}, {"tick_us": 10_151}, "sample-rate"),
        ({"tick_us": 9_850}, {"tick_us": 9_849}, "sample-rate"),
        ({"busy_us": 10_000}, {"busy_us": 10_001}, "overrun"),
        ({}, {"samples": LATE, "ticks": 1}, "overrun"),
        ({"inputs_high": 1 << 15, "ticks": 2}, {"inputs_high": 1 << 15, "ticks": 3}, "input-stuck"),
        ({"sensed_high": 1 << 3, "ticks": 1}, {"sensed_high": 1 << 3, "ticks": 2}, "read-back"),
        ({"sensed_low": 1 << 9, "ticks": 1}, {"sensed_low": 1 << 9, "ticks": 2}, "read-back"),
        ({"sensed_high": 1 << 10}, {"sensed_high": 1 << 4}, "read-back"),
        *(
            (
                {"held_counts": {lane: n}, "ticks": most},
                {"held_counts": {lane: n}, "ticks": most + 1},
                cause,
            )
            for lane, n, most, cause in [
                (0, 97, 4, "adc-frozen"),
                (1, 3998, 4, "adc-frozen"),
                (0, 96, 199, "adc-pinned"),
                (1, 3999, 199, "adc-pinned"),
            ]
        ),
    ],
)
def test_each_limit_from_both_sides(healthy, faulty, cause):
    until_s = 1.6 if "tick_us" in faulty else 1.2 + faulty.get("ticks", 0) / 100
    assert disturbed(until_s, **healthy) == []
    assert disturbed(until_s, **faulty) == [cause]


def test_short_disturbances_do_not_add_up():
    bench = pdk()
    defects = inside(bench).board.defects
    for tick in range(100, 160):
        until(bench, tick / 100)
        # A different input each tick, as when contacts move between the two reads.
        defects.inputs_high = 1 << 12 + tick % 2 if tick < 130 else (tick % 3 > 0) << 12
        defects.sensed_high = tick % 2 << 3
        defects.held_counts = {0: 2048} if tick % 5 else {}
    assert faults(bench, 1.6) == []


def test_an_input_in_doubt_keeps_its_last_sound_value():
    bench = pdk((1, {"fail": "main:input-stuck-on:Blk"}), (1, {"set": {"OnG": False}}))
    inside(bench, "standby").board.defects.inputs_low = 0
    until(bench, 1)
    inside(bench).board.defects.inputs_low = 1 << 10
    before = inside(bench).firmware.supervisor.inputs.word
    until(bench, 1.02)
    assert inside(bench).firmware.supervisor.inputs.word == before & ~(1 << 8)


def test_a_switch_has_120_ms_to_settle():
    for phase in range(4):
        # The standby's back contacts are commanded on five ticks after the main loses power.
        fail_s = 1 + phase / 100
        bench = pdk((fail_s, {"fail": "main:power"}))
        inside(bench, "standby").board.defects.sensed_low = 1 << 7
        [(at_s, _, _)] = faults(bench, fail_s + 0.35)
        commanded_s = bench.trace.events("drive")[1]["t"]
        assert round(at_s - commanded_s, 2) == 0.13


@pytest.mark.parametrize("level_v", [0, 100])
def test_a_quiet_track_and_an_overload_are_no_adc_fault(level_v):
    bench = pdk((0, {"pattern_ms": [900, 100], "level_v": level_v, "carrier_hz": 24}))
    assert faults(bench, 2) == []


def test_an_overload_reaches_the_device_lane_by_lane():
    bench = pdk((0, {"pattern_ms": [900, 1], "level_v": 20, "input": "ScIn"}))
    until(bench, 0.72)
    clipped = inside(bench).firmware.supervisor.lanes.clipped
    until(bench, 0.73)
    assert clipped | inside(bench).firmware.supervisor.lanes.clipped == 1 << 26
    assert not until(bench, 0.9).times("ScFr", 1)


@pytest.mark.parametrize("carrier", range(3))
@pytest.mark.parametrize(
    ("percent", "causes"), [(100, []), (102, ["known-answer"]), (98, ["known-answer"])]
)
def test_s3_wrong_arithmetic_is_found_before_any_output(carrier, percent, causes):
    bench = pdk()
    until(bench, 0.01)
    twins = inside(bench).firmware.twins
    wave = twins.device.tables[carrier]
    wave[:] = array("i", [word * percent // 100 for word in wave])
    twins.test_table = lambda: 0
    assert [cause for _, _, cause in faults(bench, 0.7)] == causes
    assert bool(bench.trace.times("DkMain", 1)) != bool(causes)


def test_the_known_answer_test_goes_on_while_working():
    bench = pdk((1, {"fail": "main:wrong-tables"}))
    [(at_s, _, cause)] = faults(bench, 1.7)
    assert (cause, at_s > 1) == ("known-answer", True)


@pytest.mark.parametrize(("from_s", "within_s"), [(0.01, 0.15), (0.7, 1)])
def test_a_flipped_bit_in_any_table_of_either_copy_is_found(from_s, within_s):
    sound = pdk((0, {"fail": "standby:power"}))
    until(sound, from_s)
    tables = len(inside(sound).firmware.twins.device.tables)
    assert tables >= 4  # three carriers' waves, and the codes
    for index in range(2 * tables):
        bench = deepcopy(sound)
        inside(bench).firmware.twins.tables[index][-1] ^= 1
        assert [cause for _, _, cause in faults(bench, from_s + within_s)] == ["table"]
        assert stored_fault(bench) == 7 | index << 8


@pytest.mark.parametrize("copy", ["device", "_twin"])
def test_one_copy_alone_cannot_raise_y(copy):
    bench = pdk()
    until(bench, 1)
    device = getattr(inside(bench).firmware.twins, copy)
    device.step = lambda *given, step=device.step: step(*given) | 1 << 3
    assert faults(bench, 1.1) == [(1.01, "main", "disagreement")]
    assert stored_fault(bench) == 8 | 1 << 3 << 8
    assert not bench.trace.times("Y", 1)


@pytest.mark.parametrize("flipped", [{"fault": 0}, {"tripped": False}])
def test_a_flipped_bit_cannot_end_the_protective_state(flipped):
    bench = pdk((0.7, {"fail": "main:exception"}))
    until(bench, 0.8)
    vars(inside(bench).firmware.supervisor.latch).update(flipped)
    assert until(bench, 1.6).times("DkMain", 1) == [0.61]


def test_the_counters_wrap_without_a_fault():
    bench = pdk((0, {"code": "KZH"}))
    for channel in (inside(bench), inside(bench, "standby")):
        channel.board._clock_us = CLOCK_MASK - 1_234_567
    until(bench, 0.01)
    inside(bench).firmware.ticks = TICK_MASK - 100
    inside(bench).firmware.supervisor.pacing.restart()
    inside(bench).firmware.events.count = 0xFFFE
    assert faults(bench, 3) == []
    assert (inside(bench).firmware.ticks, inside(bench).firmware.events.count < 9) == (198, True)
