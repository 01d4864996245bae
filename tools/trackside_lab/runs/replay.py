"""Replays a capture: the board's own ADC counts, inputs, settings and calibration."""

from dataclasses import replace
from functools import partial
from typing import Any

from trackside.board import TERMINALS
from trackside.device import UNITY_GAIN
from trackside.safety import records
from trackside_lab.config.keys import Keys
from trackside_lab.config.profiles import ADC_COUNTS, REFERENCE_BOARD, load_profile
from trackside_lab.devices.host import HostDevice, Playback
from trackside_lab.recordings.recording import Recording
from trackside_lab.signals.resample import resampled
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.simulation import TICKS_PER_S, Action, Simulation

_LARGEST = 1 << 24


def is_replayable(recording: Recording, host: HostDevice, keys: Keys) -> bool:
    """Options, or a choice of channels, make a capture an ordinary recording."""
    capture = recording.tag.get("capture")
    return (
        isinstance(capture, dict)
        and isinstance(capture.get("settings"), dict)
        and capture["settings"].get("device") == host.name
        and len(recording.channels) == len(host.firmware.LANES)
        and host.replays_captures
        and not keys.names()
    )


def replay(recording: Recording, host: HostDevice) -> Playback:
    capture = Keys(recording.tag["capture"], "the capture's tag")
    capture.integer("version", 1, 1)
    settings = capture.table("settings")
    profile = load_profile(REFERENCE_BOARD, host.name)
    front_end = replace(
        profile.front_end,
        span_v=settings.integer("uv_per_count", 1, _LARGEST) * ADC_COUNTS / 1e6,
        zero_count=settings.integer("zero_count", 0, ADC_COUNTS - 1),
    )
    sample_hz = settings.integer("sample_hz", 200, profile.sample_hz)
    profile = replace(profile, front_end=front_end, sample_hz=sample_hz)
    staging = host.stage(Keys({}), [], profile, 0)
    installation = staging.installation

    gains = [round(gain) for gain in capture.numbers("gains", UNITY_GAIN / 16, UNITY_GAIN * 16)]
    changes = _input_changes(capture)
    if len(gains) != len(recording.channels) or recording.rate_hz != sample_hz:
        capture.refuse("it does not fit the file's channels and rate")
    own = host.configure(Keys({}), profile).settings
    for channel in installation.channels.values():
        channel.settings |= {key: _like(usual, settings, key) for key, usual in own.items()}
        calibration = records.encode(records.CALIBRATION, {host.name: gains})
        channel.board.flash[records.CALIBRATION] = calibration
    _set_inputs(changes[0][1], installation)

    simulation = Simulation(installation, host.describe)
    simulation.start_up(staging.source)
    installation.replay_counts()
    simulation.schedule(
        Action(tick / TICKS_PER_S, "", partial(_set_inputs, word)) for tick, word in changes
    )
    notes = ["A capture: replayed with the board's own counts, inputs and calibration."]
    if lost := capture.integer("lost_samples", 0, 1 << 40):
        notes.append(f"{lost} samples were lost in the capture, and stand as silence.")
    return Playback(simulation, resampled(recording.blocks(), sample_hz, sample_hz), notes)


def _like(usual: Any, settings: Keys, key: str) -> Any:
    """Read a device setting, which must have the shape of the usual one."""
    if isinstance(usual, str):
        return settings.text(key)
    if not isinstance(usual, list):
        return settings.integer(key, -_LARGEST, _LARGEST)
    numbers = [round(number) for number in settings.numbers(key, -_LARGEST, _LARGEST)]
    if len(numbers) != len(usual):
        settings.refuse(f"{key} must have {len(usual)} numbers")
    return numbers


def _input_changes(capture: Keys) -> list[tuple[int, int]]:
    try:
        changes = [(int(tick), int(word) & TERMINALS) for tick, word in capture.value("inputs")]
    except (TypeError, ValueError, OverflowError):
        changes = []
    if not changes:
        capture.refuse("inputs must be pairs of a tick and a word")
    return changes


def _set_inputs(word: int, installation: Installation) -> None:
    for channel in installation.channels.values():
        channel.board.inputs = word
