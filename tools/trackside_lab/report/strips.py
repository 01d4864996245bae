"""The page's strips: steps, cycles, events, signals and states as coloured spans of time."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple, TypeVar

from trackside_lab.sim.installation import Value
from trackside_lab.sim.trace import Row, Trace

T = TypeVar("T")

_ASPECTS = ("red", "yellow", "green")
_STATE_COLOURS = {"working": "calm", "protective": "alarm", "hung": "alarm", "off": "plain"}


class Bar(NamedTuple):
    """One span of time in a strip."""

    start_s: float
    end_s: float
    colour: str  # a name from the palette in page.js
    text: str  # it is cut to fit
    brief: str = ""  # stands in for a text that does not fit
    detail: str = ""


def refusals(trace: Trace) -> list[list[Row]]:
    """Refusals by kind, in order of first appearance. The page numbers them from 1."""
    kinds = defaultdict(list)
    for row in trace.events("refused"):
        kinds[row.get("reason"), row.get("element"), row.get("read_as")].append(row)
    return list(kinds.values())


def strips(trace: Trace) -> list[dict[str, Any]]:
    end_s = trace.duration_s
    by_time = groupby(trace.events("step"), lambda row: row["t"])
    steps = [(at_s, "; ".join(row["text"] for row in rows)) for at_s, rows in by_time]
    story = [
        ("steps", [Bar(a, b, "plain", text) for a, b, text in held(steps, end_s)]),
        *judgements(trace).items(),
        ("events", _events(trace)),
    ]
    pins: list[tuple[str, list[Bar]]] = []
    worded: list[tuple[str, list[Bar]]] = []
    for signal in trace.signals:
        is_worded = any(isinstance(value, str) for _, value in trace.changes(signal))
        (worded if is_worded else pins).append((signal, signal_spans(trace, signal)))
    states = [
        (channel, [_state_bar(a, b, state) for a, b, state in held(changes, end_s)])
        for channel, changes in trace.states.items()
    ]
    lamps = [
        (f"lamp {lamp}", [Bar(a, b, "lamp", "") for a, b, lit in held(changes, end_s) if lit])
        for lamp in trace.lamp_panels
        if (changes := trace.lamp_changes(lamp))
    ]
    every = [*(strip for strip in story if strip[1]), *pins, *lamps, *states, *worded]
    return [{"name": name, "spans": spans} for name, spans in every]


def judgements(trace: Trace) -> dict[str, list[Bar]]:
    """What the firmware made of its input."""
    numbers = {id(row): f"×{n}" for n, rows in enumerate(refusals(trace), 1) for row in rows}
    return {"cycles": _cycles(trace, numbers), "findings": _findings(trace, numbers)}


def signal_spans(trace: Trace, signal: str) -> list[Bar]:
    spans = held(trace.changes(signal), trace.duration_s)
    return [_signal_bar(*span) for span in spans if span[2]]


def held(changes: Sequence[tuple[float, T]], end_s: float) -> list[tuple[float, float, T]]:
    """Each value with the times from and until which it stood."""
    ends_s = [at_s for at_s, _ in changes[1:]] + [end_s]
    return [(at_s, until_s, value) for (at_s, value), until_s in zip(changes, ends_s, strict=False)]


def _signal_bar(start_s: float, end_s: float, value: Value) -> Bar:
    if value == 1:
        return Bar(start_s, end_s, "on", "")
    return Bar(start_s, end_s, str(value) if value in _ASPECTS else "calm", str(value))


def _state_bar(start_s: float, end_s: float, state: str) -> Bar:
    return Bar(start_s, end_s, _STATE_COLOURS.get(state, "wary"), state)


def _judged(row: Row, start_s: float, end_s: float, numbers: dict[int, str]) -> Bar:
    text = row["text"]
    detail = "\n".join(
        f"{each['name']}: {each['length_ms']} ms" for each in row.get("elements", ())
    )
    if number := numbers.get(id(row)):
        return Bar(start_s, end_s, "alarm", f"{number} {text}", number, detail)
    return Bar(start_s, end_s, "calm", text, text.partition(" ")[0], detail)


def _cycles(trace: Trace, numbers: dict[int, str]) -> list[Bar]:
    """A cycle's bar covers its pulses and gaps, and ends where the firmware judged it."""
    spans = []
    free_s = 0.0  # a refused cycle may lend its last pulse to the next
    for row in trace.events("cycle", "refused"):
        if "elements" in row:
            length_s = sum(each["length_ms"] for each in row["elements"]) / 1000
            spans.append(
                _judged(row, round(max(row["t"] - length_s, free_s), 3), row["t"], numbers)
            )
            free_s = row["t"]
    return spans


def _findings(trace: Trace, numbers: dict[int, str]) -> list[Bar]:
    """A judgement of a steady signal stands until the next one, a silence or a fault."""
    rows = trace.events("accepted", "refused", "silence", "fault")
    return [
        _judged(row, start_s, end_s, numbers)
        for start_s, end_s, row in held([(row["t"], row) for row in rows], trace.duration_s)
        if row["event"] in ("accepted", "refused") and "elements" not in row
    ]


def _events(trace: Trace) -> list[Bar]:
    spans = []
    for row in trace.rows:
        if row.get("event") not in (None, "step", "lamps", "cycle", "accepted", "refused", "state"):
            colour = "alarm" if "cause" in row or "reason" in row else "on"
            spans.append(Bar(row["t"], row["t"], colour, f"{row['channel']}: {row['text']}"))
    return spans
