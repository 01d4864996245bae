"""The voltage that a coded track circuit puts on a receiver's terminals."""

from dataclasses import dataclass

import numpy as np

from trackside_lab.recordings.recording import Volts
from trackside_lab.signals.source import (
    Seconds,
    Source,
    Timeline,
    keying,
    sample_times,
    tone,
    white_noise,
)

NOMINAL_V = 4.0
KEYING_BAND_HZ = 25  # the sidebands that a pulse's edges need
_MAINS_HZ = 50


@dataclass(frozen=True)
class Code:
    """A keyed carrier. With no pattern it is silent."""

    pattern_ms: tuple[float, ...] = ()
    rms_v: float = NOMINAL_V
    start_s: float = 0  # of one of its cycles
    phase_deg: float = 0


@dataclass(frozen=True)
class Rail:
    carrier_hz: float
    own: Code = Code()
    neighbour: Code = Code()
    hum_v: float = 0
    noise_v: float = 0


class RailSource(Source):
    """One timeline for each rail input."""

    def __init__(self, lanes: list[Timeline[Rail]], seed: int) -> None:
        self.lanes = lanes
        self._seed = seed

    def volts(self, first_sample: int, samples: int, rate_hz: int) -> Volts:
        time_s = sample_times(first_sample, samples, rate_hz)
        return np.column_stack([self._lane(lane, time_s) for lane in range(len(self.lanes))])

    def highest_hz(self) -> float:
        rails = [rail for lane in self.lanes for rail in lane.states]
        tones_hz = [r.carrier_hz for r in rails if r.own.pattern_ms or r.neighbour.pattern_ms]
        tones_hz += [_MAINS_HZ for rail in rails if rail.hum_v]
        return max(tones_hz, default=0) + KEYING_BAND_HZ

    def _lane(self, lane: int, time_s: Seconds) -> Volts:
        def draw(rail: Rail, part_s: Seconds) -> Volts:
            volts = np.zeros(len(part_s))
            for code in (rail.own, rail.neighbour):
                if code.pattern_ms:
                    carrier = tone(part_s, rail.carrier_hz, code.rms_v, code.phase_deg)
                    volts += carrier * keying(part_s - code.start_s, code.pattern_ms)
            if rail.hum_v:
                volts += tone(part_s, _MAINS_HZ, rail.hum_v)
            if rail.noise_v:
                volts += white_noise(part_s, rail.noise_v, (self._seed, lane))
            return volts

        return self.lanes[lane].render(time_s, draw)
