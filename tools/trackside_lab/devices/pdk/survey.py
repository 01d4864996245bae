"""A first look at a recording, to find the carrier and transmitter type that it holds.

It uses a quick copy of the stock filter, and the stock decoder. If a user has their own filter or
decoder, that is asked first, and the stock one only breaks a tie.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.decoder import Decoder
from trackside.events import Events
from trackside_lab.config.code_names import CARRIERS_HZ, TYPE_LATIN
from trackside_lab.config.pdk.logic import DECODER, FILTER, Logic
from trackside_lab.config.profiles import Profile
from trackside_lab.devices.pdk.hearing import TRIANGLE
from trackside_lab.devices.pdk.rails import NOMINAL_V
from trackside_lab.devices.pdk.tuning import Tuning
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import Volts
from trackside_lab.signals.resample import resampled
from trackside_lab.sim.analogue import OVERSAMPLING, Analogue, convert
from trackside_lab.sim.event_ring import events_since
from trackside_lab.sim.tracer import TICKS_PER_S

_RATE_HZ = 1000
_TICK_SAMPLES = 10
_BOTH_TYPES = 0b11
_CONVINCING_VOTES = 30
_VOTES = {t.CYCLE: 10, t.REFUSED: 1}  # for the type that a cycle was read as
_STEADY_WEIGHT = 0.02
_AS_STRONG = 0.8


@dataclass(frozen=True)
class Survey:
    levels_v: dict[int, Volts]  # each carrier's RMS level at every tick
    stock: "Survey | None" = None  # if the levels are those of a user's filter

    def carrier_hz(self, among: Iterable[int]) -> int:
        """The most strongly keyed carrier: mains hum can be larger than the code."""

        def keyed_v(carrier_hz: int) -> float:
            level_v = self.levels_v[carrier_hz]
            settled_v = level_v[len(TRIANGLE) :] if len(level_v) > len(TRIANGLE) else level_v
            return float(settled_v.std() + _STEADY_WEIGHT * settled_v.mean())

        keyed = {carrier_hz: keyed_v(carrier_hz) for carrier_hz in among}
        best_hz = max(keyed, key=lambda hz: keyed[hz])
        if self.stock:  # a filter may hear every carrier alike
            return self.stock.carrier_hz(
                hz for hz in keyed if keyed[hz] >= _AS_STRONG * keyed[best_hz]
            )
        return best_hz

    def peak_v(self, carrier_hz: int) -> float:
        return float(self.levels_v[carrier_hz].max())

    def through(
        self, logic: Logic, blocks: Iterable[Volts], rate_hz: float, profile: Profile
    ) -> "Survey":
        """The survey as a user's filter hears it. If that raises, the run itself will report it."""
        if FILTER in logic.stamp.parts:
            with suppress(TracksideError), logic.blamed():
                return Survey(_own_levels_v(logic, blocks, rate_hz, profile), stock=self)
        return self

    def transmitter_type(self, carrier_hz: int, tuning: Tuning) -> int | None:
        if (logic := tuning.logic) and DECODER in logic.stamp.parts:
            with suppress(TracksideError), logic.blamed():
                ticks = [self._clear_ticks(carrier_hz, logic, tuning, kpt) for kpt in TYPE_LATIN]
                if min(ticks) < max(ticks):
                    return ticks.index(max(ticks))
        return self._stock_type(carrier_hz, tuning)

    def _clear_ticks(self, carrier_hz: int, logic: Logic, tuning: Tuning, kpt: int) -> int:
        """For how long a user's decoder gives Y, when it expects this type."""
        decoder = logic.module().Decoder(tuning.for_firmware())
        decoder.restart(1 << kpt)
        levels_mv = np.rint(self.levels_v[carrier_hz] * 1000).astype(int).tolist()
        return sum(bool(decoder.step(level_mv, False) & t.Y) for level_mv in levels_mv)

    def _stock_type(self, carrier_hz: int, tuning: Tuning) -> int | None:
        """Ask the firmware's decoder, set to accept both. A weak code is raised to be read."""
        boost = max(1, ample_v(tuning) / max(self.peak_v(carrier_hz), 1e-3))
        events = Events()
        decoder = Decoder(tuning.for_firmware(), events)
        decoder.restart(_BOTH_TYPES)
        votes = [0, 0]
        has_fitted = False
        for level_mv in (self.levels_v[carrier_hz] * boost * 1000).astype(int).tolist():
            count = events.count
            decoder.step(level_mv, False)
            for event in events_since(events, count):
                has_fitted |= event.kind == t.CYCLE
                if event.kind in _VOTES:
                    votes[(event.subject & 7) // 3] += _VOTES[event.kind]
            if max(votes) >= _CONVINCING_VOTES:
                break
        if not max(votes):
            return None
        # If no cycle fits either table, choose the type whose table the user has changed.
        own = [kpt for kpt, name in TYPE_LATIN.items() if name in tuning.as_table()]
        return own[0] if len(own) == 1 and not has_fitted else votes.index(max(votes))


def _own_levels_v(
    logic: Logic, blocks: Iterable[Volts], rate_hz: float, profile: Profile
) -> dict[int, Volts]:
    front_end, size = profile.front_end, profile.sample_hz // TICKS_PER_S
    analogue = Analogue(front_end, profile.sample_hz, OVERSAMPLING)
    filters = {
        hz: logic.module().Filter(hz, profile.sample_hz, front_end.rms_uv_per_count(hz))
        for hz in CARRIERS_HZ.values()
    }
    levels_mv = {hz: [0] for hz in filters}
    for second in resampled(blocks, rate_hz, analogue.rate_hz):
        samples = convert(analogue.counts(second), size)
        for hz, each in filters.items():
            levels_mv[hz] += (
                each.step(samples, at, at + size) for at in range(0, len(samples), size)
            )
    return {hz: np.maximum(each, 0) / 1000 for hz, each in levels_mv.items()}


def ample_v(tuning: Tuning) -> float:
    """A level that a receiver with this tuning takes with a margin."""
    return max(NOMINAL_V, round(1.1 * tuning.on_v, 1))


def survey(blocks: Iterable[Volts], rate_hz: float) -> Survey:
    """`blocks` has one column."""
    turns = np.outer(np.arange(_RATE_HZ) / _RATE_HZ, list(CARRIERS_HZ.values()))
    waves = 2**0.5 * np.exp(2j * np.pi * turns)
    sums = [np.zeros((1, len(CARRIERS_HZ)), complex)]
    for second in resampled(blocks, rate_hz, _RATE_HZ):
        whole = len(second) - len(second) % _TICK_SAMPLES
        mixed = second[:whole] * waves[:whole]
        sums.append(mixed.reshape(-1, _TICK_SAMPLES, len(CARRIERS_HZ)).mean(axis=1))
    ticks = np.concatenate(sums)
    return Survey(
        {
            carrier_hz: np.abs(np.convolve(column, TRIANGLE)[: len(column)])
            for carrier_hz, column in zip(CARRIERS_HZ.values(), ticks.T, strict=True)
        }
    )
