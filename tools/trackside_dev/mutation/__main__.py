"""Mutates the devices, the safety layer, the kernels and the channel. Run it in a checkout."""

import argparse
import multiprocessing
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from trackside_dev.mutation.mutants import Mutant, mutants_of
from trackside_dev.mutation.runner import KILLED, try_mutants
from trackside_lab.config.resources import FIRMWARE_PACKAGE
from trackside_lab.config.toml import read_toml
from trackside_lab.devices import DEVICES

_LEAST_KILLED = 0.95
_TESTS = Path("host_tests/firmware")
_REVIEWS = _TESTS / "survivors"
_STATE_TEST = "test_state.py::test_state_is_integers_only"
_FLOATS_TEST = "test_state.py::test_no_function_makes_a_float"

# By part: its sources in the firmware's package, and the tests that answer for them.
_PARTS = {
    "dsp": (["dsp/*.py"], ["dsp"]),
    "safety": (
        ["safety/*.py", "channel.py"],
        [
            "safety",
            "test_channel.py",
            "test_telemetry.py",
            "devices/pdk/test_states.py",
            f"{_STATE_TEST}[pdk]",
        ],
    ),
} | {
    name: ([f"devices/{name}/*.py"], [f"devices/{name}", f"{_STATE_TEST}[{name}]"])
    for name in DEVICES
}


def _reviewed(part: str) -> set[str]:
    """Mutants that have been read, and found unable to make an output more permissive."""
    path = _REVIEWS / f"{part}.toml"
    groups = read_toml(path)["group"] if path.exists() else []
    return {name for group in groups for name in group["mutants"]}


def _compare(results: list[tuple[Mutant, str]], reviewed: set[str], is_whole: bool) -> int:
    """Print where the results and the reviews differ. Returns how many mutants need a review."""
    left = sorted((mutant.name, outcome) for mutant, outcome in results if outcome != KILLED)
    unreviewed = [(name, outcome) for name, outcome in left if name not in reviewed]
    for name, outcome in unreviewed:
        print(f"{outcome}, not reviewed: {name}")
    judged = reviewed if is_whole else reviewed & {mutant.name for mutant, _ in results}
    for name in sorted(judged - {name for name, _ in left}):
        print(f"reviewed, but killed or gone: {name}")
    return len(unreviewed)


def _processor_s() -> float:
    """Of the child processes that have ended."""
    times = os.times()
    return times.children_user + times.children_system


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=_PARTS, help="only this part")
    parser.add_argument("--file", action="append", help="only this source, such as handover.py")
    parser.add_argument("--only", type=Path, help="only the mutants that a saved output names")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, help="how many at once")
    args = parser.parse_args()

    totals: Counter[str] = Counter()
    unreviewed = 0
    for part in args.part or _PARTS:
        sources = [path for glob in _PARTS[part][0] for path in sorted(FIRMWARE_PACKAGE.glob(glob))]
        sources = [path for path in sources if not args.file or any(map(path.match, args.file))]
        mutants = [mutant for source in sources for mutant in mutants_of(source)]
        if args.only:
            named = args.only.read_text("utf-8")
            mutants = [mutant for mutant in mutants if f" {mutant.name}\n" in named]
        if not mutants:
            continue
        began_s = _processor_s()
        tests = [f"{_TESTS}/{path}" for path in (*_PARTS[part][1], _FLOATS_TEST)]
        shares = [mutants[job :: args.jobs] for job in range(args.jobs)]
        with ProcessPoolExecutor(args.jobs, multiprocessing.get_context("spawn")) as pool:
            results = [
                one for some in pool.map(try_mutants, [tests] * args.jobs, shares) for one in some
            ]
        unreviewed += _compare(results, _reviewed(part), is_whole=not (args.file or args.only))
        counts = Counter(outcome for _, outcome in results)
        summary = ", ".join(f"{n} {outcome}" for outcome, n in counts.most_common())
        print(f"{part}: {summary}; {_processor_s() - began_s:.0f} s of processor time", flush=True)
        totals += counts
    if not totals:
        parser.error("these options leave no mutant to try")
    share = totals[KILLED] / totals.total()
    print(f"{totals[KILLED]} of {totals.total()} killed ({share:.1%}); {unreviewed} not reviewed")
    return 0 if share >= _LEAST_KILLED and not unreviewed else 1


if __name__ == "__main__":
    sys.exit(main())
