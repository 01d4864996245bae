"""What the host tools need to know about a device. Each device's folder has one HostDevice."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np

from trackside.device import Device
from trackside.events import FIRST_DEVICE_KIND
from trackside_lab.config.pdk.logic import Logic
from trackside_lab.config.profiles import Profile
from trackside_lab.config.schema import Table
from trackside_lab.devices.controls import Control
from trackside_lab.devices.keys import BuildOptions, Setup, Step
from trackside_lab.recordings.recording import Recording, Volts
from trackside_lab.signals.resample import resampled
from trackside_lab.signals.source import Silence, Source
from trackside_lab.sim.descriptions import Event, describe_channel_event
from trackside_lab.sim.installation import Installation, Value
from trackside_lab.sim.present import Present
from trackside_lab.sim.simulation import Action, Simulation
from trackside_lab.sim.trace import Row, Settings, Trace
from trackside_lab.sim.tracer import Describe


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
    settings: Settings
    jumpers: int  # the input word, for a board that has no input registers
    logic: Logic | None = None


@dataclass(frozen=True)
class Playback:
    """A recording, ready to run on an installation that is through its start-up."""

    simulation: Simulation
    pieces: Iterable[Volts]  # at the simulator's rate
    notes: list[str]

    @classmethod
    def after_silence(
        cls, installation: Installation, describe: Describe, recording: Recording, notes: list[str]
    ) -> Self:
        """Start up on silent rails. Inputs that the recording has no channel for stay silent."""
        lanes = len(installation.lanes)
        simulation = Simulation(installation, describe)
        simulation.start_up(Silence(lanes))
        pieces = resampled(recording.blocks(), recording.rate_hz, installation.analogue.rate_hz)
        padding = (0, 0), (0, lanes - len(recording.channels))
        return cls(simulation, (np.pad(piece, padding) for piece in pieces), notes)


class Diagnosis(NamedTuple):
    text: str  # how things stand, and why: the present cause first
    cause: str | None = None  # that cause, as one of the device's words. None if nothing is amiss


class World(ABC):
    """An installation at power-on, and the track around it that steps change."""

    installation: Installation
    source: Source
    notes: Sequence[str] = ()  # what it assumes

    @abstractmethod
    def take(self, at_s: float, step: Any) -> list[Action]:
        """Apply the device's own keys of a step. Steps come in order; a refusal changes nothing."""


class BoardWiring:
    """Turns what real boards report into the signals that the device's diagnosis reads.

    Each method gets the `status` row of every board that answers, by its channel's name.
    """

    words: Mapping[str, tuple[str, ...]] = MappingProxyType({})  # as in Trace

    def __init__(self, firmware: type[Device]) -> None:
        self._outputs = (*firmware.OUTPUTS, "Dk")

    def tick(self, statuses: Mapping[str, Row]) -> dict[str, Value]:
        """Every signal, after one more tick. Here each output is on if any board has it on."""
        on = {name for status in statuses.values() for name in status["outputs"]}
        return {name: int(name in on) for name in self._outputs}

    def relays(self) -> dict[str, bool]:
        """Whether each relay is on, for those that are not among the signals."""
        return {}

    def cannot_tell(self, statuses: Mapping[str, Row]) -> str:
        """If too few boards answer for a diagnosis, what to say instead."""
        return ""


class Simulated(ABC):
    """A device, or a line of them: whatever a scenario's `device` key can name.

    An argument typed Any is of the device's own class: `setup` is a `setup_keys`, for example.
    """

    name: str
    title: str
    headline_signals: tuple[str, ...]  # glob patterns of the signals that the timeline shows
    drawn_signals: tuple[str, ...] = ()  # drawn by the panel too, but too busy for the timeline
    routine_events: tuple[str, ...] = ()  # kinds of event that the timeline leaves out
    counted_events: tuple[str, ...] = ()  # the verdict counts these, so a live view keeps them
    lamp_captions: Mapping[str, str] = MappingProxyType({})  # in their order on the device
    relay_titles: Mapping[str, str] = MappingProxyType({})  # signals that the panel draws as relays
    inputs_note = ""  # for the panel: what the names of the inputs do not tell
    panel_scenario = ""  # `panel --device` opens with its beginning; by default the first one
    setup_keys: type[Setup]
    step_keys: type[Step]

    @abstractmethod
    def world(self, setup: Any) -> World: ...

    @abstractmethod
    def describe(self, event: Event, settings: Settings) -> Row:
        """Put an event of the channel with these settings into words."""

    @abstractmethod
    def readings(self, settings: Settings) -> tuple[Reading, ...]: ...

    @abstractmethod
    def diagnose(self, trace: Trace, present: Present) -> Diagnosis:
        """Say how things stand at the trace's end, and why.

        A live view's trace has only the last 30 s, and the last earlier row of each kind. The
        `step` rows must not be read, because a recording and a real board have none.
        """

    def costs(self, settings: Settings) -> tuple[str, ...]:
        """What these settings cost in safety: for each, a sentence without capital or stop."""
        return ()

    def conclusion(self, trace: Trace, present: Present) -> Diagnosis:
        """The diagnosis as users get it, with a warning for each of the settings' costs."""
        text, cause = self.diagnose(trace, present)
        warnings = (f"Warning: {cost}." for cost in self.costs(trace.settings))
        return Diagnosis(" ".join((text, *warnings)), cause)

    def controls(self, setup: Any, installation: Any) -> tuple[Control, ...]:
        """The panel's buttons and sliders for common steps, as things stand."""
        return ()

    def halted(self, inputs: frozenset[str]) -> str:
        """Say that a channel with these inputs on is halted, and why."""
        return "halted"

    def aim(self, installation: Any) -> dict[str, Any]:
        """The step keys that direct the panel's controls, such as the ПДК's selected `input`."""
        return {}

    def resampled(self, recording: Recording, rate_hz: int) -> Iterator[Volts]:
        """Bring a user's volts to the simulator's rate."""
        return resampled(recording.blocks(), recording.rate_hz, rate_hz)

    def scenario_files(self) -> list[Path]:
        return sorted((Path(inspect.getfile(type(self))).parent / "scenarios").glob("*.toml"))


class HostDevice(Simulated):
    """A device with a firmware of its own, which can also be built, deployed and monitored."""

    firmware: type[Device]
    # Each key of these tables that has an Option is an option of that command.
    build_options: type[BuildOptions]
    generate_options: type[Table]
    decode_options: type[Table] = Table
    sends_samples = False  # a running board has the time to send them, for its diagnosis
    has_flat_input = (
        False  # its input rests at steady levels, so flat peaks are no sign of clipping
    )

    @abstractmethod
    def configure(self, options: Any, profile: Profile) -> Configuration:
        """For `build`."""

    @abstractmethod
    def signal(self, options: Any, seed: int) -> World:
        """For `generate`: a world whose source is the signal."""

    @abstractmethod
    def playback(self, recording: Recording, options: Any, profile: Profile) -> Playback:
        """For `decode`. It detects what the options leave out."""

    @abstractmethod
    def describe_own(self, event: Event, settings: Settings) -> Row:
        """The row for one of the device's own events. It has "event" and "text", never "signal"."""

    def describe(self, event: Event, settings: Settings) -> Row:
        try:
            if event.kind < FIRST_DEVICE_KIND:
                return describe_channel_event(event, self.firmware)
            return self.describe_own(event, settings)
        except LookupError:  # a flipped bit in the firmware can put any number in an event
            return {"event": "unknown", "text": "a damaged event"}

    def customised(self, settings: Settings) -> tuple[Row, str]:
        """What a user has changed in a board's firmware: as JSON keys, and as a sentence's end."""
        return {}, ""

    def board_wiring(self) -> BoardWiring:
        """For `monitor`, and for the panel on real boards."""
        return BoardWiring(self.firmware)

    def rests_on_scale(self, trace: Trace) -> bool:
        """Whether the verdict on a recording could be another if its volts were scaled."""
        return True
