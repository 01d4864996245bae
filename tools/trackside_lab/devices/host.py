"""What the host tools need to know about a device. Each device's folder has one HostDevice."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from trackside.device import Device
from trackside.events import FIRST_DEVICE_KIND
from trackside_lab.config.keys import Keys
from trackside_lab.config.profiles import Profile
from trackside_lab.recordings.recording import Recording, Volts
from trackside_lab.signals.source import Source
from trackside_lab.sim.descriptions import Event, describe_channel_event
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.simulation import Action, Simulation
from trackside_lab.sim.trace import Row, Trace

Steps = list[tuple[float, Keys]]  # each step's time and keys, in order of time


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

    installation: Installation
    source: Source
    actions: list[Action] = field(default_factory=list)


@dataclass(frozen=True)
class Playback:
    """A recording, ready to run on an installation that is through its start-up."""

    simulation: Simulation
    pieces: Iterable[Volts]
    notes: list[str]
    finding: str = ""  # as in Trace


class HostDevice(ABC):
    name: str
    title: str
    firmware: type[Device]
    options: tuple[Option, ...]
    readings: tuple[Reading, ...]
    headline_signals: tuple[str, ...]  # those that the text timeline shows
    replays_captures = False  # its installation takes one board's samples, and rests on silence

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

    def describe(self, event: Event) -> Row:
        if event.kind < FIRST_DEVICE_KIND:
            return describe_channel_event(event, self.firmware)
        return self.describe_own(event)

    def scenario_files(self) -> list[Path]:
        return sorted((Path(inspect.getfile(type(self))).parent / "scenarios").glob("*.toml"))
