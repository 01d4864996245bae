"""Measures what has lately been on one of the ПДК's rail inputs, from a channel's own samples.

The samples pass a filter like the firmware's, but the phase is kept. So each tick has a *phasor*:
a point in the plane whose distance from zero is the level. One transmitter moves it between two
resting places, pulse and gap, whatever steady tone is added. A second transmitter adds more.
"""

from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from trackside.board import ADC_MAX, TICK_MS
from trackside.safety.sampling import RAIL_COUNTS
from trackside_lab.config.code_names import CARRIERS_HZ
from trackside_lab.sim.present import Sensed
from trackside_lab.sim.trace import Settings
from trackside_lab.sim.tracer import TICKS_PER_S

TRIANGLE = np.array([1, 2, 3, 4, 3, 2, 1]) / 16  # the firmware's smoothing over ticks
NOISE_V = 0.1  # a level below this is called no signal
LATELY_S = 4.6  # how far back it looks: over two code cycles, yet an old cause soon drops out

_Series = NDArray[Any]  # a value for each tick

_LATELY_TICKS = round(LATELY_S * TICKS_PER_S)
_EDGE_TICKS = len(TRIANGLE) + 1  # a step takes this long to pass the filter
_PULSE_TICKS = 5  # the shortest pulse stays near its full level for this long
_REST_TICKS = 6
_LONG_REST_TICKS = 12  # longer than the flat top of a pulse that a track filter has rounded
_LONG_GAP_TICKS = 40  # the gap that ends a cycle rests for longer, and few pulses do
_LEAST_TICKS = 30  # fewer ticks of samples than this are padded with silence
_EMPTY_HZ = 125  # no carrier and no harmonic of the mains: what is here is noise
_SAME_TONE_HZ = 3
_LEAST_CODE_V = 1.5  # a second code weaker than this is only what a train's shunt leaves
_LOWEST_TONE_HZ = 15  # below this are the tails of impulses


class Tone(NamedTuple):
    hz: float
    level_v: float
    is_keyed: bool


class Hearing:
    """Levels are in volts RMS at the terminals."""

    def __init__(
        self, sensed: Sensed, lane: int, settings: Settings, carrier_hz: int, pause_ms: int
    ) -> None:
        """`pause_ms` is the longest that a code may go without an edge."""
        self._settings = settings
        self._carrier_hz = carrier_hz
        self._pause_ticks = pause_ms // TICK_MS
        self._gain = sensed.gain(lane)
        block = settings["sample_hz"] // TICKS_PER_S
        counts = sensed.counts[:, lane].reshape(-1, block)
        missing = max(0, _LEAST_TICKS - len(counts))
        counts = np.pad(counts, ((missing, 0), (0, 0)), constant_values=settings["zero_count"])
        at_limit = (counts <= RAIL_COUNTS) | (counts >= ADC_MAX - RAIL_COUNTS)
        self._clips = np.asarray(at_limit.any(axis=1))
        self._blocks = counts - counts.mean()

        empty = self._phasors(min(_EMPTY_HZ, settings["sample_hz"] / 2))
        self.noise_v = float(np.median(np.abs(empty[-_LATELY_TICKS:])))
        self._faintest_v = NOISE_V + 3 * self.noise_v
        self._carriers = {hz: self._phasors(hz) for hz in CARRIERS_HZ.values()}
        self._struck = self._find_impulses()
        roughly_still = self._without_rotation(self._carriers[carrier_hz], _PULSE_TICKS)
        self._own = self._without_rotation(roughly_still, 3 * _PULSE_TICKS)
        self._levels_v = np.where(self._struck, 0, np.abs(self._own))

    def followed_s(self, on_v: float, off_v: float) -> float:
        """For how long the level has kept crossing both thresholds, with no lasting clipping."""
        levels_v = np.abs(self._own)
        is_stuck = _widened(self._clips[-len(levels_v) :], 2)
        for is_beyond in (levels_v >= on_v, levels_v < off_v):
            for first, end in _spells(~is_beyond):
                is_stuck[first:end] |= end - first > 2 * self._pause_ticks
        ends = [end for first, end in _spells(is_stuck) if end - first > 2 * _PULSE_TICKS]
        return (len(levels_v) - max(ends, default=0)) / TICKS_PER_S

    @cached_property
    def impulses(self) -> int:
        """How many have come lately."""
        return len(_spells(self._struck[-_LATELY_TICKS:]))

    @cached_property
    def is_overloaded(self) -> bool:
        """A tone reaches the ADC's limit again and again, as an impulse does not."""
        spells = _spells(_widened(self._clips[-2 * self._pause_ticks :], 2))
        return any(end - first > 2 * _PULSE_TICKS for first, end in spells)

    @cached_property
    def strongest_v(self) -> float:
        """The highest level that any carrier has lately held."""
        levels_v = (np.abs(each[-_LATELY_TICKS:]) for each in self._carriers.values())
        return max(_held_v(each, _EDGE_TICKS) for each in levels_v)

    @cached_property
    def is_keyed(self) -> bool:
        """Its last edge is recent, by a code's longest pause or by its own earlier pauses."""
        still_ticks = len(self._own) - self._edges[-1][1] if self._edges else np.inf
        return still_ticks <= max([self._pause_ticks, *(1.1 * ticks for ticks in self._pauses)])

    @cached_property
    def long_pause_ms(self) -> int:
        """The longest pause, if more than one has been too long for a code. Otherwise 0."""
        still_ticks = len(self._own) - self._edges[-1][1] if self._edges else 0
        long = [ticks for ticks in (*self._pauses, still_ticks) if ticks > self._pause_ticks]
        return (max(long) + _EDGE_TICKS) * TICK_MS if len(long) > 1 else 0

    @cached_property
    def pulse_v(self) -> float:
        """The level of the latest pulses, or of a steady carrier. 0 for noise and blips."""
        first = now = len(self._own)
        if self.is_keyed:  # an edge that is under way may be the first after a long gap
            first = next((first for first, end in self._edges[::-1] if end < now), now)
        return self._lasting_v(self._levels_v[max(0, first - self._pause_ticks) :])

    @cached_property
    def gap_v(self) -> float:
        """The level between those pulses."""
        levels_v = np.abs(self._own[-2 * self._pause_ticks :])
        return float(sliding_window_view(levels_v, _PULSE_TICKS).max(axis=1).min())

    @cached_property
    def tone_v(self) -> float:
        """The level of a steady tone, or 0. It is read in the gaps, since it beats with pulses."""
        if any(level_v < self._faintest_v for level_v, _ in self._long_rests):
            return 0
        levels_v = [level_v for level_v, ticks in self._long_rests if ticks > _LONG_GAP_TICKS]
        return float(min(levels_v)) if len(levels_v) > 1 and np.ptp(levels_v) < 0.2 else 0

    @cached_property
    def has_blips(self) -> bool:
        """The carrier comes and goes, too briefly to rest at either level."""
        if not self.pulse_v and self._struck[-self._pause_ticks :].mean() > 0.75:
            return True
        levels_v = self._levels_v[-self._pause_ticks :]
        high = _spells(levels_v > max(levels_v.max() / 2, 10 * self._faintest_v))
        return len(high) > 1 and max(end - first for first, end in high) < _EDGE_TICKS

    @cached_property
    def has_two_sources(self) -> bool:
        """Whether two transmitters are heard.

        The usual sign is a third resting place. A track filter or a dropout makes brief ones too,
        but then the cycles are alike. So are those of two transmitters of one type, and only long
        rests at a level between pulse and gap give them away.
        """
        if not self._repeats():
            return self._visits_third_places()
        top_v = _held_v(self._levels_v[-2 * self._pause_ticks :], _PULSE_TICKS)
        low_v, high_v = self.gap_v + min(top_v / 4, _LEAST_CODE_V), 0.75 * top_v
        return sum(low_v < level_v < high_v for level_v, _ in self._long_rests) > 1

    @cached_property
    def other_tones(self) -> list[Tone]:
        """Those on the other carriers, and the strongest at any frequency; strongest first."""
        samples = self._blocks[-2 * self._pause_ticks :].ravel()
        lines = np.abs(np.fft.rfft(samples, 4 * self._settings["sample_hz"]))
        strongest_hz = _LOWEST_TONE_HZ + round(lines[4 * _LOWEST_TONE_HZ :].argmax() / 4)
        phasors = {hz: each for hz, each in self._carriers.items() if hz != self._carrier_hz}
        if all(abs(strongest_hz - hz) > _SAME_TONE_HZ for hz in CARRIERS_HZ.values()):
            phasors[strongest_hz] = self._phasors(strongest_hz)
        tones = []
        for hz, each in phasors.items():
            recent = slice(-2 * self._pause_ticks, None)
            levels_v = np.abs(each[recent])
            level_v = self._lasting_v(np.where(self._struck[recent], 0, levels_v), _EDGE_TICKS)
            if level_v:
                tones.append(Tone(hz, level_v, np.quantile(levels_v, 0.2) < level_v / 2))
        return sorted(tones, key=lambda tone: -tone.level_v)

    @cached_property
    def _long_rests(self) -> list[tuple[float, int]]:
        """The level and the length in ticks of each recent stretch in which the level is flat."""
        runs = sliding_window_view(np.abs(self._own[-_LATELY_TICKS:]), _LONG_REST_TICKS)
        flat = _spells(np.ptp(runs, axis=1) < self._faintest_v)
        return [(runs[first:end].mean(), end - first + _LONG_REST_TICKS) for first, end in flat]

    @cached_property
    def _edges(self) -> list[tuple[int, int]]:
        """The spells in which the phasor moves."""
        moved_v = np.abs(self._own[_EDGE_TICKS:] - self._own[:-_EDGE_TICKS])
        highest_v = self._levels_v[-self._pause_ticks :].max()
        moves = moved_v > max(0.15 * highest_v, 1.5 * self._faintest_v)
        moves &= ~self._struck[_EDGE_TICKS:] & ~self._struck[:-_EDGE_TICKS]
        return [(first + _EDGE_TICKS, end + _EDGE_TICKS) for first, end in _spells(moves)]

    @cached_property
    def _pauses(self) -> list[int]:
        return [first - end for (_, end), (first, _) in pairwise(self._edges)]

    def _repeats(self) -> bool:
        """The latest levels are like those of some cycle before."""
        levels_v = np.abs(self._own[-_LATELY_TICKS:])
        runs = sliding_window_view(levels_v, len(levels_v) // 2)
        earlier = runs[: -min(self._pause_ticks // 2, len(runs) - 1)]
        mismatch = ((earlier - runs[-1]) ** 2).mean(axis=1).min()
        return bool(mismatch < 0.1 * levels_v.var() + 2 * self.noise_v**2)

    def _visits_third_places(self) -> bool:
        """The phasor keeps going on to a third resting place. A change of level does it once."""
        phasors = self._own
        highest_v = np.abs(phasors[-_LATELY_TICKS:]).max()
        runs = sliding_window_view(phasors, _REST_TICKS)
        rests = np.abs(runs - runs[:, :1]).max(axis=1) < 0.06 * highest_v + 2 * self.noise_v
        rests &= ~self._struck[-len(rests) :]
        apart_v = 0.13 * highest_v + 2 * self._faintest_v
        places: list[complex] = []
        ages_ticks = []
        for first, end in _spells(rests):
            place = runs[first:end].mean()
            if not places or abs(place - places[-1]) > apart_v:
                if len(places) > 1 and abs(place - places[-2]) > apart_v:
                    ages_ticks.append(len(phasors) - first)
                places.append(place)
        return len(ages_ticks) > 2 and ages_ticks[-1] < _LATELY_TICKS - self._pause_ticks

    def _lasting_v(self, levels_v: _Series, ticks: int = _PULSE_TICKS) -> float:
        """The top of the highest pulse that lasts this long. 0 if none stands out of the noise."""
        held_v = _held_v(levels_v, ticks)
        if held_v < self._faintest_v:
            return 0
        return float(np.median(levels_v[levels_v >= 0.9 * held_v]))

    def _phasors(self, hz: float) -> _Series:
        ticks, block = self._blocks.shape
        turn = -2j * np.pi * hz / TICKS_PER_S
        wave = np.exp(turn * np.arange(block) / block)
        sums = self._blocks @ wave.real + 1j * (self._blocks @ wave.imag)
        peak_counts = np.convolve(sums * np.exp(turn * np.arange(ticks)), TRIANGLE, "valid")
        uv = np.interp(hz, list(CARRIERS_HZ.values()), self._settings["rms_uv_per_count"])
        return np.asarray(peak_counts * (2 / block * uv * self._gain / 1e6))

    def _without_rotation(self, phasors: _Series, ticks: int) -> _Series:
        """A carrier that is off its nominal frequency turns the phasor at a steady rate.

        This takes the turning out. Its rate is measured on flat tops of pulses that last `ticks`,
        because the filter slows it at their edges.
        """
        runs = sliding_window_view(np.where(self._struck, 0, phasors)[-_LATELY_TICKS:], ticks)
        lows_v, highs_v = np.abs(runs).min(axis=1), np.abs(runs).max(axis=1)
        tops = runs[(lows_v > lows_v.max() / 3) & (lows_v > 0.95 * highs_v - 3 * self.noise_v)]
        turn = np.median(np.angle(tops[:, -1] / tops[:, 0])) / (ticks - 1) if len(tops) else 0
        return np.asarray(phasors * np.exp(-1j * turn * np.arange(len(phasors))))

    def _find_impulses(self) -> _Series:
        """Mark ticks with an impulse, by its DC part. A pulse's edge has under a third as much."""
        counts = np.convolve(self._blocks.mean(axis=1), TRIANGLE, "valid")
        dc_v = np.abs(counts) * self._settings["uv_per_count"] / 1e6
        return _widened(dc_v > 0.3 * self.strongest_v + 0.5 + 4 * self.noise_v, _EDGE_TICKS // 2)


def _held_v(levels_v: _Series, ticks: int) -> float:
    """The highest level that lasts this long."""
    return float(sliding_window_view(levels_v, ticks).min(axis=1).max())


def _widened(flags: _Series, ticks: int) -> _Series:
    return np.asarray(np.convolve(flags, np.ones(2 * ticks + 1))[ticks:-ticks] > 0)


def _spells(flags: _Series) -> list[tuple[int, int]]:
    """The first tick of each run of true ones, and the tick after its last."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))
