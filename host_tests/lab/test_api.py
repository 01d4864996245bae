import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from trackside_lab import api

MANUAL = (Path(__file__).parents[2] / "docs/reference/api.md").read_text(encoding="utf-8")


def test_the_example_in_the_manual_passes(tmp_path):
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)), names)
    tests = [test for name, test in names.items() if name.startswith("test_")]
    assert tests
    for test in tests:
        test(*[tmp_path] * test.__code__.co_argcount)


def test_the_manual_names_the_whole_surface():
    assert [name for name in api.__all__ if f"`{name}" not in MANUAL] == []


def test_importing_is_light():
    script = "import sys, trackside_lab.api, trackside_lab.cli.generate; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"scipy", "plotly", "soundfile", "soxr", "rich", "vcd"} & set(loaded)


def test_a_plain_vector_is_decoded():
    volts = api.samples(api.signal(code="KZH", seconds=6, rate_hz=1000))[:, 0]
    assert api.decode(volts, rate_hz=1000).verdict.startswith("Yellow")


def test_an_array_is_written_and_read_back(tmp_path):
    volts = np.random.default_rng(0).uniform(-1, 1, (70_000, 2))
    path = str(tmp_path / "new" / "two.wav")
    api.write_wav(path, volts, rate_hz=8000, full_scale_v=2)
    second = api.read(path, channels=[2], probe=10)
    assert second.rate_hz == 8000
    assert np.abs(api.samples(second) - 10 * volts[:, 1:]).max() < 0.001


def test_a_recording_is_not_written_over_its_own_file(tmp_path):
    path = tmp_path / "rail.wav"
    api.write_wav(path, api.signal(seconds=0.1))
    before = path.read_bytes()
    for source in (path, api.read(path, channels=["CH1"])):
        with pytest.raises(api.TracksideError, match="it is the input"):
            api.decode(source, report=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (np.zeros(1000), {}, "needs rate_hz"),
        (np.zeros((2, 1000)), {"rate_hz": 1000}, "shape"),
        ([], {"rate_hz": 1000}, "shape"),
        (np.full(1000, np.nan), {"rate_hz": 1000}, "NaN"),
        (np.zeros(1000, complex), {"rate_hz": 1000}, "real numbers"),
        (np.zeros(1000), {"rate_hz": 1000, "carier": 25}, "did you mean 'carrier'"),
        (np.zeros(1000), {"rate_hz": 1000, "device": "pdq"}, "did you mean 'pdk'"),
        (api.signal(seconds=1, rate_hz=500), {"rate_hz": 1000}, "rate of its own"),
        ("absent.wav", {}, "no such file"),
    ],
)
def test_what_cannot_be_decoded_is_refused(source, options, message):
    with pytest.raises(api.TracksideError, match=message):
        api.decode(source, **options)


def test_a_bad_option_of_a_signal_is_named_as_it_was_given():
    with pytest.raises(api.TracksideError, match=r"^volts must be a number"):
        api.signal(volts=-1)
