"""A scenario's signal as a recording, drawn by the same code that feeds the simulator."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from trackside_lab.config.keys import Keys
from trackside_lab.devices.host import HostDevice
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import Recording, Volts
from trackside_lab.recordings.safe_write import check_target
from trackside_lab.runs.scenario import LONGEST_S, Scenario, load_scenario
from trackside_lab.signals.conditioning import first_channels

DEFAULT_SECONDS = 20
DEFAULT_RATE_HZ = 48_000
_RATES_HZ = (100, 1_000_000)


class _Given(str):
    """An option's text, which can be found again in the scenario that a host makes of it."""

    label: str


def generate(
    host: HostDevice, options: Mapping[str, Any], scenario: Scenario | None, *, flags: bool
) -> Recording:
    """`options` holds `seconds`, `rate` and the host's own. `flags` words errors for a shell."""
    given = {key: _Given(_text(value)) for key, value in options.items() if value is not None}
    keys = Keys(given, flags=flags)
    for key, text in given.items():
        text.label = keys.label(key)
    default_s = scenario.duration_s if scenario else DEFAULT_SECONDS
    seconds = keys.number("seconds", 0.01, LONGEST_S, default_s)
    rate_key = "rate" if flags else "rate_hz"
    rate_hz = keys.integer(rate_key, *_RATES_HZ, DEFAULT_RATE_HZ)
    if scenario:
        keys.finish("a scenario")
    else:
        scenario = _scenario(host, keys)

    source, lanes = scenario.source, scenario.simulation.installation.lanes
    if not lanes:
        raise TracksideError(f"the {scenario.host.name} has no analogue input to generate")
    if rate_hz < 2 * source.highest_hz():
        raise TracksideError(
            f"{keys.label(rate_key)} {rate_hz} is too low: "
            f"this signal needs at least {2 * source.highest_hz():g} Hz"
        )
    samples = round(seconds * rate_hz)

    def blocks() -> Iterator[Volts]:
        for first in range(0, samples, rate_hz):
            yield source.volts(first, min(rate_hz, samples - first), rate_hz)

    recording = Recording(rate_hz, samples, lanes, blocks)
    # To a DC input, 0 V is a signal like any other.
    return _without_idle_lanes(recording) if scenario.host.firmware.AC_COUPLED else recording


def save(
    path: Path, recording: Recording, full_scale_v: float, overwrite: bool, source: Path | None
) -> None:
    """Write a WAV, and the folders above it. `source` is a file that must survive."""
    from trackside_lab.recordings.writer import write_wav

    if path.suffix.lower() != ".wav":
        raise TracksideError(f"cannot write {path}: the name of a WAV must end in .wav")
    check_target(path, source)
    lanes = len(recording.channels)
    write_wav(path, recording.blocks(), recording.rate_hz, lanes, full_scale_v, {}, overwrite)


def _text(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _scenario(host: HostDevice, keys: Keys) -> Scenario:
    table = {"device": host.name, "duration_s": LONGEST_S} | host.signal(keys)
    keys.finish()
    try:
        return load_scenario(table)
    except TracksideError as error:
        labels = dict(_labels(table))
        problem = re.sub(r"^scenario[^:]*: ", "", str(error))
        # A quoted match is what the user typed, and stays as it is.
        reworded = re.sub(r"'[^']*'|\w+", lambda word: labels.get(word[0], word[0]), problem)
        raise TracksideError(reworded) from None


def _labels(table: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each key of a scenario that holds an option, with that option's name."""
    for key, value in table.items():
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, _Given):
                yield key, item.label
            elif isinstance(item, Mapping):
                yield from _labels(item)


def _without_idle_lanes(recording: Recording) -> Recording:
    """Drop the silent lanes after the last one that is used."""
    used = 1
    for block in recording.blocks():
        used = max([used, *(np.flatnonzero(block.any(axis=0)) + 1).tolist()])
        if used == len(recording.channels):
            break
    return first_channels(recording, used)
