"""What a run leaves behind."""

from array import array
from dataclasses import dataclass, field
from typing import Any

from trackside_lab.sim.installation import Value

Row = dict[str, Any]


@dataclass
class Trace:
    """Times are in seconds. Every signal is 0 until a change says otherwise."""

    device: str
    signals: tuple[str, ...]
    lanes: tuple[str, ...] = ()
    duration_s: float = 0
    # In order of time: {"t", "signal", "value"} or {"t", "event", "text", ...}.
    rows: list[Row] = field(default_factory=list)
    # By channel, each change as (time, state), with the two that it cannot report: off and hung.
    states: dict[str, list[tuple[float, str]]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    finding: str = ""  # what a look at the whole recording found wrong, for the verdict
    verdict: str = ""
    # The device's readings, all of them for each tick in turn.
    readings: "array[int]" = field(default_factory=lambda: array("i"))

    def changes(self, signal: str) -> list[tuple[float, Value]]:
        """Every change of one signal, as (time, new value)."""
        if signal not in self.signals:
            raise KeyError(f"{signal!r} is not one of {', '.join(self.signals)}")
        return [(row["t"], row["value"]) for row in self.rows if row.get("signal") == signal]

    def value(self, signal: str, at_s: float) -> Value:
        earlier = [value for time_s, value in self.changes(signal) if time_s <= at_s]
        return earlier[-1] if earlier else 0

    def times(self, signal: str, value: Value) -> list[float]:
        """When a signal changed to this value."""
        return [time_s for time_s, new in self.changes(signal) if new == value]

    def events(self, *kinds: str) -> list[Row]:
        return [row for row in self.rows if row.get("event") in kinds]
