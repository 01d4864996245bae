"""What the evidence's commands share: their workers, their exit status and their tables."""

import argparse
import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import TypeVar

from trackside_dev import markdown
from trackside_lab.cli.workers import add_worker_arguments, workers
from trackside_lab.errors import TracksideError
from trackside_lab.sweeps.engine import RESULT, Progress, sweep

Returned = TypeVar("Returned")


def run_command(
    parser: argparse.ArgumentParser,
    argv: list[str] | None,
    passes: Callable[[argparse.Namespace, Executor | None], bool],
    *positive: str,
) -> int:
    """Return the exit status. The options named in `positive` must be more than 0, if given."""
    add_worker_arguments(parser)
    args = parser.parse_args(argv)
    for name in positive:
        if vars(args)[name] is not None and not 0 < vars(args)[name] < math.inf:
            parser.error(f"--{name} must be more than 0")
    try:
        with workers(args) as pool:
            return 0 if passes(args, pool) else 1
    except TracksideError as error:
        parser.exit(2, f"{error}\n")


def run_all(
    pool: Executor | None, calls: Iterable[Callable[[], Returned]], show: Progress | None = None
) -> list[Returned]:
    rows = sweep(lambda call: call(), {"call": calls}, executor=pool, progress=show)
    return [row[RESULT] for row in rows]


def print_table(heading: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    """In Markdown, for docs/reference/evidence.md."""
    cells = [list(map(str, row)) for row in rows]
    print("", markdown.table(list(map(str, heading)), cells), sep="\n", flush=True)
