"""The keys that make a scenario's rails a circuit: the [track] table, and those of its steps."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

from pydantic import ValidationInfo, model_validator

from trackside_lab.config.names import shown
from trackside_lab.config.schema import Flag, Kind, Many, Number, Option, Table
from trackside_lab.errors import TracksideError
from trackside_lab.signals.source import MAINS_HZ
from trackside_lab.signals.track import NO_LEAKAGE_OHM_KM, Circuit, Track

LENGTH = Number(10, 10_000)
SHUNT = Number(0.001, 1000)
JOINT = Number(0.001, 1_000_000)
FAILED_JOINT_OHM = 0.01  # unless a step says otherwise

_RAIL_OHM_PER_KM = {25: (0.5, 52), 50: (0.8, 65), 75: (1.07, 68)}
_PLACE = Number(0, LENGTH.high)

Polar = tuple[float, float]  # ohms and degrees


@dataclass(frozen=True)
class _Impedance(Kind):
    ohms: Number
    degrees: Number

    def read(self, given: Any, name: str) -> Polar:
        try:
            ohms, degrees = Many(Number(-math.inf, math.inf)).read(given, name)
        except ValueError:
            problem = f"must be two numbers, ohms and degrees, not {shown(given)}"
            raise ValueError(f"{name} {problem}") from None
        return self.ohms.read(ohms, f"{name}: ohms"), self.degrees.read(degrees, f"{name}: degrees")


class _Ballast(Number):
    def read(self, given: Any, name: str) -> float:
        return self.high if given in (math.inf, "inf") else super().read(given, name)


BALLAST = _Ballast(0.05, NO_LEAKAGE_OHM_KM)
_END = _Impedance(Number(0.01, 100), Number(-85, 85))


class TrackKeys(Table):
    """The [track] table. The defaults are assumptions, so a run names those that it uses."""

    length_m: Annotated[
        float | None, LENGTH, Option("length", "M", "the track's length in metres")
    ] = None
    least_ballast_ohm_km: Annotated[
        float,
        Number(0.1, 1000),
        Option(
            "least_ballast",
            "OHM_KM",
            "the resistance from rail to rail of 1 km in the wettest weather (default 1)",
        ),
    ] = 1
    working_v: Annotated[
        float,
        Number(0.1, 20),
        Option(
            "working",
            "VOLTS",
            "set the transmitter so that the receiver gets this in that weather (default 3.84)",
        ),
    ] = 3.84
    rail_ohm_per_km: Annotated[
        Polar | None,
        _Impedance(Number(0.05, 5), Number(0, 85)),
        Option("rail", "OHMS,DEGREES", "the impedance of 1 km of rails (default 0.5,52 at 25 Hz)"),
    ] = None
    feed_end_ohm: Annotated[
        Polar,
        _END,
        Option(
            "feed_end",
            "OHMS,DEGREES",
            "the transmitter end's impedance, seen from the rails (default 0.27,19)",
        ),
    ] = (0.27, 19)
    relay_end_ohm: Annotated[
        Polar,
        _END,
        Option(
            "relay_end",
            "OHMS,DEGREES",
            "the receiver end's impedance, seen from the rails (default 0.26,29)",
        ),
    ] = (0.26, 29)
    receiver_v_per_v: Annotated[float, Number(0.1, 1000)] = 12.6
    soil_ohm_m: Annotated[
        float, Number(1, 100_000), Option("soil", "OHM_M", "the earth's resistivity (default 100)")
    ] = 100
    asymmetry_percent: Annotated[float, Number(0, 100)] = 10

    def values(self, carrier_hz: int) -> dict[str, Any]:
        """Every key, with the defaults filled in."""
        return dict(self) | {
            "rail_ohm_per_km": self.rail_ohm_per_km or _RAIL_OHM_PER_KM[carrier_hz]
        }

    def built(self, carrier_hz: int, length_m: float | None = None) -> Track:
        """`length_m` is for a line, whose table has no length of its own."""
        values: dict[str, Any] = {
            key: cmath.rect(value[0], math.radians(value[1])) if isinstance(value, tuple) else value
            for key, value in self.values(carrier_hz).items()
        }
        values |= {"carrier_hz": carrier_hz, "length_m": length_m or self.length_m}
        return Track(**values)

    def assumed(self, carrier_hz: int) -> dict[str, str]:
        """The keys that were left to their defaults, each as a scenario would give it."""
        return {
            key: f"{key} = {list(value) if isinstance(value, tuple) else value}"
            for key, value in self.values(carrier_hz).items()
            if key != "length_m" and not self.given(key)
        }

    def notes(self, carrier_hz: int) -> list[str]:
        assumed = ", ".join(self.assumed(carrier_hz).values())
        return [f"The track's levels rest on assumed values: {assumed}."] if assumed else []


class CircuitKeys(Table):
    """The step keys that one ПДК and a line share."""

    ballast_ohm_km: Annotated[float | None, BALLAST] = None
    supply_deviation_percent: Annotated[float | None, Number(-100, 100)] = None
    traction_a: Annotated[float | None, Number(0, 5000)] = None
    traction_hz: Annotated[float, Number(1, 2000)] = MAINS_HZ
    shunt_ohm: Annotated[float | None, SHUNT] = None
    break_at_m: Annotated[float | None, _PLACE] = None
    joint_ohm: Annotated[float | None, JOINT] = None

    @model_validator(mode="after")
    def _traction_has_a_current(self, info: ValidationInfo) -> Self:
        self.require(info, "traction_a", "traction_hz")
        return self

    def surrounding(self, circuit: Circuit) -> Circuit:
        """The circuit with this step's ballast, supply and traction current."""
        circuit = replace(circuit, **self.given("ballast_ohm_km", "supply_deviation_percent"))
        if self.traction_a is None:
            return circuit
        amperes = dict(circuit.traction) | {self.traction_hz: self.traction_a}
        flowing = () if self._ends_traction() else (pair for pair in amperes.items() if pair[1])
        return replace(circuit, traction=tuple(flowing))

    def surroundings_said(self) -> list[str]:
        said = []
        if self.ballast_ohm_km is not None:
            is_dry = self.ballast_ohm_km == NO_LEAKAGE_OHM_KM
            said.append("no leakage" if is_dry else f"ballast of {self.ballast_ohm_km:g} Ω·km")
        if self.supply_deviation_percent is not None:
            said.append(f"the feed's supply at {self.supply_deviation_percent:+g}%")
        if self._ends_traction():
            said.append("no traction current")
        elif self.traction_a is not None:
            said.append(f"{self.traction_a:g} A of traction current at {self.traction_hz:g} Hz")
        return said

    def _ends_traction(self) -> bool:
        return self.traction_a == 0 and not self.given("traction_hz")


class BlockKeys(CircuitKeys):
    """The step keys of one ПДК's block."""

    shunt_at_m: Annotated[float | None, _PLACE] = None
    rail_broken: Annotated[bool | None, Flag()] = None
    joint_broken: Annotated[bool | None, Flag()] = None

    @model_validator(mode="before")
    @classmethod
    def _described_is_there(cls, given: Any) -> Any:
        """A step that gives values for a shunt, a break or a joint also puts it on the track."""
        if not isinstance(given, Mapping):
            return given
        implied = {
            "shunt_ohm": "train",
            "shunt_at_m": "train",
            "break_at_m": "rail_broken",
            "joint_ohm": "joint_broken",
        }
        return {flag: True for key, flag in implied.items() if key in given} | dict(given)


def require_keys_fit(step: CircuitKeys, has_track: bool, *level_keys: str) -> None:
    """Either a circuit gives the levels, or the steps do."""
    if has_track and (key := next(iter(step.given(*level_keys)), None)):
        raise TracksideError(f"{key} does not go with [track], whose circuit gives the levels")
    if not has_track and (key := next(iter(step.given(*BlockKeys.model_fields)), None)):
        raise TracksideError(f"{key} needs a [track] table at the scenario's top")


def require_on_track(step: CircuitKeys, length_m: float) -> None:
    for key, place_m in step.given("shunt_at_m", "break_at_m").items():
        if place_m > length_m:
            raise TracksideError(f"{key} is beyond the track's {length_m:g} m: {place_m:g}")
