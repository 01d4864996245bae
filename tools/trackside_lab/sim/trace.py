"""What a run leaves behind, and the questions that it answers."""

import math
import warnings
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

from trackside_lab.config.code_names import CODE_LATIN, CODE_TITLES
from trackside_lab.config.names import Named, UnknownNameError, choose, pick, shown
from trackside_lab.errors import TracksideError
from trackside_lab.sim.installation import Value

Row = dict[str, Any]
Settings = dict[str, Any]  # as a channel's firmware reads them

EVENT_KINDS = (
    *("note", "step", "verdict", "lamps"),  # the simulator's
    *("state", "fault", "drive", "cross-check", "pause", "not-stored"),  # any channel's
    *("cycle", "accepted", "refused", "silence", "permission", "jumpers", "sending"),
    *("axle", "disturbed", "link", "press", "reset"),
)
_SWITCH_VALUES: dict[str, Value] = {"1": 1, "0": 0, "on": 1, "off": 0, "true": 1, "false": 0}
_CYRILLIC = {CODE_TITLES[code]: latin for code, latin in CODE_LATIN.items()}


class _NoTimeError(TracksideError, TypeError):
    pass


@dataclass
class Trace:
    """Times are in seconds. Every signal is 0 until a change says otherwise.

    An unknown signal, value or kind of event raises, so that a typo cannot pass as an empty answer.
    """

    device: str
    signals: tuple[str, ...]
    lanes: tuple[str, ...] = ()
    duration_s: float = 0
    # In order of time: {"t", "signal", "value"} or {"t", "event", "text", ...}.
    rows: list[Row] = field(default_factory=list)
    # By channel, each change as (time, state), with the two that it cannot report: off and hung.
    states: dict[str, list[tuple[float, str]]] = field(default_factory=lambda: Named("channel"))
    notes: list[str] = field(default_factory=list)
    verdict: str = ""
    # The device's readings, all of them for each tick in turn.
    readings: "array[int]" = field(default_factory=lambda: array("i"))
    # The values of each signal that is not a plain 0 or 1.
    words: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    lamp_panels: Mapping[str, str] = field(default_factory=dict)  # each lamp's panel
    settings: Settings = field(default_factory=dict)  # of the first channel
    # A live view forgets what came before this time, except the last row of each kind.
    start_s: float = 0
    cause: str | None = None  # the verdict's, in one word. None if nothing is amiss

    def changes(self, signal: str) -> list[tuple[float, Value]]:
        """Every change of one signal, as (time, new value)."""
        signal = self._signal(signal)
        return [(row["t"], row["value"]) for row in self.rows if row.get("signal") == signal]

    def value(self, signal: str, at_s: float) -> Value:
        changes = self.changes(signal)
        self._check_time(at_s)
        earlier = [value for time_s, value in changes if time_s <= max(at_s, 0)]
        return earlier[-1] if earlier else 0

    def times(self, signal: str, value: Value) -> list[float]:
        """When a signal changed to this value."""
        value = self.spelled(signal, value)
        return [time_s for time_s, new in self.changes(signal) if new == value]

    def events(self, *kinds: str) -> list[Row]:
        """The rows of these kinds, or of every kind if none is named."""
        wanted = {self._kind(kind) for kind in kinds}
        return [
            row
            for row in self.all_rows()
            if "event" in row and (not kinds or row["event"] in wanted)
        ]

    def all_rows(self) -> list[Row]:
        """With the notes first and the verdict last, as --json prints them."""
        notes = [{"t": 0.0, "event": "note", "text": note} for note in self.notes]
        verdict: Row = {"t": self.duration_s, "event": "verdict", "text": self.verdict}
        verdict["cause"] = self.cause
        return [*notes, *self.rows, *([verdict] if self.verdict else [])]

    def matching(self, patterns: Sequence[str]) -> list[str]:
        """The signals whose names fit any of these patterns, which are written as in a shell."""
        return [name for name in self.signals if any(fnmatchcase(name, p) for p in patterns)]

    def lamp_changes(self, lamp: str) -> list[tuple[float, Value]]:
        changes: list[tuple[float, Value]] = []
        for row in self.events("lamps"):
            lit = int(lamp in row["lamps"])
            is_its_panel = row.get("panel", "") == self.lamp_panels[lamp]
            if is_its_panel and lit != (changes[-1][1] if changes else 0):
                changes.append((row["t"], lit))
        return changes

    def spelled(self, signal: str, value: object) -> Value:
        """Turn a user's spelling of a value, such as "Green" or "on", into the trace's."""
        signal = self._signal(signal)
        values = _SWITCH_VALUES
        if words := self.words.get(signal):
            values = {word: word for word in words}
            values |= {title: latin for title, latin in _CYRILLIC.items() if latin in words}
        return choose(f"value of {signal}", value, values)

    def _signal(self, given: str) -> str:
        if given in self.signals:
            return given
        return pick("signal", given, self.signals, UnknownNameError)

    def _kind(self, given: str) -> str:
        if given in EVENT_KINDS or any(row.get("event", ()) == given for row in self.rows):
            return given
        singular = str(given).casefold().removesuffix("s")
        return singular if singular in EVENT_KINDS else pick("kind of event", given, EVENT_KINDS)

    def _check_time(self, at_s: float) -> None:
        try:
            if math.isnan(at_s):
                raise TypeError
        except TypeError:
            raise _NoTimeError(f"at_s must be a time in seconds, not {shown(at_s)}") from None
        if not 0 <= at_s <= self.duration_s + 1e-9:
            warnings.warn(
                f"{at_s:g} s is outside the run, which lasted {self.duration_s:g} s: "
                f"the answer is for its {'start' if at_s < 0 else 'end'}",
                stacklevel=3,
            )
