"""Puts the circuit's worst cases and the firmware's trials together into one answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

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
from trackside_lab.verify.track.trials import Shown, Trials

# The keys of [track] that an answer rests on. The others matter only to traction current.
_RAILS = ("least_ballast_ohm_km", "working_v", "rail_ohm_per_km", "feed_end_ohm", "relay_end_ohm")
_EARTH = (*_RAILS, "soil_ohm_m")


@dataclass(frozen=True)
class WorstCase:
    """One worst case, against its limit."""

    name: str
    case: WorstLevel
    limit_v: float
    is_least: bool  # the level must reach the limit, rather than stay under it
    shown: Shown
    assumed: list[str]

    @property
    def margin_v(self) -> float:
        over_v = self.case.level_v - self.limit_v
        return round(over_v if self.is_least else -over_v, 9)


@dataclass(frozen=True)
class Bound:
    """How far one value may go."""

    name: str
    value: float | None
    assumed: list[str]


@dataclass(frozen=True)
class Answer:
    setup: PdkSetup
    keys: TrackKeys
    track: Track
    limits: PromisedLevels
    findings: list[WorstCase]
    bounds: list[Bound]
    verdict: str
    assumed: dict[str, str]  # the defaults that the verdict rests on, in words
    circuits: list[tuple[int, float, str]]  # of a line: each one's block, length and verdict


def answer(setup: PdkSetup, keys: TrackKeys, written: Mapping[str, Any]) -> Answer:
    """`written` is the scenario's table. Of a line, the worst circuit is the one that is tried."""
    circuits = _circuits(setup, keys) if isinstance(setup, LineSetup) else []
    worst = max(circuits, key=lambda each: (VERDICTS.index(each[2]), each[1]), default=None)
    track = keys.built(setup.carrier_hz, worst[1] if worst else None)
    table = {key: value for key, value in written.items() if key in PdkSetup.model_fields}
    table["track"] = keys.given(*TrackKeys.model_fields) | {"length_m": track.length_m}
    table |= {"device": "pdk", "step": [], "tuning": setup.tuning}
    trials, cases, limits = (
        Trials(table, track),
        worst_cases(track),
        PromisedLevels.of(setup.tuning),
    )
    assumed = {key: text for key, text in keys.assumed(setup.carrier_hz).items() if key in _EARTH}
    rails, earth = [key for key in assumed if key in _RAILS], list(assumed)

    weakest, strongest, shunted, broken = (
        cases.weakest,
        cases.strongest,
        cases.shunted,
        cases.broken,
    )
    under_shunt = trials.obstructed(shunted, shunt_ohm=NORMAL_SHUNT_OHM, shunt_at_m=shunted.at_m)
    over_break = trials.obstructed(broken, break_at_m=broken.at_m)
    findings = [
        WorstCase("weakest", weakest, limits.picks_up_from_v, True, trials.clear(weakest), rails),
        WorstCase("strongest", strongest, limits.most_v, False, trials.clear(strongest), rails),
        WorstCase("shunt", shunted, limits.drops_below_v, False, under_shunt, rails),
        WorstCase("break", broken, limits.drops_below_v, False, over_break, earth),
    ]
    bounds = [
        Bound("largest_shunt_ohm", trials.largest_shunt_ohm(), rails),
        Bound("largest_joint_ohm", trials.largest_joint_ohm(), rails),
        Bound("wettest_ballast_ohm_km", trials.wettest_ballast_ohm_km(), rails),
        Bound("longest_sound_m", longest_sound_m(track, setup.tuning), earth),
    ]
    verdict = cases.verdict(limits)
    return Answer(setup, keys, track, limits, findings, bounds, verdict, assumed, circuits)


def _circuits(setup: LineSetup, keys: TrackKeys) -> list[tuple[int, float, str]]:
    circuits = []
    for start, end in pairwise(LineLayout(setup.blocks_m, setup.split_blocks).posts()):
        track = keys.built(setup.carrier_hz, round(end.place_m - start.place_m, 6))
        circuits.append((start.number, track.length_m, soundness(track, setup.tuning)))
    return circuits
