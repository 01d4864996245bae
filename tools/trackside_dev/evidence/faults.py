"""`make faults`: the fault campaign on every device. Fails on any permissive outcome."""

import argparse
import math
import sys
from concurrent.futures import ProcessPoolExecutor

from trackside_dev.evidence.campaign import Outcome, plan, run_strikes
from trackside_dev.evidence.devices import CASES
from trackside_lab.devices import DEVICES


def summary(outcomes: list[Outcome]) -> list[str]:
    lines = [
        "| Fault | Runs | Stopped | Longest to stop, ms | Longest gap, ms | Permissive |",
        "|---|---|---|---|---|---|",
    ]
    for failure in sorted({outcome.failure for outcome in outcomes}):
        runs = [outcome for outcome in outcomes if outcome.failure == failure]
        stops = [run.detected_ms for run in runs if run.detected_ms is not None]
        gaps = [run.gap_ms for run in runs if run.gap_ms is not None]
        permissive = sum(bool(run.permissive) for run in runs)
        cells = failure, len(runs), len(stops), max(stops, default="-"), max(gaps, default="-")
        lines.append(f"| {' | '.join(map(str, (*cells, permissive)))} |")
    return lines


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", action="append", choices=DEVICES)
    parser.add_argument("--runs", type=int, help="at least this many for each device")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    args = parser.parse_args()

    failed = False
    for device in args.device or DEVICES:
        per_round = sum(len(strikes) for _, strikes in plan(DEVICES[device], 1, args.seed))
        rounds = math.ceil((args.runs or CASES[device].campaign_runs) / per_round)
        with ProcessPoolExecutor(args.jobs) as pool:
            jobs = plan(DEVICES[device], rounds, args.seed)
            pending = [pool.submit(run_strikes, device, *job) for job in jobs]
            outcomes = [outcome for job in pending for outcome in job.result()]
        wrong = [outcome for outcome in outcomes if outcome.permissive]
        print(f"\n{device}: {len(outcomes)} runs, {len(wrong)} permissive\n")
        print(*summary(outcomes), sep="\n", flush=True)
        for outcome in wrong:
            print(f"PERMISSIVE {', '.join(outcome.permissive)}: {outcome.failure}, {outcome.label}")
        worst = max(outcomes, key=lambda outcome: outcome.gap_ms or 0)
        if worst.gap_ms:
            print(f"\nLongest gap: {worst.failure}, {worst.label}")
        failed = failed or bool(wrong)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
