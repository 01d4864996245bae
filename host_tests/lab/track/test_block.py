"""One ПДК on a track circuit, in scenarios and on the bench."""

import numpy as np
import pytest

from trackside_lab import api
from trackside_lab.panel.session import BenchSession

TRACK = {"length_m": 2200}


def scenario(*steps, duration_s=4, **top):
    return {"duration_s": duration_s, "track": TRACK, "step": list(steps)} | top


def levels_v(*steps):
    """In each second of a carrier that is not keyed."""
    table = scenario({"at_s": 0, "pattern_ms": [60_000, 1]}, *steps)
    volts = api.samples(api.signal(table, rate_hz=1000))[:, 0]
    return np.sqrt((volts.reshape(-1, 1000) ** 2).mean(axis=1)).tolist()


@pytest.mark.parametrize("carrier_hz", [25, 50, 75])
def test_p1_the_feed_gives_the_working_level_on_the_least_ballast(heard, carrier_hz):
    track = {"length_m": 1234, "least_ballast_ohm_km": 0.7, "working_v": 4.4}
    assert abs(heard(track, carrier_hz=carrier_hz)) == pytest.approx(4.4)


def test_p2_a_train_leaves_some_code_and_keeps_its_values_while_it_is_away():
    clear, shunted, lost, back = levels_v(
        {"at_s": 0, "train": False, "shunt_ohm": 0.1, "shunt_at_m": 900},
        {"at_s": 1, "train": True},
        {"at_s": 2, "shunt_lost_s": 1},
    )
    assert [clear, lost] == pytest.approx([3.84, 3.84])
    assert 0.5 < shunted < 2
    assert [back, levels_v({"at_s": 0, "shunt_ohm": 0.1, "shunt_at_m": 900})[0]] == pytest.approx(
        [shunted, shunted]
    )


@pytest.mark.parametrize(
    ("fail", "mend"),
    [({"break_at_m": 0}, {"rail_broken": False}), ({"joint_ohm": 0.1}, {"joint_broken": False})],
)
def test_p2_a_failure_changes_the_level_until_it_is_mended(fail, mend):
    before, failed, *after = levels_v({"at_s": 1} | fail, {"at_s": 2} | mend)
    assert [before, *after] == pytest.approx([3.84] * 3)
    assert failed > 0.5
    assert abs(failed - before) > 0.5


def test_p3_each_traction_frequency_flows_until_it_is_ended():
    table = scenario(
        {"at_s": 0, "traction_a": 10},
        {"at_s": 1, "traction_a": 4, "traction_hz": 150},
        {"at_s": 2, "traction_a": 0, "traction_hz": 50},
        {"at_s": 3, "traction_a": 0},
    )
    seconds = api.samples(api.signal(table, rate_hz=1000)).reshape(4, 1000)
    lines = [np.flatnonzero(abs(np.fft.rfft(volts)) > 1).tolist() for volts in seconds]
    assert lines == [[50], [50, 150], [150], []]
    with pytest.raises(api.TracksideError, match="too low"):
        api.signal(table, rate_hz=300)


def test_a_neighbour_behind_a_whole_joint_is_not_heard_and_the_run_says_so():
    table = scenario({"at_s": 0, "neighbour_code": "Z"}, duration_s=0.1)
    assert not api.samples(api.signal(table)).any()
    assert "not heard" in api.simulate(table).events("step")[0]["text"]


def test_a_shunt_weakens_what_is_left_in_the_gaps_too():
    table = scenario({"at_s": 0, "pattern_ms": [1000, 1000], "residual_v": 1.92, "train": True})
    pulse, gap, *_ = api.samples(api.signal(table, rate_hz=1000)).reshape(4, 1000).std(axis=1)
    assert gap == pytest.approx(pulse / 2)


def test_the_signal_is_what_the_simulator_hears():
    first = {"at_s": 0, "code": "Z", "ballast_ohm_km": 3, "filter_hz": 8, "traction_a": 30}
    table = scenario(first, {"at_s": 1, "joint_ohm": 0.4}, duration_s=2)
    fed = api.bench()
    fed.feed(api.signal(table, rate_hz=16_000))
    simulated = api.simulate(table)
    assert max(simulated.readings) > 4000
    assert fed.trace.readings == pytest.approx(simulated.readings, abs=3)


def test_a_run_names_the_values_that_it_assumes():
    [note] = api.bench(track=TRACK | {"working_v": 4}).trace.notes
    assert "assumed" in note
    assert "feed_end_ohm = [0.27, 19]" in note
    assert "working_v" not in note
    assert api.bench().trace.notes == []


@pytest.mark.parametrize(
    ("top", "step", "words"),
    [
        ({"track": {}}, {}, "length_m is needed"),
        ({"track": 2200}, {}, "track must be a table"),
        ({"track": {"length_m": 0}}, {}, "length_m must be a number from 10 to 10000"),
        ({"track": {"lenght_m": 50}}, {}, "length_m"),
        ({"track": TRACK | {"feed_end_ohm": 0.3}}, {}, "feed_end_ohm must be two numbers, ohms"),
        ({"track": TRACK | {"feed_end_ohm": [0.3, 120]}}, {}, "feed_end_ohm: degrees must be"),
        ({"track": TRACK | {"rail_ohm_per_km": [0, 52]}}, {}, "rail_ohm_per_km: ohms must be"),
        ({}, {"shunt_at_m": 2201}, "shunt_at_m is beyond the track's 2200 m"),
        ({}, {"break_at_m": 2201}, "break_at_m is beyond the track's 2200 m"),
        ({}, {"shunt_ohm": 0}, "shunt_ohm must be"),
        ({}, {"ballast_ohm_km": float("nan")}, "ballast_ohm_km must be"),
        ({}, {"traction_hz": 100}, "needs traction_a"),
        ({}, {"level_v": 4}, r"level_v does not go with \[track\]"),
        *(
            ({"track": None}, {key: 1}, rf"{key} needs a \[track\] table")
            for key in ("ballast_ohm_km", "shunt_ohm", "shunt_at_m", "break_at_m", "rail_broken")
        ),
    ],
)
def test_bad_input_is_refused_in_one_line(top, step, words):
    with pytest.raises(api.TracksideError, match=words) as refusal:
        api.simulate(scenario({"at_s": 0} | step, **top))
    assert "\n" not in str(refusal.value)


def test_a_refused_step_changes_nothing():
    bench = api.bench(track=TRACK)
    bench.apply(code="Z")
    with pytest.raises(api.TracksideError, match="shunt_lost_s"):
        bench.apply(ballast_ohm_km=0.1, break_at_m=5, shunt_lost_s=1)
    bench.apply(hum_v=0)
    bench.run_until(aspect="green", within_s=8)


def test_every_control_of_the_panel_is_a_step_that_it_then_shows():
    session = BenchSession({"track": TRACK | {"least_ballast_ohm_km": 0.1}})

    def controls():
        return {control["title"]: control for control in session.shown("")["shortcuts"]}

    assert {"Shunt at", "Break at", "Ballast"} <= controls().keys()
    for title, control in controls().items():
        positions = control.get("steps") or {
            end: {control["key"]: end} for end in (0, control["highest"])
        }
        for position, step in positions.items():
            session.command({"step": step})
            assert controls()[title]["position"] == position or control["usual"] == ""
    assert (controls()["Track"]["position"], controls()["Rail"]["position"]) == ("Train", "Broken")


@pytest.mark.parametrize(
    ("name", "aspects"),
    [
        ("rain", {9: "green", 17: "green", 20.5: "red", 27: "red", 39: "green"}),
        ("rusty-shunt", {9: "green", 12.5: "red", 17: "red", 29: "green", 32.5: "red"}),
    ],
)
@pytest.mark.long
def test_the_shipped_scenarios_tell_their_story(name, aspects):
    trace = api.simulate(name)
    assert {at_s: trace.value("aspect", at_s) for at_s in aspects} == aspects
