"""The USB ports of a scenario's channels, as a host hears them, with no wall clock."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from trackside.channel import TICK_MASK, Channel
from trackside.telemetry import ASK_IDENTITY, ASK_SAMPLES
from trackside_lab.hardware.link import Identity, ReportedEvent, Samples, Status, TelemetryParser
from trackside_lab.hardware.listening import Heard, Lost
from trackside_lab.runs.scenario import load_scenario
from trackside_lab.sim.tracer import TICKS_PER_S

EVENING_S = 1_800_000_000  # when every such run begins, since 1970

_READ_TICKS = 5  # frames come in bunches, as they do from a serial port
_ASK_TICKS = TICKS_PER_S


class SimulatedPorts:
    """Each channel's port has the channel's name. One with no power is unplugged."""

    def __init__(self, table: dict[str, Any], ports: Sequence[str] = ("main", "standby")) -> None:
        self._scenario = load_scenario(table)
        self.simulation = self._scenario.simulation
        self._channels = {port: self.simulation.installation.channels[port] for port in ports}
        self._parsers = {port: TelemetryParser() for port in ports}
        self._connected: dict[str, Channel | None] = {}

    def heard(self, from_s: float, until_s: float) -> Iterator[Heard]:
        simulation = self.simulation
        simulation.run(self._scenario.source, from_s)
        while simulation.ticks < round(until_s * TICKS_PER_S):
            for port, channel in self._channels.items():
                asks = port not in self._connected or not simulation.ticks % _ASK_TICKS
                if asks and not channel.board.from_host:
                    channel.board.from_host.append(ASK_SAMPLES)
                    channel.board.from_host.extend([ASK_IDENTITY] * (port not in self._connected))
            simulation.run(self._scenario.source, (simulation.ticks + _READ_TICKS) / TICKS_PER_S)
            clock_s = EVENING_S + simulation.ticks / TICKS_PER_S
            yield from (one for port in self._channels for one in self._read(port, clock_s))
            yield Heard("", clock_s, None)

    def _read(self, port: str, clock_s: float) -> Iterator[Heard]:
        channel = self._channels[port]
        for message in self._parsers[port].feed(bytes(channel.board.to_host)):
            if isinstance(message, Identity) != (port in self._connected):
                self._connected.setdefault(port, channel.firmware)
                yield Heard(port, clock_s, message)
        channel.board.to_host.clear()
        if self._connected.get(port, channel.firmware) is not channel.firmware:
            del self._connected[port]
            yield Heard(port, clock_s, Lost(f"lost the board at {port}"))


def later(heard: Heard, seconds: float, ticks: int) -> Heard:
    """The same, after this much more of the computer's time and of the board's."""
    port, clock_s, message = heard
    if isinstance(message, Samples):  # most are, and replace() is slow
        message = Samples(
            (message.tick + ticks) & TICK_MASK, message.at, message.inputs, message.counts
        )
    elif isinstance(message, Status | ReportedEvent):
        message = replace(message, tick=(message.tick + ticks) & TICK_MASK)
    return Heard(port, clock_s + seconds, message)
