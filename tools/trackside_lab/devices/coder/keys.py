"""The code transmitter's keys in a scenario, and its options."""

from typing import Annotated, Self

from pydantic import ValidationInfo, model_validator

from trackside.codes import KPT5, KZH, Z
from trackside_lab.config.code_names import CARRIERS_HZ, CODES, TYPES
from trackside_lab.config.schema import Flag, Number, OneOf, Option, label
from trackside_lab.devices.coder.reader import NO_CODE
from trackside_lab.devices.keys import LEVEL, BuildOptions, Setup, Step
from trackside_lab.devices.pdk.rails import NOMINAL_V

NO_LEAK = -1
_LEAKS = {name: code for name, code in CODES.items() if code != KZH} | {NO_CODE: NO_LEAK}


class CoderSetup(Setup):
    kpt: Annotated[int, OneOf(TYPES), Option("kpt", "TYPE", "kpt5 (default) or kpt7")] = KPT5
    protective: Annotated[
        bool,
        Flag(),
        Option(
            "protective",
            "true|false",
            "required: whether to delay the pulses of KZH, so that a code that leaks in "
            "through a broken joint cannot hide them",
        ),
    ] = False
    receiver: Annotated[bool, Flag()] = False

    @model_validator(mode="after")
    def _protective_is_chosen(self, info: ValidationInfo) -> Self:
        if not self.given("protective"):
            raise ValueError(
                f"{label(info, 'protective')} is needed, true or false: "
                "whether КЖ should be protective depends on the track, so it has no default"
            )
        return self

    def settings(self) -> dict[str, int]:
        return {"kpt": self.kpt, "protective": int(self.protective)}


class CoderBuild(CoderSetup, BuildOptions):
    carrier_hz: Annotated[
        int,
        OneOf(CARRIERS_HZ),
        Option("carrier", "HZ", "25 (default), 50 or 75, if the board has a carrier pin"),
    ] = 25


class CoderStep(Step):
    leak: Annotated[
        int | None,
        OneOf(_LEAKS),
        Option("leak", "CODE", "mix in a continuous Z or ZH, as a broken joint lets in"),
    ] = None


class CoderGenerate(CoderSetup, CoderStep):
    code: Annotated[int, OneOf(CODES), Option("code", "CODE", "Z (default), ZH or KZH")] = Z
    carrier_hz: Annotated[
        float, Number(1, 2000), Option("carrier", "HZ", "any frequency (default 25)")
    ] = 25
    level_v: Annotated[
        float, LEVEL, Option("volts", "VOLTS", "RMS level of a pulse (default 4)")
    ] = NOMINAL_V
