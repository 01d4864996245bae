"""The axle counter's keys in a scenario, and its options."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import ValidationInfo, model_validator

from trackside.devices.axles.frames import SECTIONS
from trackside.devices.axles.wheel import LONE_PULSES, MOST_LONE_PULSES
from trackside_lab.config.schema import Kind, Number, OneOf, Option, Table, Whole, label
from trackside_lab.devices.axles.cable import ROUTES
from trackside_lab.devices.axles.heads import HEADS
from trackside_lab.devices.axles.installation import DEFAULT_SECTION, ENDS
from trackside_lab.devices.axles.trains import LONGEST_DIP_MM, SHAPES, USUAL_DIP_MM, USUAL_DIP_V
from trackside_lab.devices.keys import LEVEL, NOISE, BuildOptions, Setup, Step
from trackside_lab.signals.source import MAX_LEVEL_V

AGEING_KEYS = ("outer_swing", "inner_swing", "outer_drift_v", "inner_drift_v")

_MAX_KMH = 1000
_AXLES = Whole(1, 20_000)
_VOLTS = Number(-MAX_LEVEL_V, MAX_LEVEL_V)
_SWING = Number(0, 2)
_DRIFT = Number(-2, 2)
_ENTERING_KMH = Number(0.001, _MAX_KMH)


@dataclass(frozen=True)
class _ByAxle(Kind):
    """One value for every axle, or a list of them."""

    each: Kind

    def read(self, given: Any, name: str) -> tuple[Any, ...]:
        items = given.strip("[] ").replace(",", " ").split() if isinstance(given, str) else given
        items = items if isinstance(items, list | tuple) else [items]
        if not items:
            raise ValueError(f"{name} needs at least one value")
        return tuple(self.each.read(item, name) for item in items)


class AxlesDecode(Table):
    lone_pulses: Annotated[
        int,
        Whole(1, MOST_LONE_PULSES),
        Option(
            "lone_pulses",
            "COUNT",
            "after this many pulses in a row that only one of a sensor's two heads saw, "
            f"the section stays occupied until it is reset (default {LONE_PULSES})",
        ),
    ] = LONE_PULSES


class AxlesSetup(AxlesDecode, Setup):
    section_m: Annotated[
        float, Number(1, 100_000), Option("length", "METRES", "the section's length (default 100)")
    ] = 100


class AxlesBuild(AxlesDecode, BuildOptions):
    end: Annotated[
        str, OneOf(ENDS), Option("end", "END", "which end of the section: a (default) or b")
    ] = "a"
    section: Annotated[
        int,
        Whole(1, SECTIONS),
        Option("section", "NUMBER", f"the same at both ends: 1 (default) to {SECTIONS}"),
    ] = DEFAULT_SECTION


class AxlesStep(Step):
    train: Annotated[str | None, OneOf(ENDS)] = None
    axles: Annotated[int, _AXLES, Option("axles", "COUNT", "the train's axles (default 8)")] = 8
    spacing_m: Annotated[float | None, Number(LONGEST_DIP_MM / 1000, 100)] = None
    dip_v: Annotated[tuple[float, ...], _ByAxle(Number(0, 2))] = (USUAL_DIP_V,)
    dip_mm: Annotated[tuple[float, ...], _ByAxle(Number(1, LONGEST_DIP_MM))] = (USUAL_DIP_MM,)
    dip_shape: Annotated[tuple[str, ...], _ByAxle(OneOf(tuple(SHAPES)))] = ("square",)
    speed_kmh: Annotated[
        float,
        Number(-_MAX_KMH, _MAX_KMH),
        Option("speed", "KM/H", "the train's speed (default 60)"),
    ] = 60
    uncouple: Annotated[int | None, _AXLES] = None
    head: Annotated[str | None, OneOf(HEADS)] = None
    head_v: Annotated[float | None, _VOLTS] = None
    mend: Annotated[str | None, OneOf(HEADS)] = None
    sensor: Annotated[str | None, OneOf(ENDS)] = None
    outer_swing: Annotated[float | None, _SWING] = None
    inner_swing: Annotated[float | None, _SWING] = None
    outer_drift_v: Annotated[float | None, _DRIFT] = None
    inner_drift_v: Annotated[float | None, _DRIFT] = None
    spike: Annotated[str | None, OneOf((*HEADS, *ENDS))] = None
    spike_v: Annotated[float, _VOLTS] = -2
    spike_ms: Annotated[float, Number(0.1, 1000)] = 0.5
    noise_v: Annotated[float | None, LEVEL, NOISE] = None
    hum_v: Annotated[float | None, LEVEL] = None
    line: Annotated[str | None, OneOf(tuple(ROUTES))] = None
    line_delay_s: Annotated[float | None, Number(0, 3600)] = None
    line_errors: Annotated[float | None, Number(0, 1)] = None
    press: Annotated[str | None, OneOf(ENDS)] = None

    @model_validator(mode="after")
    def _consistent(self, info: ValidationInfo) -> Self:
        if self.train:
            _ENTERING_KMH.read(self.speed_kmh, label(info, "speed_kmh"))
            if self.uncouple:
                Whole(1, self.axles).read(self.uncouple, "uncouple")
        else:
            self.require(info, "train", "axles", "spacing_m", "dip_v", "dip_mm", "dip_shape")
        self.require(info, "head", "head_v")
        self.require(info, "spike", "spike_v", "spike_ms")
        if self.sensor and not self.given(*AGEING_KEYS):
            raise ValueError(f"sensor needs one of {', '.join(AGEING_KEYS)} as well")
        if self.head and self.head_v is None:
            raise ValueError("head_v is needed with head")
        return self


class AxlesGenerate(AxlesSetup, AxlesStep):
    lone_pulses: int = LONE_PULSES  # no option here: it changes no signal
    train: Annotated[
        str | None, OneOf(ENDS), Option("enter", "END", "where the train enters: a (default) or b")
    ] = "a"
