"""What the host tools need to know about a device. Each device's folder has one Product."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from trackside.device import Device
from trackside.events import FIRST_DEVICE_KIND
from trackside_lab.keys import Keys
from trackside_lab.profiles import Profile
from trackside_lab.recordings.recording import Recording, Volts
from trackside_lab.signals.source import Source
from trackside_lab.sim.rig import Rig, Value
from trackside_lab.sim.simulation import Action, Simulation
from trackside_lab.sim.trace import Row, Trace
from trackside_lab.wording import Event, describe_channel_event

Steps = list[tuple[float, Keys]]  # each step's time and keys, in order of time
RunTable = Callable[[dict[str, Any]], Trace]  # runs a scenario's table

STUCK_PIN_S = 0.06  # a static switch with a stuck pin conducts until read-back cuts it off


@dataclass(frozen=True)
class Option:
    """A command-line option. Devices may share one; it arrives as text under `key`."""

    key: str
    metavar: str
    help: str
    commands: tuple[str, ...]  # of: decode, generate, build (which deploy shares)


@dataclass(frozen=True)
class Reading:
    """One of the firmware's readings, for the monitor and the report."""

    name: str
    unit: str
    scale: float = 1  # from the firmware's integer to the unit
    thresholds: tuple[float, ...] = ()
    lane: str = ""  # the lane whose level it is, if it is one


@dataclass(frozen=True)
class Configuration:
    """What a build fixes for one board."""

    role: str
    settings: dict[str, Any]
    jumpers: int  # the input word, for a board that has no input registers


@dataclass(frozen=True)
class Staging:
    """A scenario, ready to run from power-on."""

    rig: Rig
    source: Source
    actions: list[Action] = field(default_factory=list)


@dataclass(frozen=True)
class Playback:
    """A recording, ready to run on a rig that is through its start-up."""

    simulation: Simulation
    pieces: Iterable[Volts]
    notes: list[str]
    finding: str = ""  # as in Trace


@dataclass(frozen=True)
class Situation:
    """A scenario into which the fault campaign injects, between the two times."""

    scenario: dict[str, Any]
    inject_from_s: float
    inject_until_s: float
    units: tuple[str, ...]
    has_standby: bool = False  # so no fault should interrupt the outputs


@dataclass(frozen=True)
class Permissive:
    """A signal that must never be more permissive than in the fault-free run."""

    reaction_s: float
    ranks: Mapping[Value, int] = field(default_factory=lambda: {0: 0, 1: 1})
    held: bool = False  # it is steady, so a gap in it is worth measuring
    blip_s: float = 0  # how long a lone wrong closure may last


@dataclass(frozen=True)
class BenchCase:
    """The heaviest ordinary work of a device, for the emulated chip."""

    scenario: dict[str, Any]  # the chip gets the first unit's samples, inputs and line bytes
    build_options: dict[str, str]
    max_load: float  # the share of the processor that it may take


@dataclass(frozen=True)
class SoakResult:
    totals: dict[str, float]
    failures: list[str]
    maxima: dict[str, float] = field(default_factory=dict)


class Product(ABC):
    name: str
    title: str
    firmware: type[Device]
    options: tuple[Option, ...]
    readings: tuple[Reading, ...]
    headline_signals: tuple[str, ...]  # those that the text timeline shows
    permissive: Mapping[str, Permissive]
    replays_captures = False  # its rig takes one board's samples, and rests on silence
    campaign_runs = 500  # at least, in `make faults`

    @abstractmethod
    def configure(self, keys: Keys, profile: Profile) -> Configuration:
        """Read the `build` options."""

    @abstractmethod
    def stage(self, keys: Keys, steps: Steps, profile: Profile, seed: int) -> Staging:
        """Read this device's keys of a scenario and of its steps."""

    @abstractmethod
    def signal(self, keys: Keys) -> dict[str, Any]:
        """Turn the `generate` options into a scenario's table, less its duration."""

    @abstractmethod
    def playback(self, recording: Recording, keys: Keys, profile: Profile) -> Playback:
        """Read the `decode` options, and detect what they leave out."""

    @abstractmethod
    def describe_own(self, event: Event) -> Row:
        """Return a device event's row: "event", "text" and its facts, but never "signal"."""

    @abstractmethod
    def verdict(self, trace: Trace) -> str:
        """Say in a sentence how the run ended, and why."""

    @abstractmethod
    def situations(self) -> list[Situation]:
        """Return the states in which the fault campaign strikes."""

    def soak_jobs(self, run: RunTable) -> Sequence[Callable[[], SoakResult]]:
        """Return long runs for `make soak`. They are pickled, to run side by side."""
        return []

    def bench_case(self) -> BenchCase | None:
        return None

    def describe(self, event: Event) -> Row:
        if event.kind < FIRST_DEVICE_KIND:
            return describe_channel_event(event, self.firmware)
        return self.describe_own(event)

    def scenario_files(self) -> list[Path]:
        return sorted((Path(inspect.getfile(type(self))).parent / "scenarios").glob("*.toml"))
