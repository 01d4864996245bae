"""Puts the transmitter's event into words."""

from trackside.codes import KZH
from trackside.devices.coder.terminals import SILENT
from trackside_lab.config.code_names import CODE_LATIN, CODE_TITLES, TYPE_LATIN, TYPE_TITLES
from trackside_lab.devices.coder.reader import NO_CODE
from trackside_lab.sim.descriptions import Event
from trackside_lab.sim.trace import Row

_SILENT_TEXT = "silent: the track is free, or coding is not enabled"


def title(code: int, kpt: int, protective: bool) -> str:
    kind = "protective " if protective and code == KZH else ""
    return f"{kind}{CODE_TITLES[code]} as a {TYPE_TITLES[kpt]}"


def describe(event: Event) -> Row:
    code, kpt = event.subject, event.value
    if code == SILENT:
        return {"event": "sending", "code": NO_CODE, "text": _SILENT_TEXT}
    protective = code == KZH and bool(event.low)
    row = {"code": CODE_LATIN[code], "kpt": TYPE_LATIN[kpt], "protective": protective}
    return {"event": "sending", **row, "text": f"sends {title(code, kpt, protective)}"}
