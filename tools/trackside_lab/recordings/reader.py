"""Open a recording, whatever saved it. Its signature says which parser it needs."""

import stat
from dataclasses import replace
from pathlib import Path

import numpy as np

from trackside_lab.config.paths import file_path
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.formats import InputFile, identify
from trackside_lab.recordings.options import ReadOptions
from trackside_lab.recordings.parsers.arrays import read_arrays
from trackside_lab.recordings.parsers.audio import read_audio
from trackside_lab.recordings.parsers.comtrade import configuration_beside, read_comtrade
from trackside_lab.recordings.parsers.table import read_table
from trackside_lab.recordings.parsers.vcd import read_vcd
from trackside_lab.recordings.recording import MAX_RATE_HZ, Progress, Recording

MIN_RATE_HZ = 1e-6
PARSERS = {
    **dict.fromkeys(("wav", "flac"), read_audio),
    **dict.fromkeys(("npy", "npz", "mat", "mat73", "tdms"), read_arrays),
    "comtrade": read_comtrade,
    "vcd": read_vcd,
    "table": read_table,
}


def open_recording(
    path: Path, options: ReadOptions | None = None, progress: Progress = lambda _: None
) -> Recording:
    """Check the whole file and return it as volts, or raise `TracksideError` with the cause."""
    path = file_path(path)
    try:
        with np.errstate(all="ignore"):  # a value that overflows is refused, with its place
            recording = _read(path, options or ReadOptions(), progress)
        if not MIN_RATE_HZ <= recording.rate_hz <= MAX_RATE_HZ:
            raise TracksideError(
                f"a rate of {recording.rate_hz:g} Hz is outside the limits, "
                f"{MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz; check the unit of time"
            )
    except FileNotFoundError:
        raise TracksideError(f"{path}: no such file") from None
    except OSError as error:
        raise TracksideError(f"{path}: cannot be read: {error.strerror}") from None
    except TracksideError as error:
        raise TracksideError(f"{path}: {error}") from None
    return replace(recording, path=path)


def _read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise TracksideError("is a directory, not a file")
    if not stat.S_ISREG(status.st_mode):
        raise TracksideError("is a pipe or a device; save the recording to a file first")
    if not status.st_size:
        raise TracksideError("the file is empty")
    path = configuration_beside(path) or path
    file = InputFile(path, identify(path, options.encoding), options, progress)
    recording = PARSERS[file.format.parser](file)
    return replace(recording, notes=tuple(file.notes))
