"""Replays a capture: the board's own ADC counts, inputs, settings and calibration."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

from trackside.device import UNITY_GAIN
from trackside.devices.pdk.terminals import LANES
from trackside.safety import records
from trackside_lab.config.code_names import CARRIERS_HZ
from trackside_lab.config.pdk.logic import stamp_of
from trackside_lab.config.profile_schema import ADC_COUNTS
from trackside_lab.config.profiles import REFERENCE_BOARD, load_profile
from trackside_lab.config.schema import Many, Table, Text, Whole, parse
from trackside_lab.devices.host import Playback
from trackside_lab.devices.pdk.device import DEVICE
from trackside_lab.devices.pdk.installation import PdkInstallation
from trackside_lab.devices.pdk.keys import PdkDecode
from trackside_lab.devices.pdk.playback import CAPTURE_TAG, captured_settings, chosen_tuning
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import Recording, Volts
from trackside_lab.runs.pdk.clip import (
    LEAD_IN_TICKS,
    LONGEST_CLIP_S,
    ClipReplay,
    input_actions,
    set_inputs,
)
from trackside_lab.runs.pdk.witness import read_witness
from trackside_lab.signals.resample import resampled
from trackside_lab.signals.source import Silence
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.simulation import Simulation
from trackside_lab.sim.trace import Settings
from trackside_lab.sim.tracer import TICKS_PER_S

_NOTE = "A capture: replayed with the board's own counts, inputs and calibration."


class _Settings(Table, extra="allow"):
    uv_per_count: Annotated[int, Whole(1, 1 << 24)]
    zero_count: Annotated[int, Whole(0, ADC_COUNTS - 1)]
    sample_hz: Annotated[int, Whole(200, 50_000)]
    model: Annotated[str, Text()]
    rms_uv_per_count: Annotated[tuple[int, ...], Many(Whole(-(1 << 24), 1 << 24))]  # by carrier


class _Clip(Table, extra="allow"):
    lead_in_ticks: Annotated[int, Whole(0, LEAD_IN_TICKS)]
    reports_crc: Annotated[int, Whole(0, 1 << 32)]


class _Capture(Table, extra="allow"):
    version: Annotated[int, Whole(1, 1)]
    settings: _Settings
    gains: Annotated[tuple[int, ...], Many(Whole(UNITY_GAIN // 16, UNITY_GAIN * 16))]
    inputs: list[tuple[Annotated[int, Whole(0, 1 << 40)], Annotated[int, Whole(0, 1 << 32)]]]
    lost_samples: Annotated[int, Whole(0, 1 << 40)]
    clip: _Clip | None = None  # if `record` wrote it


def is_replayable(recording: Recording, options: PdkDecode) -> bool:
    """With a channel left out, or any option but tuning and logic, it is an ordinary recording."""
    return (
        captured_settings(recording).get("device") == DEVICE.name
        and len(recording.channels) == len(LANES)
        and options.model_fields_set <= {"tuning", "logic"}
    )


def other_logic(recording: Recording, settings: Settings) -> list[str]:
    """A note, if the recording is a capture from a board whose logic differs from this run's."""
    if not (captured := captured_settings(recording)):
        return []
    made, run = stamp_of(captured), stamp_of(settings)
    if (made and made.fingerprint) == (run and run.fingerprint):
        return []
    stock = "the stock logic"
    advice = "" if run else " A capture holds no code: give that file with --logic."
    return [
        f"Other logic than the board's: the capture was made with {made or stock}, "
        f"and is replayed with {run or stock}.{advice}"
    ]


def replay(recording: Recording, options: PdkDecode) -> Playback:
    capture = parse(_Capture, recording.tag["capture"], CAPTURE_TAG)
    installation = _as_captured(capture, recording, options)
    if capture.clip:
        excuses = ["it has been given a tuning"] if options.given("tuning") else []
        if other_logic(recording, installation.settings()):
            excuses.append("it runs other logic")
        return _replay_clip(recording, installation, capture, excuses)

    simulation = Simulation(installation, DEVICE.describe)
    simulation.start_up(Silence(len(installation.lanes)))
    installation.replay_counts()
    simulation.schedule(input_actions(capture.inputs))
    notes = [_NOTE]
    if capture.lost_samples:
        notes.append(
            f"{capture.lost_samples} samples were lost in the capture, and stand as silence."
        )
    rate_hz = capture.settings.sample_hz
    return Playback(simulation, resampled(recording.blocks(), rate_hz, rate_hz), notes)


def _as_captured(capture: _Capture, recording: Recording, options: PdkDecode) -> Installation:
    """Both channels get the captured board's scale, calibration and first inputs."""
    settings = capture.settings
    profile = load_profile(REFERENCE_BOARD, DEVICE.name)
    fits = len(capture.gains) == len(LANES) and capture.inputs
    if not (fits and recording.rate_hz == settings.sample_hz <= profile.sample_hz):
        raise TracksideError(f"{CAPTURE_TAG}: its gains, inputs or rate do not fit the file")
    if settings.sample_hz % TICKS_PER_S:
        raise TracksideError(f"{CAPTURE_TAG}: sample_hz must be a multiple of {TICKS_PER_S}")
    if len(settings.rms_uv_per_count) != len(CARRIERS_HZ):
        raise TracksideError(
            f"{CAPTURE_TAG}: rms_uv_per_count must have {len(CARRIERS_HZ)} numbers"
        )
    span_v = settings.uv_per_count * ADC_COUNTS / 1e6
    front_end = replace(profile.front_end, span_v=span_v, zero_count=settings.zero_count)
    profile = replace(profile, front_end=front_end, sample_hz=settings.sample_hz)

    tuning = chosen_tuning(recording, options)
    installation = PdkInstallation(profile, settings.model, 0, tuning=tuning)
    calibration = records.encode(records.CALIBRATION, {DEVICE.name: list(capture.gains)})
    for channel in installation.channels.values():
        channel.settings["rms_uv_per_count"] = list(settings.rms_uv_per_count)
        channel.board.flash[records.CALIBRATION] = calibration
    set_inputs(capture.inputs[0][1], installation)
    return installation


def _replay_clip(
    recording: Recording, installation: Installation, capture: _Capture, excuses: list[str]
) -> Playback:
    """`excuses` are the known reasons why the replay may differ from what the board did."""
    assert capture.clip
    lead_ticks = capture.clip.lead_in_ticks
    lead_s = lead_ticks / TICKS_PER_S
    if not lead_s < recording.duration_s <= LONGEST_CLIP_S:
        raise TracksideError(f"{CAPTURE_TAG}: its lead-in does not fit the file's length")
    witness = read_witness(recording.path, capture.clip.reports_crc)
    inputs = witness.inputs if witness else [(at - lead_ticks, word) for at, word in capture.inputs]
    clip = ClipReplay(installation, lead_ticks)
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
