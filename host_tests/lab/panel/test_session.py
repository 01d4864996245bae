"""What the panel shows and saves, with the test as its clock."""

import json
import pickle
import random
import tomllib
from itertools import count

import pytest

from trackside_lab import api
from trackside_lab.cli.panel import at_rest
from trackside_lab.devices import SIMULATED
from trackside_lab.panel.saving import scenario_text
from trackside_lab.panel.session import BenchSession
from trackside_lab.runs.scenario import shipped_scenarios


def started(device="pdk", seconds=0):
    session = BenchSession(at_rest(device))
    session.advance(100 * seconds)
    return session


def after(session, seconds, part="", **step):
    if step:
        session.command({"step": step})
    session.advance(round(100 * seconds))
    return json.loads(json.dumps(session.shown(part), allow_nan=False))


def lit(shown):
    return {lamp["name"] for plate in shown["plates"] for lamp in plate["lamps"] if lamp["lit"]}


def positions(shown):
    return {control["title"]: control["position"] for control in shown["shortcuts"]}


def test_the_sentence_says_why_however_long_ago_the_cause_was():
    session = started()
    for step, seconds, words in (
        ({}, 8, "Green: З from a КПТ-5"),
        ({"train": True}, 3, "Red: the code"),
        ({}, 4, "Red: the code"),
        ({}, 31, "Red: no signal"),
        ({"train": False, "level_v": 2}, 10, "Red: carrier at 2.0 V, below"),
        ({"level_v": 4, "code": "Z", "kpt": "kpt7"}, 10, "but КПТ-5 is expected"),
        ({"code": "KZH"}, 14, "Yellow: КЖ from a КПТ-5"),
        ({"set": {"Dir1": False, "Dir2": True}}, 0.5, "Yellow, until relay Ж1 turns off"),
        ({}, 5, "on the input that the direction does not select"),
        ({"set": {"KPT-7": True}}, 35, "Red: exactly one of KPT-5 and KPT-7"),
        ({"power": False}, 2, "no power"),
    ):
        assert words in after(session, seconds, **step)["sentence"]


def test_the_lamps_and_relays_are_the_devices():
    shown = after(started(), 8, code="KZH")
    assert len(shown["plates"][0]["lamps"]) == 9
    assert lit(shown) - {"SIGNAL-Pr"} == {"POWER", "ZH", "KPT-5", "MAIN", "STANDBY"}
    assert {relay["name"]: relay["up"] for relay in shown["relays"]} == {
        "Ж": True,
        "З": False,
        "Ж1": True,
        "DK main": True,
        "DK standby": True,
    }
    curves = {curve["name"]: curve for curve in shown["scope"]["curves"]}
    assert max(curves["PrIn input"]["bounds"][1]) == pytest.approx(4 * 2**0.5, rel=0.01)
    on_v, off_v = curves["PrIn level"]["thresholds"]
    assert (2.9 <= on_v <= 3.2, 2.1 <= off_v <= 2.4) == (True, True)


@pytest.mark.parametrize("typed", ["230 570", "230,570", " [230, 570]"])
def test_a_list_may_be_typed_as_in_a_command_or_as_in_a_scenario(typed):
    assert "КЖ from a КПТ-5" in after(started(), 4, pattern_ms=typed)["sentence"]


def test_a_halted_receiver_shows_no_level():
    session = started()
    assert after(session, 1.8)["scope"]["curves"][1]["bounds"][0][-1] > 3.2  # in a pulse
    assert after(session, 0.2, set={"Dir2": True})["scope"]["curves"][1]["bounds"][0][-1] == 0


def test_the_controls_follow_a_scenarios_own_steps():
    steps = [{"at_s": 0, "code": "ж", "kpt": "kpt7", "level_v": 6}, {"at_s": 1, "train": True}]
    session = BenchSession({"step": steps})
    shown = after(session, 0.2)
    assert positions(shown).items() >= {"Code": "КПТ-7 Ж", "Level": 6, "Track": "Clear"}.items()
    assert "train" in shown["coming"]
    shown = after(session, 1)
    assert positions(shown)["Track"] == "Train"


def test_a_step_that_the_user_has_made_senseless_is_left_out_with_a_word():
    session = BenchSession({"step": [{"at_s": 0, "train": True}, {"at_s": 1, "shunt_lost_s": 1}]})
    assert "needs train" in after(session, 2, train=False)["notice"]
    assert after(session, 1)["time_s"] >= 1


def test_unlatching_brings_a_channel_back_while_the_other_holds_the_signal():
    session = started(seconds=8)
    after(session, 1, fail="main:exception")
    assert "exception" in after(session, 2, repair="main")["channels"][0]["text"]
    session.command({"unlatch": "main"})
    assert "power goes off" in after(session, 1)["coming"]
    assert after(session, 20)["channels"][0]["text"] == "no power"
    assert [card["works"] for card in after(session, 22)["channels"]] == [True, True]
    assert api.simulate(session.as_scenario()).changes("aspect")[-1][0] < 8


@pytest.mark.parametrize("stall_s", [0, 60])
def test_the_clock_runs_at_the_chosen_speed_and_pauses(monkeypatch, stall_s):
    monkeypatch.setattr("trackside_lab.panel.session.monotonic", count(0, stall_s).__next__)
    session = started()
    for speed, gained_s in ((1, 0.1), (0, 0), (4, 0.4)):
        session.command({"speed": speed})
        before_s = session.bench.time_s
        session.follow_clock(0.1)
        for _ in range(10):  # a busy computer needs several turns
            session.follow_clock(0)
        assert session.bench.time_s - before_s == pytest.approx(gained_s)
    session.follow_clock(1)
    assert session.shown("")["clock"]["lags"]
    session.command({"speed": 0})
    assert not session.shown("")["clock"]["lags"]


@pytest.mark.parametrize("device", SIMULATED)
def test_simulate_replays_what_was_clicked_to_the_same_trace(device):
    session, rng = started(device), random.Random(device)
    for _ in range(12):
        shown = after(session, rng.uniform(0, 0.7))
        steps = [one["step"] for group in shown["jumpers"] for one in group["inputs"][1:]]
        steps += [{"fail": f"{c['name']}:{rng.choice(c['failures'])}"} for c in shown["channels"]]
        for control in shown["shortcuts"]:
            steps += 3 * list(control.get("steps", {"": {control.get("key"): 1.5}}).values())
        step = rng.choice([step for step in steps if "drive" not in step and "power" not in step])
        session.command({"step": step})
    after(session, 1, **({} if device == "coder" else {"noise_v": 0.1}))
    replayed = api.simulate(tomllib.loads(scenario_text(session.as_scenario())))
    assert len(replayed.events("step")) >= 12
    assert replayed.rows == session.bench.trace.rows
    assert replayed.readings == session.bench.trace.readings


def test_a_saved_scenario_keeps_its_board_and_tuning_in_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.toml").write_text('extends = "pico"\n')
    (tmp_path / "weak.toml").write_text("on_v = 2\noff_v = 1.4\n")
    text = scenario_text(BenchSession({"board": "mine.toml"}, tuning="weak.toml").as_scenario())
    monkeypatch.chdir(tmp_path.parent)
    assert "tuned" in api.simulate(tomllib.loads(text)).verdict


def test_what_it_keeps_does_not_grow():
    session = started()
    session.command({"step": {"neighbour_code": "Z"}})  # a refusal in every cycle

    def kept_bytes(seconds):
        shown = after(session, seconds)
        return len(pickle.dumps((session.bench.trace, shown["scope"])))

    assert kept_bytes(40) * 1.15 > kept_bytes(60)


def test_a_line_shows_its_train_and_opens_any_signal():
    session = BenchSession({"device": "line", "blocks_m": [100, 100], "home": "green"})
    after(session, 16)
    shown = after(session, 2.99, "2", train={"length_m": 20, "speed_kmh": 72})
    track = shown["track"]
    assert [signal["aspect"] for signal in track["signals"]] == ["red", "green", "green"]
    assert track["blocks"][0]["trains"] == [
        {"number": 1, "heading": 1, "near": pytest.approx(0.4), "far": pytest.approx(0.6)}
    ]
    assert [block["code"] for block in track["blocks"]] == ["З", "З"]
    assert shown["sentence"].startswith("Signal 2. Green: З")
    assert [card["name"] for card in shown["channels"]] == [
        "2.main",
        "2.standby",
        "2.coder",
        "home.coder",
    ]
    assert session.shown("1")["sentence"].startswith("Signal 1. Red")
    on_g = next(one for one in shown["jumpers"][0]["inputs"] if one["name"] == "OnG")
    assert after(session, 0.5, "2", **on_g["step"])["aspect"] == "yellow"


@pytest.mark.long
@pytest.mark.parametrize("name", [n for n in shipped_scenarios() if not n.startswith("line-")])
def test_every_moment_of_a_shipped_scenario_can_be_shown(name):
    session = BenchSession(name)
    for _ in range(
        round(tomllib.loads(shipped_scenarios()[name].read_text("utf-8"))["duration_s"] / 0.73)
    ):
        shown = after(session, 0.73)
        assert shown["sentence"].endswith(".")
        if session.bench.trace.device == "pdk":
            assert shown["sentence"].lower().startswith(shown["aspect"])
