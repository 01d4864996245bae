import math
import os
import tomllib

import pytest

from trackside_dev.circuits import __main__ as command
from trackside_dev.circuits import spice
from trackside_dev.circuits.check import SpiceCheck


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Run the command on one given measurement, with 12 V on file."""
    stored = tmp_path / "results.toml"
    stored.write_text("y_v = 12.0\n")
    monkeypatch.setattr(command, "RESULTS", stored)

    def run(volts, *argv, key="y_v"):
        check = SpiceCheck("Y", volts, "V", 10, 14, key)
        monkeypatch.setattr(command, "SECTIONS", {"reference-outputs": lambda *_: [check]})
        return command.main(argv), tomllib.loads(stored.read_text())

    return run


def test_a_pass_prints_verdict_value_and_limit(run, capsys):
    assert run(12.0)[0] == 0
    assert "pass 12 V 10 to 14 Y" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize("volts", [9.99, 14.01, math.nan])
def test_a_failure_exits_non_zero_and_is_never_stored(run, volts):
    assert run(volts, "--update") == (1, {"y_v": 12})


def test_stale_results_fail_until_updated(run):
    assert run(12.5) == (1, {"y_v": 12})
    assert run(12.5, "--update") == (0, {"y_v": 12.5})


@pytest.mark.parametrize("key", ["", "g_v"])
def test_a_figure_on_one_side_only_fails(run, key):
    assert run(12.0, key=key)[0] == 1


def test_an_event_that_never_came_does_not_pass_a_lower_limit():
    assert not SpiceCheck("hold", math.inf, "ms", low=12).passed


def test_sections_are_chosen_by_name_or_by_circuit():
    assert command._chosen(["breadboard-pump"]) == ["breadboard-pump"]
    assert len(command._chosen(["reference", "reference-rail", "breadboard-pump"])) == 6
    assert command._chosen([]) == list(command.SECTIONS)


@pytest.mark.parametrize(
    ("argv", "cause"),
    [
        (["bredboard"], "did you mean 'breadboard'"),
        (["--update", "reference-rail"], "every section"),
    ],
)
def test_a_bad_choice_of_sections_is_refused(capsys, argv, cause):
    assert command.main(argv) == 2
    assert cause in capsys.readouterr().err


def test_missing_ngspice_is_a_one_line_error(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert command.main(["reference-rail"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "ngspice is not installed" in line


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("sleep 0.3; echo it ran to its end >&2", "it ran to its end"),
        ("while :; do :; done", "did not finish in 0.1 s of processor time"),
    ],
)
def test_ngspice_is_stopped_for_its_work_and_never_for_its_waiting(
    monkeypatch, tmp_path, capsys, script, cause
):
    program = tmp_path / "ngspice"
    program.write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(spice, "_MOST_CPU_S", 0.1)
    monkeypatch.setattr(spice, "_POLL_S", 0.02)
    assert command.main(["reference-rail"]) == 2
    assert cause in capsys.readouterr().err
