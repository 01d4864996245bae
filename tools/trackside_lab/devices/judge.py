"""Judges whether a run was too permissive, or too restrictive, for what was on the track.

The caller states the truth as ceilings and floors on the signals. The line's verdict, the hunt,
`trackside verify` and the fault campaign all use this. It sees only the outputs, knows nothing of
the firmware, and never compares two runs.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from trackside_lab.sim.installation import Value
from trackside_lab.sim.trace import Trace

Span = tuple[float, float]  # from and until, in seconds

# A stuck pin gives its converter one edge, and a converter delivers for 30 ms on that.
LONE_PULSE_S = 0.04

# The greater, the more permissive.
_RANKS: dict[Value, int] = {0: 0, 1: 1, "red": 0, "yellow": 1, "green": 2}
_RANKS |= {"none": 0, "KZH": 1, "ZH": 2, "Z": 3}
_BRIDGED_S = 0.1  # a relay holds through a gap this short, so it is no fall
_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class Ceiling:
    """Between the two times the world allows a signal to be `most`, and nothing more permissive."""

    rule: str  # the requirement, and the case of it
    signal: str
    most: Value
    from_s: float = 0
    until_s: float = math.inf
    within_s: float = 0  # the time that the signal has to come down
    may_rise_s: float = 0  # for this long it may still rise, on a code that came earlier
    afresh_s: float = 0  # it must not rise for this long after `until_s`
    blip_s: float = 0  # a lone closure this short moves no relay
    may_return: bool = False  # until `within_s` is over, it may rise even after it has fallen


@dataclass(frozen=True)
class Floor:
    """Between the two times the track is clear, and a signal should be at least `least`."""

    signal: str
    least: Value
    from_s: float
    until_s: float = math.inf
    promised: bool = True  # the requirements demand it, even with this interference


@dataclass(frozen=True)
class Truth:
    ceilings: Sequence[Ceiling] = ()
    floors: Sequence[Floor] = ()


@dataclass(frozen=True)
class Excess:
    """How far a run went on the wrong side of one ceiling."""

    ceiling: Ceiling
    wrong_side_s: float  # from the ceiling's start until the signal was last above it
    rose_at_s: float | None = None  # when it rose although it must not
    breaches: tuple[Span, ...] = ()  # when it was too late or had risen

    @property
    def is_violation(self) -> bool:
        return self.rose_at_s is not None or self.wrong_side_s > self.ceiling.within_s + _ROUNDING_S

    def __str__(self) -> str:
        ceiling = self.ceiling
        start = f"{ceiling.rule}, from {ceiling.from_s:g} s: {ceiling.signal}"
        if self.rose_at_s is not None:
            rose = f"rose above {ceiling.most}" if ceiling.most else "must stay off, but came on"
            return f"{start} {rose} at {self.rose_at_s:g} s"
        fall = f"come down to {ceiling.most}" if ceiling.most else "go off"
        took = f"took {self.wrong_side_s:.3g} s to {fall}"
        return f"{start} {took}; the limit is {ceiling.within_s:.3g} s"


class Judge:
    """It sorts a trace's rows by signal once, since a long line has thousands of ceilings."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._changes: dict[str, list[tuple[float, Value]]] = defaultdict(list)
        self._above: dict[tuple[str, Value], list[Span]] = {}
        for row in trace.rows:
            if "signal" in row:
                self._changes[row["signal"]].append((max(row["t"], trace.start_s), row["value"]))

    def spans(self, signal: str, holds: Callable[[Value], object]) -> list[Span]:
        """When a signal had a value for which `holds` is true. Each is 0 until it changes."""
        trace = self._trace
        if signal not in trace.signals:  # an empty answer would pass any ceiling
            raise KeyError(signal)
        found, since_s = [], None
        for at_s, value in dict([(trace.start_s, 0), *self._changes[signal]]).items():
            if holds(value):
                since_s = at_s if since_s is None else since_s
            elif since_s is not None:
                found.append((since_s, at_s))
                since_s = None
        return found if since_s is None else [*found, (since_s, trace.duration_s)]

    def at_most(self, signal: str, most: Value) -> list[Span]:
        return self.spans(signal, lambda value: _RANKS[value] <= _RANKS[most])

    def excess(self, ceiling: Ceiling) -> Excess:
        due_s = ceiling.from_s + ceiling.within_s
        grace_s = ceiling.within_s if ceiling.may_return else ceiling.may_rise_s
        above = [
            (on_s, off_s)
            for on_s, off_s in self._held_above(ceiling.signal, ceiling.most)
            if off_s > ceiling.from_s
            and on_s < ceiling.until_s + ceiling.afresh_s
            and off_s - on_s > ceiling.blip_s + _ROUNDING_S
        ]
        last_s, rises_s, breaches = ceiling.from_s, [], []
        for earlier, (on_s, off_s) in enumerate(above):
            end_s = min(off_s, ceiling.until_s)
            if on_s < ceiling.until_s:
                last_s = end_s
            has_returned = earlier and not ceiling.may_return
            if has_returned or on_s > ceiling.from_s + grace_s + _ROUNDING_S:
                rises_s.append(on_s)
                breaches.append((on_s, min(off_s, ceiling.until_s + ceiling.afresh_s)))
            elif end_s > max(on_s, due_s) + _ROUNDING_S:
                breaches.append((max(on_s, due_s), end_s))
        wrong_side_s = round(last_s - ceiling.from_s, 6)
        return Excess(ceiling, wrong_side_s, min(rises_s, default=None), tuple(breaches))

    def longest_gap_s(self, floor: Floor) -> float:
        """The longest time for which the signal was under the floor."""
        gaps = self.spans(floor.signal, lambda value: _RANKS[value] < _RANKS[floor.least])
        lengths_s = [min(end_s, floor.until_s) - max(at_s, floor.from_s) for at_s, end_s in gaps]
        return round(max([0, *lengths_s]), 6)

    def _held_above(self, signal: str, most: Value) -> list[Span]:
        if (signal, most) not in self._above:
            spans = self.spans(signal, lambda value: _RANKS[value] > _RANKS[most])
            self._above[signal, most] = joined(spans, _BRIDGED_S)
        return self._above[signal, most]


def excess(trace: Trace, ceiling: Ceiling) -> Excess:
    return Judge(trace).excess(ceiling)


def violations(trace: Trace, truth: Truth) -> list[Excess]:
    return [found for found in map(Judge(trace).excess, truth.ceilings) if found.is_violation]


def longest_gap_s(trace: Trace, floor: Floor) -> float:
    return Judge(trace).longest_gap_s(floor)


def joined(spans: Iterable[Span], across_s: float = 0) -> list[Span]:
    """Sort the spans, and merge those that overlap or are no more than `across_s` apart."""
    whole: list[Span] = []
    for from_s, until_s in sorted(spans):
        if whole and from_s - whole[-1][1] <= across_s + _ROUNDING_S:
            before = whole.pop()
            from_s, until_s = before[0], max(before[1], until_s)
        whole.append((from_s, until_s))
    return whole
