"""What `trackside verify` has shown, as one table and as JSON."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from trackside_lab.report.text_table import aligned
from trackside_lab.verify.findings import FAILED, FOUND, NOT_CHECKED, PASSED, SHORT, Findings
from trackside_lab.verify.verification import CHECKS, Results

_NOTICE = "This is a search in a simulator. It is no proof, and no certification."
_MOST_NAMED = 3  # failures of one check


@dataclass(frozen=True)
class Saved:
    """A scenario that was written to a file, what it shows, and the command that replays it."""

    text: str
    path: str
    command: str


def has_failed(judged: Mapping[str, Findings]) -> bool:
    return any(findings.verdict in (FOUND, FAILED) for findings in judged.values())


def as_text(subject: str, results: Results, saved: Mapping[str, Sequence[Saved]]) -> str:
    """The last receiver is the one that is judged. Any other is there for comparison."""
    *_, judged = results.values()
    table = [("Check", "", *(name.capitalize() for name in results))]
    for check in judged:
        title, unit = CHECKS[check]
        table.append((check, title, *(_cell(own[check], unit) for own in results.values())))
    lines = [f"Verified: {subject}", _NOTICE, "", *aligned(table)]
    sections = {
        "Unsafe, because it was too permissive:": _listed(saved["finds"]),
        "Failed:": [line for check, one in judged.items() for line in _failures(check, one)],
        "Stopped by an exception:": _listed(saved["exceptions"]),
        "Too restrictive, which is the safe side:": _listed(saved["shortfalls"]),
        "Not checked:": [
            f"  {check}: {one.not_checked}" for check, one in judged.items() if one.not_checked
        ],
    }
    for heading, said in sections.items():
        lines += ["", heading, *said] if said else []
    return "\n".join([*lines, "", _conclusion(judged)])


def as_json(subject: str, results: Results, saved: Mapping[str, Sequence[Saved]]) -> str:
    *_, judged = results.values()
    rows = [
        {
            "receiver": name,
            "check": check,
            "title": CHECKS[check][0],
            "verdict": findings.verdict,
            "tried": findings.tried,
            "unit": CHECKS[check][1],
            "finds": len(findings.finds),
            "failures": findings.failures,
            "exceptions": len(findings.raised),
            "shortfalls": len(findings.shortfalls),
            "not_checked": findings.not_checked,
        }
        for name, own in results.items()
        for check, findings in own.items()
    ]
    whole = {"notice": _NOTICE, "subject": subject, "passed": not has_failed(judged), "rows": rows}
    return json.dumps({**whole, **saved}, indent=2, default=vars)


def _cell(findings: Findings, unit: str) -> str:
    tried = f"{findings.tried} {unit}"
    return {
        PASSED: f"passed {tried}",
        FOUND: f"UNSAFE: {len(findings.finds)} found in {tried}",
        FAILED: f"FAILED: {len(findings.failures) + len(findings.raised)} found in {tried}",
        SHORT: f"too restrictive in {len(findings.shortfalls)} of {tried}",
        NOT_CHECKED: NOT_CHECKED,
    }[findings.verdict]


def _listed(saved: Sequence[Saved]) -> list[str]:
    return [line for one in saved for line in (f"  {one.text}", f"    {one.command}")]


def _failures(check: str, findings: Findings) -> list[str]:
    said = findings.failures[:_MOST_NAMED]
    if more := len(findings.failures) - len(said):
        said.append(f"and {more} more")
    return [f"  {check}: {one}" for one in said]


def _conclusion(judged: Mapping[str, Findings]) -> str:
    sentences = {
        FOUND: "It is unsafe in {}.",
        FAILED: "It failed {}.",
        SHORT: "It is too restrictive in {}, which is the safe side.",
        NOT_CHECKED: "Not checked: {}.",
    }
    said = [] if has_failed(judged) else ["Nothing unsafe was found."]
    for verdict, sentence in sentences.items():
        if checks := [check for check, findings in judged.items() if findings.verdict == verdict]:
            said.append(sentence.format(", ".join(checks)))
    return " ".join(said)
