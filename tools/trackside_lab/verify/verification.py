"""`trackside verify`: puts each receiver through the same checks, side by side."""

import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from functools import partial
from itertools import count, islice, product

from trackside_lab.devices.pdk.tuning import Tuning
from trackside_lab.sweeps.engine import RESULT, Progress, sweep
from trackside_lab.verify.acceptance.procedure import SECTIONS, run_procedure
from trackside_lab.verify.acceptance.protocol import PASSED
from trackside_lab.verify.acceptance.simulated import SimulatedStand
from trackside_lab.verify.cases import REQUIREMENTS
from trackside_lab.verify.cases.case import try_case
from trackside_lab.verify.findings import Findings
from trackside_lab.verify.hunt.parts import search_part
from trackside_lab.verify.tick.check import ALLOCATION, OVERFLOW, check_ticks

ACCEPTANCE, HUNT = "acceptance", "hunt"
# By name: each check's title, and what it counts.
CHECKS = {
    ACCEPTANCE: ("the manufacturer's test", "rows"),
    **{name: (title, "cases") for name, (title, _) in REQUIREMENTS.items()},
    HUNT: ("random scenarios (worlds)", "worlds"),
    ALLOCATION: ("no memory is taken in a tick", "ticks"),
    OVERFLOW: ("no float, no integer over 2^30", "ticks"),
}

# The worlds in one search of each part. A search of each takes about ten processor seconds.
_WORLDS = {"pdk": 36, "channels": 6, "tracks": 8, "mixtures": 30}

Results = dict[str, dict[str, Findings]]  # by the receiver's name, and then the check's
_Task = tuple[str, Callable[[Tuning], Findings]]  # a check's name, and a piece of its work


class Verification:
    def __init__(
        self,
        receivers: Mapping[str, Tuning],
        checks: Sequence[str],
        executor: Executor | None,
        progress: Callable[[str], AbstractContextManager[Progress]],  # takes a title
    ) -> None:
        self._receivers = receivers
        self._checks = [check for check in CHECKS if check in checks]
        self._executor = executor
        self._progress = progress
        self._results = {name: {check: Findings() for check in self._checks} for name in receivers}

    def run(self, hunt_s: float, seed: int) -> Results:
        self._stage("Acceptance test", [(ACCEPTANCE, partial(_accept, one)) for one in SECTIONS])
        cases = [(name, case) for name, (_, make) in REQUIREMENTS.items() for case in make()]
        self._stage("Cases", [(name, partial(try_case, case)) for name, case in cases])
        if HUNT in self._checks:
            with self._progress("Hunt, seconds") as show:
                self._hunt(hunt_s, seed, show)
        rules = ALLOCATION, OVERFLOW
        self._stage("Ticks", [(rule, partial(check_ticks, rule)) for rule in rules])
        return self._results

    def _stage(self, title: str, tasks: Sequence[_Task]) -> None:
        if chosen := [(check, work) for check, work in tasks if check in self._checks]:
            with self._progress(title) as show:
                self._try_on_each_receiver(chosen, show)

    def _hunt(self, budget_s: float, seed: int, show: Progress) -> None:
        """In rounds that double while there is time, so that any number of cores is kept busy."""
        labels = (f"{seed} {number}" for number in count())
        started_s, whole_s, searches = time.monotonic(), max(1, round(budget_s)), 1

        def spent_s() -> float:
            return time.monotonic() - started_s

        def show_seconds(_done: int, _total: int) -> None:
            show(min(round(spent_s()), whole_s), whole_s)

        while searches:
            round_s = spent_s()
            pieces = product(islice(labels, searches), _WORLDS.items())
            tasks = [(HUNT, partial(_search, part, n, label)) for label, (part, n) in pieces]
            self._try_on_each_receiver(tasks, show_seconds)
            each_s = (spent_s() - round_s) / searches
            searches = max(0, min(2 * searches, round((budget_s - spent_s()) / each_s)))

    def _try_on_each_receiver(self, tasks: Sequence[_Task], show: Progress) -> None:
        grid = {"work": [work for _, work in tasks], "tuning": self._receivers.values()}
        rows = sweep(_do, grid, executor=self._executor, progress=show)
        for ((check, _), name), row in zip(product(tasks, self._receivers), rows, strict=True):
            self._results[name][check].add(row[RESULT])


def _do(work: Callable[[Tuning], Findings], tuning: Tuning) -> Findings:
    return work(tuning)


def _accept(section: str, tuning: Tuning) -> Findings:
    rows = run_procedure(SimulatedStand(tuning=tuning), [section], "", lambda _: None).rows
    failures = [f"{row.name}: {row.verdict}" for row in rows if row.verdict != PASSED]
    return Findings(len(rows), failures=failures)


def _search(part: str, worlds: int, label: str, tuning: Tuning) -> Findings:
    tally = search_part(part, worlds, label, tuning)
    return Findings(tally.worlds, tally.finds, raised=tally.raised)
