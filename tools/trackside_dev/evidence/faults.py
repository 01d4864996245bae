"""`make faults`: the fault campaign on every device, and again with each check switched off."""

import argparse
import random
import sys
from collections.abc import Iterable
from concurrent.futures import Executor, ProcessPoolExecutor
from itertools import islice

from trackside_dev.evidence.aim import aimed_flips
from trackside_dev.evidence.campaign import NO_FAILURE, Outcome, run_strikes
from trackside_dev.evidence.cases import Situation
from trackside_dev.evidence.checks import checks_of, run_without
from trackside_dev.evidence.devices import CASES
from trackside_dev.evidence.strikes import AIMED_FLIP, TABLE_FLIP, Job, Strike, plan
from trackside_lab.devices import DEVICES

_MOST_AIMED = 10  # in each situation
_SITUATIONS_PER_CHECK = 4  # with that check off; not every flip shows, so those all run again


def _aim(device: str, situation: Situation, seed: int) -> list[Strike]:
    """A pair's situations are left out: each is also there with either channel alone."""
    flips = () if situation.has_standby else aimed_flips(device, situation, seed)
    return list(islice(flips, _MOST_AIMED))


def _row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def _heading(*titles: str) -> list[str]:
    return [_row(*titles), "|---" * len(titles) + "|"]


def _most(numbers: Iterable[int | None]) -> int | str:
    return max((number for number in numbers if number is not None), default="-")


def summary(outcomes: list[Outcome]) -> list[str]:
    lines = _heading(
        "Failure",
        "Runs",
        "Stopped",
        "Longest to stop, ms",
        "Limit, ms",
        "Longest gap, ms",
        "Failed",
    )
    for failure in sorted({outcome.failure for outcome in outcomes}):
        runs = [outcome for outcome in outcomes if outcome.failure == failure]
        limited = [run for run in runs if run.stop_limit_ms]
        stopped = sum(run.stop_ms is not None for run in runs)
        times = _most(run.stop_ms for run in limited), _most(run.stop_limit_ms for run in limited)
        gap = _most(run.gap_ms for run in runs)
        failed = sum(bool(run.problems) for run in runs)
        lines.append(_row(failure, len(runs), stopped, *times, gap, failed))
    return lines


def _campaign(pool: Executor, device: str, jobs: list[Job]) -> bool:
    pending = [pool.submit(run_strikes, device, *job) for job in jobs]
    outcomes = [outcome for job in pending for outcome in job.result()]
    struck = sum(outcome.failure != NO_FAILURE for outcome in outcomes)
    failed = [outcome for outcome in outcomes if outcome.problems]
    print(f"\n{device}: {struck} runs with a failure, {len(jobs)} without; {len(failed)} failed\n")
    print(*summary(outcomes), sep="\n")
    for outcome in failed:
        print(f"FAILED {outcome.label}: {'; '.join(outcome.problems)}")
    return not failed


def _without_checks(pool: Executor, device: str, jobs: list[Job]) -> bool:
    """Return whether the campaign missed each of them."""
    print("", *_heading("Switched off", "Runs", "Failed", "Of those, permissive"), sep="\n")
    all_missed = True
    for name, check in checks_of(device).items():
        own = [(job[0], [s for s in job[1] if s.failure in check.failures]) for job in jobs]
        own = [job for job in own if job[1] and (job[0].has_standby or not check.needs_standby)]
        if not {AIMED_FLIP, TABLE_FLIP} & set(check.failures):
            own = random.Random(name).sample(own, min(len(own), _SITUATIONS_PER_CHECK))
        pending = [pool.submit(run_without, name, device, *job) for job in own]
        outcomes = [outcome for job in pending for outcome in job.result()]
        failed = sum(bool(outcome.problems) for outcome in outcomes)
        permissive = sum(bool(outcome.permissive) for outcome in outcomes)
        print(_row(name, len(outcomes), failed or "NONE", permissive), flush=True)
        all_missed = all_missed and bool(failed)
    return all_missed


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", action="append", choices=DEVICES)
    parser.add_argument("--rounds", type=int, help="of every failure in every situation")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    args = parser.parse_args(argv)

    if args.rounds is not None and args.rounds < 1:
        parser.error("--rounds must be at least 1")

    passed = True
    with ProcessPoolExecutor(args.jobs) as pool:
        for device in args.device or DEVICES:
            jobs = plan(device, args.rounds or CASES[device].rounds, args.seed)
            aiming = [pool.submit(_aim, device, situation, args.seed) for situation, _ in jobs]
            for (_, strikes), aimed in zip(jobs, aiming, strict=True):
                strikes += aimed.result()
            passed &= _campaign(pool, device, jobs)
            passed &= _without_checks(pool, device, jobs)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
