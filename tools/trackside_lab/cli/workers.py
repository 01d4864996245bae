"""Where a command's sweeps run, and how they show their progress."""

import argparse
from concurrent.futures import Executor
from contextlib import AbstractContextManager

from trackside_lab.cli.console import rich_console
from trackside_lab.sweeps.engine import Progress
from trackside_lab.sweeps.progress import shown_progress
from trackside_lab.sweeps.workers import dask_workers, local_workers


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--jobs", metavar="N", type=int, help="processes to run (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="use the Dask cluster at tcp://HOST:PORT")


def workers(args: argparse.Namespace) -> AbstractContextManager[Executor | None]:
    return local_workers(args.jobs) if args.scheduler is None else dask_workers(args.scheduler)


def progress(title: str) -> AbstractContextManager[Progress]:
    return shown_progress(title, rich_console(stderr=True))
