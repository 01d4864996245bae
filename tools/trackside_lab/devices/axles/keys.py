"""The axle counter's keys in a scenario, and its options."""

from typing import Annotated, Self

from pydantic import ValidationInfo, model_validator

from trackside.devices.axles.frames import SECTIONS
from trackside_lab.config.schema import Number, OneOf, Option, Whole, label
from trackside_lab.devices.axles.cable import ROUTES
from trackside_lab.devices.axles.installation import DEFAULT_SECTION, ENDS
from trackside_lab.devices.axles.track import HEADS
from trackside_lab.devices.keys import LEVEL, NOISE, BuildOptions, Setup, Step
from trackside_lab.signals.source import MAX_LEVEL_V

_MAX_KMH = 1000
_AXLES = Whole(1, 20_000)
_ENTERING_KMH = Number(0.001, _MAX_KMH)


class AxlesSetup(Setup):
    section_m: Annotated[
        float, Number(1, 100_000), Option("length", "METRES", "of the section (default 100)")
    ] = 100


class AxlesBuild(BuildOptions):
    end: Annotated[str, OneOf(ENDS), Option("end", "END", "a (default) or b")] = "a"
    section: Annotated[
        int,
        Whole(1, SECTIONS),
        Option("section", "NUMBER", f"1 (default) to {SECTIONS}, alike at both ends"),
    ] = DEFAULT_SECTION


class AxlesStep(Step):
    train: Annotated[str | None, OneOf(ENDS)] = None
    axles: Annotated[int, _AXLES, Option("axles", "COUNT", "how many it has (default 8)")] = 8
    spacing_m: Annotated[float | None, Number(0.4, 100)] = None
    speed_kmh: Annotated[
        float, Number(-_MAX_KMH, _MAX_KMH), Option("speed", "KM/H", "its speed (default 60)")
    ] = 60
    uncouple: Annotated[int | None, _AXLES] = None
    head: Annotated[str | None, OneOf(HEADS)] = None
    head_v: Annotated[float | None, Number(-MAX_LEVEL_V, MAX_LEVEL_V)] = None
    mend: Annotated[str | None, OneOf(HEADS)] = None
    noise_v: Annotated[float | None, LEVEL, NOISE] = None
    line: Annotated[str | None, OneOf(tuple(ROUTES))] = None
    line_delay_s: Annotated[float | None, Number(0, 3600)] = None
    line_errors: Annotated[float | None, Number(0, 1)] = None
    press: Annotated[str | None, OneOf(ENDS)] = None

    @model_validator(mode="after")
    def _consistent(self, info: ValidationInfo) -> Self:
        if self.train:
            _ENTERING_KMH.read(self.speed_kmh, label(info, "speed_kmh"))
            if self.uncouple:
                raise ValueError("uncouple needs a train in an earlier step, not a new one")
        else:
            self.require(info, "train", "axles", "spacing_m")
        self.require(info, "head", "head_v")
        if self.head and self.head_v is None:
            raise ValueError("head_v is needed with head")
        return self


class AxlesGenerate(AxlesSetup, AxlesStep):
    train: Annotated[
        str | None, OneOf(ENDS), Option("enter", "END", "where the train enters: a (default) or b")
    ] = "a"
