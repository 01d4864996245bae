"""Each check finds its fault in its time, and lets its healthy neighbour pass."""

from array import array

import pytest

from host_tests.firmware.installation import Installation, stored_fault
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
        ("input-stuck-on:OnG", "input-stuck", 0.03, 1 << 8),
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
    site = Installation((1, {"fail": f"{name}:{failure}"}))
    [(at_s, channel, found)] = site.faults(1.1 + found_s)
    assert (channel, found, at_s) == (name, cause, pytest.approx(1 + found_s))
    channel, other = (site.main, site.standby) if name == "main" else (site.standby, site.main)
    assert stored_fault(channel) == CAUSES.index(cause) | detail << 8
    assert (channel.outputs, channel.board.pins, channel.board.armed) == (0, 0, True)
    assert site.lamps(1.1 + found_s, channel) == {"POWER"}
    assert other.outputs == 0b10_1000_0101  # both back contacts, DK and alive


def test_a_fault_turns_everything_off_before_it_is_stored():
    site = Installation((1, {"fail": "main:exception"}))
    board = site.main.board
    calls = []
    for method in ("write", "store"):
        original = getattr(board, method)
        setattr(board, method, lambda *args, f=original: calls.append(args) or f(*args))
    site.run(1)
    calls.clear()
    site.run(3)
    assert calls[:2] == [(0, 1), ("latch", records.encode("latch", 12))]
    assert {call[0] for call in calls[2:]} == {0}


def disturbed(until_s, ticks=None, **defects):
    """Give the main these defects from 1 s, for some ticks or for good. Returns its faults."""
    site = Installation()
    site.run(1)
    healthy = vars(site.main.board.defects).copy()
    vars(site.main.board.defects).update(defects)
    if ticks:
        site.run(1 + ticks / 100)
        vars(site.main.board.defects).update(healthy)
    return [cause for _, _, cause in site.faults(until_s)]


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
                (0, 25, 4, "adc-frozen"),
                (1, 4070, 4, "adc-frozen"),
                (0, 24, 9, "adc-pinned"),
                (1, 4071, 9, "adc-pinned"),
            ]
        ),
    ],
)
def test_each_limit_from_both_sides(healthy, faulty, cause):
    until_s = 1.6 if "tick_us" in faulty else 1.2
    assert disturbed(until_s, **healthy) == []
    assert disturbed(until_s, **faulty) == [cause]


def test_short_disturbances_do_not_add_up():
    site = Installation()
    defects = site.main.board.defects
    for tick in range(100, 160):
        site.run(tick / 100)
        # A different input each tick, as when contacts move between the two reads.
        defects.inputs_high = 1 << 12 + tick % 2 if tick < 130 else (tick % 3 > 0) << 12
        defects.sensed_high = tick % 2 << 3
        defects.held_counts = {0: 2048} if tick % 5 else {}
    assert site.faults(1.6) == []


def test_an_input_in_doubt_keeps_its_last_sound_value():
    site = Installation((1, {"fail": "main:input-stuck-on:Blk"}), (1, {"set": {"OnG": False}}))
    site.standby.board.defects.inputs_low = 0
    site.run(1)
    site.main.board.defects.inputs_low = 1 << 10
    before = site.main.firmware.supervisor.inputs.word
    site.run(1.02)
    assert site.main.firmware.supervisor.inputs.word == before & ~(1 << 8)


def test_an_output_has_100_ms_to_settle_and_is_judged_within_220():
    for phase in range(10):
        # The standby's back contacts are commanded on five ticks after the main loses power.
        fail_s = 1 + phase / 100
        site = Installation((fail_s, {"fail": "main:power"}))
        site.standby.board.defects.sensed_low = 1 << 7
        [(at_s, _, _)] = site.faults(fail_s + 0.35)
        commanded_s = site.simulation.trace.events("drive")[1]["t"]
        assert 0.12 <= round(at_s - commanded_s, 2) <= 0.22


@pytest.mark.parametrize("level_v", [0, 100])
def test_a_quiet_track_and_an_overload_are_no_adc_fault(level_v):
    site = Installation((0, {"pattern_ms": [900, 100], "level_v": level_v, "carrier_hz": 24}))
    assert site.faults(2) == []


def test_an_overload_reaches_the_device_lane_by_lane():
    site = Installation((0, {"pattern_ms": [900, 1], "level_v": 20, "input": "ScIn"}))
    site.run(0.72)
    clipped = site.main.firmware.supervisor.lanes.clipped
    site.run(0.73)
    assert clipped | site.main.firmware.supervisor.lanes.clipped == 1 << 26
    assert not site.run(0.9).times("ScFr", 1)


@pytest.mark.parametrize("carrier", range(3))
@pytest.mark.parametrize(
    ("percent", "faults"), [(100, []), (102, ["known-answer"]), (98, ["known-answer"])]
)
def test_s3_wrong_arithmetic_is_found_before_any_output(carrier, percent, faults):
    site = Installation()
    site.run(0.01)
    twins = site.main.firmware.twins
    wave = twins.device.tables[carrier]
    wave[:] = array("i", [word * percent // 100 for word in wave])
    twins.test_table = lambda: 0
    assert [cause for _, _, cause in site.faults(0.7)] == faults
    assert bool(site.simulation.trace.times("DkMain", 1)) != bool(faults)


def test_the_known_answer_test_goes_on_while_working():
    site = Installation((1, {"fail": "main:wrong-tables"}))
    [(at_s, _, cause)] = site.faults(1.7)
    assert (cause, at_s > 1) == ("known-answer", True)


@pytest.mark.parametrize("index", range(8))
@pytest.mark.parametrize(("from_s", "within_s"), [(0.01, 0.08), (0.7, 0.64)])
def test_a_flipped_bit_in_any_table_of_either_copy_is_found(index, from_s, within_s):
    site = Installation()
    site.run(from_s)
    site.main.firmware.twins.tables[index][-1] ^= 1
    assert [cause for _, _, cause in site.faults(from_s + within_s)] == ["table"]
    assert stored_fault(site.main) == 7 | index << 8


@pytest.mark.parametrize("copy", ["device", "_twin"])
def test_a_flipped_bit_cannot_raise_y(copy):
    site = Installation()
    site.run(1)
    permission = getattr(site.main.firmware.twins, copy)._decoder._permission
    permission._hold_ms = 5000
    permission._earned ^= 1 << 3
    assert site.faults(1.1) == [(1.01, "main", "disagreement")]
    assert stored_fault(site.main) == 8 | 1 << 3 << 8
    assert not site.simulation.trace.times("Y", 1)


@pytest.mark.parametrize("flipped", [{"fault": 0}, {"tripped": False}])
def test_a_flipped_bit_cannot_end_the_protective_state(flipped):
    site = Installation((0.7, {"fail": "main:exception"}))
    site.run(0.8)
    vars(site.main.firmware.supervisor.latch).update(flipped)
    assert site.run(1.6).times("DkMain", 1) == [0.62]


def test_the_counters_wrap_without_a_fault():
    site = Installation((0, {"code": "KZH"}))
    for channel in (site.main, site.standby):
        channel.board._clock_us = CLOCK_MASK - 1_234_567
    site.run(0.01)
    site.main.firmware.ticks = TICK_MASK - 100
    site.main.firmware.events.count = 0xFFFE
    assert site.faults(3) == []
    assert (site.main.firmware.ticks, site.main.firmware.events.count < 9) == (198, True)
