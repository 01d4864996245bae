"""A capture whose tag has been damaged."""

import pytest
import soundfile

from host_tests.lab.hardware.conftest import SUPPORT
from trackside_lab.recordings.tag import from_comment, to_comment


def retagged(path, settings=(), rate_hz=2000, **keys):
    """The start of the released capture, with these settings and keys in its tag."""
    with soundfile.SoundFile(SUPPORT / "released" / "capture.wav") as old:
        tag = from_comment(old.comment, [])
        tag["capture"]["settings"].update(settings)
        tag["capture"].update(keys)
        with soundfile.SoundFile(path, "w", rate_hz, old.channels, old.subtype) as new:
            new.comment = to_comment(tag)
            new.write(old.read(3 * old.samplerate, dtype="int16"))
    return path


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ({"settings": {"model": 5}}, "model must be text"),
        ({"settings": {"rms_uv_per_count": [1, 2]}}, "rms_uv_per_count must have 3 numbers"),
        ({"settings": {"rms_uv_per_count": None}}, "rms_uv_per_count must be a list"),
        ({"settings": {"sample_hz": 1000}}, "do not fit the file"),
        ({"settings": {"sample_hz": 1234}, "rate_hz": 1234}, "must be a multiple of 100"),
        ({"gains": [4096]}, "do not fit the file"),
        ({"inputs": []}, "do not fit the file"),
        ({"clip": {"lead_in_ticks": 300, "reports_crc": 0}}, "its lead-in does not fit"),
    ],
)
def test_it_is_refused_in_one_line(trackside, tmp_path, damage, words):
    wav = retagged(tmp_path / "damaged.wav", **damage)
    assert trackside("decode", wav).refused("the capture's tag", words)
