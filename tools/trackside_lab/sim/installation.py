"""An installation: its channels, the front end before them and the relays after them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

from trackside.board import TICK_MS
from trackside.device import READINGS, STARTING, WORKING
from trackside_lab.config.profiles import Profile
from trackside_lab.recordings.recording import Volts
from trackside_lab.sim.analogue import OVERSAMPLING, Analogue
from trackside_lab.sim.channel import SimChannel
from trackside_lab.sim.present import Present

Value = int | str

_NO_READINGS = (0,) * READINGS
_MEASURING = STARTING, WORKING


class Relay:
    """It is `up` once its coil has been fed for the pick-up time, and falls after the release."""

    def __init__(self, release_ms: int, pick_up_ms: int = 0) -> None:
        self._pick_up_ticks = pick_up_ms // TICK_MS
        self._release_ticks = release_ms // TICK_MS
        self.up = False
        self._opposed_ticks = 0

    def step(self, fed: int) -> bool:
        self._opposed_ticks = 0 if bool(fed) == self.up else self._opposed_ticks + 1
        if self._opposed_ticks > (self._release_ticks if self.up else self._pick_up_ticks):
            self.up = not self.up
            self._opposed_ticks = 0
        return self.up


class Part(NamedTuple):
    """An installation inside a larger one, as its last tick left it."""

    installation: "Installation"
    values: tuple[Value, ...]
    volts: Volts  # on its inputs


class Installation(ABC):
    signals: tuple[str, ...]  # the names of what tick() returns
    lanes: tuple[str, ...]  # the names of the columns that feed() takes
    words: Mapping[str, tuple[str, ...]] = MappingProxyType({})  # as in Trace
    idle_inputs: tuple[str, ...] = ()  # those that do nothing on this board

    def __init__(
        self,
        profile: Profile,
        channels: dict[str, SimChannel],
        supply_v: float,
        oversampling: int = OVERSAMPLING,
    ) -> None:
        self.name = profile.device
        self.profile = profile
        self.channels = channels
        self.analogue = Analogue(profile.front_end, profile.sample_hz, oversampling)
        self.set_supply(supply_v)

    @abstractmethod
    def tick(self) -> tuple[Value, ...]:
        """Tick every channel, move the relays and return the signals."""

    def at_rest(self) -> tuple[Value, ...]:
        """The signals before power-on."""
        return (0,) * len(self.signals)

    def in_charge(self) -> str:
        """The channel whose readings stand for the installation."""
        return next(iter(self.channels))

    def readings(self) -> Sequence[int]:
        firmware = self.channels[self.in_charge()].firmware
        if firmware and firmware.state in _MEASURING:
            return firmware.twins.device.readings
        return _NO_READINGS  # a stopped device keeps its last ones, which would look like a level

    def present(self) -> Present:
        """What is on the channels' terminals now, for the diagnosis."""
        sensed = {name: channel.sensed() for name, channel in self.channels.items()}
        return Present(sensed, self.in_charge())

    def settings(self) -> dict[str, Any]:
        """What a trace keeps of how the installation was set up."""
        return next(iter(self.channels.values())).settings

    def reports(self, channel: str) -> bool:
        """Whether this channel's device events are kept. A standby's would repeat the main's."""
        return channel == self.in_charge()

    def panels(self) -> dict[str, list[SimChannel]]:
        """The channels that share a panel of lamps, by the panel's name."""
        return {"": list(self.channels.values())}

    def relays(self) -> dict[str, bool]:
        """Whether each relay is on, for those that are not among the signals."""
        return {}

    def parts(self) -> dict[str, Part]:
        """The installations that this one is made of, as a line is of its signals."""
        return {}

    def feed(self, volts: Volts) -> None:
        self.feed_counts(self.analogue.counts(volts))

    def feed_counts(self, counts: Volts) -> None:
        for channel in self.channels.values():
            channel.feed(counts)

    def replay_counts(self) -> None:
        """From now on the input is a capture, which has been through a front end already."""
        flat = replace(self.profile.front_end, highpass_hz=(), lowpass_hz=())
        self.analogue = Analogue(flat, self.profile.sample_hz, 1)
        for channel in self.channels.values():
            channel.noise_counts = 0

    def set_power(self, on: bool) -> None:
        for channel in self.channels.values():
            channel.powered = on
            if not on:
                channel.reset()

    def set_supply(self, rms_v: float) -> None:
        for channel in self.channels.values():
            channel.set_supply(rms_v)
