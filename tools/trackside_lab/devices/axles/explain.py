"""Puts the axle counter's events into words, and gives the verdict on a run."""

from trackside.device import READINGS
from trackside.devices.axles import terminals as t
from trackside_lab.devices.axles.installation import ENDS
from trackside_lab.sim.descriptions import Event, stopped_channels
from trackside_lab.sim.trace import Row, Trace

_REASONS = {
    t.OUTER_FAULT: ("outer-line-fault", "the outer head's line is outside 0.4 to 2.3 V"),
    t.INNER_FAULT: ("inner-line-fault", "the inner head's line is outside 0.4 to 2.3 V"),
    t.IMPOSSIBLE_SEQUENCE: (
        "impossible-sequence",
        "both heads changed at once, or a wheel turned back within 5 ms",
    ),
    t.RESTARTED: ("restart", "the evaluator has started afresh"),
    t.FAR_END: ("far-end", "the other end is disturbed"),
    t.MORE_OUT_THAN_IN: ("more-out-than-in", "more axles left than entered"),
    t.RESET_FAILED: ("reset-failed", "a reset did not complete"),
    t.ONE_HEAD_ONLY: ("one-head-only", "one head went on and off alone: the other may be blind"),
    t.WEAK_HEAD: ("weak-head", "a head dipped, but too little to count a wheel"),
    t.WHEEL_IN_EMPTY_SECTION: (
        "wheel-in-empty-section",
        "a wheel came from an empty section: the outer head may be blind",
    ),
}
_ANSWERS = {
    0: ("accepted", "reset accepted"),
    t.NOT_NEEDED: ("not-needed", "reset ignored: the section is clear, or a reset is under way"),
    t.NO_LINK: ("no-link", "reset refused: the link is down"),
    t.NO_PERMIT: ("no-permit", "reset refused: Permit is not on at both ends"),
    t.HEADS_BUSY: ("heads-busy", "reset refused: a head is covered or faulty, or just was"),
}


def describe(event: Event) -> Row:
    if event.kind == t.AXLE:
        way = "in" if event.subject > 0 else "out"
        return {"event": "axle", "direction": way, "count": event.value, "text": f"axle {way}"}
    if event.kind == t.DISTURBED:
        reason, text = _REASONS[event.subject]
        return {"event": "disturbed", "reason": reason, "text": f"disturbed: {text}"}
    if event.kind == t.PRESS:
        answer, text = _ANSWERS[event.subject]
        return {"event": "press", "answer": answer, "presses": event.value, "text": text}
    if event.kind == t.ZEROED:
        text = f"count zeroed by reset {event.value}"
        return {"event": "reset", "resets": event.value, "text": text}
    text = "link up" if event.subject else "link lost"
    return {"event": "link", "live": bool(event.subject), "text": text}


def verdict(trace: Trace) -> str:
    def ends_with(signal: str) -> list[str]:
        return [end for end in ENDS if trace.value(f"{signal}_{end}", trace.duration_s)]

    ways = [row["direction"] for row in trace.events("axle")]
    counted = f"axles counted: {ways.count('in')} in, {ways.count('out')} out"
    if stopped := stopped_channels(trace):
        end = min(stopped)
        return f"Failed: end {end.upper()} does not work ({stopped[end]}); {counted}."
    if ends_with("disturbed"):
        return f"Disturbed: {_why_disturbed(trace)}; {counted}."
    if len(ends_with("clear")) == len(ENDS):
        return f"Clear; {counted}."
    if len(ends_with("link")) < len(ENDS):
        return f"Not clear: the link is down; {counted}."
    if trace.readings[-READINGS] > 0:
        return f"Occupied; {counted}."
    return f"Not clear: a wheel is on a sensor, or the ends have yet to agree; {counted}."


def _why_disturbed(trace: Trace) -> str:
    """The first cause since the last reset. A line that fails also upsets the heads' sequence."""
    rows: list[Row] = []
    for row in trace.events("disturbed", "reset"):
        kept = [old for old in rows if old["channel"] != row["channel"]]
        rows = kept if row["event"] == "reset" else [*rows, row]
    row = min(rows, key=lambda row: (row["reason"] == "far-end", "line" not in row["reason"]))
    return f"at end {row['channel'].upper()}, {row['text'].removeprefix('disturbed: ')}"
