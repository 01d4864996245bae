"""`make soak`: long runs of ordinary traffic. Fails on a false fault or a wrong output."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor

from trackside_dev.evidence.devices import CASES
from trackside_lab.runs.run import run_table


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", action="append", choices=CASES)
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    args = parser.parse_args()

    failed = False
    for device in args.device or CASES:
        with ProcessPoolExecutor(args.jobs) as pool:
            pending = [pool.submit(job) for job in CASES[device].soak_jobs(run_table)]
            results = [job.result() for job in pending]
        if results:
            names = dict.fromkeys(name for result in results for name in result.totals)
            totals = [f"{sum(r.totals.get(name, 0) for r in results):.7g} {name}" for name in names]
            for name in dict.fromkeys(name for result in results for name in result.maxima):
                totals.append(f"{name} {max(r.maxima.get(name, 0) for r in results):.3g}")
            failures = [failure for result in results for failure in result.failures]
            print(f"{device}: {', '.join(totals)}; {len(failures)} failures", flush=True)
            for failure in failures:
                print(" ", failure)
            failed = failed or bool(failures)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
