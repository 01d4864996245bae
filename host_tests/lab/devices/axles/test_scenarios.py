"""Whole sections from power-on: both channels, their output stages and the line."""

import pytest

from trackside.safety import records
from trackside_dev.evidence.devices.axles import soak_wheels
from trackside_lab.config.profiles import load_profile
from trackside_lab.config.schema import Options
from trackside_lab.devices.axles.device import DEVICE
from trackside_lab.errors import TracksideError
from trackside_lab.runs.run import run_scenario
from trackside_lab.runs.scenario import load_scenario

RESET = {"at_s": 2, "press": "a"}


def staged(duration_s, *steps, **keys):
    return load_scenario({"device": "axles", "duration_s": duration_s, "step": [*steps]} | keys)


def run(duration_s, *steps, **keys):
    return run_scenario(staged(duration_s, RESET, *steps, **keys))


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("axles-train", "Clear; axles counted: 48 in, 48 out."),
        ("axles-setting-back", "Clear; axles counted: 2 in, 2 out."),
        ("axles-wagon-left", "Occupied; axles counted: 12 in, 8 out."),
        (
            "axles-small-wheels",
            "Disturbed: at end A, a head dipped too little to count a wheel "
            "(a small wheel, a weak head, or noise). A reset is needed; "
            "axles counted: 4 in, 4 out.",
        ),
        ("axles-line-cut", "Clear; axles counted: 8 in, 8 out."),
        ("axles-head-fault", "Clear; axles counted: 0 in, 0 out."),
    ],
)
def test_a2_the_shipped_scenarios_end_as_described_and_the_lamps_agree(name, verdict):
    trace = run_scenario(load_scenario(name))
    assert trace.verdict == verdict
    for end in "ab":
        green = trace.changes(f"green_{end}")
        assert trace.changes(f"red_{end}")[1:] == [(at_s, 1 - on) for at_s, on in green]
        relay = trace.changes(f"clear_{end}")
        for (lamp_s, lit), (relay_s, up) in zip(green, relay, strict=True):
            assert lit == up
            assert 0 <= relay_s - lamp_s < 0.025


def test_a8_the_near_relay_drops_within_30_ms_at_any_phase():
    arrivals_s = [3 + 1.5033 * n for n in range(7)]
    steps = []
    for at_s in arrivals_s:
        steps += [{"at_s": at_s, "train": "a", "axles": 1, "speed_kmh": 20}]
        steps += [{"at_s": at_s + 0.03, "speed_kmh": -20}]
    trace = run(13, *steps)
    for end, within_s in (("a", 0.03), ("b", 0.6)):
        for at_s, drop_s in zip(arrivals_s, trace.times(f"clear_{end}", 0), strict=True):
            assert 0 < drop_s - at_s <= within_s


def test_a_wagon_that_is_uncoupled_on_arrival_stays_just_inside():
    trace = run(4.5, {"at_s": 3, "train": "a", "uncouple": 4, "speed_kmh": 200}, section_m=30)
    assert trace.verdict == "Occupied; axles counted: 8 in, 4 out."


def test_a8_bytes_that_came_during_a_start_do_not_delay_later_frames():
    scenario = staged(2.3, {"at_s": 1.2, "repair": "a"})
    run_scenario(scenario)
    assert len(scenario.simulation.installation.channels["a"].board.line_in) <= 1


@pytest.mark.parametrize(
    "fault",
    [
        {"line": "cut-a-to-b"},
        {"line": "cut-b-to-a"},
        {"line": "looped"},
        {"line_errors": 0.5},
        {"line_delay_s": 2},
    ],
)
def test_a7_a8_both_relays_drop_within_1500_ms_of_losing_the_line(fault):
    trace = run(5.5, {"at_s": 3} | fault)
    for end in "ab":
        (_, _), (drop_s, _) = trace.changes(f"clear_{end}")
        assert 3 < drop_s <= 4.5
    assert trace.verdict.startswith("Not clear: the link is down")


@pytest.mark.parametrize("failure", ["samples-lost", "adc-frozen"])
def test_a4_a_failed_evaluator_shows_red_and_ignores_the_reset(failure):
    presses = {"at_s": 6, "press": "b"}, {"at_s": 6, "press": "a"}
    trace = run(7.5, {"at_s": 3, "fail": f"b:{failure}"}, {"at_s": 4, "repair": "b"}, *presses)
    assert trace.states["b"][-1][1] == "protective"
    assert trace.times("clear_b", 0)[0] <= 3.06
    for end in "ab":
        assert [value for _, value in trace.changes(f"clear_{end}")] == [1, 0]
        assert trace.value(f"red_{end}", 7.5)
    assert trace.verdict.startswith("Failed: end B does not work (fault: ")


@pytest.mark.parametrize("upset", [{"fail": "b:reset"}, {"supply_v": 8.5}])
def test_a6_a_restart_or_a_low_supply_leaves_the_section_disturbed(upset):
    trace = run(7, {"at_s": 3} | upset, {"at_s": 3.3, "supply_v": 16})
    assert not trace.value("clear_a", 7) + trace.value("clear_b", 7)
    assert trace.value("link_a", 7)
    assert "started afresh" in trace.verdict


def test_a3_the_number_of_resets_is_in_flash_and_outlives_a_power_cut():
    cut = {"at_s": 3, "power": False}, {"at_s": 3.5, "power": True}
    scenario = staged(6.5, RESET, *cut, {"at_s": 5.5, "press": "b"})
    trace = run_scenario(scenario)
    assert [row["resets"] for row in trace.events("reset")] == [1, 1, 2, 2]
    for channel in scenario.simulation.installation.channels.values():
        assert records.decode(records.COUNTER, channel.board.flash[records.COUNTER]) == 2


def test_a1_a5_a_short_soak_miscounts_nothing():
    result = soak_wheels(seed=99, axles=800)
    assert result.totals["axles"] >= 800
    assert result.totals["wheels that turned back"] > 20
    assert result.failures == []


@pytest.mark.parametrize(
    ("step", "problem"),
    [
        ({"axles": 4}, "axles needs train"),
        ({"speed_kmh": 4}, "needs a train in an earlier step"),
        ({"head_v": 0}, "head_v needs head"),
        ({"head": "a_outer"}, "head_v is needed"),
        ({"train": "c"}, "unknown train 'c'"),
        ({"line": "dead"}, "unknown line 'dead'"),
        ({"sensor": "a"}, "sensor needs one of outer_swing"),
        ({"dip_v": 1}, "dip_v needs train"),
        ({"train": "a", "dip_mm": []}, "dip_mm needs at least one value"),
        ({"train": "a", "dip_shape": ["square", "oval"]}, "oval"),
        ({"train": "a", "uncouple": 9}, "uncouple must be a number from 1 to 8"),
        ({"spike_ms": 1}, "spike_ms needs spike"),
        ({"inner_swing": -1}, "inner_swing must be a number from 0 to 2"),
    ],
)
def test_a_wrong_step_is_refused_by_name(step, problem):
    with pytest.raises(TracksideError, match=problem):
        staged(1, {"at_s": 0} | step)


def test_a7_a_build_fixes_the_end_and_the_section():
    def built(**options):
        chosen = Options(options, flags=True).read(DEVICE.build_options)
        return DEVICE.configure(chosen, load_profile("pico", "axles")).settings

    assert built(end="B", section="511") == {"end": "b", "section": 511, "lone_pulses": 2}
    with pytest.raises(TracksideError, match="--section must be a number from 1 to 511"):
        built(section="512")


def test_a8_a_late_frame_does_not_lift_a_relay_that_has_dropped_over_a_train():
    steps = [{"at_s": 2, "press": "b"}, {"at_s": 3.145, "train": "b"}]
    trace = run_scenario(staged(4.6, *steps, {"at_s": 3.249, "line_delay_s": 1.06}))
    assert [up for _, up in trace.changes("clear_a")] == [1, 0]
