"""A signal as a recording, drawn by the same code that feeds the simulator."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from trackside_lab.config.schema import Number, Option, Options, Table, Whole
from trackside_lab.devices.host import HostDevice
from trackside_lab.devices.keys import LONGEST_S, SEED
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import Recording, Volts
from trackside_lab.recordings.safe_write import check_target
from trackside_lab.runs.scenario import Scenario
from trackside_lab.signals.conditioning import first_channels

_DEFAULT_SECONDS = 20


class Sampling(Table):
    seconds: Annotated[
        float | None,
        Number(0.01, LONGEST_S),
        Option("seconds", "S", f"length (default {_DEFAULT_SECONDS}, or the scenario's)"),
    ] = None
    rate_hz: Annotated[
        int, Whole(100, 1_000_000), Option("rate", "HZ", "samples per second (default 48000)")
    ] = 48_000
    seed: Annotated[
        int | None, SEED, Option("seed", "N", "the random seed (default 0, or the scenario's)")
    ] = None


def generate(
    host: HostDevice, options: Options, sampling: Sampling, scenario: Scenario | None
) -> Recording:
    """The signal of the scenario, if there is one, or else of the device's options."""
    if scenario:
        options.read(Table, "a scenario")
        world = scenario.world
    else:
        world = host.signal(options.read(host.generate_options), sampling.seed or 0)
    installation, source = world.installation, world.source
    if not installation.lanes:
        name = (scenario.host if scenario else host).name
        raise TracksideError(f"the {name} has no analogue input to generate")
    rate_hz = sampling.rate_hz
    if rate_hz < (needed_hz := 2 * source.highest_hz()):
        rate = "--rate" if options.flags else "rate_hz"
        raise TracksideError(
            f"{rate} {rate_hz} is too low: this signal needs at least {needed_hz:g} Hz"
        )
    seconds = sampling.seconds or (scenario.duration_s if scenario else _DEFAULT_SECONDS)
    samples = round(seconds * rate_hz)

    def blocks() -> Iterator[Volts]:
        for first in range(0, samples, rate_hz):
            yield source.volts(first, min(rate_hz, samples - first), rate_hz)

    recording = Recording(rate_hz, samples, installation.lanes, blocks)
    # To a DC input, 0 V is a signal like any other.
    if not installation.channels[installation.in_charge()].device.AC_COUPLED:
        return recording
    return first_channels(recording, source.used_lanes() or len(installation.lanes))


def save(
    path: Path, recording: Recording, full_scale_v: float, overwrite: bool, source: Path | None
) -> None:
    """Write a WAV, and the folders above it. It refuses to write over `source`."""
    from trackside_lab.recordings.writer import write_wav

    if path.suffix.lower() != ".wav":
        raise TracksideError(f"cannot write {path}: the name of a WAV must end in .wav")
    check_target(path, source)
    blocks, rate_hz, lanes = recording.blocks(), recording.rate_hz, len(recording.channels)
    write_wav(path, blocks, rate_hz, lanes, full_scale_v, {}, overwrite, recording.samples)
