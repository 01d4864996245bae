"""The volts on a section's four heads."""

from dataclasses import dataclass, field

import numpy as np

from trackside_lab.devices.axles.trains import USUAL_DIP_MM, USUAL_DIP_V, Train, TrainWheel
from trackside_lab.recordings.recording import Volts
from trackside_lab.signals.impulses import Impulses
from trackside_lab.signals.noise import noise
from trackside_lab.signals.source import MAINS_HZ, Seconds, Source, Timeline, tone

HEADS = ("a_outer", "a_inner", "b_outer", "b_inner")
IDLE_V = 2.0
WHEEL_V = IDLE_V - USUAL_DIP_V
HEAD_GAP_M = 0.1
REACH_M = USUAL_DIP_MM / 2000  # a head sees the usual wheel this far to either side
NOISE_BAND_HZ = 4000


@dataclass(frozen=True)
class HeadLine:
    forced_v: float | None = None  # a fault: the line shows this, whatever the wheels do
    noise_v: float = 0
    hum_v: float = 0
    swing: float = 1  # the share of the normal dip that a wheel gives
    drift_v: float = 0  # added to the idle level and the wheel's alike
    spike: Impulses = field(default_factory=Impulses)


class Heads(Source):
    def __init__(self, section_m: float, seed: int) -> None:
        self.trains: list[Train] = []
        self.lines = [Timeline(HeadLine()) for _ in HEADS]
        self._section_m = section_m
        self._seed = seed

    def add_train(
        self, at_s: float, at_b: bool, wheels: list[TrainWheel], speed_m_s: float
    ) -> None:
        """It appears where its first wheel begins to dip the outer head."""
        place_m = -(HEAD_GAP_M + wheels[0].dip_m) / 2
        self.trains.append(Train(at_b, wheels, [(at_s, place_m, speed_m_s)]))

    def draw(self, time_s: Seconds, rate_hz: int) -> Volts:
        return np.column_stack([self._head(head, time_s, rate_hz) for head in range(len(HEADS))])

    def highest_hz(self) -> float:
        """Twice this rate puts two samples between one head's change and the next."""
        rates_hz = [
            abs(speed_m_s) / min(HEAD_GAP_M, *(wheel.dip_m / 2 for wheel in train.wheels))
            for train in self.trains
            for _, _, speed_m_s in train.legs
            if train.wheels
        ]
        return float(np.ceil(max(rates_hz, default=0)))

    def _dip_v(self, head: int, time_s: Seconds) -> Volts:
        half_m, section_m = HEAD_GAP_M / 2, self._section_m
        from_a_m = (-half_m, half_m, section_m + half_m, section_m - half_m)[head]
        volts = np.zeros(len(time_s))
        for train in self.trains:
            head_m = section_m - from_a_m if train.enters_at_b else from_a_m
            volts += train.dip_v(train.place_m(time_s) - head_m)
        return volts

    def _head(self, head: int, time_s: Seconds, rate_hz: int) -> Volts:
        def draw(line: HeadLine, part_s: Seconds) -> Volts:
            volts: Volts
            if line.forced_v is None:
                volts = IDLE_V + line.drift_v - line.swing * self._dip_v(head, part_s)
            else:
                volts = np.full(len(part_s), line.forced_v)
            if line.spike.peak_v:
                volts += line.spike.volts(part_s)
            if line.hum_v:
                volts += tone(part_s, MAINS_HZ, line.hum_v)
            if line.noise_v:
                volts += line.noise_v * noise(part_s, rate_hz, NOISE_BAND_HZ, (self._seed, head))
            return volts

        return self.lines[head].render(time_s, draw)
