"""The evidence's commands: their exit status, and what they print."""

from dataclasses import replace
from functools import partial

import pytest

from trackside_dev.evidence import causes, checks, faults, hunt, soak
from trackside_dev.evidence.devices import PLANS
from trackside_dev.evidence.situation import SoakResult
from trackside_lab.devices.host import Diagnosis
from trackside_lab.devices.pdk.device import HostPdk


@pytest.mark.parametrize(
    ("command", "option"),
    [(faults, "rounds"), (hunt, "share"), (soak, "every"), (causes, "worlds"), (soak, "jobs")],
)
def test_a_bad_option_is_refused(command, option, capsys):
    with pytest.raises(SystemExit, match="2"):
        command.main([f"--{option}=0"])
    assert f"{option} must be" in capsys.readouterr().err


def test_the_soak_adds_up_its_jobs_and_fails_with_any(monkeypatch, capsys):
    good = partial(SoakResult, {"hours": 1}, [], {"to red": 1.2})
    bad = partial(SoakResult, {"hours": 2}, ["late"], {"to red": 0.9})
    monkeypatch.setitem(PLANS, "pdk", replace(PLANS["pdk"], soak_jobs=[good, bad]))
    assert soak.main(["--device=pdk", "--jobs=1"]) == 1
    assert capsys.readouterr().out == "pdk: 3 hours, at most 1.2 s to red; 1 failures\n  late\n"
    assert soak.main(["--device=pdk", "--jobs=1", "--every=2"]) == 0


@pytest.mark.long
def test_the_campaign_fails_unless_each_check_is_shown_to_be_needed(monkeypatch, capsys):
    weak = PLANS["tonal"].situations()[1:2]
    monkeypatch.setitem(PLANS, "tonal", replace(PLANS["tonal"], situations=lambda: weak))
    monkeypatch.setattr("trackside_dev.evidence.strikes._FLIPS_PER_SLOT", 0)
    monkeypatch.setattr(faults, "_MOST_AIMED", 0)
    off = checks.CHECKS["length of a tick"]
    monkeypatch.setattr(checks, "CHECKS", {"off": off, "still on": replace(off, replaced=[])})
    assert faults.main(["--device=tonal", "--jobs=1"]) == 1
    said = capsys.readouterr().out
    assert "1 without; 0 failed" in said
    assert "| off | 1 | 1 | 0 |\n| still on | 1 | NONE | 0 |" in said


@pytest.mark.long
def test_the_diagnosis_is_right_on_a_few_worlds_of_every_cause(capsys):
    assert causes.main(["--worlds", "4", "--seed", "28", "--jobs", "1"]) == 0
    assert "| 13 `channels` |" in capsys.readouterr().out


def test_a_wrong_diagnosis_is_scored_as_wrong(monkeypatch):
    monkeypatch.setattr(HostPdk, "diagnose", lambda *_: Diagnosis("Red.", "weak"))
    assert set(causes.score(0, 0)) == {("no-signal", "weak")}
