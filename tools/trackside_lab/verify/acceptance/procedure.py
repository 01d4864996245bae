"""Runs the chosen sections on a stand. Every row is in the protocol, measured or not."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial

from trackside_lab.config.names import unknown
from trackside_lab.errors import TracksideError
from trackside_lab.verify.acceptance import parameters, timing
from trackside_lab.verify.acceptance.errors import DeviceFailedError, NotMeasuredError
from trackside_lab.verify.acceptance.protocol import Finding, Protocol, ProtocolRow
from trackside_lab.verify.acceptance.stand import Stand, StandCheck

SECTIONS: dict[str, Callable[[], Iterator[StandCheck]]] = {
    "power": parameters.power,
    "resistance": parameters.resistance,
    **{
        f"thresholds-{hz}": partial(parameters.thresholds, hz)
        for hz in parameters.CARRIER_TOLERANCES_HZ
    },
    "codes": parameters.codes,
    "supply": parameters.supply,
    "monitoring": parameters.monitoring,
    "contacts": timing.contacts,
    "reactions": timing.reactions,
    "takeover": timing.takeover,
}


def choose_sections(names: Sequence[str]) -> list[str]:
    """In the procedure's order. No names means all, and `thresholds` means every carrier's."""
    chosen = set()
    for name in names:
        found = {one for one in SECTIONS if name in (one, one.partition("-")[0])}
        if not found:
            raise TracksideError(unknown("section", name, SECTIONS))
        chosen |= found
    return [name for name in SECTIONS if name in chosen or not names]


def run_procedure(
    stand: Stand, sections: Sequence[str], note: str, announce: Callable[[str], None]
) -> Protocol:
    date = datetime.now().astimezone().isoformat(" ", "minutes")
    checks = [(section, check) for section in sections for check in SECTIONS[section]()]
    findings: list[Sequence[Finding]] = []
    try:
        for number, (_, check) in enumerate(checks, 1):
            announce(f"\n[{number}/{len(checks)}] {'; '.join(check.rows)}")
            findings.append(_measure(stand, check, announce))
    except (EOFError, KeyboardInterrupt):
        stopped = Finding(None, "the test was stopped before this row")
        findings += [[stopped] * len(check.rows) for _, check in checks[len(findings) :]]
    rows = [
        ProtocolRow(section, name, limit, finding)
        for (section, check), found in zip(checks, findings, strict=True)
        for (name, limit), finding in zip(check.rows.items(), found, strict=True)
    ]
    left_out = [name for name in SECTIONS if name not in sections]
    return Protocol(stand.subject, date, note, rows, left_out)


def _measure(stand: Stand, check: StandCheck, announce: Callable[[str], None]) -> Sequence[Finding]:
    try:
        stand.set_up(check.conditions)
        return check.measure(stand)
    except (NotMeasuredError, DeviceFailedError) as error:
        announce(f"No value: {error}.")
        finding = Finding(None, str(error), is_failure=isinstance(error, DeviceFailedError))
        return [finding] * len(check.rows)
