"""Replays a capture: the board's own ADC counts, inputs, settings and calibration."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

from trackside.device import UNITY_GAIN
from trackside.safety import records
from trackside_lab.config.pdk.logic import stamp_of
from trackside_lab.config.profile_schema import ADC_COUNTS
from trackside_lab.config.profiles import REFERENCE_BOARD, load_profile
from trackside_lab.config.schema import Many, Table, Text, Whole, parse
from trackside_lab.devices.host import HostDevice, Playback
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import Recording, Volts
from trackside_lab.runs.clip import LEAD_IN_TICKS, LONGEST_CLIP_S, ClipReplay, actions, set_inputs
from trackside_lab.runs.witness import read_witness
from trackside_lab.signals.resample import resampled
from trackside_lab.signals.source import Silence
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.simulation import Simulation
from trackside_lab.sim.trace import Settings
from trackside_lab.sim.tracer import TICKS_PER_S

_NOTE = "A capture: replayed with the board's own counts, inputs and calibration."
_WHERE = "the capture's tag"
_SETTING = Whole(-(1 << 24), 1 << 24)


class _Sampling(Table, extra="allow"):
    uv_per_count: Annotated[int, Whole(1, 1 << 24)]
    zero_count: Annotated[int, Whole(0, ADC_COUNTS - 1)]
    sample_hz: Annotated[int, Whole(200, 50_000)]


class _Clip(Table, extra="allow"):
    lead_in_ticks: Annotated[int, Whole(0, LEAD_IN_TICKS)]
    reports_crc: Annotated[int, Whole(0, 1 << 32)]


class _Capture(Table, extra="allow"):
    version: Annotated[int, Whole(1, 1)]
    settings: _Sampling
    gains: Annotated[tuple[int, ...], Many(Whole(UNITY_GAIN // 16, UNITY_GAIN * 16))]
    inputs: list[tuple[Annotated[int, Whole(0, 1 << 40)], Annotated[int, Whole(0, 1 << 32)]]]
    lost_samples: Annotated[int, Whole(0, 1 << 40)]
    clip: _Clip | None = None  # if `record` wrote it


def is_replayable(recording: Recording, host: HostDevice, options: Table) -> bool:
    """A choice of channels, or an option but tuning and logic, makes it an ordinary recording."""
    capture = recording.tag.get("capture")
    return (
        isinstance(capture, dict)
        and isinstance(capture.get("settings"), dict)
        and capture["settings"].get("device") == host.name
        and len(recording.channels) == len(host.firmware.LANES)
        and host.replays_captures
        and options.model_fields_set <= {"tuning", "logic"}
    )


def other_logic(recording: Recording, settings: Settings) -> list[str]:
    """A note, if this is a capture, and a run with these settings has not the board's logic."""
    capture = recording.tag.get("capture")
    if not (isinstance(capture, dict) and isinstance(capture.get("settings"), dict)):
        return []
    made, run = stamp_of(capture["settings"]), stamp_of(settings)
    if (made and made.fingerprint) == (run and run.fingerprint):
        return []
    stock = "the stock logic"
    advice = "" if run else " A capture holds no code: give that file with --logic."
    return [
        f"Other logic than the board's: the capture was made with {made or stock}, "
        f"and is replayed with {run or stock}.{advice}"
    ]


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
    set_inputs(capture.inputs[0][1], installation)
    if capture.clip:
        excuses = ["it has been given a tuning"] * len(options.given("tuning"))
        excuses += ["it runs other logic"] * len(other_logic(recording, installation.settings()))
        return _replay_clip(recording, host, installation, capture, excuses)

    simulation = Simulation(installation, host.describe)
    simulation.start_up(Silence(len(installation.lanes)))
    installation.replay_counts()
    simulation.schedule(actions(capture.inputs))
    notes = [_NOTE]
    if capture.lost_samples:
        notes.append(
            f"{capture.lost_samples} samples were lost in the capture, and stand as silence."
        )
    rate_hz = sampling.sample_hz
    return Playback(simulation, resampled(recording.blocks(), rate_hz, rate_hz), notes)


def _replay_clip(
    recording: Recording,
    host: HostDevice,
    installation: Installation,
    capture: _Capture,
    excuses: list[str],
) -> Playback:
    assert capture.clip
    lead_ticks = capture.clip.lead_in_ticks
    lead_s = lead_ticks / TICKS_PER_S
    if not lead_s < recording.duration_s <= LONGEST_CLIP_S:
        raise TracksideError(f"{_WHERE}: its lead-in does not fit the file's length")
    witness = read_witness(recording.path, capture.clip.reports_crc)
    inputs = witness.inputs if witness else [(at - lead_ticks, word) for at, word in capture.inputs]
    clip = ClipReplay(installation, host.describe, lead_ticks)
    volts = clip.lead_in(recording, inputs, witness)

    notes = [_NOTE]
    if lead_ticks:
        notes.append(f"The file's first {lead_s:g} s bring the decoder up. Times count from then.")
    if capture.lost_samples:
        notes.append(f"{capture.lost_samples} samples were lost, and repeat those of 40 ms before.")
        excuses.append("samples were lost")

    def pieces() -> Iterator[Volts]:
        yield volts
        notes.append(clip.checked(witness, excuses))

    return Playback(clip.simulation, pieces(), notes)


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
