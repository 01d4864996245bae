"""A case is a fixed scenario, with what one requirement asks of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, product
from typing import Any

from trackside_lab.devices.judge import Ceiling, Floor, Judge, Truth, violations
from trackside_lab.devices.pdk.tuning import Tuning
from trackside_lab.runs.run import run_scenario
from trackside_lab.runs.scenario import load_scenario
from trackside_lab.sim.trace import Trace
from trackside_lab.verify.code_table import CARRIERS_HZ, CODES, KPTS
from trackside_lab.verify.findings import Findings
from trackside_lab.verify.hunt.pdk.truth import truth_of_run
from trackside_lab.verify.hunt.search import Find, badness, unprovoked_exceptions
from trackside_lab.verify.hunt.worlds import Table, scenario

Z_CODE: Table = {"at_s": 0, "code": "Z"}
CLEAR_S = 9.5  # by then any code that was there at power-on has cleared the signal


@dataclass(frozen=True)
class Case:
    table: Table
    ceilings: Sequence[Ceiling] = ()
    floors: Sequence[Floor] = ()
    general_rules: bool = True  # the hunt's apply too, unless it has keys that they do not know
    shortfall: Callable[[Trace], str | None] | None = None  # for what a floor cannot express


def world(steps: Sequence[Table], duration_s: float, *, alone: bool = True, **setup: Any) -> Table:
    """With the main `alone`, no standby hides a mistake, and it runs twice as fast."""
    dead = [{"at_s": 0, "fail": "standby:power"}] if alone else []
    return scenario([*steps, *dead], duration_s, device="pdk", **setup)


def each_code() -> Iterator[tuple[str, Table]]:
    """The six codes, each with the top of a scenario that expects it. The carriers take turns."""
    for (code, kpt), carrier_hz in zip(product(CODES, KPTS), cycle(CARRIERS_HZ), strict=False):
        yield code, {"expect": kpt, "carrier_hz": carrier_hz}


def shows(code: str, from_s: float = CLEAR_S) -> list[Floor]:
    return [Floor("aspect", "yellow" if code == "KZH" else "green", from_s)]


def try_case(case: Case, tuning: Tuning) -> Findings:
    """Only the worst thing that it shows is reported."""
    trace = run_scenario(load_scenario(case.table, tuning=tuning))
    general = violations(trace, truth_of_run(case.table, trace)) if case.general_rules else []
    if broken := general or violations(trace, Truth(case.ceilings)):
        worst = Find(case.table, max(broken, key=badness), is_shrinkable=bool(general))
        return Findings(1, finds=[worst])
    if raised := unprovoked_exceptions(case.table, trace):
        return Findings(1, raised=[(raised[0], case.table)])
    if shortfall := next(_shortfalls(case, trace), None):
        return Findings(1, shortfalls=[(shortfall, case.table)])
    return Findings(1)


def _shortfalls(case: Case, trace: Trace) -> Iterator[str]:
    for row in trace.events("fault"):
        yield f"at {row['t']:g} s, {row['text']}"
    run = Judge(trace)
    for floor in case.floors:
        if gap_s := run.longest_gap_s(floor):
            state = "off" if floor.least == 1 else f"not {floor.least}"
            yield f"{floor.signal} was {state} for {gap_s:.3g} s after {floor.from_s:g} s"
    if case.shortfall and (said := case.shortfall(trace)):
        yield said
