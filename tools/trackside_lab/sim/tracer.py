"""Watches an installation after each tick, and writes its trace."""

from collections.abc import Callable

from trackside import events
from trackside.board import TICK_MS
from trackside_lab.sim.descriptions import STATES, Event
from trackside_lab.sim.event_ring import events_since
from trackside_lab.sim.installation import Installation, Value
from trackside_lab.sim.lamps import LampPanel
from trackside_lab.sim.pdk.elements import Elements
from trackside_lab.sim.trace import Row, Settings, Trace

TICKS_PER_S = 1000 // TICK_MS

Describe = Callable[[Event, Settings], Row]


class Tracer:
    def __init__(self, installation: Installation, describe: Describe) -> None:
        self.installation = installation
        self._describe = describe
        self.panels = [LampPanel(*named) for named in installation.panels().items()]
        self._cursors: dict[str, tuple[events.Events, int]] = {}
        self._elements = {name: Elements() for name in installation.channels}
        self._restart_clock(installation.at_rest())

    def record_tick(self, values: tuple[Value, ...]) -> None:
        """Take what the installation's tick() has just returned."""
        self.ticks += 1
        self._collect_events()
        self._record_states()
        if values != self.values:
            self._record(values)
        for panel in self.panels:
            if panel.look():
                self._record_lamps(panel)
        self.trace.readings.extend(self.installation.readings())
        self.trace.duration_s = self.ticks / TICKS_PER_S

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

    def _record(self, values: tuple[Value, ...]) -> None:
        time_s = self.ticks / TICKS_PER_S
        for signal, old, new in zip(self.installation.signals, self.values, values, strict=True):
            if new != old:
                self.trace.rows.append({"t": time_s, "signal": signal, "value": new})
        self.values = values

    def _record_lamps(self, panel: LampPanel) -> None:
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

    def _collect_events(self) -> None:
        for name, channel in self.installation.channels.items():
            if channel.firmware is None:
                continue
            ring = channel.firmware.events
            known, cursor = self._cursors.get(name, (None, 0))
            if known is ring and cursor == ring.count:
                continue
            self._cursors[name] = ring, ring.count
            for event in events_since(ring, cursor if known is ring else 0):
                row = {"t": self.ticks / TICKS_PER_S, "channel": name} | self._describe(
                    event, channel.settings
                )
                if event.kind == events.FAULT and channel.raised:
                    row["text"] = f"{row['text']} in {channel.raised}"
                if self._elements[name].absorb(row):
                    continue
                if event.kind < events.FIRST_DEVICE_KIND or self.installation.reports(name):
                    self.trace.rows.append(row)
