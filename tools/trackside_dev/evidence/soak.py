"""`make soak`: long runs of ordinary traffic. Fails on a false fault or a wrong output."""

import argparse
import sys
from collections import Counter
from concurrent.futures import Executor

from trackside_dev.evidence.command import run_all, run_command
from trackside_dev.evidence.devices import PLANS
from trackside_dev.evidence.situation import SoakResult

_SOAKED = [device for device, plan in PLANS.items() if plan.soak_jobs]


def _print(device: str, results: list[SoakResult]) -> None:
    totals: Counter[str] = Counter()
    longest_s: dict[str, float] = {}
    for result in results:
        totals.update(result.totals)
        for name, time_s in result.longest_s.items():
            longest_s[name] = max(time_s, longest_s.get(name, 0))
    figures = [f"{total:.7g} {name}" for name, total in totals.items()]
    figures += [f"at most {time_s:.3g} s {name}" for name, time_s in longest_s.items()]
    failures = [failure for result in results for failure in result.failures]
    heading = f"{device}: {', '.join(figures)}; {len(failures)} failures"
    print(heading, *failures, sep="\n  ", flush=True)


def _passes(args: argparse.Namespace, pool: Executor | None) -> bool:
    passed = True
    for device in args.device or _SOAKED:
        results = run_all(pool, PLANS[device].soak_jobs[:: args.every])
        _print(device, results)
        passed &= not any(result.failures for result in results)
    return passed


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", action="append", choices=_SOAKED)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="run only each Nth job")
    return run_command(parser, argv, _passes, "every")


if __name__ == "__main__":
    sys.exit(main())
