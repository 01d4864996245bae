"""Replays a capture: the board's own ADC counts, inputs, settings and calibration."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from trackside.board import TERMINALS
from trackside.device import UNITY_GAIN
from trackside.safety import records
from trackside_lab.config.profile_schema import ADC_COUNTS
from trackside_lab.config.profiles import REFERENCE_BOARD, load_profile
from trackside_lab.config.schema import Many, Table, Text, Whole, parse
from trackside_lab.devices.host import HostDevice, Playback
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import Recording
from trackside_lab.signals.resample import resampled
from trackside_lab.signals.source import Silence
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.recorder import TICKS_PER_S
from trackside_lab.sim.simulation import Action, Simulation
from trackside_lab.sim.trace import Settings

_WHERE = "the capture's tag"
_SETTING = Whole(-(1 << 24), 1 << 24)


class _Sampling(Table, extra="allow"):
    uv_per_count: Annotated[int, Whole(1, 1 << 24)]
    zero_count: Annotated[int, Whole(0, ADC_COUNTS - 1)]
    sample_hz: Annotated[int, Whole(200, 50_000)]


class _Capture(Table, extra="allow"):
    version: Annotated[int, Whole(1, 1)]
    settings: _Sampling
    gains: Annotated[tuple[int, ...], Many(Whole(UNITY_GAIN // 16, UNITY_GAIN * 16))]
    inputs: list[tuple[Annotated[int, Whole(0, 1 << 40)], Annotated[int, Whole(0, 1 << 32)]]]
    lost_samples: Annotated[int, Whole(0, 1 << 40)]


def is_replayable(recording: Recording, host: HostDevice, options: Table) -> bool:
    """A choice of channels, or any option but a tuning, makes a capture an ordinary recording."""
    capture = recording.tag.get("capture")
    return (
        isinstance(capture, dict)
        and isinstance(capture.get("settings"), dict)
        and capture["settings"].get("device") == host.name
        and len(recording.channels) == len(host.firmware.LANES)
        and host.replays_captures
        and options.model_fields_set <= {"tuning"}
    )


def replay(recording: Recording, host: HostDevice, options: Table) -> Playback:
    capture = parse(_Capture, recording.tag["capture"], _WHERE)
    sampling = capture.settings
    profile = load_profile(REFERENCE_BOARD, host.name)
    fits = len(capture.gains) == len(recording.channels) and capture.inputs
    if not (fits and recording.rate_hz == sampling.sample_hz <= profile.sample_hz):
        raise TracksideError(f"{_WHERE}: its gains, inputs or rate do not fit the file")
    span_v = sampling.uv_per_count * ADC_COUNTS / 1e6
    front_end = replace(profile.front_end, span_v=span_v, zero_count=sampling.zero_count)
    profile = replace(profile, front_end=front_end, sample_hz=sampling.sample_hz)

    try:
        installation = host.captured(dict(sampling), options, profile)
        usual = host.configure(host.build_options(), profile).settings
        settings = _like(usual, dict(sampling))
    except (ValueError, TracksideError) as error:
        raise TracksideError(f"{_WHERE}: {error}") from None
    calibration = records.encode(records.CALIBRATION, {host.name: list(capture.gains)})
    for channel in installation.channels.values():
        channel.settings |= settings
        channel.board.flash[records.CALIBRATION] = calibration
    _set_inputs(capture.inputs[0][1], installation)

    simulation = Simulation(installation, host.describe)
    simulation.start_up(Silence(len(installation.lanes)))
    installation.replay_counts()
    simulation.schedule(
        Action(tick / TICKS_PER_S, "", partial(_set_inputs, word)) for tick, word in capture.inputs
    )
    notes = ["A capture: replayed with the board's own counts, inputs and calibration."]
    if capture.lost_samples:
        notes.append(
            f"{capture.lost_samples} samples were lost in the capture, and stand as silence."
        )
    rate_hz = sampling.sample_hz
    return Playback(simulation, resampled(recording.blocks(), rate_hz, rate_hz), notes)


def _like(usual: Settings, captured: Settings) -> Settings:
    """Read the device's settings, each of which must have the shape of the usual one."""
    settings: dict[str, Any] = {}
    for key, value in usual.items():
        if isinstance(value, list):
            settings[key] = list(Many(_SETTING).read(captured.get(key), key))
            if len(settings[key]) != len(value):
                raise ValueError(f"{key} must have {len(value)} numbers")
        else:
            kind = Text() if isinstance(value, str) else _SETTING
            settings[key] = kind.read(captured.get(key), key)
    return settings


def _set_inputs(word: int, installation: Installation) -> None:
    for channel in installation.channels.values():
        channel.board.inputs = word & TERMINALS
