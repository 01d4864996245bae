"""A line's keys in a scenario."""

from typing import Annotated, Self

from pydantic import model_validator

from trackside_lab.config.schema import Flag, Many, Number, OneOf, Table, Whole
from trackside_lab.devices.keys import LEVEL, Step
from trackside_lab.devices.pdk.installation import ASPECTS
from trackside_lab.devices.pdk.keys import Interference, PdkSetup
from trackside_lab.devices.pdk.rails import NOMINAL_V
from trackside_lab.devices.pdk.track_keys import LENGTH, CircuitKeys

MOST_SIGNALS = 32
FORWARD, REVERSE = DIRECTIONS = "forward", "reverse"

_NUMBER = Whole(1, MOST_SIGNALS + 1)
_MOST_KMH = 400
_BY_BLOCK = ("ballast_ohm_km", "supply_deviation_percent", "traction_a", "shunt_ohm")


class LineSetup(PdkSetup):
    blocks_m: Annotated[tuple[float, ...], Many(Number(10, 100_000))]
    home: Annotated[str, OneOf(ASPECTS)] = "red"
    split_blocks: Annotated[tuple[int, ...], Many(_NUMBER)] = ()
    single_track: Annotated[bool, Flag()] = False

    @model_validator(mode="after")
    def _fits(self) -> Self:
        blocks = len(self.blocks_m)
        if not 1 <= blocks <= MOST_SIGNALS:
            raise ValueError(
                f"blocks_m must have 1 to {MOST_SIGNALS} lengths, one for each signal, not {blocks}"
            )
        if max(self.split_blocks, default=1) > blocks:
            raise ValueError(f"split_blocks must name blocks from 1 to {blocks}")
        return self

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if self.track and self.track.length_m:
            raise ValueError("track: length_m does not apply to a line: blocks_m gives the lengths")
        for number, length_m in enumerate(self.blocks_m if self.track else (), 1):
            circuits = 1 + (number in self.split_blocks)
            LENGTH.read(length_m / circuits, f"with [track], a circuit's length in block {number}")
        return self


class NewTrain(Table):
    length_m: Annotated[float, Number(1, 10_000)] = 400
    speed_kmh: Annotated[float, Number(0.1, _MOST_KMH)] = 90


class Drive(Table):
    train: Annotated[int | None, Whole(1, 1_000_000)] = None  # by default the latest
    speed_kmh: Annotated[float, Number(0, _MOST_KMH)]


class LineStep(CircuitKeys, Interference, Step):
    train: NewTrain | None = None
    drive: Drive | None = None
    home: Annotated[str | None, OneOf(ASPECTS)] = None
    direction: Annotated[str | None, OneOf(DIRECTIONS)] = None
    break_joint: Annotated[int | None, _NUMBER] = None
    leak_v: Annotated[float, LEVEL] = NOMINAL_V
    mend_joint: Annotated[int | None, _NUMBER] = None
    break_rail: Annotated[int | None, _NUMBER] = None
    mend_rail: Annotated[int | None, _NUMBER] = None
    block: Annotated[int | None, _NUMBER] = None  # the one whose level or interference changes
    level_v: Annotated[float | None, LEVEL] = None

    @model_validator(mode="after")
    def _has_partners(self) -> Self:
        for key in self.given("leak_v", "joint_ohm"):
            if not self.break_joint:
                raise ValueError(f"{key} needs break_joint as well")
        if self.given("break_at_m") and not self.break_rail:
            raise ValueError("break_at_m needs break_rail as well")
        if self.block and not self.given("level_v", *Interference.model_fields, *_BY_BLOCK):
            raise ValueError("block needs level_v, or a key of interference such as hum_v")
        return self
