"""Write a WAV that appears whole or not at all."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.options import MAX_VOLTS
from trackside_lab.recordings.parsers.audio import sound_name
from trackside_lab.recordings.recording import Volts
from trackside_lab.recordings.safe_write import check_target, written_whole
from trackside_lab.recordings.tag import to_comment

FULL_SCALE_COUNTS = 1 << 15
# A WAV states its length and its bytes a second in 32 bits; leave room for the header.
MAX_VALUES = (0xFFFF0000 - 1) // 2
PROBE_BYTES = 1 << 20


def write_wav(
    path: Path,
    blocks: Iterable[Volts],
    rate_hz: float,
    channels: int,
    full_scale_v: float,
    tag: Mapping[str, Any],
    overwrite: bool,
    samples: int = 0,
) -> None:
    """Stream volts to 16-bit samples, which are `samples` long if that is known beforehand.

    The tag that is stored gains `full_scale_v`.
    """
    if not (0 < rate_hz * channels < MAX_VALUES and rate_hz == int(rate_hz)):
        raise TracksideError(f"a WAV cannot have a rate of {rate_hz:g} Hz: it takes whole hertz")
    if not 0 < full_scale_v < MAX_VOLTS:
        raise TracksideError(f"--full-scale must be above 0 and below {MAX_VOLTS:g}")
    _check_length(samples, rate_hz, channels)
    comment = to_comment({**tag, "full_scale_v": full_scale_v})
    check_target(path, overwrite=overwrite)
    with written_whole(path) as partial_file:
        try:
            with soundfile.SoundFile(
                sound_name(partial_file), "w", int(rate_hz), channels, "PCM_16", format="WAV"
            ) as sound:
                sound.comment = comment
                for block in blocks:
                    _check_length(sound.frames + len(block), rate_hz, channels)
                    sound.write(_to_counts(block, full_scale_v))
        except soundfile.LibsndfileError as error:
            # libsndfile says only "System error". The same write from Python names the cause.
            with partial_file.open("ab") as file:
                file.write(bytes(PROBE_BYTES))
            raise TracksideError(f"cannot write {path}: {error.error_string}") from None
        # Writing may have taken an hour, and the name may have been taken meanwhile.
        check_target(path, overwrite=overwrite)


def _check_length(samples: int, rate_hz: float, channels: int) -> None:
    if samples * channels > MAX_VALUES:
        raise TracksideError(
            f"a WAV holds at most 4 GiB, which is {MAX_VALUES // channels // rate_hz:g} s of this "
            f"signal at {rate_hz:g} Hz; shorten it or lower the rate"
        )


def _to_counts(block: Volts, full_scale_v: float) -> NDArray[np.int16]:
    peak_v = float(np.abs(block).max(initial=0))
    if not np.isfinite(peak_v):
        raise TracksideError(f"the signal holds {peak_v}, which is not a voltage")
    if peak_v > full_scale_v:
        raise TracksideError(
            f"the signal would clip: it reaches {peak_v:.4g} V and full scale is "
            f"{full_scale_v:g} V; raise --full-scale"
        )
    counts = np.rint(block * (FULL_SCALE_COUNTS / full_scale_v))
    return np.asarray(np.minimum(counts, FULL_SCALE_COUNTS - 1), dtype=np.int16)
