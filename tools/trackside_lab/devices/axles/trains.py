"""Trains, their wheels, and how far those pull a head's voltage down."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from trackside_lab.recordings.recording import Volts
from trackside_lab.signals.source import Seconds

Metres = NDArray[np.float64]
Shares = NDArray[np.float64]

KMH = 1 / 3.6  # in metres a second
USUAL_DIP_V = 1.0
USUAL_DIP_MM = 200
LONGEST_DIP_MM = 400  # it is also the least distance between axles, so that no two dips overlap

# The share of its full depth that a dip has, from its start at -1 to its end at 1.
SHAPES: dict[str, Callable[[Shares], Shares]] = {
    "square": np.ones_like,
    "domed": lambda x: np.cos(np.pi / 2 * x),
    "rounded": lambda x: np.cos(np.pi / 2 * x) ** 2,
    "pointed": lambda x: 1 - abs(x),
    "skewed": lambda x: np.interp(x, (-1, -0.6, 1), (0, 1, 0)),
    "twin": lambda x: abs(np.sin(np.pi * x)),
}

_WAGON_AXLES_M = np.array([0, 1.85, 8.65, 10.5])
_WAGON_M = 13.92
_FOREVER_S = 1e6


@dataclass(frozen=True)
class TrainWheel:
    behind_m: float  # its distance from the train's first wheel
    dip_v: float
    dip_m: float
    shape: str


def wheels_of(
    axles: int,
    spacing_m: float | None,
    dips_v: Sequence[float],
    dips_mm: Sequence[float],
    shapes: Sequence[str],
) -> list[TrainWheel]:
    """Evenly spaced, or as on four-axle freight wagons. Each list repeats along the train."""
    return [
        TrainWheel(
            n * spacing_m if spacing_m else n // 4 * _WAGON_M + _WAGON_AXLES_M[n % 4],
            dips_v[n % len(dips_v)],
            dips_mm[n % len(dips_mm)] / 1000,
            shapes[n % len(shapes)],
        )
        for n in range(axles)
    ]


@dataclass
class Train:
    """Places are measured from the sensor at which the train enters."""

    enters_at_b: bool
    wheels: list[TrainWheel]
    # The first axle's time, place and speed, when it appears and at each change of speed.
    legs: list[tuple[float, float, float]] = field(default_factory=list)

    def set_speed(self, at_s: float, speed_m_s: float) -> None:
        since_s, place_m, old_m_s = self.legs[-1]
        self.legs.append((at_s, place_m + old_m_s * (at_s - since_s), speed_m_s))

    def uncouple(self, at_s: float, axles: int) -> "Train":
        """Return the last axles, which stay where they are."""
        left = Train(self.enters_at_b, self.wheels[-axles:], list(self.legs))
        left.set_speed(at_s, 0)
        self.wheels = self.wheels[:-axles]
        return left

    def has_entered_s(self) -> float:
        """When its last wheel is clear of the sensor, if it keeps its speed."""
        since_s, place_m, speed_m_s = self.legs[-1]
        return since_s + (self.wheels[-1].behind_m + LONGEST_DIP_MM / 1000 - place_m) / speed_m_s

    def place_m(self, time_s: Seconds) -> Metres:
        """Where its first axle is: minus infinity before it appears."""
        times_s, places_m, speeds_m_s = zip(*self.legs, strict=True)
        last_m = places_m[-1] + speeds_m_s[-1] * _FOREVER_S
        last_s = times_s[-1] + _FOREVER_S
        place_m: Metres = np.interp(time_s, (*times_s, last_s), (*places_m, last_m), -np.inf)
        return place_m

    def dip_v(self, past_m: Metres) -> Volts:
        """What its wheels take off a head, when its first axle is this far past it."""
        volts = np.zeros(len(past_m))
        least_m, most_m = past_m.min(), past_m.max()
        for wheel in self.wheels:
            if least_m - wheel.dip_m < wheel.behind_m < most_m + wheel.dip_m:
                # The nudge keeps a sample that falls on a square edge from depending on rounding.
                along = (past_m - wheel.behind_m + 1e-9) / (wheel.dip_m / 2)
                over = abs(along) < 1
                volts[over] += wheel.dip_v * SHAPES[wheel.shape](along[over])
        return volts
