import argparse
import json
import sys

import pytest

from trackside_lab.cli import inspect


@pytest.fixture
def run(tmp_path, capsys):
    path = tmp_path / "scope.csv"
    path.write_text("t,A (V),B (mV)\n0,1,-300\n0.001,2,700\n0.002,1.5,0\n")

    def run_inspect(*options):
        parser = argparse.ArgumentParser()
        inspect.add_arguments(parser)
        assert inspect.run(parser.parse_args([str(path), *options])) == 0
        return capsys.readouterr()

    return run_inspect


@pytest.mark.parametrize("is_terminal", [False, True])
def test_json_is_one_object_and_all_else_goes_to_stderr(run, monkeypatch, is_terminal):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    out, err = run("--json", "--channel", "b", "--probe", "10")
    channel = {"name": "B", "min_v": -3, "max_v": 7}
    assert json.loads(out) == {"rate_hz": 1000, "samples": 3, "channels": [channel]}
    assert "seconds" in err
    assert ("Reading" in err) == is_terminal


def test_the_plain_output_lists_each_channel(run):
    assert run().out == "3 samples at 1000 Hz, 0.003 s\nA  1 to 2 V\nB  -0.3 to 0.7 V\n"


@pytest.mark.parametrize(
    "option", ["--rate=0", "--probe=-1", "--full-scale=nan", "--rate=inf", "--rate=ten"]
)
def test_a_number_must_be_positive(run, capsys, option):
    with pytest.raises(SystemExit):
        run(option)
    assert "not a positive number" in capsys.readouterr().err
