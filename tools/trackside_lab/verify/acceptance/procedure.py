"""Runs the chosen sections on a stand. Every row is in the protocol, measured or not."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial

from trackside_lab.config.names import unknown
from trackside_lab.errors import TracksideError
from trackside_lab.verify.acceptance import parameters, timing
from trackside_lab.verify.acceptance.protocol import (
    AcceptanceProtocol,
    DeviceFailedError,
    NotMeasuredError,
    Observation,
    ProtocolRow,
)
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
) -> AcceptanceProtocol:
    date = datetime.now().astimezone().isoformat(" ", "minutes")
    checks = [(section, check) for section in sections for check in SECTIONS[section]()]
    observations: list[Sequence[Observation]] = []
    try:
        for number, (_, check) in enumerate(checks, 1):
            announce(f"\n[{number}/{len(checks)}] {'; '.join(check.rows)}")
            observations.append(_measure(stand, check, announce))
    except (EOFError, KeyboardInterrupt):
        stopped = Observation(None, "the test was stopped before this row")
        observations += [[stopped] * len(check.rows) for _, check in checks[len(observations) :]]
    rows = [
        ProtocolRow(section, name, limit, observation)
        for (section, check), found in zip(checks, observations, strict=True)
        for (name, limit), observation in zip(check.rows.items(), found, strict=True)
    ]
    left_out = [name for name in SECTIONS if name not in sections]
    return AcceptanceProtocol(stand.subject, date, note, rows, left_out)


def _measure(
    stand: Stand, check: StandCheck, announce: Callable[[str], None]
) -> Sequence[Observation]:
    try:
        stand.set_up(check.conditions)
        return check.measure(stand)
    except (NotMeasuredError, DeviceFailedError) as error:
        announce(f"No value: {error}.")
        observation = Observation(None, str(error), is_failure=isinstance(error, DeviceFailedError))
        return [observation] * len(check.rows)
