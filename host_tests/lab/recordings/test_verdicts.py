"""A verdict that rests on an assumed scale says so, whatever the device."""

import numpy as np
import pytest

from trackside_lab.recordings.reader import open_recording

# Each device that decodes: how to generate its signal, and the verdict on it.
SIGNALS = {
    "pdk": ("--seconds 6 --rate 500", "Green"),
    "tonal": ("--carrier 420 --keying 8 --seconds 2 --rate 4000", "Clear"),
    "axles": ("--axles 2 --length 20 --seconds 3 --rate 2000", "Clear; axles counted: 2 in, 2 out"),
}


@pytest.fixture
def table(tmp_path, trackside):
    def generate(device, options, factor=1):
        """The signal as a table that gives no unit for its values."""
        wav, path = tmp_path / "signal.wav", tmp_path / "signal.csv"
        assert trackside("generate", wav, "--device", device, *options.split()).status == 0
        recording = open_recording(wav)
        volts = factor * np.concatenate(list(recording.blocks()))
        np.savetxt(path, volts, "%.4f", ";", header=f"rate={recording.rate_hz} Hz")
        return path

    return generate


def verdict(trackside, path, *options):
    done = trackside("decode", path, "--json", *options)
    assert done.status == 0
    return done.rows[-1]["text"]


@pytest.mark.parametrize("device", SIGNALS)
def test_assumed_volts_are_in_the_verdict_until_an_option_settles_them(table, trackside, device):
    options, state = SIGNALS[device]
    path = table(device, options)
    settled = verdict(trackside, path, "--device", device, "--volt-unit", "V")
    assert settled.startswith(state)
    assert verdict(trackside, path, "--device", device) == (
        f"{settled} That is assuming that the values are volts (--volt-unit sets it)."
    )


@pytest.mark.parametrize(
    ("options", "factor", "says_so"),
    [("", 0.05, True), ("", 20, True), ("--pattern 700,700", 1, False)],
    ids=["too weak", "too strong", "a wrong code"],
)
def test_red_names_the_assumption_if_another_scale_could_lift_it(
    table, trackside, options, factor, says_so
):
    text = verdict(trackside, table("pdk", f"--seconds 6 --rate 500 {options}", factor))
    assert (text[:3], "assuming" in text) == ("Red", says_so)
