"""Read WAV and FLAC."""

import io
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import soundfile

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.clipping import ClippingWatch
from trackside_lab.recordings.formats import InputFile
from trackside_lab.recordings.options import DEFAULT_FULL_SCALE_V, MAX_VOLTS
from trackside_lab.recordings.parsers import riff
from trackside_lab.recordings.recording import BLOCK_VALUES, Progress, Recording, Volts
from trackside_lab.recordings.tag import from_comment

# The top code of 16-bit audio; finer formats reach higher still.
FULL_SCALE = 32767 / 32768
UNKNOWN_FRAMES = 2**63 - 1
ASSUMED_FULL_SCALE = f"a full scale of {DEFAULT_FULL_SCALE_V:g} V peak"


def read_audio(file: InputFile) -> Recording:
    """Read the file through once, so that damage shows before any of it is used."""
    path, options, notes = file.path, file.options, file.notes
    unset_length = riff.find_unset_length(path) if file.format.parser == "wav" else None
    if unset_length is not None:
        notes.append("The WAV's header does not give its true length, so it was read to its end.")
    with _opened(path, unset_length) as sound:
        channels = tuple(f"CH{number + 1}" for number in range(sound.channels))
        tag = from_comment(sound.comment, notes)
        file_rate_hz = float(sound.samplerate)
        watch = ClippingWatch(channels)
        samples = _check_samples(sound, watch, file.progress)

    full_scale_v, assumption = options.full_scale_v, ""
    if full_scale_v is None and "full_scale_v" in tag:
        full_scale_v = float(tag["full_scale_v"])
        notes.append(f"Full scale is {full_scale_v:g} V peak, as the file's tag says.")
    elif full_scale_v is None:
        full_scale_v = DEFAULT_FULL_SCALE_V
        assumption = f"assuming {ASSUMED_FULL_SCALE} (--full-scale sets it)"
        notes.append(f"Assumed {ASSUMED_FULL_SCALE}; --full-scale sets it.")
    if options.rate_hz not in (None, file_rate_hz):
        notes.append(f"--rate replaces the file's own {file_rate_hz:g} Hz.")
    if options.volt_unit or options.time_unit:
        notes.append("--volt-unit and --time-unit are not for audio and were not used.")
    if (peak := max(watch.peaks)) > 1:
        notes.append(f"Samples reach {peak:.4g} times full scale; they are kept as they are.")
    notes += watch.notes(FULL_SCALE)

    def blocks() -> Iterator[Volts]:
        with _opened(path, unset_length) as sound:
            for block in _blocks(sound):
                yield block * (options.probe * full_scale_v)

    rate_hz = options.rate_hz or file_rate_hz
    return Recording(rate_hz, samples, channels, blocks, tag=tag, scale_assumption=assumption)


def sound_name(path: Path) -> str | bytes:
    """libsndfile gets a name, because on Windows it may not share Python's file descriptors."""
    return str(path.absolute()) if os.name == "nt" else bytes(path.absolute())


@contextmanager
def _opened(path: Path, unset_length: int | None) -> Iterator[soundfile.SoundFile]:
    try:
        with ExitStack() as stack:
            source: str | bytes | io.FileIO = sound_name(path)
            if unset_length is not None:
                source = stack.enter_context(riff.OpenEndedWav(path, unset_length))
            elif path.suffix.lower() == ".raw":  # soundfile would go by that ending
                source = stack.enter_context(io.FileIO(path))
            if isinstance(source, io.FileIO):
                source.name = ""
            yield stack.enter_context(soundfile.SoundFile(source))
    except soundfile.LibsndfileError as error:
        raise TracksideError(f"truncated or damaged audio: {error.error_string}") from None
    except OSError as error:
        raise TracksideError(f"cannot be read: {error.strerror}") from None


def _blocks(sound: soundfile.SoundFile) -> Iterator[Volts]:
    while len(block := sound.read(BLOCK_VALUES // sound.channels, always_2d=True)):
        yield block


def _check_samples(sound: soundfile.SoundFile, watch: ClippingWatch, progress: Progress) -> int:
    if sound.frames == UNKNOWN_FRAMES:
        raise TracksideError("the FLAC does not state its length; encode it to a file, not a pipe")
    samples = 0
    for block in _blocks(sound):
        is_valid = np.abs(block) < MAX_VOLTS
        if not is_valid.all():
            row, column = np.argwhere(~is_valid)[0]
            raise TracksideError(
                f"channel {column + 1} holds {block[row, column]:g} at "
                f"{(samples + row) / sound.samplerate:g} s, which is not a voltage"
            )
        watch.add(block)
        samples += len(block)
        progress(samples / sound.frames)
    if samples < sound.frames:
        raise TracksideError(
            f"truncated: the header promises {sound.frames} samples, but {samples} are there"
        )
    if not samples:
        raise TracksideError("empty: there is a header but no samples")
    return samples
