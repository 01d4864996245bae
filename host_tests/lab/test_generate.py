import os
from pathlib import Path

import numpy as np
import pytest
import soundfile

from trackside_lab import api
from trackside_lab.cli.main import main


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def generate(options):
    assert main(["generate", "out.wav", "--rate", "2000", *options.split()]) == 0
    return api.samples(api.read("out.wav"))


def rms(volts):
    return np.sqrt(np.mean(volts**2))


def test_the_file_has_the_pattern_level_and_scale_asked_for():
    generate("--code KZH --kpt kpt5 --carrier 50 --volts 4 --seconds 1.6 --full-scale 30")
    shares, rate_hz = soundfile.read("out.wav")
    assert (rate_hz, shares.shape) == (2000, (3200,))
    time_ms = np.arange(3200) / 2
    expected_v = 4 * 2**0.5 * np.sin(2 * np.pi * time_ms / 20) * (time_ms % 800 < 230)
    assert 30 * shares == pytest.approx(expected_v, abs=0.001)


def test_what_is_written_decodes_back():
    options = "--seconds 7 --code КЖ --kpt kpt7 --carrier 75 --hum 2 --noise 0.3"
    assert generate(options).shape == (14_000, 1)
    assert api.decode("out.wav").verdict.startswith("Yellow: КЖ from a КПТ-7")


@pytest.mark.parametrize("option", ["--hum", "--noise", "--neighbour KZH --neighbour-volts"])
def test_interference_has_its_level(option):
    assert rms(generate(f"--code none --seconds 0.28 {option} 2")) == pytest.approx(2, rel=0.1)


def test_a_scenario_on_the_reverse_input_is_stereo():
    scenario = 'duration_s = 7\n[[step]]\nat_s = 1\ncode = "ZH"\ninput = "ScIn"\n'
    Path("reverse.toml").write_text(scenario)
    volts = generate("--scenario reverse.toml")
    assert volts.shape == (14_000, 2)
    assert not volts[:, 0].any()
    assert not volts[:2000].any()
    assert api.decode("out.wav", set={"Dir1": 0, "Dir2": 1}).value("aspect", 7) == "green"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--volts 9.5 --full-scale 10", "would clip"),
        ("--volts much", "--volts must be a number"),
        ("--volts 1 --hum 1 --noise -1", "--noise must be a number"),
        ("--carrier 0", "--carrier must be a number"),
        ("--code code", "unknown --code 'code'"),
        ("--code green", "'green'. Valid: Z, ZH, KZH"),
        ("--device transmitter", "'transmitter'. Valid: pdk"),
        ("--impulse-every 5", "--impulse-every needs --impulse"),
        ("--shunt-lost 3", "--shunt-lost needs --train-at"),
        ("--train-at 5 --shunt-lost 3 --shunt-lost-at 2", "cannot be before --train-at"),
        ("--filter 0.1", "--filter must be at least 1"),
        ("--seconds 86400 --rate 1e6", "at most 4 GiB"),
        ("--neighbour X", "unknown --neighbour 'X'"),
        ("--neighbour-volts 3", "--neighbour-volts needs --neighbour"),
        ("--kpt 9", "unknown --kpt '9'"),
        ("--pattern 100,200,300", "--pattern needs pairs"),
        ("--pattern 100,200 --code Z", "give --code or --pattern, not both"),
        ("--seconds nan", "--seconds must be a number"),
        ("--rate 8000.5", "--rate must be a whole number"),
        ("--rate 150 --carrier 75", "--rate 150 is too low"),
        ("--scenario demo --code Z", "--code does not apply to a scenario"),
        ("--device tonal --carrier 5555 --rate 8000", "--rate 8000 is too low"),
        ("--device axles --speed fast", "--speed must be a number"),
        ("--device tonal --hum 1", "--hum does not apply"),
        ("--device tonal --scenario demo", "for another device"),
        ("--scenario coder-departure", "no analogue input"),
        ("--scenario dmeo", "did you mean 'demo'"),
    ],
)
def test_a_refusal_names_the_option_and_leaves_nothing(options, message, trackside):
    done = trackside("generate", "out.wav", "--seconds", "1", *options.split())
    assert done.refused(message)
    assert (done.status, "step" in done.err, os.listdir()) == (1, False, [])


def test_a_mistyped_option_or_command_gets_a_suggestion(trackside):
    assert trackside("generate", "out.wav", "--carier", 25).refused("did you mean '--carrier'?")
    assert trackside("decod", "out.wav").refused("did you mean 'decode'?")
    assert os.listdir() == []


def test_a_file_is_overwritten_only_with_force(capsys):
    Path("out.wav").write_text("precious")
    assert main(["generate", "out.wav", "--seconds", "1"]) == 1
    assert "--force" in capsys.readouterr().err
    assert main(["generate", "out.wav", "--seconds", "1", "--force", "--volts", "50"]) == 1
    assert Path("out.wav").read_text() == "precious"
    assert len(generate("--seconds 1 --force")) == 2000


def test_force_does_not_overwrite_the_scenario():
    Path("run.toml").write_text("duration_s = 1")
    Path("out.wav").symlink_to("run.toml")
    for name in ("run.toml", "out.wav"):
        assert main(["generate", name, "--scenario", "run.toml", "--force"]) == 1
    assert Path("run.toml").read_text() == "duration_s = 1"
