"""Runs the shipped firmware on a track circuit, and searches for where its aspect changes."""

import cmath
import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

from trackside_lab.devices.pdk.soundness import (
    PromisedLevels,
    WorstLevel,
    ballasts_ohm_km,
    clear_v,
    worst_shunt,
)
from trackside_lab.devices.pdk.track_keys import BALLAST, SHUNT
from trackside_lab.runs.bench import Bench
from trackside_lab.signals.track import Circuit, Track, codes_v

RED_WITHIN_S = 2.5  # of a shunt: ЕИУС.468362.001РЭ, 1.2.17
JOINT_WITHIN_S = 15  # ЕИУС.468362.001-01ТР, 3.14.5
MOST_OHM = SHUNT.high

_CLEARS_WITHIN_S = 9.6  # six cycles of the code
_WATCH_S = 4
_IN_A_PULSE_S = 0.2
_BEAT_S = 12  # after which the two types' cycles meet in the same way again
_LEAK_PHASES_DEG = (0, 180, 90)  # against the block's own code; the hardest to see are first
_ARRIVALS_S = (0, 0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4)  # over a cycle of the code
# Each is a tenth above the last: a joint takes too long to try for finer steps.
_JOINT_DIGITS = [round(10 ** (1 + step / 24)) for step in range(24)]
_THREE_DIGITS = range(100, 1000)


@dataclass(frozen=True)
class AspectChange:
    """The aspect before a change on the rails, the one it ended on, and how soon that came."""

    before: str
    aspect: str
    after_s: float

    @property
    def is_red_in_time(self) -> bool:
        return self.aspect == "red" and self.after_s <= RED_WITHIN_S


class FirmwareRuns:
    """The transmitter sends З throughout. `setup` is a ПДК scenario of this track, less steps."""

    def __init__(self, setup: Mapping[str, Any], track: Track) -> None:
        self._setup = setup
        self._track = track
        self._settled: dict[tuple[float, float], Bench] = {}

    def clear(self, case: WorstLevel) -> AspectChange:
        """What a clear track gives, from power-on."""
        return _last_change(
            self._bench(case.ballast_ohm_km, case.supply_deviation_percent), "red", 0
        )

    def obstructed(self, case: WorstLevel, **step: Any) -> AspectChange:
        """The worst of several moments at which the step may come."""
        tried = (self._obstructed_at(wait_s, case, step) for wait_s in _ARRIVALS_S)
        return max(tried, key=lambda change: (change.aspect != "red", change.after_s))

    def _obstructed_at(
        self, wait_s: float, case: WorstLevel, step: Mapping[str, Any]
    ) -> AspectChange:
        bench = self._bench(case.ballast_ohm_km, case.supply_deviation_percent)
        bench.run(wait_s)
        before, from_s = str(bench["aspect"]), bench.time_s
        bench.apply(**step)
        # A shunt can bring a level that overloads the receiver down to one that clears it.
        bench.run(_CLEARS_WITHIN_S if before == "red" else _WATCH_S)
        return _last_change(bench, before, from_s)

    def largest_shunt_ohm(self) -> float | None:
        """One that gives red in time at its worst place and ballast, with the supply high."""

        def is_seen(ohm: float) -> bool:
            case = worst_shunt(self._track, ohm)
            # Red from an overload does not count: on wetter ballast the level would clear it.
            if case.level_v > PromisedLevels.most_v:
                return False
            step = {"shunt_ohm": ohm, "shunt_at_m": case.at_m}
            return self._obstructed_at(_IN_A_PULSE_S, case, step).is_red_in_time

        return _last_true(_round_numbers(SHUNT.low, MOST_OHM, _THREE_DIGITS), is_seen)

    def wettest_ballast_ohm_km(self) -> float | None:
        """The wettest on which the signal clears from red, at the nominal supply."""

        def clears(ohm_km: float) -> bool:
            return self._bench(ohm_km, 0)["aspect"] == "green"

        ballasts = _round_numbers(
            BALLAST.low, 1000 * self._track.least_ballast_ohm_km, _THREE_DIGITS
        )
        return _last_true(self._without_overload(ballasts)[::-1], clears)

    def largest_joint_ohm(self) -> float | None:
        """One that turns the signal red for good, on wet ballast and dry, at each phase tried."""
        ohms = _round_numbers(0.01, MOST_OHM, _JOINT_DIGITS)
        wettest, *drier = ballasts_ohm_km(self._track).tolist()
        ballasts = wettest, *self._without_overload(drier)[-1:]
        for number, conditions in enumerate(product(_LEAK_PHASES_DEG, ballasts)):
            is_seen = partial(self._sees_joint, *conditions)
            if number == 0 or not is_seen(ohms[-1]):
                largest_ohm = _last_true(ohms, is_seen)
                if largest_ohm is None:
                    return None
                ohms = ohms[: ohms.index(largest_ohm) + 1]
        return ohms[-1]

    def _without_overload(self, ballasts: Sequence[float]) -> list[float]:
        return [each for each in ballasts if clear_v(self._track, each) <= PromisedLevels.most_v]

    def _sees_joint(self, phase_deg: float, ballast_ohm_km: float, ohm: float) -> bool:
        track = self._track
        row = [Circuit(track, ballast_ohm_km), Circuit(track, ballast_ohm_km, joint_ohm=ohm)]
        leak_v, own_v = codes_v(row, track.carrier_hz)[1]
        feed_deg = phase_deg - math.degrees(cmath.phase(leak_v / own_v))
        bench = self._bench(ballast_ohm_km, 0)
        bench.apply(joint_ohm=ohm, neighbour_phase_deg=feed_deg)
        for _ in range(JOINT_WITHIN_S):
            bench.run(1)
            if bench["aspect"] == "red":
                red_s = bench.time_s
                bench.run(_BEAT_S)
                return bench.trace.changes("aspect")[-1][0] <= red_s
        return False

    def _bench(self, ballast_ohm_km: float, supply_deviation_percent: float) -> Bench:
        """It has had a clear track for long enough to show green."""
        conditions = ballast_ohm_km, supply_deviation_percent
        if conditions not in self._settled:
            bench = self._settled[conditions] = Bench(self._setup, {})
            bench.apply(
                code="Z",
                ballast_ohm_km=ballast_ohm_km,
                supply_deviation_percent=supply_deviation_percent,
            )
            bench.run(_CLEARS_WITHIN_S)
        return deepcopy(self._settled[conditions])


def _last_change(bench: Bench, before: str, from_s: float) -> AspectChange:
    at_s, aspect = bench.trace.changes("aspect")[-1]
    return AspectChange(before, str(aspect), round(max(at_s - from_s, 0), 2))


def _round_numbers(low: float, high: float, mantissas: Sequence[int]) -> list[float]:
    """The values to search among. They are round, so an answer is printed just as it was tried."""
    numbers = (float(f"{mantissa}e{power}") for power in range(-6, 6) for mantissa in mantissas)
    return [number for number in numbers if low <= number <= high]


def _last_true(values: Sequence[float], holds: Callable[[float], bool]) -> float | None:
    """The last value for which it holds, if it does so up to some value and not beyond."""
    holding = bisect_left(values, True, key=lambda value: not holds(value))
    return values[holding - 1] if holding else None
