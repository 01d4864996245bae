"""Impulses on any device's input."""

import math
from dataclasses import dataclass

import numpy as np

from trackside_lab.recordings.recording import Volts
from trackside_lab.signals.source import NUDGE_MS, Seconds


@dataclass(frozen=True)
class Impulses:
    """Rectangular impulses, such as traction current makes when it is switched."""

    peak_v: float = 0
    length_ms: float = 20
    start_s: float = 0
    every_s: float = math.inf

    def volts(self, time_s: Seconds) -> Volts:
        since_ms = ((time_s - self.start_s) * 1000 + NUDGE_MS) % (self.every_s * 1000)
        return np.where(since_ms < self.length_ms, self.peak_v, 0.0)
