"""`trackside verify`, as a user runs it."""

import json
import shlex
import tomllib

import pytest

from trackside_lab.verify.cases import REQUIREMENTS
from trackside_lab.verify.tick import check


@pytest.fixture
def verify(trackside, tmp_path):
    def run(*options, tuning=None):
        if tuning:
            (tmp_path / "own.toml").write_text(tuning)
            options += ("--tuning", tmp_path / "own.toml")
        return trackside("verify", "--jobs=1", "--out", tmp_path / "my finds", *options)

    return run


def cells(done, check):
    line = next(line for line in done.out.splitlines() if line.startswith(f"{check} "))
    return [cell.strip() for cell in line.split("  ") if cell.strip()][2:]


def test_the_stock_receiver_passes_and_nothing_is_written(verify, tmp_path):
    done = verify("--only", "r4")
    assert (done.status, cells(done, "R4")) == (0, ["passed 2 cases"])
    assert done.out.endswith("Nothing unsafe was found.\n")
    assert "Cases: 2 of 2" in done.err
    assert not (tmp_path / "my finds").exists()


@pytest.mark.long
def test_a_find_is_shrunk_and_simulate_replays_it(verify, trackside):
    done = verify("--only=R8", tuning="on_v = 1.8\noff_v = 1.2")
    stock, yours = cells(done, "R8")
    assert (done.status, stock, yours.startswith("UNSAFE")) == (1, "passed 16 cases", True)
    command = next(shlex.split(line) for line in done.out.splitlines() if "simulate " in line)
    with open(command[2], "rb") as file:
        saved = tomllib.load(file)
    assert len(saved["step"]) == 2
    assert 0 < saved["step"][1]["level_v"] <= 2
    rows = trackside(*command[1:], "--json").rows
    assert [row["value"] for row in rows if row.get("signal") == "aspect"][-1] != "red"


def test_a_receiver_that_is_too_restrictive_is_told_so_but_does_not_fail(verify):
    done = verify("--only=R4", "--json", tuning="on_v = 5")
    said = json.loads(done.out)
    assert [row["verdict"] for row in said["rows"]] == ["passed", "short"]
    assert (done.status, said["passed"], said["finds"]) == (0, True, [])
    assert said["shortfalls"][0]["text"] == "R4: ScFr did not repeat the code"
    done = verify("--only=R4", tuning="on_v = 5")
    assert cells(done, "R4") == ["passed 2 cases", "too restrictive in 2 of 2 cases"]


@pytest.mark.long
def test_failing_the_acceptance_test_fails_the_command(verify, monkeypatch):
    monkeypatch.setattr("trackside_lab.verify.verification.SECTIONS", ["thresholds-25"])
    done = verify("--only=acceptance", tuning="on_v = 3.5")
    stock, yours = cells(done, "acceptance")
    assert (done.status, stock[:6], yours[:6]) == (1, "passed", "FAILED")


def test_without_micropython_it_says_that_allocation_is_not_checked(verify, monkeypatch):
    monkeypatch.setattr(check, "micropython", lambda: None)
    done = verify("--only=allocation")
    assert (done.status, cells(done, "allocation")) == (0, ["not checked"])
    assert "no `micropython` program is installed" in done.out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--only", "R9"), "unknown check"),
        (("--seconds", "-1"), "--seconds must be"),
        (("--seconds", "nan"), "--seconds must be"),
        (("--seed", "-1"), "--seed must be"),
        (("--tuning", "nowhere.toml"), "nowhere.toml"),
        (("--out", __file__), "--out must be a folder"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(verify, options, words):
    assert verify(*options).refused(words)


def test_every_requirement_of_the_receiver_and_the_decoder_has_cases():
    wanted = [f"R{n}" for n in range(1, 9)] + [f"D{n}" for n in range(1, 12)]
    assert all(list(REQUIREMENTS[name][1]()) for name in wanted)
