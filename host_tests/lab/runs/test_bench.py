import json
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from trackside_lab import api


def test_a_test_steps_sets_an_input_and_reads_the_panel():
    bench = api.bench(carrier_hz=25, expect="kpt5")
    bench.run(0.3)
    assert bench.lamps == {"POWER", "KPT-5", "KPT-7"}  # starting
    bench.apply(code="Z")
    assert 3 * 1.6 < bench.run_until(aspect="Green", within_s=8) < 7.2
    assert bench.lamps >= {"POWER", "KPT-5", "ZH", "Z", "MAIN", "standby"}
    levels = [bench.run(0.01) or bench.pins("main")["Y"] for _ in range(4)]
    assert levels in ([0, 1, 0, 1], [1, 0, 1, 0])  # the pin toggles, and the output is steady
    assert bench.pins("standby")["Y"] == 0

    bench.apply(fail="main:power")
    bench.run(0.5)
    assert (bench["aspect"], "MAIN" in bench.lamps, "STANDBY" in bench.lamps) == ("green", 0, 1)
    bench.apply(set={"OnG": False})
    assert bench.run_until(lambda: bench["aspect"] == "yellow", within_s=1) < 0.3


@pytest.mark.parametrize(
    ("top", "steps"),
    [
        ({}, [{"code": "Z", "noise_v": 1, "jitter_ms": 9, "filter_hz": 8}, {"fail": "main:hang"}]),
        ({"device": "coder", "protective": True}, [{"set": {"Occupied": 1}}, {"leak": "Z"}]),
    ],
)
def test_what_a_bench_did_replays_to_the_same_trace(top, steps):
    bench = api.bench(seed=3, **top)
    for step in steps:
        bench.run(0.13)
        bench.apply(**step)
        for _ in range(3):
            bench.run(0.333)
    trace, replayed = bench.trace, api.simulate(bench.as_scenario())
    assert trace.duration_s == 2.26
    assert len(trace.events("step")) >= 2
    assert (trace.rows, trace.readings) == (replayed.rows, replayed.readings)
    assert trace.verdict == replayed.verdict


def test_a_scenario_goes_on_around_the_steps_that_are_applied():
    bench = api.bench({"step": [{"at_s": 1, "power": False}]})
    bench.run(0.8)
    early = bench.trace
    bench.apply(supply_v=17)
    bench.run(0.4)
    assert [row["t"] for row in bench.trace.events("step")] == [0.8, 1]
    assert (bench["DkMain"], len(bench.lamps)) == (0, 0)
    assert (early.duration_s, early.events("step")) == (0.8, [])


def test_own_volts_are_fed_in_pieces_of_any_length():
    bench = api.bench(carrier_hz=50)
    bench.run(1)
    time_s = np.arange(6000) / 1000
    volts = 4 * 2**0.5 * np.sin(2 * np.pi * 50 * time_s) * (time_s % 0.8 < 0.23)
    for piece in np.array_split(volts, 7):
        bench.feed(piece, rate_hz=1000)
    assert (bench.time_s, bench["aspect"]) == (7, "yellow")


def test_a_value_takes_plain_spellings_and_is_otherwise_a_string_or_a_number():
    bench = api.bench()
    bench.run(0.7)
    aspect, dk = bench["aspect"], bench["DkMain"]
    assert (aspect == "Red", aspect != "Red", aspect == "Green") == (True, False, False)
    assert (dk == "on", dk != "on", dk == "off", dk == bench["DkStandby"]) == (1, 0, 0, 1)
    assert [aspect == other for other in (None, 0, dk)] == [False] * 3
    assert (json.dumps([aspect, dk]), {aspect, dk + 1}) == ('["red", 1]', {"red", 2})
    assert [type(each) for each in pickle.loads(pickle.dumps([aspect, dk]))] == [str, int]


def test_a_wait_that_is_not_met_says_why():
    bench = api.bench()
    with pytest.raises(api.TracksideError, match=r"Y = 1 was not met in 0\.9 s\. Red: no signal"):
        bench.run_until(Y="on", within_s=0.9)
    assert bench.time_s == 0.9


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda bench: bench["aspct"], "did you mean 'aspect'"),
        (lambda bench: bench["aspect"] == "gren", "did you mean 'green'"),
        (lambda bench: bench["aspect"] != "gren", "did you mean 'green'"),
        (lambda bench: bench["G"] not in ("green", "yellow"), "unknown value of G"),
        (lambda bench: bench.feed([0] * 99, rate=100), "did you mean 'rate_hz'"),
        (lambda bench: bench.feed("rail.wav"), "api.read"),
        (lambda bench: bench.report(vdc="run.vcd"), "did you mean 'vcd'"),
        (lambda bench: "MIAN" in bench.lamps, "did you mean 'MAIN'"),
        (lambda bench: bench.pins("spare"), "Valid: main, standby"),
        (lambda bench: bench.pins("main")["Q"], "unknown pin"),
        (lambda bench: bench.apply(cod="Z"), "did you mean 'code'"),
        (lambda bench: bench.apply(code="Z", fail="main:oops"), "unknown failure"),
        (lambda bench: bench.apply(code="Z", power=False, shunt_lost_s=1), "needs train"),
        (lambda bench: bench.apply(at_s=1, code="Z"), "acts now"),
        (lambda bench: bench.run(-1), "seconds must be a number"),
        (lambda bench: bench.run_until(True, within_s=1), "needs a function"),
        (lambda bench: bench.run_until(aspect="blue", within_s=1), "Valid: red, yellow, green"),
        (lambda bench: bench.feed(np.zeros((99, 3)), rate_hz=100), "PrIn, ScIn"),
        (lambda bench: api.bench(carier_hz=25), "did you mean 'carrier_hz'"),
        (lambda bench: api.bench(step=[{"at_s": 9, "fail": "x:hang"}]), "step 1: unknown channel"),
    ],
)
def test_a_wrong_request_is_refused_and_changes_nothing(ask, words):
    bench = api.bench()
    with pytest.raises(api.TracksideError, match=words):
        ask(bench)
    bench.run(0.7)
    trace = bench.trace
    assert (trace.events("step"), bench["DkMain"]) == ([], 1)
    assert max(trace.readings[::3]) < 99


def test_the_panel_is_in_the_rows_the_vcd_and_the_report(tmp_path):
    bench = api.bench(device="axles")
    bench.run(1)
    assert {"RED_a", "RED_b"} <= bench.lamps
    assert "RED_b" in bench.trace.events("lamps")[-1]["lamps"]
    bench.report(tmp_path / "run.html", vcd=tmp_path / "run.vcd")
    assert "lamp RED_a" in (tmp_path / "run.html").read_text("utf-8")
    assert " lamp_RED_a " in (tmp_path / "run.vcd").read_text()


_USERS_TESTS = """
import sys

def test_the_plugin_has_cost_nothing():
    assert not {"numpy", "pydantic", "trackside_lab.api"} & set(sys.modules)

def test_fails(trackside_bench):
    bench = trackside_bench(carrier_hz=50)
    bench.run(1)
    assert bench["aspect"] == "green"

def test_passes(trackside_bench):
    trackside_bench().run(0.1)
"""


def test_the_plugin_draws_a_failed_test_and_names_the_page(tmp_path):
    (tmp_path / "test_mine.py").write_text(_USERS_TESTS)
    command = [sys.executable, "-m", "pytest", "-p", "trackside_lab.testing.plugin", "--basetemp=t"]
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    out = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True
    ).stdout
    assert "1 failed, 2 passed" in out
    [page] = {path.resolve() for path in tmp_path.rglob("*.html")}
    assert f"Red: no signal at 50 Hz.\nThe report is in {page}" in out
