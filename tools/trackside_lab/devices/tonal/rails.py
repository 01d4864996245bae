"""What a tonal track circuit puts on a receiver's terminals, as steps change it."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from trackside_lab.config.profiles import load_profile
from trackside_lab.devices.host import World
from trackside_lab.devices.tonal.installation import TonalInstallation
from trackside_lab.devices.tonal.keys import (
    KEYING_BAND_HZ,
    OTHER_KEYING_HZ,
    USUAL_V,
    TonalGenerate,
    TonalSetup,
    TonalStep,
)
from trackside_lab.recordings.recording import Volts
from trackside_lab.signals.impulses import Impulses
from trackside_lab.signals.noise import noise
from trackside_lab.signals.source import MAINS_HZ, Seconds, Source, Timeline, tone
from trackside_lab.sim.simulation import Action

NOISE_BAND_HZ = 12_800

_FIELDS = ("level_v", "carrier_hz", "keying_hz")
_SHAPE = ("duty", "gap_leaves", "tail_ms")
_LEVELS = ("noise_v", "shunt_leaves")
# For each carrier, the field that each of a step's keys sets.
_KEYS = {
    "own": {name: name for name in (*_FIELDS, *_SHAPE)},
    "neighbour": {f"neighbour_{name}": name for name in (*_FIELDS, "phase_deg")},
    "harmonic": {
        "harmonic_v": "level_v",
        "harmonic_hz": "carrier_hz",
        "harmonic_phase_deg": "phase_deg",
    },
}
_ONE_PERIOD = (np.arange(1000) + 0.5) / 1000
_NEIGHBOURS_HZ = {420: 480, 480: 420, 580: 480, 720: 780, 780: 720, 4545: 5000, 5000: 4545}


@dataclass(frozen=True)
class KeyedTone:
    """Keyed on and off, or steady at a rate of 0."""

    carrier_hz: float
    keying_hz: float
    level_v: float = 0  # the true RMS, gaps included
    phase_deg: float = 0  # of the carrier, and of the keying
    duty: float = 0.5  # the share of a period for which it is on
    gap_leaves: float = 0  # the share of a pulse's level that stays in the gaps
    tail_ms: float = 0  # the time constant with which a track filter rounds each edge

    def volts(self, time_s: Seconds) -> Volts:
        steady = tone(time_s, self.carrier_hz, self.level_v, self.phase_deg)
        if not self.keying_hz:
            return steady
        rms = math.sqrt(np.mean(self._envelope(_ONE_PERIOD) ** 2))
        return steady * self._envelope((time_s * self.keying_hz + self.phase_deg / 360) % 1) / rms

    def _envelope(self, along: Volts) -> Volts:
        """The level, from 0 to 1. `along` is how far through a period each moment is."""
        is_on = along < self.duty
        keyed: Volts = is_on.astype(float)
        if tail := self.tail_ms / 1000 * self.keying_hz:
            # Each edge starts from where the last one had got to.
            rise, fall = math.exp(-self.duty / tail), math.exp((self.duty - 1) / tail)
            top = (1 - rise) / (1 - rise * fall)
            fading = np.exp(-np.where(is_on, along, along - self.duty) / tail)
            keyed += np.where(is_on, top * fall - 1, top) * fading
        return self.gap_leaves + (1 - self.gap_leaves) * keyed

    def __str__(self) -> str:
        if not self.level_v:
            return "none"
        keyed = f"keyed at {self.keying_hz:g} Hz" if self.keying_hz else "steady"
        return f"{self.level_v:g} V at {self.carrier_hz:g} Hz, {keyed}"


@dataclass(frozen=True)
class Rails:
    own: KeyedTone
    neighbour: KeyedTone
    harmonic: KeyedTone
    noise_v: float = 0
    impulses: Impulses = field(default_factory=Impulses)
    shunted_from_s: float = math.inf  # by a train
    shunt_leaves: float = 0.05  # the share of the own signal that gets past its axles

    def carriers(self) -> list[KeyedTone]:
        return [each for each in (self.own, self.neighbour, self.harmonic) if each.level_v]


class RailsSource(Source):
    def __init__(self, timeline: Timeline[Rails], seed: int) -> None:
        self._timeline = timeline
        self._seed = seed

    def draw(self, time_s: Seconds, rate_hz: int) -> Volts:
        return self._timeline.render(time_s, partial(self._draw, rate_hz))[:, None]

    def highest_hz(self) -> float:
        carriers = [each for line in self._timeline.states for each in line.carriers()]
        return max((each.carrier_hz + KEYING_BAND_HZ for each in carriers), default=0)

    def _draw(self, rate_hz: int, line: Rails, time_s: Seconds) -> Volts:
        volts = np.zeros(len(time_s))
        if line.own.level_v:
            share = np.where(time_s < line.shunted_from_s, 1, line.shunt_leaves)
            volts += share * line.own.volts(time_s)
        # Interference can enter between the train and the receiver, so a shunt leaves all of it.
        for carrier in (line.neighbour, line.harmonic):
            if carrier.level_v:
                volts += carrier.volts(time_s)
        if line.impulses.peak_v:
            volts += line.impulses.volts(time_s)
        if line.noise_v:
            volts += line.noise_v * noise(time_s, rate_hz, NOISE_BAND_HZ, (self._seed,))
        return volts


class TonalWorld(World):
    def __init__(self, setup: TonalSetup) -> None:
        own_hz, keying_hz = setup.carrier_hz, setup.keying_hz
        self._timeline = Timeline(
            Rails(
                KeyedTone(own_hz, keying_hz),
                KeyedTone(_NEIGHBOURS_HZ.get(own_hz, 5000), OTHER_KEYING_HZ[keying_hz]),
                KeyedTone(MAINS_HZ * round(own_hz / MAINS_HZ), 0),
            )
        )
        self.source = RailsSource(self._timeline, setup.seed)
        self.installation = TonalInstallation(load_profile(setup.board, "tonal"), setup)

    def take(self, at_s: float, step: TonalStep) -> list[Action]:
        before = self._timeline.last
        changed: dict[str, Any] = {
            name: _changed(getattr(before, name), step, _KEYS[name]) for name in _KEYS
        }
        said = [f"{name}: {new}" for name, new in changed.items() if new != getattr(before, name)]
        said += [f"{key} = {number:g}" for key, number in step.given(*_SHAPE, *_LEVELS).items()]
        rails = replace(before, **changed, **step.given(*_LEVELS))
        rails = replace(rails, shunted_from_s=step.shunted_from_s(at_s, rails.shunted_from_s, said))
        rails = replace(rails, impulses=step.impulses(at_s, before.impulses, said))
        if not said:
            return []
        self._timeline.change(at_s, rails)
        return [Action(at_s, "; ".join(said).replace("own:", "own signal:"))]


def generated(options: TonalGenerate, seed: int) -> TonalWorld:
    """The world that the options of `generate` describe."""
    world = TonalWorld(TonalSetup(seed=seed))
    world.take(0, TonalStep(level_v=USUAL_V))
    world.take(0, options)
    if options.train_at_s is not None:
        world.take(options.train_at_s, TonalStep(train=True))
    return world


def _changed(carrier: KeyedTone, step: TonalStep, fields: dict[str, str]) -> KeyedTone:
    """`fields` gives the field that each key sets."""
    return replace(carrier, **{fields[key]: value for key, value in step.given(*fields).items()})
