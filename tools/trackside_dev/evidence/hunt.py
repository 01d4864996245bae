"""`make hunt`: searches for worlds in which a device shows clear when it must not."""

import argparse
import math
import shlex
import sys
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

from trackside_dev.evidence.command import print_table, run_all, run_command
from trackside_lab.cli.workers import progress
from trackside_lab.verify.hunt.parts import (
    PARTS,
    save_scenario,
    search_part,
    shrink_finds,
    worst_finds,
)
from trackside_lab.verify.hunt.search import Tally
from trackside_lab.verify.hunt.worlds import Table

_WORLDS_PER_SEARCH = 200  # at most; searches are independent, so no result depends on --jobs
_LEAST_SEARCHES = 4


def _print(part: str, tally: Tally) -> None:
    print(f"{part}: {tally.worlds} worlds, {tally.simulated_s / 3600:.1f} simulated hours")
    rows = []
    for rule, worst in sorted(tally.worst.items()):
        times = f"{worst.wrong_side_s:.3g}", f"{worst.ceiling.within_s:g}"
        if math.isinf(worst.ceiling.within_s):
            times = "-", "-"
        rose = "none" if worst.rose_at_s is None else "UNSAFE"
        rows.append((rule, tally.judged[rule], *times, rose))
    heading = "Rule", "Worlds", "Longest on the wrong side, s", "Allowed, s", "Forbidden rise"
    print_table(heading, rows)
    for promised, words in ((True, "within the requirements"), (False, "beyond them")):
        if spells := tally.clear_spells[promised]:
            lost = tally.shown_occupied[promised]
            print(f"Clear track shown occupied, {words}: {lost} of {spells} spells\n", flush=True)


def _write(table: Table, description: str, folder: Path, name: str) -> None:
    path = save_scenario(table, description, folder, name)
    print(f"{description}\n  trackside simulate {shlex.quote(str(path))}\n", flush=True)


def _hunt(part: str, args: argparse.Namespace, pool: Executor | None) -> bool:
    """Return whether it found nothing."""
    worlds = args.share * PARTS[part].count
    searches = max(_LEAST_SEARCHES, math.ceil(worlds / _WORLDS_PER_SEARCH))
    each = math.ceil(worlds / searches)
    calls = [partial(search_part, part, each, f"{args.seed} {n}") for n in range(searches)]
    tally = Tally()
    with progress(part) as show:
        for searched in run_all(pool, calls, show):
            tally.add(searched)
    _print(part, tally)
    finds = worst_finds(tally.finds)
    if not args.whole:
        finds = shrink_finds(part, finds, executor=pool)
    for find in finds:
        _write(find.table, f"UNSAFE: {find.excess}", args.finds, f"{part} {find.case}")
    if tally.promise_broken:
        said = "A clear track that was shown occupied, within the requirements"
        _write(tally.promise_broken, said, args.finds, f"{part} shown occupied")
    for text, table in tally.raised[:1]:
        _write(table, f"EXCEPTION {text}", args.finds, f"{part} exception")
    return not (finds or tally.raised)


def _passes(args: argparse.Namespace, pool: Executor | None) -> bool:
    passed = [_hunt(part, args, pool) for part in args.part or PARTS]
    return all(passed)


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS)
    parser.add_argument("--share", type=float, default=1, help="multiplies the number of worlds")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--finds", type=Path, default=Path("build/hunt"), help="where to save them")
    parser.add_argument("--whole", action="store_true", help="save finds without shrinking them")
    return run_command(parser, argv, _passes, "share")


if __name__ == "__main__":
    sys.exit(main())
