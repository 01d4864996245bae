"""Sets a tonal receiver up to receive a recording."""

from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

import numpy as np

from trackside.devices.tonal.terminals import CARRIERS_HZ
from trackside_lab.config.profiles import Profile
from trackside_lab.devices.host import Playback
from trackside_lab.devices.tonal.installation import TonalInstallation
from trackside_lab.devices.tonal.keys import KEYING_BAND_HZ, TonalSetup
from trackside_lab.devices.tonal.survey import KeyedCarrier, survey
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import Recording, Volts
from trackside_lab.signals.conditioning import require_rate, used_channels, without_offset
from trackside_lab.sim.tracer import Describe

_PICK_UP_S = 1
_RESAMPLER_PASS_BAND = 0.9
_QUIET_V = 0.002


def _needed_rate_hz(carrier_hz: int) -> int:
    return 2 * (carrier_hz + KEYING_BAND_HZ)


def playback(
    recording: Recording, options: TonalSetup, profile: Profile, describe: Describe
) -> Playback:
    carrier_hz = options.given("carrier_hz").get("carrier_hz")
    keying_hz = options.given("keying_hz").get("keying_hz")
    if recording.is_logic:
        raise TracksideError("a logic trace holds no carrier: a tonal receiver needs the voltage")
    lowest_hz = carrier_hz or min(CARRIERS_HZ)
    require_rate(recording, _needed_rate_hz(lowest_hz), lowest_hz)

    held_hz = [hz for hz in CARRIERS_HZ if _needed_rate_hz(hz) <= recording.rate_hz]
    notes: list[str] = []
    recording = without_offset(used_channels(recording, 1, notes))
    if _needed_rate_hz(max(held_hz)) > _RESAMPLER_PASS_BAND * recording.rate_hz:
        recording = _doubled(recording)
    chosen = _choose(survey(recording, held_hz), carrier_hz, keying_hz, notes)
    if recording.duration_s < _PICK_UP_S:
        notes.append(
            f"The recording lasts {recording.duration_s:.3g} s, "
            f"and the receiver can take {_PICK_UP_S} s to show clear."
        )

    setup = options.model_copy(
        update={"carrier_hz": chosen.carrier_hz, "keying_hz": chosen.keying_hz}
    )
    return Playback.after_silence(TonalInstallation(profile, setup), describe, recording, notes)


def _choose(
    heard: list[KeyedCarrier], carrier_hz: int | None, keying_hz: int | None, notes: list[str]
) -> KeyedCarrier:
    """Return the strongest pair of carrier and keying rate that the options allow."""
    strength = attrgetter("strength")
    allowed = [
        each
        for each in heard
        if carrier_hz in (None, each.carrier_hz) and keying_hz in (None, each.keying_hz)
    ]
    chosen, strongest = max(allowed, key=strength), max(heard, key=strength)
    is_heard = chosen.mean_v > _QUIET_V
    for name, given, found_hz, detected in (
        ("carrier", carrier_hz, chosen.carrier_hz, is_heard),
        ("keying", keying_hz, chosen.keying_hz, is_heard and chosen.is_keyed),
    ):
        if given is None and detected:
            notes.append(f"{name.capitalize()} detected: {found_hz} Hz (set it with --{name}).")
        elif given is None:
            notes.append(f"No {name} detected; assumed {found_hz} Hz (set it with --{name}).")
    if strongest.is_keyed and strongest.swing_v > max(2 * chosen.swing_v, _QUIET_V):
        notes.append(
            f"The strongest signal is {strongest.carrier_hz} Hz keyed at {strongest.keying_hz} Hz, "
            f"but the receiver is set to {chosen.carrier_hz} Hz and {chosen.keying_hz} Hz."
        )
    return chosen


def _doubled(recording: Recording) -> Recording:
    """Double the rate through a steep filter: the resampler's own would dim a carrier this high."""
    from scipy.signal import firwin, oaconvolve

    delay = round(recording.rate_hz / 4)
    taps = 2 * firwin(2 * delay + 1, 0.5, window=("kaiser", 5.0))

    def blocks() -> Iterator[Volts]:
        tail, to_skip = np.zeros((2 * delay, 1)), delay
        for block in recording.blocks():
            spread = np.kron(block, [[1], [0]])
            filtered = oaconvolve(spread, taps[:, None])
            filtered[: len(tail)] += tail
            tail = filtered[len(spread) :]
            yield filtered[to_skip : len(spread)]
            to_skip = max(0, to_skip - len(spread))
        yield tail[to_skip:delay]

    return replace(
        recording, rate_hz=2 * recording.rate_hz, samples=2 * recording.samples, blocks=blocks
    )
