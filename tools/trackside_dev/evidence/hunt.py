"""Search for worlds in which a device shows clear when it must not. Fails on any find."""

import argparse
import math
import shlex
import sys
from concurrent.futures import Executor
from pathlib import Path

from trackside_lab.cli.workers import add_worker_arguments, progress, workers
from trackside_lab.errors import TracksideError
from trackside_lab.sweeps.engine import RESULT, sweep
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


def summary(part: str, tally: Tally) -> list[str]:
    lines = [
        f"{part}: {tally.worlds} worlds, {tally.simulated_s / 3600:.1f} simulated hours",
        "",
        "| Rule | Worlds | Longest on the wrong side, s | Allowed, s | Forbidden rise |",
        "|---|---|---|---|---|",
    ]
    for rule, worst in sorted(tally.worst.items()):
        times = f"{worst.wrong_side_s:.3g} | {worst.ceiling.within_s:g}"
        if math.isinf(worst.ceiling.within_s):
            times = "- | -"
        rose = "none" if worst.rose_at_s is None else "FOUND"
        lines.append(f"| {rule} | {tally.judged[rule]} | {times} | {rose} |")
    for promised, words in ((True, "within the requirements"), (False, "beyond them")):
        if spells := tally.clear_spells[promised]:
            lost = tally.shown_occupied[promised]
            lines += ["", f"Clear track shown occupied, {words}: {lost} of {spells} spells"]
    return lines


def _write(table: Table, description: str, folder: Path, name: str) -> None:
    path = save_scenario(table, description, folder, name)
    print(f"{description}\n  trackside simulate {shlex.quote(str(path))}\n", flush=True)


def _hunt(part: str, args: argparse.Namespace, executor: Executor | None) -> bool:
    """Return whether it found anything."""
    worlds = args.share * PARTS[part].count
    searches = max(_LEAST_SEARCHES, math.ceil(worlds / _WORLDS_PER_SEARCH))
    labels = [f"{args.seed} {number}" for number in range(searches)]
    grid = {"part": [part], "count": [math.ceil(worlds / searches)], "label": labels}
    tally = Tally()
    with progress(part) as show:
        for row in sweep(search_part, grid, executor=executor, progress=show):
            tally.add(row[RESULT])
    print(*summary(part, tally), "", sep="\n", flush=True)
    finds = worst_finds(tally.finds)
    if not args.whole:
        finds = shrink_finds(part, finds, executor=executor)
    for find in finds:
        _write(find.table, f"FOUND {find.excess}", args.finds, f"{part} {find.case}")
    if tally.promise_broken:
        said = "A clear track that was shown occupied, within the requirements"
        _write(tally.promise_broken, said, args.finds, f"{part} shown occupied")
    for text, table in tally.raised[:1]:
        _write(table, f"RAISED {text}", args.finds, f"{part} exception")
    return bool(finds or tally.raised)


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS)
    parser.add_argument("--share", type=float, default=1, help="of the usual number of worlds")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--finds", type=Path, default=Path("build/hunt"), help="their folder")
    parser.add_argument("--whole", action="store_true", help="do not shrink them, which is slow")
    add_worker_arguments(parser)
    args = parser.parse_args(argv)
    if not 0 < args.share < math.inf:
        parser.error("--share must be more than 0")
    try:
        with workers(args) as executor:
            found = [_hunt(part, args, executor) for part in args.part or PARTS]
    except TracksideError as error:
        parser.exit(2, f"{error}\n")
    return 1 if any(found) else 0


if __name__ == "__main__":
    sys.exit(main())
