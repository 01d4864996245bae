"""The tonal receivers' keys in a scenario, and their options."""

from typing import Annotated, Any

from trackside.devices.tonal.device import LEAST_PICK_UP_MV, MOST_PICK_UP_MV
from trackside.devices.tonal.terminals import CARRIERS_HZ, KEYINGS_HZ
from trackside_lab.config.profiles import Profile
from trackside_lab.config.schema import Flag, Number, OneOf, Option
from trackside_lab.devices.impulses import ImpulseKeys
from trackside_lab.devices.keys import LEVEL, LONGEST_S, NOISE, BuildOptions, Setup, Step
from trackside_lab.devices.shunt import TrainKeys
from trackside_lab.errors import TracksideError

CARRIERS = {str(hz): hz for hz in CARRIERS_HZ}
OTHER_KEYING_HZ = {8: 12, 12: 8}
KEYING_BAND_HZ = 20  # the first sidebands of either rate, with room for a filter's edge
USUAL_V = 0.7

_DEFAULT_PICK_UP_V = 0.35
_HIGHEST_TONE_HZ = 20_000
_ALIAS_CLEARANCE_HZ = 45  # close enough to the filter's null at 50 Hz
_CARRIER = Option("carrier", "HZ", ", ".join(CARRIERS))
_KEYING = Option("keying", "HZ", "pulses per second: 8 or 12")
_TONE = Number(1, _HIGHEST_TONE_HZ)
_RATE = Number(0, 100)
_PHASE = Number(-360, 360)
_SHARE = Number(0, 1)


class TonalSetup(Setup):
    carrier_hz: Annotated[int, OneOf(CARRIERS), _CARRIER] = 420
    keying_hz: Annotated[int, OneOf({str(hz): hz for hz in KEYINGS_HZ}), _KEYING] = 8
    pickup_v: Annotated[
        float,
        Number(LEAST_PICK_UP_MV / 1000, MOST_PICK_UP_MV / 1000),
        Option(
            "pickup",
            "VOLTS",
            f"the RMS level above which the track reads clear (default {_DEFAULT_PICK_UP_V})",
        ),
    ] = _DEFAULT_PICK_UP_V
    standby: Annotated[bool, Flag()] = False

    def settings(self, profile: Profile) -> dict[str, Any]:
        """As the firmware needs them."""
        needed_hz = _HIGHEST_TONE_HZ + self.carrier_hz + _ALIAS_CLEARANCE_HZ
        if profile.sample_hz < needed_hz:
            raise TracksideError(
                f"board {profile.name}: at sample_hz = {profile.sample_hz} a tone below 20 kHz "
                f"aliases onto {self.carrier_hz} Hz; it needs at least {needed_hz}"
            )
        return {
            "carrier_hz": self.carrier_hz,
            "keying_hz": self.keying_hz,
            "pick_up_mv": round(1000 * self.pickup_v),
            "rms_uv_per_count": profile.front_end.rms_uv_per_count(self.carrier_hz),
        }


class TonalBuild(TonalSetup, BuildOptions):
    pass


class TonalStep(TrainKeys, ImpulseKeys, Step):
    carrier_hz: Annotated[float | None, _TONE, _CARRIER] = None
    keying_hz: Annotated[float | None, _RATE, _KEYING] = None
    level_v: Annotated[
        float | None,
        LEVEL,
        Option("volts", "VOLTS", f"RMS of the keyed signal (default {USUAL_V})"),
    ] = None
    duty: Annotated[float | None, Number(0.05, 0.95)] = None
    gap_leaves: Annotated[float | None, _SHARE] = None
    tail_ms: Annotated[float | None, Number(0, 100)] = None
    shunt_leaves: Annotated[float | None, _SHARE] = None
    neighbour_carrier_hz: Annotated[float | None, _TONE] = None
    neighbour_keying_hz: Annotated[float | None, _RATE] = None
    neighbour_level_v: Annotated[float | None, LEVEL] = None
    neighbour_phase_deg: Annotated[float | None, _PHASE] = None
    harmonic_hz: Annotated[float | None, _TONE] = None
    harmonic_v: Annotated[float | None, LEVEL] = None
    harmonic_phase_deg: Annotated[float | None, _PHASE] = None
    noise_v: Annotated[float | None, LEVEL, NOISE] = None


class TonalGenerate(TonalStep):
    train_at_s: Annotated[
        float | None,
        Number(0, LONGEST_S),
        Option("train_at", "S", "a train shorts the rails from then on"),
    ] = None
