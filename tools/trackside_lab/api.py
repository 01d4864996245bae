"""Trackside from Python: build or read a signal, run the firmware on it, assert on the trace.

These names are the public surface. Every other module of the package may change.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trackside_lab.config.names import choose, names_its_options, require_known
from trackside_lab.config.pdk.logic import GivenLogic
from trackside_lab.config.profiles import REFERENCE_BOARD
from trackside_lab.config.schema import Options, parse
from trackside_lab.devices import DEVICES
from trackside_lab.devices.keys import DEFAULT_DEVICE
from trackside_lab.devices.pdk.tuning import GivenTuning
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.options import DEFAULT_FULL_SCALE_V, ReadOptions
from trackside_lab.recordings.recording import Recording, Volts
from trackside_lab.report.outputs import Outputs
from trackside_lab.runs import generate as _generate
from trackside_lab.runs.bench import Bench
from trackside_lab.runs.run import run_recording, run_scenario
from trackside_lab.runs.scenario import load_scenario, scenario_path
from trackside_lab.signals.arrays import as_recording
from trackside_lab.sim.trace import Trace
from trackside_lab.sweeps.grid import Grid, Seeds

__all__ = [
    "Bench",
    "Recording",
    "Trace",
    "TracksideError",
    "bench",
    "decode",
    "read",
    "samples",
    "signal",
    "simulate",
    "sweep",
    "write_wav",
]

_Path = str | PathLike[str]
_Scenario = str | Path | Mapping[str, Any]


def bench(scenario: _Scenario | None = None, **keys: Any) -> Bench:
    """Put a device on simulated pins, at power-on. The keys are those at a scenario's top."""
    return Bench({} if scenario is None else scenario, keys)


def signal(
    scenario: _Scenario | None = None, *, device: str = DEFAULT_DEVICE, **options: Any
) -> Recording:
    """Build a signal from a scenario, or from the options of `trackside generate`."""
    given = {name: value for name, value in options.items() if value is not None}
    sampling = {key: given.pop(key) for key in _generate.Sampling.model_fields if key in given}
    chosen = parse(_generate.Sampling, sampling)
    loaded = None if scenario is None else load_scenario(scenario, seed=chosen.seed)
    host = choose("device", device, DEVICES)
    return _generate.generate(host, Options(given), chosen, loaded)


def read(
    path: _Path, *, channels: str | int | Sequence[str | int] = (), **options: Any
) -> Recording:
    """Open a recording in any format that is read. Channels go by name or by number from 1."""
    from trackside_lab.recordings.reader import open_recording

    require_known(options, [field.name for field in fields(ReadOptions)])
    recording = open_recording(Path(path), ReadOptions(**options))
    wanted = [str(each) for each in ([channels] if isinstance(channels, str | int) else channels)]
    return recording.select(wanted) if wanted else recording


@names_its_options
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
    outputs = Outputs(report, vcd, [origin, options.get("tuning"), options.get("logic")])
    recording = read(path, rate_hz=rate_hz) if path else as_recording(source, rate_hz)
    trace = run_recording(host, recording, Options(options), board, outputs.listener)
    outputs.write(recording.title, trace)
    return trace


@names_its_options
def simulate(
    scenario: _Scenario,
    *,
    tuning: GivenTuning | None = None,
    logic: GivenLogic | None = None,
    seed: int | None = None,
    report: _Path | None = None,
    vcd: _Path | None = None,
) -> Trace:
    """Run a scenario from power-on: a shipped name, a TOML file, or the same as a dict."""
    path = None if isinstance(scenario, Mapping) else scenario_path(scenario)
    outputs = Outputs(report, vcd, [path, tuning, logic])
    loaded = load_scenario(scenario, tuning=tuning, logic=logic, seed=seed)
    trace = run_scenario(loaded, outputs.listener)
    outputs.write(loaded.description or (path.name if path else "A scenario"), trace)
    return trace


@names_its_options
def sweep(
    function: Callable[..., Any],
    grid: Grid | None = None,
    *,
    seeds: Seeds | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> list[dict[str, Any]]:
    """Call a function with every combination of parameters and seeds, on every core.

    Each row holds one call's arguments, and the dict that it returned or else its `result`.
    """
    from rich.console import Console

    from trackside_lab.sweeps import engine
    from trackside_lab.sweeps.progress import shown_progress
    from trackside_lab.sweeps.workers import local_workers

    if executor is not None and jobs is not None:
        raise TracksideError("give jobs or an executor, not both")
    if not isinstance(executor, Executor | None):
        raise TracksideError(
            "executor must be a concurrent.futures.Executor; Dask's is client.get_executor()"
        )
    with ExitStack() as stack:
        executor = executor or stack.enter_context(local_workers(jobs))
        bar = shown_progress("Sweep", Console(stderr=True))
        show = stack.enter_context(bar) if progress else None
        return engine.sweep(function, grid, seeds=seeds, executor=executor, progress=show)


@names_its_options
def write_wav(
    path: _Path,
    source: Recording | ArrayLike,
    *,
    rate_hz: float | None = None,
    full_scale_v: float = DEFAULT_FULL_SCALE_V,
    overwrite: bool = False,
) -> None:
    """Write a recording or an array as 16-bit samples. A signal that would clip is refused."""
    recording = as_recording(source, rate_hz)
    _generate.save(Path(path), recording, full_scale_v, overwrite, recording.path)
