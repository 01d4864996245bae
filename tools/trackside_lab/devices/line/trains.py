"""Trains on a line. They obey their steps, and no signal."""

from dataclasses import dataclass

KMH = 1 / 3.6  # in metres a second


@dataclass(frozen=True)
class TrainRun:
    """One train at one speed, from a given time on."""

    train: int
    length_m: float
    heading: int  # 1 away from signal 1, or -1 towards it
    since_s: float
    head_m: float  # where its first axle was then
    speed_kmh: float

    def head_at_m(self, at_s: float) -> float:
        return self.head_m + self.heading * self.speed_kmh * KMH * (at_s - self.since_s)

    def span_m(self, at_s: float) -> tuple[float, float]:
        """Its two ends, the one nearer to signal 1 first."""
        head_m = self.head_at_m(at_s)
        tail_m = head_m - self.heading * self.length_m
        return (tail_m, head_m) if self.heading > 0 else (head_m, tail_m)

    def has_left(self, at_s: float, line_m: float) -> bool:
        near_m, far_m = self.span_m(at_s)
        return near_m > line_m if self.heading > 0 else far_m < 0
