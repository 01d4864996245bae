import io
import os
import sys

import numpy as np
import pytest
import soundfile

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.options import ReadOptions
from trackside_lab.recordings.reader import open_recording
from trackside_lab.recordings.writer import write_wav

TONE = 0.5 * np.sin(2 * np.pi * 25 * np.arange(8000) / 8000)


def audio(samples=TONE, container="WAV", subtype="PCM_16", comment=None):
    file = io.BytesIO()
    channels = 1 if samples.ndim == 1 else samples.shape[1]
    with soundfile.SoundFile(file, "w", 8000, channels, subtype, format=container) as sound:
        if comment:
            sound.comment = comment
        sound.write(samples)
    return file.getvalue()


@pytest.mark.parametrize(
    ("container", "subtype"),
    [("WAV", kind) for kind in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")]
    + [("WAVEX", "PCM_24"), ("RF64", "PCM_16"), ("FLAC", "PCM_16"), ("FLAC", "PCM_24")],
)
def test_every_format_gives_the_same_volts_with_their_offset(read, container, subtype):
    signal = np.column_stack([TONE, -TONE, TONE + 0.25])
    recording, volts = read(audio(signal, container, subtype), full_scale_v=2, probe=10)
    assert (recording.rate_hz, recording.notes) == (8000, ())
    assert volts == pytest.approx(20 * signal, abs=0.16 if subtype == "PCM_U8" else 0.001)


@pytest.mark.parametrize("container", ["WAV", "FLAC"])
@pytest.mark.parametrize(
    ("comment", "options", "peak_v", "note"),
    [
        (None, {}, 10, "Assumed a full scale of 20 V"),
        ('trackside:{"full_scale_v": 30}', {}, 15, "30 V"),
        ('trackside:{"full_scale_v": 30}', {"full_scale_v": 2}, 1, ""),
        *[
            (f"trackside:{tag}", {}, 10, "damaged")
            for tag in ("{", "[]", '{"a": NaN}', '{"full_scale_v": -1}', '{"full_scale_v": "3"}')
        ],
    ],
)
def test_scale_is_the_option_or_the_tag_or_assumed(read, container, comment, options, peak_v, note):
    recording, volts = read(audio(container=container, comment=comment), **options)
    assert volts.max() == peak_v
    assert note in " ".join(recording.notes)
    assert ("--full-scale" in recording.scale_assumption) == (peak_v == 10)


@pytest.mark.parametrize(
    ("riff", "data"),
    [(0, 0), (36, 0), (2**32 - 1, 2**32 - 1), (0x7FFFF024, 0x7FFFF000), (136, 100)],
)
def test_a_wav_with_an_unfinished_length_is_read_to_its_end(read, riff, data):
    wav = bytearray(audio())
    wav[4:8], wav[40:44] = riff.to_bytes(4, "little"), data.to_bytes(4, "little")
    recording, volts = read(wav, full_scale_v=1)
    assert volts[:, 0] == pytest.approx(TONE, abs=1e-4)
    assert "does not give its true length" in recording.notes[0]


def test_a_flac_written_to_a_pipe_is_refused_with_that_cause(read):
    flac = bytearray(audio(container="FLAC"))
    flac[22:26] = bytes(4)
    with pytest.raises(TracksideError, match="does not state its length"):
        read(flac)


@pytest.mark.parametrize("container", ["WAV", "RF64", "FLAC"])
@pytest.mark.parametrize("length", [4, 10, 30, 43, 500, -3])
def test_a_truncated_file_is_refused(read, container, length):
    with pytest.raises(TracksideError, match="truncated"):
        read(audio(container=container)[:length])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\n \n", "empty"),
        (audio(TONE[:0]), "no samples"),
        (b"Dear colleague, see item 4.\n", "not audio"),
        (bytes(range(256)) * 9, "not audio"),
        (b"RIFF\0\0\0\0AVI LIST", "not audio"),
        (audio(np.append(TONE, np.nan), subtype="FLOAT"), "nan at 1 s"),
        (audio(np.append(TONE, np.inf), subtype="FLOAT"), "inf at 1 s"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(TracksideError, match=cause):
        read(content)


def test_a_missing_file_a_folder_and_a_pipe_are_named(tmp_path):
    with pytest.raises(TracksideError, match=r"gone\.wav: no such file"):
        open_recording(tmp_path / "gone.wav")
    with pytest.raises(TracksideError, match="is a directory"):
        open_recording(tmp_path)
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(TracksideError, match="is a pipe"):
        open_recording(tmp_path / "pipe")


def test_a_rate_that_differs_and_a_unit_for_tables_are_noted(read):
    recording, volts = read(audio(), full_scale_v=2, volt_unit="mV", rate_hz=4000)
    assert (volts.max(), recording.rate_hz) == (1, 4000)
    assert "replaces the file's own 8000 Hz" in recording.notes[0]
    assert "were not used" in recording.notes[1]


def test_float_samples_beyond_full_scale_are_kept(read):
    recording, volts = read(audio(8 * TONE, subtype="FLOAT"), full_scale_v=1)
    assert volts.max() == 4
    assert recording.notes == ("Samples reach 4 times full scale; they are kept as they are.",)


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "FLOAT"])
@pytest.mark.parametrize("limits", [(-1, 1), (-0.6, 0.6), (-0.9, 2)])
def test_clipping_is_reported_for_its_channel_alone(read, subtype, limits):
    clipped = np.clip(2.4 * max(abs(limits[0]), 0.7) * TONE, *limits).clip(-1, 1)
    recording, _ = read(audio(np.column_stack([TONE, clipped]), subtype=subtype), full_scale_v=1)
    assert [note[:25] for note in recording.notes] == ["Channel CH2 looks clipped"]


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16"])
@pytest.mark.parametrize("gain", [0, 0.3, 1, 1.98])
def test_a_clean_tone_up_to_full_scale_is_not_called_clipped(read, subtype, gain):
    assert read(audio(gain * TONE, subtype=subtype), full_scale_v=1)[0].notes == ()


def test_a_wav_replaces_a_file_when_asked_and_reads_back_with_its_tag(tmp_path):
    path = tmp_path / "out.wav"
    path.write_text("old")
    write_wav(path, np.split(60 * TONE, 4), 8000, 1, 30, {"code": "КЖ"}, overwrite=True)
    recording = open_recording(path)
    assert recording.tag == {"code": "КЖ", "full_scale_v": 30}
    assert np.concatenate(list(recording.blocks()))[:, 0] == pytest.approx(60 * TONE, abs=0.001)
    assert soundfile.info(path).subtype == "PCM_16"


@pytest.mark.parametrize(
    ("last_v", "tag", "overwrite", "cause"),
    [
        (0, {}, False, "already exists"),
        (-1.01, {}, True, "would clip"),
        (np.nan, {}, True, "not a voltage"),
        (0, {"text": "x" * 2000}, True, "comment holds"),
    ],
)
def test_a_failed_write_leaves_only_the_old_file(tmp_path, last_v, tag, overwrite, cause):
    path = tmp_path / "out.wav"
    path.write_text("old")
    with pytest.raises(TracksideError, match=cause):
        write_wav(path, [TONE, np.array([last_v])], 8000, 1, 1, tag, overwrite)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


@pytest.mark.skipif(sys.version_info >= (3, 13), reason="a loop of links is simply replaced")
def test_a_loop_of_links_is_refused_in_words(tmp_path):
    path = tmp_path / "out.wav"
    path.symlink_to(path)
    with pytest.raises(TracksideError, match="cannot write"):
        write_wav(path, [TONE], 8000, 1, 1, {}, overwrite=True)


@pytest.mark.parametrize(
    "options", [{"probe": 0}, {"rate_hz": np.nan}, {"time_unit": "h"}, {"encoding": "hex"}]
)
def test_senseless_options_are_refused(options):
    with pytest.raises(TracksideError, match="--"):
        ReadOptions(**options)


def test_what_a_wav_cannot_hold_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(TracksideError, match="at most 4 GiB, which is 1073 s"):
        write_wav(tmp_path / "new/a.wav", [TONE], 1e6, 2, 1, {}, False, samples=1074 * 10**6)
    assert list(tmp_path.iterdir()) == []
