"""A protocol as text, as JSON and as a page."""

import json
import math
from html import escape
from itertools import groupby

from trackside_lab.report.template import whole_page
from trackside_lab.report.text_table import aligned
from trackside_lab.verify.acceptance.protocol import (
    FAILED,
    NOT_MEASURED,
    PASSED,
    AcceptanceProtocol,
    ProtocolRow,
    RowLimit,
)

_TITLE = "ПДК acceptance protocol"
_NOTICE = "This is a laboratory check, not a certification."
_KEY = "A manufacturer's limit gives its clause in the operating manual, ЕИУС.468362.001РЭ."
_HEADINGS = ("Check", "Measured", "Limit", "Limit set by", "Verdict", "Basis")
_STYLE = """
th, td { padding: 3px 10px }
th { background: #f3f5f7 }
td:last-child { width: 30% }
.failed { background: #fdd; font-weight: bold }
.not-measured { background: #ffc }
"""


def as_text(protocol: AcceptanceProtocol) -> str:
    heading, *cells = aligned([_HEADINGS, *map(_cells, protocol.rows)])
    lines = [_TITLE, *_preamble(protocol), "", heading]
    for section, rows in groupby(protocol.rows, lambda row: row.section):
        lines += ["", f"[{section}]"]
        for row in rows:
            lines.append(cells.pop(0))
            if row.limit.remark:
                lines.append(f"  {row.limit.remark}")
    return "\n".join([*lines, "", _summary(protocol)])


def as_json(protocol: AcceptanceProtocol) -> str:
    whole = {
        "notice": _NOTICE,
        "subject": protocol.subject,
        "date": protocol.date,
        "note": protocol.note,
        "verdict": protocol.verdict,
        "sections_left_out": protocol.sections_left_out,
        "rows": [_fields(row) for row in protocol.rows],
    }
    return json.dumps(whole, indent=2)


def as_html(protocol: AcceptanceProtocol) -> str:
    parts = [
        f"<header><h1>{_TITLE}</h1>",
        *(f"<p>{escape(line)}</p>" for line in _preamble(protocol)),
        "</header>",
        f"<h2>{escape(_summary(protocol))}</h2>",
        "<table><tr>" + "".join(f"<th>{heading}</th>" for heading in _HEADINGS) + "</tr>",
    ]
    for section, rows in groupby(protocol.rows, lambda row: row.section):
        parts.append(f'<tr><th colspan="{len(_HEADINGS)}">{section}</th></tr>')
        for row in rows:
            *cells, basis = map(escape, _cells(row))
            if row.limit.remark:
                basis += f"<br><small>{escape(row.limit.remark)}</small>"
            line = "".join(f"<td>{cell}</td>" for cell in (*cells, basis))
            parts.append(f'<tr class="{row.verdict.replace(" ", "-")}">{line}</tr>')
    return whole_page(_TITLE, "\n".join([*parts, "</table>"]), _STYLE)


def _preamble(protocol: AcceptanceProtocol) -> list[str]:
    note = [f"Note: {' '.join(protocol.note.split())}"] if protocol.note else []
    return [_NOTICE, f"Tested: {protocol.subject}", f"Date: {protocol.date}", *note, _KEY]


def _summary(protocol: AcceptanceProtocol) -> str:
    counts = ", ".join(f"{protocol.count(one)} {one}" for one in (PASSED, FAILED, NOT_MEASURED))
    if not protocol.sections_left_out:
        return f"{protocol.verdict.upper()}: {counts}."
    left_out = ", ".join(protocol.sections_left_out)
    return f"{protocol.verdict.upper()} in the chosen sections only: {counts}. Not run: {left_out}."


def _cells(row: ProtocolRow) -> tuple[str, ...]:
    limit = row.limit
    set_by = f"manufacturer, {limit.clause}" if limit.clause else "this project"
    verdict = row.verdict if row.verdict == PASSED else row.verdict.upper()
    return row.name, _measured(row), _limit(limit), set_by, verdict, row.observation.how


def _measured(row: ProtocolRow) -> str:
    value, allowance = row.observation.value, row.observation.allowance
    if value is None or isinstance(value, str):
        return value or "-"
    upper = f" to {round(value + allowance, 3):g}" if allowance else ""
    return f"{round(value, 3):g}{upper} {row.limit.unit}"


def _limit(limit: RowLimit) -> str:
    lower = f"{limit.low:g} to" if math.isfinite(limit.low) else "at most"
    return limit.expected or f"{lower} {limit.high:g} {limit.unit}"


def _fields(row: ProtocolRow) -> dict[str, object]:
    limit, value = row.limit, row.observation.value
    return {
        "section": row.section,
        "name": row.name,
        "value": round(value, 6) if isinstance(value, float) else value,
        "allowance": round(row.observation.allowance, 6),
        "unit": limit.unit,
        "low": limit.low if math.isfinite(limit.low) else None,
        "high": limit.high if math.isfinite(limit.high) else None,
        "expected": limit.expected or None,
        "set_by": "manufacturer" if limit.clause else "project",
        "clause": limit.clause or None,
        "remark": limit.remark or None,
        "verdict": row.verdict,
        "basis": row.observation.how,
    }
