import sys

import pytest


@pytest.fixture
def scope(tmp_path):
    path = tmp_path / "scope.csv"
    path.write_text("t,A (V),B (mV)\n0,1,-300\n0.001,2,700\n0.002,1.5,0\n")
    return path


@pytest.mark.parametrize("is_terminal", [False, True])
def test_json_is_one_object_and_all_else_goes_to_stderr(trackside, scope, monkeypatch, is_terminal):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    done = trackside("inspect", scope, "--json", "--channel", "b", "--probe", "10")
    channel = {"name": "B", "min_v": -3, "max_v": 7}
    assert (done.status, done.rows) == (0, [{"rate_hz": 1000, "samples": 3, "channels": [channel]}])
    assert "seconds" in done.err
    assert ("Reading" in done.err) == is_terminal


def test_the_plain_output_lists_each_channel(trackside, scope):
    done = trackside("inspect", scope)
    assert done.status == 0
    assert done.out == "3 samples at 1000 Hz, 0.003 s\nA  1 to 2 V\nB  -0.3 to 0.7 V\n"


@pytest.mark.parametrize(
    "option", ["--rate=0", "--probe=-1", "--full-scale=nan", "--rate=inf", "--rate=ten"]
)
def test_a_number_must_be_positive(trackside, scope, option):
    assert trackside("inspect", scope, option).refused("not a positive number")
