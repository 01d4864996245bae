"""Trackside from Python: build or read a signal, run the firmware on it, assert on the trace.

These names are the public surface. Every other module of the package may change.
"""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trackside_lab.config.keys import Keys, choose
from trackside_lab.config.profiles import REFERENCE_BOARD
from trackside_lab.devices import DEFAULT_DEVICE, DEVICES
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.options import DEFAULT_FULL_SCALE_V, MAX_VOLTS, ReadOptions
from trackside_lab.recordings.recording import BLOCK_VALUES, MAX_RATE_HZ, Recording, Volts
from trackside_lab.report.outputs import Outputs
from trackside_lab.runs import generate as _generate
from trackside_lab.runs.run import run_recording, run_scenario
from trackside_lab.runs.scenario import load_scenario, scenario_path
from trackside_lab.sim.trace import Trace

__all__ = [
    "Recording",
    "Trace",
    "TracksideError",
    "decode",
    "read",
    "samples",
    "signal",
    "simulate",
    "write_wav",
]

_Path = str | PathLike[str]
_Scenario = str | Path | Mapping[str, Any]


def signal(
    scenario: _Scenario | None = None, *, device: str = DEFAULT_DEVICE, **options: Any
) -> Recording:
    """Build a signal from a scenario, or from the options of `trackside generate`."""
    loaded = None if scenario is None else load_scenario(scenario)
    return _generate.generate(choose("device", device, DEVICES), options, loaded, flags=False)


def read(path: _Path, *, channels: Sequence[str | int] = (), **options: Any) -> Recording:
    """Open a WAV, a FLAC or a text table. Channels go by name or by number from 1."""
    from trackside_lab.recordings.reader import open_recording

    recording = open_recording(Path(path), ReadOptions(**options))
    wanted = [channels] if isinstance(channels, str) else [str(each) for each in channels]
    return recording.select(wanted) if wanted else recording


def samples(recording: Recording) -> Volts:
    """All of a recording's volts, in the shape (samples, channels)."""
    return np.concatenate(list(recording.blocks()))


def decode(
    source: Recording | _Path | ArrayLike,
    *,
    rate_hz: float | None = None,
    device: str = DEFAULT_DEVICE,
    board: str = REFERENCE_BOARD,
    report: _Path | None = None,
    vcd: _Path | None = None,
    **options: Any,
) -> Trace:
    """Run the firmware on a recording, a file or an array, as `trackside decode` does."""
    host = choose("device", device, DEVICES)
    path = Path(source) if isinstance(source, str | PathLike) else None
    origin = source.path if isinstance(source, Recording) else path
    outputs = _outputs(report, vcd, origin)
    recording = read(path, rate_hz=rate_hz) if path else _recording(source, rate_hz)
    trace = run_recording(host, recording, Keys(options), board, outputs.listener)
    outputs.write(recording.title, trace)
    return trace


def simulate(
    scenario: _Scenario, *, report: _Path | None = None, vcd: _Path | None = None
) -> Trace:
    """Run a scenario from power-on: a shipped name, a TOML file, or the same as a dict."""
    path = None if isinstance(scenario, Mapping) else scenario_path(scenario)
    outputs = _outputs(report, vcd, path)
    loaded = load_scenario(scenario)
    trace = run_scenario(loaded, outputs.listener)
    outputs.write(loaded.description or (path.name if path else "A scenario"), trace)
    return trace


def write_wav(
    path: _Path,
    source: Recording | ArrayLike,
    *,
    rate_hz: float | None = None,
    full_scale_v: float = DEFAULT_FULL_SCALE_V,
    overwrite: bool = False,
) -> None:
    """Write a recording or an array as 16-bit samples. A signal that would clip is refused."""
    recording = _recording(source, rate_hz)
    _generate.save(Path(path), recording, full_scale_v, overwrite, recording.path)


def _outputs(report: _Path | None, vcd: _Path | None, source: Path | None) -> Outputs:
    return Outputs(Path(report) if report else None, Path(vcd) if vcd else None, source)


def _recording(source: object, rate_hz: float | None) -> Recording:
    if isinstance(source, Recording):
        if rate_hz not in (None, source.rate_hz):
            raise TracksideError(f"the recording has a rate of its own, {source.rate_hz:g} Hz")
        return source
    if rate_hz is None or not 0 < rate_hz <= MAX_RATE_HZ:
        raise TracksideError(f"an array needs rate_hz, its samples per second, not {rate_hz}")
    given = np.asarray(source)
    if given.dtype.kind not in "iuf":
        raise TracksideError(f"an array must hold volts as real numbers, not {given.dtype}")
    volts = (given[:, None] if given.ndim == 1 else given).astype(float)
    if volts.ndim != 2 or not 0 < volts.shape[1] <= len(volts):
        raise TracksideError(
            f"an array's shape must be (samples,) or (samples, channels), not {given.shape}"
        )
    if not (np.abs(volts) < MAX_VOLTS).all():
        raise TracksideError("the array holds NaN, infinity or another value that is no voltage")
    channels = tuple(f"CH{number + 1}" for number in range(volts.shape[1]))
    pieces = np.array_split(volts, 1 + volts.size // BLOCK_VALUES)
    return Recording(rate_hz, len(volts), channels, lambda: iter(pieces))
