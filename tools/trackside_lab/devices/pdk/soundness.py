"""Whether a track circuit is sound, from its worst cases. It runs no firmware."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from trackside_lab.devices.pdk.track_keys import LENGTH
from trackside_lab.devices.pdk.tuning import UNTUNED, Tuning
from trackside_lab.signals.track import (
    NO_LEAKAGE_OHM_KM,
    NORMAL_SHUNT_OHM,
    Track,
    TwoPort,
    Values,
    shunt,
)

SOUND, MARGINAL, NEITHER = VERDICTS = "sound", "marginal", "neither"
HIGH_SUPPLY_PERCENT = 10

HIGH_SUPPLY = 1 + HIGH_SUPPLY_PERCENT / 100
_PLACES = 101
_BALLASTS = 100
_DRIEST_OVER_WETTEST = 1000  # beyond that, the levels only creep towards those of no leakage


@dataclass(frozen=True)
class PromisedLevels:
    """The levels that a receiver must and must not accept: ЕИУС.468362.001РЭ, 1.2.9 to 1.2.11."""

    drops_below_v: float = 2.1
    stays_down_below_v: float = 2.9
    picks_up_from_v: float = 3.2
    most_v: float = 9.5

    @classmethod
    def of(cls, tuning: Tuning) -> "PromisedLevels":
        """The levels scale with a tuned threshold."""
        on, off = tuning.on_v / UNTUNED.on_v, tuning.off_v / UNTUNED.off_v
        stays_down_v = cls.stays_down_below_v * on
        return cls(
            min(cls.drops_below_v * off, stays_down_v), stays_down_v, cls.picks_up_from_v * on
        )


@dataclass(frozen=True)
class WorstLevel:
    level_v: float
    ballast_ohm_km: float
    supply_deviation_percent: float
    at_m: float | None = None


@dataclass(frozen=True)
class WorstCases:
    weakest: WorstLevel  # of a clear track
    strongest: WorstLevel
    shunted: WorstLevel
    broken: WorstLevel

    def verdict(self, limits: PromisedLevels) -> str:
        left_v = max(self.shunted.level_v, self.broken.level_v)
        weakest_v = round(self.weakest.level_v, 9)  # a feed may be adjusted to the very limit
        clears = limits.picks_up_from_v <= weakest_v and self.strongest.level_v <= limits.most_v
        if not clears or left_v >= limits.stays_down_below_v:
            return NEITHER
        return SOUND if left_v < limits.drops_below_v else MARGINAL


def soundness(track: Track, tuning: Tuning = UNTUNED) -> str:
    """One of VERDICTS, for every ballast from the least one up, and a supply up to 10% high."""
    return worst_cases(track).verdict(PromisedLevels.of(tuning))


@lru_cache(maxsize=256)
def worst_cases(track: Track) -> WorstCases:
    ballasts = ballasts_ohm_km(track)
    clear = clear_v(track, ballasts)
    weakest, strongest = clear.argmin(), clear.argmax()
    return WorstCases(
        WorstLevel(float(clear[weakest]), float(ballasts[weakest]), 0),
        WorstLevel(
            float(clear[strongest]) * HIGH_SUPPLY, float(ballasts[strongest]), HIGH_SUPPLY_PERCENT
        ),
        worst_shunt(track, NORMAL_SHUNT_OHM),
        _highest(track, broken_v(track)),
    )


def worst_shunt(track: Track, ohm: float) -> WorstLevel:
    return _highest(track, shunted_v(track, ohm))


def longest_sound_m(track: Track, tuning: Tuning) -> float | None:
    """The longest sound length, to 10 m, with the feed adjusted for each length.

    It searches down from the longest, because a shorter block is not always sounder.
    """

    def first_sound(from_m: float, step_m: int) -> float | None:
        lengths_m = range(int(from_m), int(LENGTH.low) - 1, -step_m)
        sound = (m for m in lengths_m if soundness(replace(track, length_m=m), tuning) == SOUND)
        return next(sound, None)

    roughly_m = first_sound(LENGTH.high, 100) or 0
    return first_sound(min(roughly_m + 90, LENGTH.high), 10)


def places_m(track: Track) -> Values:
    return np.linspace(0, track.length_m, _PLACES)


def ballasts_ohm_km(track: Track) -> Values:
    leaking = track.least_ballast_ohm_km * np.geomspace(1, _DRIEST_OVER_WETTEST, _BALLASTS)
    return np.append(leaking, NO_LEAKAGE_OHM_KM)


def clear_v(track: Track, ballast_ohm_km: Values) -> Values:
    """At the nominal supply."""
    return track.level_v(track.line(track.length_m, ballast_ohm_km))


def shunted_v(track: Track, ohm: float) -> Values:
    """With the supply high, as [place, ballast]."""
    return _obstructed_v(track, shunt(ohm))


def broken_v(track: Track) -> Values:
    """With the supply high, as [place, ballast]."""
    return _obstructed_v(track, track.broken_rail(ballasts_ohm_km(track)))


def _obstructed_v(track: Track, obstacle: TwoPort) -> Values:
    at_m, ballasts = places_m(track)[:, None], ballasts_ohm_km(track)
    rails = track.line(track.length_m - at_m, ballasts) @ obstacle @ track.line(at_m, ballasts)
    return HIGH_SUPPLY * track.level_v(rails)


def _highest(track: Track, levels_v: Values) -> WorstLevel:
    place, ballast = np.unravel_index(levels_v.argmax(), levels_v.shape)
    return WorstLevel(
        float(levels_v[place, ballast]),
        float(ballasts_ohm_km(track)[ballast]),
        HIGH_SUPPLY_PERCENT,
        float(places_m(track)[place]),
    )
