"""Puts the transmitter's event into words, and gives the verdict on a run."""

from trackside.codes import KZH
from trackside.devices.coder.terminals import SILENT
from trackside_lab.config.code_names import CODE_LATIN, CODE_TITLES, CODES, TYPE_LATIN, TYPE_TITLES
from trackside_lab.devices.coder.reader import NO_CODE
from trackside_lab.sim.descriptions import Event, why_stopped
from trackside_lab.sim.trace import Row, Trace

_SILENT_TEXT = "silent: the track is free, or coding is not enabled"


def describe(event: Event) -> Row:
    code, kpt = event.subject, event.value
    if code == SILENT:
        return {"event": "sending", "code": NO_CODE, "text": _SILENT_TEXT}
    if code not in CODE_TITLES or kpt not in TYPE_TITLES:
        return {"event": "unknown", "text": "a damaged event"}
    protective = code == KZH and bool(event.low)
    title = f"{'protective ' if protective else ''}{CODE_TITLES[code]} as a {TYPE_TITLES[kpt]}"
    row = {"code": CODE_LATIN[code], "kpt": TYPE_LATIN[kpt], "protective": protective}
    return {"event": "sending", **row, "text": f"sends {title}"}


def verdict(trace: Trace) -> str:
    end_s = trace.duration_s
    if not trace.value("Dk", end_s):
        return f"Silent: {why_stopped(trace)}."
    started_s = trace.times("Dk", 1)[-1]
    sent = [row["text"] for row in trace.events("sending") if row["t"] >= started_s]
    code = str(trace.value("code", end_s))
    read = "no code" if code == NO_CODE else CODE_TITLES[CODES[code]]
    shown = (
        f", and the ПДК shows {trace.value('aspect', end_s)}" if "aspect" in trace.signals else ""
    )
    doing = sent[-1] if sent else _SILENT_TEXT
    return f"{doing[0].upper()}{doing[1:]}. The rails read as {read}{shown}."
