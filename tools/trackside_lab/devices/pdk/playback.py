"""Sets a ПДК up to receive a recording."""

from collections.abc import Iterator

from trackside.codes import KPT5
from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.device import Pdk
from trackside_lab.config.code_names import CARRIERS_HZ, TYPE_TITLES
from trackside_lab.config.profiles import Profile
from trackside_lab.config.schema import within
from trackside_lab.devices.host import Playback
from trackside_lab.devices.pdk.hearing import NOISE_V
from trackside_lab.devices.pdk.installation import PdkInstallation, usual_jumpers
from trackside_lab.devices.pdk.keys import PdkDecode
from trackside_lab.devices.pdk.rails import KEYING_BAND_HZ
from trackside_lab.devices.pdk.survey import Survey, ample_v, survey
from trackside_lab.devices.pdk.tuning import Tuning, tuning_of
from trackside_lab.recordings.recording import Recording, Volts
from trackside_lab.signals.conditioning import require_rate, used_channels, without_offset
from trackside_lab.signals.resample import resampled
from trackside_lab.signals.source import sample_times, tone
from trackside_lab.sim.inputs import with_inputs
from trackside_lab.sim.trace import Settings
from trackside_lab.sim.tracer import Describe

CAPTURE_TAG = "the capture's tag"  # where a refusal of its settings points


def _needed_rate_hz(carrier_hz: int) -> int:
    return 2 * (carrier_hz + KEYING_BAND_HZ)


def playback(
    recording: Recording, options: PdkDecode, profile: Profile, describe: Describe
) -> Playback:
    given_hz = options.given("carrier_hz").get("carrier_hz")
    given_kpt = options.given("expect").get("expect")
    reverse = with_inputs(0, options.set, Pdk) & t.DIR2
    lanes = 2 if reverse and len(recording.channels) > 1 else 1
    tuning = chosen_tuning(recording, options)
    notes: list[str] = []
    recording = used_channels(recording, lanes, notes)

    carrier_hz = given_hz or min(CARRIERS_HZ.values())
    if recording.is_logic:
        notes.append(f"A logic trace: taken as keying {ample_v(tuning):g} V at {carrier_hz} Hz.")
        recording = _keyed(recording, carrier_hz, ample_v(tuning), profile.sample_hz)
        given_hz = carrier_hz
    require_rate(recording, _needed_rate_hz(carrier_hz), carrier_hz)
    recording = without_offset(recording)
    found = survey(_selected(recording), recording.rate_hz)
    if tuning.logic:
        found = found.through(tuning.logic, _selected(recording), recording.rate_hz, profile)
    carrier_hz = _carrier(found, given_hz, recording.rate_hz, notes)
    kpt = _transmitter_type(found, carrier_hz, tuning, notes) if given_kpt is None else given_kpt
    if recording.duration_s < 3 * tuning.limits_ms(kpt)["cycle_ms"][1] / 1000:
        notes.append(
            f"The recording lasts {recording.duration_s:.3g} s: too short for three code cycles."
        )

    inputs = with_inputs(usual_jumpers(carrier_hz, kpt), options.set, Pdk)
    installation = PdkInstallation(profile, options.model, inputs, tuning=tuning)
    return Playback.after_silence(installation, describe, recording, notes)


def captured_settings(recording: Recording) -> Settings:
    """The settings of the board that made this capture. Empty for any other recording."""
    capture = recording.tag.get("capture")
    settings = capture.get("settings") if isinstance(capture, dict) else None
    return settings if isinstance(settings, dict) else {}


def chosen_tuning(recording: Recording, options: PdkDecode) -> Tuning:
    """The one that was given, or else that of the board which made this capture."""
    if options.given("tuning"):
        return options.tuning
    with within(CAPTURE_TAG):
        return tuning_of(captured_settings(recording)).with_logic(options.logic)


def _selected(recording: Recording) -> Iterator[Volts]:
    """The column of the input that the direction selects."""
    return (block[:, -1:] for block in recording.blocks())


def _carrier(found: Survey, given_hz: int | None, rate_hz: float, notes: list[str]) -> int:
    """Choose the carrier to receive, and note what was detected."""
    held_hz = [hz for hz in CARRIERS_HZ.values() if _needed_rate_hz(hz) <= rate_hz]
    seen_hz = found.carrier_hz(held_hz)
    if given_hz is None:
        if len(held_hz) < len(CARRIERS_HZ):
            notes.append(f"The file's rate is too low for any carrier above {max(held_hz)} Hz.")
        notes.append(
            f"Carrier detected: {seen_hz} Hz (set it with --carrier)."
            if found.peak_v(seen_hz) >= NOISE_V
            else f"No carrier detected; assumed {seen_hz} Hz (see --carrier and --device)."
        )
        return seen_hz
    if found.peak_v(seen_hz) > max(2 * found.peak_v(given_hz), NOISE_V):
        notes.append(
            f"The strongest signal is at {seen_hz} Hz ({found.peak_v(seen_hz):.1f} V), "
            f"but the receiver is set to {given_hz} Hz."
        )
    return given_hz


def _transmitter_type(found: Survey, carrier_hz: int, tuning: Tuning, notes: list[str]) -> int:
    kpt = found.transmitter_type(carrier_hz, tuning)
    if kpt is None:
        notes.append(f"No transmitter type detected; assumed {TYPE_TITLES[KPT5]} (see --expect).")
        return KPT5
    notes.append(f"Transmitter type detected: {TYPE_TITLES[kpt]} (set it with --expect).")
    return kpt


def _keyed(trace: Recording, carrier_hz: int, level_v: float, rate_hz: int) -> Recording:
    """Turn the states of a contact into the carrier that it keys."""

    def blocks() -> Iterator[Volts]:
        first = 0
        for contact in resampled(trace.blocks(), trace.rate_hz, rate_hz):
            carrier = tone(sample_times(first, len(contact), rate_hz), carrier_hz, level_v)
            yield (contact > 0.5) * carrier[:, None]
            first += len(contact)

    return Recording(rate_hz, round(trace.duration_s * rate_hz), trace.channels, blocks)
