"""Why the signal shows what it does: the cause, and its words."""

from dataclasses import replace

import pytest

from trackside_lab import api
from trackside_lab.devices.pdk.device import DEVICE
from trackside_lab.panel.session import BenchSession
from trackside_lab.runs.run import run_scenario
from trackside_lab.runs.scenario import load_scenario

CLEAR = ({"code": "Z"}, 6.9)
Z = [350, 120, 220, 120, 220, 570]
TO_50_HZ = {"set": {"F25": 0, "F50": 1}}
POWER_CYCLE = ({"power": False}, 0.1), ({"power": True}, 3)
long = pytest.mark.long


def told(story, **top):
    bench = api.bench(**top)
    for step, seconds in story:
        bench.apply(**step)
        bench.run(seconds)
    return bench.trace


def case(story, cause, words, *marks):
    return pytest.param(story, cause, words, marks=marks, id=words[:40])


@pytest.mark.parametrize(
    ("story", "cause", "words"),
    [
        case([({}, 1)], "no-signal", "Red: no signal at 25 Hz."),
        case([({"code": "Z"}, 1.5)], "counting", "Red: there are pulses, but no complete cycle."),
        case([({"code": "Z"}, 4)], "counting", "КПТ-5, but not yet three valid cycles in a row."),
        case([CLEAR], None, "Green: З from a КПТ-5."),
        case([({"code": "Z", "input": "ScIn"}, 2)], "no-signal", "the direction does not select"),
        case([({"pattern_ms": [40, 60], "level_v": 9}, 2)], "interference", "there are blips"),
        case([({"code": "Z", "level_v": 20}, 2)], "overload", "clips. The strongest tone is at 25"),
        case([({"code": "Z", "hum_v": 21}, 2)], "overload", "The strongest tone is at 50 Hz"),
        case([({"code": "Z", "residual_v": 2.6}, 3)], "gaps-filled", "Red: 2.6 V is left in the"),
        case([({"code": "Z", "level_v": 1.8, "steady_v": 2}, 3)], "gaps-filled", "a weak code"),
        case([({"code": "Z", "carrier_hz": 34}, 3)], "other-carrier", "is at 34 Hz (4.0 V)"),
        case([({"code": "Z", "kpt": "kpt7", "filter_hz": 6}, 6)], "other-type", "jumpers are"),
        case([({"pattern_ms": [300, 2200]}, 7)], "timing", "a pulse or gap lasts about 2"),
        case([({"pattern_ms": [*Z, 280, 190, *Z[2:]]}, 7)], "timing", "but the lengths drift"),
        case([({"code": "Z", "noise_v": 12}, 3)], "interference", "drowns the code, if there is"),
        case([({"steady_v": 5}, 3)], "steady-carrier", "Red: the carrier is steady, not keyed."),
        case([({"steady_v": 1}, 2)], "no-signal", "a steady 1.0 V of carrier is left"),
        case(
            [({"code": "Z", "impulse_v": 15, "impulse_every_s": 0.9}, 5)],
            "interference",
            "impulses break into the code (5 in",
        ),
        case([({"hum_v": 5}, 2)], "no-signal", "at 25 Hz; there is 5.0 V at 50 Hz."),
        case([({"code": "Z", "gain": {"standby": 0}}, 2)], "channels", "and the standby nothing"),
        case([({"set": {"F50": 1}}, 1), ({"set": {"F50": 0}}, 1)], "jumpers", "power off and on"),
        case([({"code": "Z"}, 1), (TO_50_HZ, 1)], "counting", "the receiver is still on 25 Hz"),
        case(
            [({"code": "Z"}, 1), (TO_50_HZ, 0.1), *POWER_CYCLE],
            "other-carrier",
            "Red: the signal is at 25 Hz (4.0 V), but the receiver is set to 50 Hz.",
        ),
        case([CLEAR, ({"set": {"OnG": 0}}, 0.5)], "jumpers", "КПТ-5, but OnG is off, so green"),
        case([CLEAR, ({"set": {"Blk": 1}}, 0.5)], "jumpers", "КПТ-5, but Blk is on, so green"),
        case([CLEAR, ({"train": True}, 7.5)], "no-signal", "stopped at 6.8 s."),
        case([CLEAR, ({"level_v": 2}, 3)], "weak", "at 2.0 V, below the 3.02 V threshold.", long),
        case([CLEAR, ({"set": {"standby:OnG": 0}}, 1)], "jumpers", "off at the standby", long),
        case([CLEAR, ({"fail": "main:lanes-swapped"}, 13)], "channels", "are in dispute", long),
        case([CLEAR, ({"set": {"standby:MPr": 0}}, 5)], "channels", "only one channel has", long),
        case(
            [CLEAR, ({"train": True}, 1), ({"impulse_v": 15}, 1)],
            "no-signal",
            " s; there are blips, but none",
            long,
        ),
        case(
            [CLEAR, ({"code": "Z", "input": "ScIn", "set": {"Dir1": 0, "Dir2": 1}}, 1.5)],
            "counting",
            "Red: the count starts anew after a",
            long,
        ),
        case(
            [
                CLEAR,
                ({"pattern_ms": [130, 130]}, 2),
                ({"pattern_ms": [1, 700]}, 0.7),
                (CLEAR[0], 5.2),
            ],
            "counting",
            "but after a wrong signal with no silence since, it takes up to",
            long,
        ),
        case(
            [({"code": "Z", "kpt": "kpt7"}, 12), ({"level_v": 2}, 3)],
            "weak",
            "Red: carrier at 2.0 V",
            long,
        ),
    ],
)
def test_it_names_the_present_cause(story, cause, words):
    trace = told(story)
    assert words in trace.verdict
    assert trace.cause == trace.all_rows()[-1]["cause"] == cause


@pytest.mark.parametrize(
    "neighbour",
    [
        {},
        pytest.param({"neighbour_phase_deg": 180}, marks=long),
        pytest.param({"neighbour_phase_deg": 120}, marks=long),
        pytest.param({"neighbour_code": "ZH", "neighbour_kpt": "kpt5"}, marks=long),
    ],
)
def test_a_broken_joint_is_mixed_codes_at_every_moment(neighbour):
    bench = api.bench()
    bench.apply(code="Z")
    bench.run(0.9)
    bench.apply(**{"neighbour_code": "Z"} | neighbour)
    bench.run(5)
    for _ in range(24):  # the two types' cycles come back into step in 11.5 s
        bench.run(0.5)
        assert bench.trace.cause == "mixed-codes"


@long
def test_hum_that_beats_with_a_weak_code_is_no_second_code():
    bench = api.bench(carrier_hz=50)
    bench.apply(code="Z", level_v=1.5, carrier_hz=50.3, hum_v=1.8)
    bench.run(5)
    for _ in range(20):
        bench.run(0.4)
        assert bench.trace.cause in ("gaps-filled", "weak")


@long
def test_the_demo_ends_on_its_broken_joint_and_no_step_is_read():
    scenario = load_scenario("demo")
    trace = run_scenario(scenario)
    assert trace.verdict.startswith("Red: two codes are mixed")
    unscripted = replace(trace, rows=[row for row in trace.rows if row.get("event") != "step"])
    present = scenario.simulation.installation.present()
    assert DEVICE.diagnose(unscripted, present) == (trace.verdict, "mixed-codes")


def test_a_recording_gets_the_same_diagnosis_as_its_scenario():
    scenario = {"duration_s": 4, "step": [{"at_s": 0, "code": "ZH", "residual_v": 2.6}]}
    simulated, decoded = api.simulate(scenario), api.decode(api.signal(scenario))
    assert (decoded.cause, decoded.verdict) == ("gaps-filled", simulated.verdict)


@long
def test_the_panel_and_a_replay_of_its_session_agree_after_the_cause_has_changed():
    session = BenchSession({})
    for step, seconds in (({"code": "Z", "kpt": "kpt7"}, 35), ({"code": "Z", "hum_v": 21}, 5)):
        session.command({"step": step})
        session.advance(100 * seconds)
    replayed = api.simulate(session.as_scenario())
    assert (replayed.cause, replayed.verdict) == ("overload", session.shown("")["sentence"])


@long
def test_there_is_a_sentence_at_any_moment():
    bench = api.bench("demo")
    for seconds in (*[0.01] * 80, *[0.37] * 125):
        bench.run(seconds)
        assert bench.trace.verdict.startswith(bench["aspect"].capitalize())
