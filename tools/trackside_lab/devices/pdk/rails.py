"""The voltage that a coded track circuit puts on a receiver's terminals."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from trackside_lab.devices.pdk.track_filter import TrackFilter
from trackside_lab.recordings.recording import Volts
from trackside_lab.signals.impulses import Impulses
from trackside_lab.signals.noise import noise
from trackside_lab.signals.source import MAINS_HZ, NUDGE_MS, Seconds, Source, Timeline, tone

NOMINAL_V = 4.0
KEYING_BAND_HZ = 25  # the sidebands that a pulse's edges need
NOISE_BAND_HZ = 1000


@dataclass(frozen=True)
class KeyedCode:
    """A keyed carrier. With no pattern it is silent."""

    pattern_ms: tuple[float, ...] = ()
    rms_v: float = NOMINAL_V
    start_s: float = 0  # of one of its cycles
    phase_deg: float = 0
    residual_v: float = 0  # the carrier that is left in its gaps
    tail_ms: float = 0  # the time constant with which a pulse dies away
    jitter_ms: float = 0  # how far each edge may wander to either side

    def levels_v(self, time_s: Seconds, seed: Sequence[int]) -> Volts:
        time_ms = (time_s - self.start_s) * 1000 + NUDGE_MS
        edges_ms = self._edges_ms(time_ms[0], time_ms[-1], seed)
        last_edge = np.searchsorted(edges_ms, time_ms, side="right") - 1
        share = np.zeros(len(time_ms))
        if self.tail_ms:
            share = np.exp((edges_ms[last_edge] - time_ms) / self.tail_ms)
        share[last_edge % 2 == 0] = 1
        return self.residual_v + (self.rms_v - self.residual_v) * share

    def _edges_ms(self, from_ms: float, until_ms: float, seed: Sequence[int]) -> Seconds:
        """Every edge around these times, starting with a pulse's."""
        cycle_ms, reach_ms = sum(self.pattern_ms), self.jitter_ms
        first, last = (from_ms - reach_ms) // cycle_ms, (until_ms + reach_ms) // cycle_ms
        cycles = np.arange(int(first) - 1, int(last) + 1)
        edges_ms = cycles[:, None] * cycle_ms + np.cumsum((0.0, *self.pattern_ms[:-1]))
        if reach_ms:
            for cycle, row in zip(cycles.tolist(), edges_ms, strict=True):
                rng = np.random.default_rng([*seed, cycle % 2**32])
                row += rng.uniform(-reach_ms, reach_ms, len(row))
        return np.maximum.accumulate(edges_ms.ravel())


@dataclass(frozen=True)
class Transfer:
    """How the rails change each code, as a complex gain, and the tones that traction adds."""

    own: complex = 1
    neighbour: complex = 1  # it leaks in at the receiver's end, so an ideal train does not stop it
    tones_v: tuple[tuple[float, complex], ...] = ()  # each one's frequency and RMS phasor


@dataclass(frozen=True)
class Rails:
    """Everything that is on one rail input between two steps."""

    carrier_hz: float
    own: KeyedCode = KeyedCode()
    neighbour: KeyedCode = KeyedCode()
    clear: Transfer = Transfer()
    shunted: Transfer = Transfer(own=0)
    shunted_from_s: float = math.inf  # when a train's shunt takes effect
    impulses: Impulses = field(default_factory=Impulses)
    steady_v: float = 0  # a tone that is not keyed
    steady_hz: float = 0  # its frequency; 0 is the carrier's
    hum_v: float = 0
    noise_v: float = 0
    filter_hz: float = 0  # the width of the track filter; 0 is none

    def volts(self, time_s: Seconds, rate_hz: int, seed: tuple[int, ...]) -> Volts:
        """What reaches the track filter."""
        volts = np.zeros(len(time_s))
        first_shunted = int(time_s.searchsorted(self.shunted_from_s))
        if first_shunted > 0:
            volts[:first_shunted] = self._through(self.clear, time_s[:first_shunted], seed)
        if first_shunted < len(time_s):
            volts[first_shunted:] = self._through(self.shunted, time_s[first_shunted:], seed)
        if self.impulses.peak_v:
            volts += self.impulses.volts(time_s)
        if self.steady_v:
            volts += tone(time_s, self.steady_hz or self.carrier_hz, self.steady_v)
        if self.hum_v:
            volts += tone(time_s, MAINS_HZ, self.hum_v)
        if self.noise_v:
            volts += self.noise_v * noise(time_s, rate_hz, NOISE_BAND_HZ, seed)
        return volts

    def _through(self, transfer: Transfer, time_s: Seconds, seed: Sequence[int]) -> Volts:
        volts = np.zeros(len(time_s))
        codes = (self.own, transfer.own), (self.neighbour, transfer.neighbour)
        for number, (code, gain) in enumerate(codes):
            if code.pattern_ms and gain:
                carrier = _phasor_tone(time_s, self.carrier_hz, gain, code.phase_deg)
                volts += carrier * code.levels_v(time_s, (*seed, number))
        for hz, phasor_v in transfer.tones_v:
            volts += _phasor_tone(time_s, hz, phasor_v)
        return volts


def _phasor_tone(time_s: Seconds, hz: float, phasor_v: complex, phase_deg: float = 0) -> Volts:
    return tone(time_s, hz, abs(phasor_v), phase_deg + math.degrees(cmath.phase(phasor_v)))


class RailSource(Source):
    """One timeline for each rail input. A track filter is centred on `centre_hz`."""

    def __init__(self, lanes: int, centre_hz: float, seed: int) -> None:
        self.lanes = [Timeline(Rails(centre_hz)) for _ in range(lanes)]
        self._centre_hz = centre_hz
        self._seed = seed
        self._filters: dict[tuple[int, float, int], TrackFilter] = {}  # by lane, width and rate

    def draw(self, time_s: Seconds, rate_hz: int) -> Volts:
        return np.column_stack([self._lane(n, time_s, rate_hz) for n in range(len(self.lanes))])

    def used_lanes(self) -> int:
        return max([1, *(n for n, lane in enumerate(self.lanes, 1) if len(lane.states) > 1)])

    def highest_hz(self) -> float:
        rails = [rail for lane in self.lanes for rail in lane.states]
        tones_hz = [
            r.carrier_hz for r in rails if r.own.pattern_ms or r.neighbour.pattern_ms or r.steady_v
        ]
        tones_hz += [rail.steady_hz for rail in rails if rail.steady_v]
        tones_hz += [MAINS_HZ for rail in rails if rail.hum_v]
        tones_hz += [hz for rail in rails for hz, _ in rail.clear.tones_v]
        tones_hz += [self._centre_hz + rail.filter_hz for rail in rails if rail.filter_hz]
        return max(tones_hz, default=0) + KEYING_BAND_HZ

    def _lane(self, lane: int, time_s: Seconds, rate_hz: int) -> Volts:
        timeline, seed = self.lanes[lane], (self._seed, lane)

        def unfiltered(part_s: Seconds) -> Volts:
            return timeline.render(part_s, lambda rail, own_s: rail.volts(own_s, rate_hz, seed))

        def filtered(rail: Rails, part_s: Seconds) -> Volts:
            if not rail.filter_hz:
                return rail.volts(part_s, rate_hz, seed)
            key = lane, rail.filter_hz, rate_hz
            if key not in self._filters:
                self._filters[key] = TrackFilter(self._centre_hz, rail.filter_hz, rate_hz)
            return self._filters[key].volts(part_s, unfiltered)

        return timeline.render(time_s, filtered)
