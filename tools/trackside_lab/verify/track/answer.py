"""Puts the circuit's worst cases and the firmware's runs together into one answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from trackside_lab.devices.line.keys import LineSetup
from trackside_lab.devices.line.layout import LineLayout
from trackside_lab.devices.pdk.keys import PdkSetup
from trackside_lab.devices.pdk.soundness import (
    VERDICTS,
    PromisedLevels,
    WorstLevel,
    longest_sound_m,
    soundness,
    worst_cases,
)
from trackside_lab.devices.pdk.track_keys import TrackKeys
from trackside_lab.signals.track import NORMAL_SHUNT_OHM, Track
from trackside_lab.verify.track.firmware_runs import AspectChange, FirmwareRuns

# The keys of [track] that an answer rests on. The others matter only to traction current.
_RAILS = ("least_ballast_ohm_km", "working_v", "rail_ohm_per_km", "feed_end_ohm", "relay_end_ohm")
_SOIL = "soil_ohm_m"
_USED = (*_RAILS, _SOIL)
_WITH_A_BREAK = ("break", "longest_sound_m")  # only these depend on the soil


@dataclass(frozen=True)
class WorstCase:
    """A level that the circuit gives, what the firmware did on it, and its limit."""

    level: WorstLevel
    firmware: AspectChange
    limit_v: float
    is_least: bool = False  # the level must reach the limit, rather than stay under it

    @property
    def margin_v(self) -> float:
        over_v = self.level.level_v - self.limit_v
        return round(over_v if self.is_least else -over_v, 9)


class LineCircuit(NamedTuple):
    block: int
    length_m: float
    verdict: str


@dataclass(frozen=True)
class Answer:
    setup: PdkSetup
    keys: TrackKeys
    track: Track
    limits: PromisedLevels
    cases: dict[str, WorstCase]
    bounds: dict[str, float | None]  # how far each of four values may go
    verdict: str
    assumed: dict[str, str]  # the defaults that the verdict rests on, in words
    circuits: list[LineCircuit]  # if the scenario is of a line

    def assumed_by(self, name: str) -> list[str]:
        """The keys whose defaults one case or bound rests on."""
        return [key for key in self.assumed if key != _SOIL or name in _WITH_A_BREAK]


def answer(setup: PdkSetup, keys: TrackKeys, written: Mapping[str, Any]) -> Answer:
    """`written` is the scenario's table. Of a line, the worst circuit is the one that is tried."""
    circuits = _circuits(setup, keys) if isinstance(setup, LineSetup) else []
    worst = max(circuits, key=lambda one: (VERDICTS.index(one.verdict), one.length_m), default=None)
    track = keys.built(setup.carrier_hz, worst.length_m if worst else None)
    table = {key: value for key, value in written.items() if key in PdkSetup.model_fields}
    table["track"] = keys.given(*TrackKeys.model_fields) | {"length_m": track.length_m}
    table |= {"device": "pdk", "step": [], "tuning": setup.tuning}
    runs = FirmwareRuns(table, track)

    levels, limits = worst_cases(track), PromisedLevels.of(setup.tuning)
    weakest, strongest = levels.weakest, levels.strongest
    shunted, broken = levels.shunted, levels.broken
    under_shunt = runs.obstructed(shunted, shunt_ohm=NORMAL_SHUNT_OHM, shunt_at_m=shunted.at_m)
    over_break = runs.obstructed(broken, break_at_m=broken.at_m)
    cases = {
        "weakest": WorstCase(weakest, runs.clear(weakest), limits.picks_up_from_v, is_least=True),
        "strongest": WorstCase(strongest, runs.clear(strongest), limits.most_v),
        "shunt": WorstCase(shunted, under_shunt, limits.drops_below_v),
        "break": WorstCase(broken, over_break, limits.drops_below_v),
    }
    bounds = {
        "largest_shunt_ohm": runs.largest_shunt_ohm(),
        "largest_joint_ohm": runs.largest_joint_ohm(),
        "wettest_ballast_ohm_km": runs.wettest_ballast_ohm_km(),
        "longest_sound_m": longest_sound_m(track, setup.tuning),
    }
    assumed = {key: text for key, text in keys.assumed(setup.carrier_hz).items() if key in _USED}
    verdict = levels.verdict(limits)
    return Answer(setup, keys, track, limits, cases, bounds, verdict, assumed, circuits)


def _circuits(setup: LineSetup, keys: TrackKeys) -> list[LineCircuit]:
    circuits = []
    for start, end in pairwise(LineLayout(setup.blocks_m, setup.split_blocks).posts()):
        track = keys.built(setup.carrier_hz, round(end.place_m - start.place_m, 6))
        circuits.append(LineCircuit(start.number, track.length_m, soundness(track, setup.tuning)))
    return circuits
