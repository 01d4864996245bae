"""The clock of a run: feeds an installation and applies timed actions."""

from bisect import insort
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from trackside.board import DK
from trackside_lab.recordings.recording import Volts
from trackside_lab.signals.source import Source
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.trace import Row
from trackside_lab.sim.tracer import TICKS_PER_S, Describe, Tracer

_START_UP_S = 2

Listener = Callable[[Volts, int], None]  # gets each piece of input, and its rate in Hz


@dataclass(frozen=True)
class Action:
    """What a step does at one moment.

    `apply` is given the installation instead of holding it, so that a deep copy of a run works.
    """

    at_s: float
    text: str
    apply: Callable[[Installation], None] | None = None
    facts: Row | None = None  # more keys for its row


class Simulation(Tracer):
    def __init__(
        self, installation: Installation, describe: Describe, actions: Iterable[Action] = ()
    ) -> None:
        super().__init__(installation, describe)
        self._actions: deque[Action] = deque()
        self.schedule(actions)
        self.listener: Listener | None = None

    def schedule(self, actions: Iterable[Action]) -> None:
        for action in actions:
            insort(self._actions, action, key=lambda each: each.at_s)

    def run(self, source: Source, until_s: float) -> None:
        """Run on from where the last call stopped."""
        end = round(until_s * TICKS_PER_S)
        rate_hz = self.installation.analogue.rate_hz
        tick_samples = rate_hz // TICKS_PER_S
        while self.ticks < end:
            ticks = min(end - self.ticks, TICKS_PER_S - self.ticks % TICKS_PER_S)
            self.play([source.volts(self.ticks * tick_samples, ticks * tick_samples, rate_hz)])

    def play(self, pieces: Iterable[Volts]) -> None:
        """Run through samples at the analogue rate. Only the last piece may end mid-tick."""
        rate_hz = self.installation.analogue.rate_hz
        for volts in pieces:
            if self.listener:
                self.listener(volts, rate_hz)
            self.installation.feed(volts)
            self._advance(len(volts) * TICKS_PER_S // rate_hz)

    def start_up(self, source: Source, seconds: float = _START_UP_S) -> None:
        """Run, and then restart the trace at t = 0. It keeps only why a channel did not start."""
        self.run(source, seconds)
        idle = [
            name for name, channel in self.installation.channels.items() if not channel.outputs & DK
        ]
        reasons = [row | {"t": 0.0} for row in self.trace.rows if row.get("channel") in idle]
        self._restart_clock(self.values)
        self.trace.rows += reasons

    def _advance(self, ticks: int) -> None:
        installation = self.installation
        actions = self._actions
        for _ in range(ticks):
            while actions and round(actions[0].at_s * TICKS_PER_S) <= self.ticks:
                self._act(actions.popleft())
            self.record_tick(installation.tick())

    def _act(self, action: Action) -> None:
        if action.text:
            row = {"t": self.ticks / TICKS_PER_S, "event": "step", "text": action.text}
            self.trace.rows.append(row | (action.facts or {}))
        if action.apply:
            action.apply(self.installation)
