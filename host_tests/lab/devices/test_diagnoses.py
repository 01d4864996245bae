"""The words of the devices other than the ПДК: their present cause, and damaged events."""

from itertools import product

import pytest

from host_tests.lab.hardware.test_verdicts import monitored, said
from trackside.events import FIRST_DEVICE_KIND
from trackside_lab import api
from trackside_lab.devices import DEVICES
from trackside_lab.sim.descriptions import Event

LONG = pytest.mark.long
RESET = {"at_s": 2, "press": "a"}
CUT_HEAD = {"at_s": 2.8, "head": "b_inner", "head_v": 0}
TRAIN = {"at_s": 2.8, "train": "a", "axles": 4, "speed_kmh": 200}


def simulated(device, duration_s, *steps, **top):
    return api.simulate({"device": device, "duration_s": duration_s, "step": [*steps]} | top)


@pytest.mark.parametrize(
    ("change", "cause", "words"),
    [
        ({"level_v": 1.2}, None, "Clear: 420 Hz keyed at 8 Hz, 1.2"),
        ({"train": True, "shunt_leaves": 0.3}, "weak", "too weak: 0.21 V"),
        ({"level_v": 0}, "no-signal", "no signal"),
        pytest.param({"keying_hz": 12}, "wrong-rate", "not keyed at 8 Hz", marks=LONG),
        pytest.param({"keying_hz": 0}, "not-keyed", "steady", marks=LONG),
        pytest.param({"carrier_hz": 580}, "other-carrier", "not at 420 Hz", marks=LONG),
        pytest.param({"harmonic_v": 40}, "overload", "clips", marks=LONG),
        pytest.param({"supply_v": 12}, "channels", "low supply", marks=LONG),
    ],
)
def test_a_tonal_receivers_cause_and_level_are_the_present_ones(change, cause, words):
    trace = simulated("tonal", 2.8, {"at_s": 0, "level_v": 0.7}, {"at_s": 1.4, **change})
    assert (trace.cause, words in trace.verdict) == (cause, True), trace.verdict


def test_a_weak_level_that_changes_is_quoted_anew_and_an_earlier_cause_comes_second():
    steps = [{"at_s": 0, "keying_hz": 12}, {"at_s": 2.2, "keying_hz": 8, "level_v": 0.1}]
    bench = api.bench({"device": "tonal", "step": [{"at_s": 0, "level_v": 0.7}, *steps]})
    bench.run(3.3)
    bench.apply(level_v=0.25)
    bench.run(0.4)
    now, earlier = bench.trace.verdict.split(" Earlier")
    assert "too weak: 0.25 V" in now
    assert "wrong keying rate" in earlier
    bench.apply(level_v=0.7)
    bench.run(0.25)
    assert bench.trace.cause == "counting"


def test_a_head_is_named_only_while_it_is_faulty_and_the_totals_start_at_a_reset():
    bench = api.bench({"device": "axles", "step": [RESET, TRAIN, CUT_HEAD]})
    bench.run(3.2)
    assert bench.trace.cause == "line-fault"
    assert "the inner head at end B reads 0.0 V" in bench.trace.verdict
    bench.apply(mend="b_inner", set={"a:Permit": False})
    bench.run(0.1)
    assert (bench.trace.cause, "inner" in bench.trace.verdict) == ("mended", False)
    assert "but Permit is off at end A; axles counted: 4 in, 0 out" in bench.trace.verdict
    bench.apply(set={"a:Permit": True}, speed_kmh=0)
    bench.run(4)
    bench.apply(press="a")
    bench.run(1)
    assert bench.trace.verdict == "Clear; axles counted since the reset: 0 in, 0 out."
    assert bench.trace.cause is None


@LONG
@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([], "restart"),
        ([RESET, TRAIN], "axles-inside"),
        ([RESET, TRAIN | {"speed_kmh": 0.1}], "wheel-on-sensor"),
        ([RESET, TRAIN | {"speed_kmh": 30, "inner_swing": 0}], "one-head-only"),
        ([RESET, TRAIN | {"dip_v": 0.25}], "weak-head"),
        ([RESET, {"at_s": 2.8, "line": "cut"}], "link-down"),
        ([RESET, {"at_s": 2.8, "fail": "b:power"}], "channels"),
    ],
)
def test_a_sections_cause(steps, cause):
    assert simulated("axles", 4.5, *steps, section_m=1000).cause == cause


@pytest.mark.parametrize(
    ("board", "step", "cause"),
    [
        ("pico", {}, "track-free"),
        ("pico", {"set": {"Enable": False}}, "not-enabled"),
        ("pico", {"set": {"Occupied": True, "Train": True, "Neighbour": True}}, None),
        ("pico", {"set": {"Occupied": True}, "leak": "Z"}, "mixed-codes"),
        ("pico", {"set": {"Occupied": True, "AllowZ": True, "AllowZh": True}}, "unclear-inputs"),
        ("pico", {"fail": "main:power"}, "channels"),
        ("breadboard", {"set": {"Train": True}}, "train"),
        ("breadboard", {"set": {"Neighbour": True}}, "mixed-codes"),
        ("breadboard", {"at_s": 2.9, "set": {"AllowZ": True}}, "changing"),
    ],
)
def test_a_transmitters_cause(board, step, cause):
    assert simulated("coder", 3, {"at_s": 0} | step, board=board, protective=False).cause == cause


@LONG
@pytest.mark.parametrize(
    ("top", "step", "channel", "cause", "words"),
    [
        ({"device": "tonal"}, {"level_v": 0.7}, "main", None, "Clear: 420 Hz"),
        ({"device": "tonal"}, {"level_v": 0.2}, "main", "weak", "0.20 V"),
        ({"device": "coder", "protective": True}, {"set": {"Occupied": True}}, "main", None, "КЖ"),
        ({"device": "axles"}, {"head": "b_outer", "head_v": 0}, "b", "waiting", "disturbed"),
    ],
)
def test_a_monitor_that_comes_late_has_the_same_diagnosis(top, step, channel, cause, words):
    found, text = said(monitored(step, 3, channel, late_s=2, top=top)[0])[-1]
    assert (found, words in text) == (cause, True), text


@pytest.mark.parametrize("device", DEVICES)
def test_an_event_with_a_flipped_bit_is_described_and_never_raises(device):
    describe = DEVICES[device].describe
    for kind, subject, value in product(range(FIRST_DEVICE_KIND + 12), (0, 7, 1 << 20), (1, 99)):
        assert describe(Event(kind, subject, value, 0, 0), {})["text"]
    assert describe(Event(0, 0, 0, 0, 0), {}) == {"event": "unknown", "text": "a damaged event"}
