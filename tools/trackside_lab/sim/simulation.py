"""The clock of a run: feeds an installation, applies timed actions and records the trace."""

from bisect import insort
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from trackside import events
from trackside.board import DK, TICK_MS
from trackside_lab.recordings.recording import Volts
from trackside_lab.signals.source import Source
from trackside_lab.sim.descriptions import STATES, Event
from trackside_lab.sim.elements import Elements
from trackside_lab.sim.installation import Installation, Value
from trackside_lab.sim.lamps import Panel
from trackside_lab.sim.trace import Row, Settings, Trace

TICKS_PER_S = 1000 // TICK_MS
_START_UP_S = 2

Describe = Callable[[Event, Settings], Row]
Listener = Callable[[Volts, int], None]  # gets each piece of input, and its rate in Hz


@dataclass(frozen=True)
class Action:
    """It gets the installation as an argument, so that a copy of a run acts on its own."""

    at_s: float
    text: str
    apply: Callable[[Installation], None] | None = None
    facts: Row | None = None  # more keys for its row


class Simulation:
    def __init__(
        self, installation: Installation, describe: Describe, actions: Iterable[Action] = ()
    ) -> None:
        self.installation = installation
        self._describe = describe
        self._actions: deque[Action] = deque()
        self.schedule(actions)
        self.panels = [Panel(*named) for named in installation.panels().items()]
        self._cursors: dict[str, tuple[events.Events, int]] = {}
        self._elements = {name: Elements() for name in installation.channels}
        self.listener: Listener | None = None
        self._restart_clock(installation.at_rest())

    def schedule(self, actions: Iterable[Action]) -> None:
        for action in actions:
            insort(self._actions, action, key=lambda each: each.at_s)

    def _restart_clock(self, values: tuple[Value, ...]) -> None:
        """Call this moment t = 0, and open a new trace with the signals as they stand."""
        self.ticks = 0
        installation = self.installation
        self.trace = Trace(
            installation.name,
            installation.signals,
            installation.lanes,
            words=dict(installation.words),
            lamp_panels={lamp: panel.name for panel in self.panels for lamp in panel.bits},
            settings=installation.settings(),
        )
        self.trace.states.update({name: [] for name in installation.channels})
        self._record_states()
        self.values: tuple[Value, ...] = (0,) * len(self.installation.signals)
        self._record(values)
        for panel in self.panels:
            if panel.lit:
                self._record_lamps(panel)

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

    def _record(self, values: tuple[Value, ...]) -> None:
        time_s = self.ticks / TICKS_PER_S
        for signal, old, new in zip(self.installation.signals, self.values, values, strict=True):
            if new != old:
                self.trace.rows.append({"t": time_s, "signal": signal, "value": new})
        self.values = values

    def _record_lamps(self, panel: Panel) -> None:
        lit = panel.lit
        text = f"lit: {', '.join(lit) or 'none'}"
        row = {"t": self.ticks / TICKS_PER_S, "event": "lamps", "lamps": lit, "text": text}
        self.trace.rows.append(row | {"panel": panel.name} if panel.name else row)

    def _record_states(self) -> None:
        for name, channel in self.installation.channels.items():
            state = STATES.get(channel.firmware.state, "starting") if channel.firmware else "off"
            if channel.hung:
                state = "hung"
            changes = self.trace.states[name]
            if not changes or changes[-1][1] != state:
                changes.append((self.ticks / TICKS_PER_S, state))

    def start_up(self, source: Source, seconds: float = _START_UP_S) -> None:
        """Run until t = 0. Only what explains why a channel did not start is kept."""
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
        readings = self.trace.readings
        for _ in range(ticks):
            while actions and round(actions[0].at_s * TICKS_PER_S) <= self.ticks:
                self._act(actions.popleft())
            values = installation.tick()
            self.ticks += 1
            self._collect_events()
            self._record_states()
            if values != self.values:
                self._record(values)
            for panel in self.panels:
                if panel.look():
                    self._record_lamps(panel)
            readings.extend(installation.readings())
        self.trace.duration_s = self.ticks / TICKS_PER_S

    def _act(self, action: Action) -> None:
        if action.text:
            row = {"t": self.ticks / TICKS_PER_S, "event": "step", "text": action.text}
            self.trace.rows.append(row | (action.facts or {}))
        if action.apply:
            action.apply(self.installation)

    def _collect_events(self) -> None:
        for name, channel in self.installation.channels.items():
            if channel.firmware is None:
                continue
            ring = channel.firmware.events
            known, cursor = self._cursors.get(name, (None, 0))
            if known is ring and cursor == ring.count:
                continue
            self._cursors[name] = ring, ring.count
            fresh = (ring.count - (cursor if known is ring else 0)) & events.COUNT_MASK
            for count in range(ring.count - min(fresh, events.CAPACITY), ring.count):
                at = count % events.CAPACITY * events.FIELDS
                event = Event(*ring.fields[at : at + events.FIELDS])
                row = {"t": self.ticks / TICKS_PER_S, "channel": name} | self._describe(
                    event, channel.settings
                )
                if self._elements[name].absorb(row):
                    continue
                if event.kind < events.FIRST_DEVICE_KIND or self.installation.reports(name):
                    self.trace.rows.append(row)
