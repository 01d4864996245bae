"""The ПДК's keys in a scenario, and its options."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, model_validator

from trackside.codes import KPT5
from trackside.devices.pdk.terminals import LANES
from trackside_lab.config.code_names import CARRIERS_HZ, CODES, TYPES
from trackside_lab.config.pdk.logic import LOGIC_OPTION, Logic, LogicKey
from trackside_lab.config.schema import Flag, Kind, Many, Number, OneOf, Option, label
from trackside_lab.devices.impulses import ImpulseKeys
from trackside_lab.devices.keys import (
    LEVEL,
    LONGEST_S,
    NOISE,
    TERMINALS_OPTION,
    BuildOptions,
    Setup,
    Step,
    Terminals,
)
from trackside_lab.devices.pdk.track_keys import BlockKeys, TrackKeys
from trackside_lab.devices.pdk.tuning import TUNING_OPTION, UNTUNED, Tuning, TuningKey
from trackside_lab.devices.shunt import TrainKeys

NO_CODE = -1
MODELS = ("pdk-m", "pdk")
ROLES = ("main", "standby")

_CODE = OneOf(CODES | {"none": NO_CODE})
_PHASE = Number(-360, 360)
_TIME = Number(0, LONGEST_S)
_NARROWEST_FILTER_HZ = 1


class _Pattern(Kind):
    def read(self, given: Any, name: str) -> tuple[float, ...]:
        pattern_ms = Many(Number(1, 3_600_000)).read(given, name)
        if not pattern_ms or len(pattern_ms) % 2:
            raise ValueError(f"{name} needs pairs of pulse and gap, not {len(pattern_ms)} numbers")
        return pattern_ms


class PdkSetup(Setup):
    carrier_hz: Annotated[
        int, OneOf(CARRIERS_HZ), Option("carrier", "HZ", "the code's frequency: 25, 50 or 75")
    ] = 25
    expect: Annotated[
        int, OneOf(TYPES), Option("expect", "TYPE", "the transmitter type to accept: kpt5 or kpt7")
    ] = KPT5
    model: Annotated[
        str, OneOf(MODELS), Option("model", "MODEL", "pdk-m (default), or the earlier pdk")
    ] = "pdk-m"
    logic: Annotated[Logic | None, LogicKey(), LOGIC_OPTION] = None
    tuning: Annotated[Tuning, TuningKey(), TUNING_OPTION, Field(validate_default=True)] = UNTUNED
    track: TrackKeys | None = None
    tolerances: Annotated[bool, Flag()] = False

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if self.track and self.track.length_m is None:
            raise ValueError("track: length_m is needed")
        return self


class PdkDecode(PdkSetup):
    set: Annotated[
        Terminals, Option(TERMINALS_OPTION, "TERMINAL=0|1", "set an input: OnG=0 forbids green")
    ] = {}


class PdkBuild(PdkSetup, BuildOptions):
    role: Annotated[
        str,
        OneOf(ROLES),
        Option("role", "ROLE", "main (default) or standby; deploy keeps the board's"),
    ] = "main"


class Interference(ImpulseKeys):
    """What is on the rails whether or not a train is."""

    hum_v: Annotated[float | None, LEVEL, Option("hum", "VOLTS", "add 50 Hz hum, RMS")] = None
    noise_v: Annotated[float | None, LEVEL, NOISE] = None
    steady_v: Annotated[
        float | None, LEVEL, Option("steady", "VOLTS", "add a steady tone, without pulses, RMS")
    ] = None
    steady_hz: Annotated[
        float | None,
        Number(1, 2000),
        Option("steady_hz", "HZ", "the frequency of --steady, if not the carrier's"),
    ] = None


class PdkStep(BlockKeys, TrainKeys, Interference, Step):
    input: Annotated[str, OneOf(LANES)] = LANES[0]
    code: Annotated[
        int | None,
        _CODE,
        Option("code", "CODE", "Z (default), ZH or KZH, for green, yellow or red ahead; or none"),
    ] = None
    kpt: Annotated[
        int | None, OneOf(TYPES), Option("kpt", "TYPE", "the transmitter: kpt5 (default) or kpt7")
    ] = None
    pattern_ms: Annotated[
        tuple[float, ...] | None,
        _Pattern(),
        Option("pattern", "MS,MS,...", "lengths of pulse and gap in turn, instead of a code"),
    ] = None
    level_v: Annotated[
        float | None, LEVEL, Option("volts", "VOLTS", "RMS level of a pulse (default 4)")
    ] = None
    phase_deg: Annotated[float | None, _PHASE] = None
    carrier_hz: Annotated[
        float | None, Number(1, 2000), Option("carrier", "HZ", "any frequency (default 25)")
    ] = None
    shunt_lost_s: Annotated[
        float | None,
        _TIME,
        Option("shunt_lost", "S", "the train's wheels lose contact for this long"),
    ] = None
    residual_v: Annotated[
        float | None, LEVEL, Option("residual", "VOLTS", "carrier left in the gaps, RMS")
    ] = None
    tail_ms: Annotated[
        float | None,
        Number(0, 1000),
        Option("tail", "MS", "each pulse dies away with this time constant"),
    ] = None
    jitter_ms: Annotated[
        float | None,
        Number(0, 200),
        Option("jitter", "MS", "each edge comes up to this early or late"),
    ] = None
    filter_hz: Annotated[
        float | None,
        Number(0, 24),
        Option("filter", "HZ", "pass the signal through a band-pass this wide"),
    ] = None
    neighbour_code: Annotated[
        int | None,
        _CODE,
        Option(
            "neighbour",
            "CODE",
            "add this code from the next block, whose transmitter is of the other type",
        ),
    ] = None
    neighbour_kpt: Annotated[int | None, OneOf(TYPES)] = None
    neighbour_pattern_ms: Annotated[tuple[float, ...] | None, _Pattern()] = None
    neighbour_level_v: Annotated[
        float | None,
        LEVEL,
        Option("neighbour_volts", "VOLTS", "the RMS level of --neighbour (default 4)"),
    ] = None
    neighbour_phase_deg: Annotated[float | None, _PHASE] = None

    @model_validator(mode="after")
    def _consistent(self, info: ValidationInfo) -> Self:
        for keys in (("code", "pattern_ms"), ("neighbour_code", "neighbour_pattern_ms")):
            if len(self.given(*keys)) > 1:
                raise ValueError(f"give {' or '.join(label(info, key) for key in keys)}, not both")
        if self.filter_hz and self.filter_hz < _NARROWEST_FILTER_HZ:
            raise ValueError(
                f"{label(info, 'filter_hz')} must be at least {_NARROWEST_FILTER_HZ}, or 0 for none"
            )
        return self

    @model_validator(mode="after")
    def _require_partners(self, info: ValidationInfo) -> Self:
        self.require(info, "code", "kpt")
        self.require(info, "neighbour_code", "neighbour_kpt")
        return self


class PdkGenerate(PdkStep):
    """The options of `generate`: a step at t = 0, and the times of a train and of impulses."""

    train_at_s: Annotated[
        float | None, _TIME, Option("train_at", "S", "a train shorts the rails from then on")
    ] = None
    shunt_lost_at_s: Annotated[
        float | None, _TIME, Option("shunt_lost_at", "S", "when the wheels lose contact")
    ] = None
    impulse_at_s: Annotated[
        float, _TIME, Option("impulse_at", "S", "when the first impulse comes (default 0)")
    ] = 0

    @model_validator(mode="after")
    def _require_partners(self, info: ValidationInfo) -> Self:
        self.require(info, "neighbour_code", "neighbour_level_v")
        self.require(info, "impulse_v", "impulse_at_s")
        self.require(info, "steady_v", "steady_hz")
        self.require(info, "train_at_s", "shunt_lost_s", "shunt_lost_at_s")
        self.require(info, "shunt_lost_s", "shunt_lost_at_s")
        self.require(info, "shunt_lost_at_s", "shunt_lost_s")
        if self.shunt_lost_at_s is not None and self.shunt_lost_at_s < (self.train_at_s or 0):
            lost, train = label(info, "shunt_lost_at_s"), label(info, "train_at_s")
            raise ValueError(f"{lost} cannot be before {train}")
        return self
