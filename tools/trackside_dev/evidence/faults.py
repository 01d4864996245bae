"""`make faults`: the fault campaign on every device, and again with each check switched off."""

import argparse
import random
import sys
from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from itertools import islice

from trackside_dev.evidence.aim import aimed_flips
from trackside_dev.evidence.campaign import NO_FAILURE, RunReport, run_strikes
from trackside_dev.evidence.checks import CROSS_CHECK, checks_of, run_without
from trackside_dev.evidence.command import print_table, run_all, run_command
from trackside_dev.evidence.devices import PLANS
from trackside_dev.evidence.front_ends import front_end_faults
from trackside_dev.evidence.misled import MisledRun, is_common, misled_runs, run_misled
from trackside_dev.evidence.situation import Situation
from trackside_dev.evidence.strikes import AIMED_FLIP, TABLE_FLIP, Job, Strike, plan_strikes
from trackside_lab.devices import DEVICES

_MOST_AIMED = 10  # in each situation
_SITUATIONS_PER_CHECK = 4  # with that check off; not every flip shows, so those all run again


def _aim(situation: Situation, seed: int) -> list[Strike]:
    """A pair's situations are left out: each is also there with either channel alone."""
    return [] if situation.has_standby else list(islice(aimed_flips(situation, seed), _MOST_AIMED))


def _most(numbers: Iterable[int | None]) -> int | str:
    return max((number for number in numbers if number is not None), default="-")


def _count_failed(reports: Iterable[RunReport]) -> int:
    return sum(bool(report.problems) for report in reports)


def print_by_failure(reports: list[RunReport]) -> None:
    rows = []
    for failure in sorted({report.failure for report in reports}):
        runs = [report for report in reports if report.failure == failure]
        limited = [run for run in runs if run.stop_limit_ms]
        stopped = sum(run.stop_ms is not None for run in runs)
        times_ms = _most(run.stop_ms for run in limited), _most(run.stop_limit_ms for run in runs)
        gap_ms = _most(run.gap_ms for run in runs)
        rows.append((failure, len(runs), stopped, *times_ms, gap_ms, _count_failed(runs)))
    times = "Longest to stop, ms", "Limit, ms", "Longest gap, ms"
    print_table(("Failure", "Runs", "Stopped", *times, "Failed"), rows)


def _input_failures() -> list[MisledRun]:
    """Print what ngspice finds, and return the runs that follow from it."""
    faults, rows = front_end_faults(), []
    for fault in faults:
        gains = ", ".join(f"{gain:g}" for gain in fault.gains.values())
        reach = "both channels, so it is not run" if is_common(fault) else "one channel"
        rows.append((fault, gains, fault.offset_counts, reach))
    print_table(("Fault", "Gain at 25, 50, 75 Hz", "Offset, counts", "Reaches"), rows)
    return list(misled_runs(faults))


def _campaign(pool: Executor | None, device: str, jobs: list[Job], misled: list[MisledRun]) -> bool:
    by_job = run_all(pool, [partial(run_strikes, *job) for job in jobs])
    reports = [report for own in by_job for report in own]
    reports += run_all(pool, [partial(run_misled, run) for run in misled])
    struck = sum(report.failure != NO_FAILURE for report in reports)
    failed = [report for report in reports if report.problems]
    print(f"{device}: {struck} runs with a failure, {len(jobs)} without; {len(failed)} failed")
    print_by_failure(reports)
    for report in failed:
        print(f"FAILED {report.label}: {'; '.join(report.problems)}")
    return not failed


def _fails_without_each_check(
    pool: Executor | None, device: str, jobs: list[Job], misled: list[MisledRun]
) -> bool:
    by_check: dict[str, list[RunReport]] = {}
    for name, check in checks_of(device).items():
        own = [(job[0], [s for s in job[1] if s.failure in check.failures]) for job in jobs]
        own = [job for job in own if job[1] and (job[0].has_standby or not check.needs_standby)]
        if not {AIMED_FLIP, TABLE_FLIP} & set(check.failures):
            own = random.Random(name).sample(own, min(len(own), _SITUATIONS_PER_CHECK))
        by_job = run_all(pool, [partial(run_without, check, run_strikes, *job) for job in own])
        by_check[name] = [report for _fault_free, *struck in by_job for report in struck]
    if disputed := [run for run in misled if run.must_dispute]:
        calls = [partial(run_without, CROSS_CHECK, run_misled, run) for run in disputed]
        by_check["cross-check"] = run_all(pool, calls)
    rows = [
        (name, len(runs), _count_failed(runs) or "NONE", sum(bool(run.permissive) for run in runs))
        for name, runs in by_check.items()
    ]
    print_table(("Switched off", "Runs", "Failed", "Of those, permissive"), rows)
    return all(map(_count_failed, by_check.values()))


def _passes(args: argparse.Namespace, pool: Executor | None) -> bool:
    passed = True
    for device in args.device or DEVICES:
        misled = _input_failures() if DEVICES[device].firmware.HOT_STANDBY else []
        jobs = plan_strikes(device, args.rounds or PLANS[device].rounds, args.seed)
        aimed = run_all(pool, [partial(_aim, situation, args.seed) for situation, _ in jobs])
        for (_, strikes), flips in zip(jobs, aimed, strict=True):
            strikes += flips
        passed &= _campaign(pool, device, jobs, misled)
        passed &= _fails_without_each_check(pool, device, jobs, misled)
    return passed


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", action="append", choices=DEVICES)
    parser.add_argument("--rounds", type=int, help="times to try each failure in each situation")
    parser.add_argument("--seed", type=int, default=1)
    return run_command(parser, argv, _passes, "rounds")


if __name__ == "__main__":
    sys.exit(main())
