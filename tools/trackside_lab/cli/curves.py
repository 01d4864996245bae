"""`trackside curves`."""

import argparse
import sys
from pathlib import Path
from typing import Annotated

from trackside_lab.cli.device_options import (
    add_device_options,
    add_table_options,
    chosen_device,
    typed_options,
)
from trackside_lab.cli.workers import add_worker_arguments, progress, workers
from trackside_lab.config.schema import Option, Table, Whole
from trackside_lab.curves.folder import PAGE, check_folder, write_folder
from trackside_lab.curves.journal import Journal
from trackside_lab.curves.page import render_page
from trackside_lab.curves.plan import DEFAULT_TRIALS, measure, plan
from trackside_lab.curves.receivers import RECEIVERS
from trackside_lab.curves.tables import tables
from trackside_lab.devices.keys import SEED


class _Effort(Table):
    trials: Annotated[
        int,
        Whole(1, 100_000),
        Option("trials", "N", f"runs at each signal-to-noise ratio (default {DEFAULT_TRIALS})"),
    ] = DEFAULT_TRIALS
    seed: Annotated[int, SEED, Option("seed", "N", "the random seed (default 0)")] = 0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        required=True,
        help="a folder for the results; an unfinished run in it is resumed",
    )
    add_table_options(parser, _Effort)
    add_worker_arguments(parser)
    add_device_options(parser, lambda host: host.setup_keys, RECEIVERS)


def run(args: argparse.Namespace) -> int:
    host = chosen_device(args)
    effort, options = typed_options(args).split(_Effort)
    receiver = RECEIVERS[host.name](options.read(host.setup_keys))
    check_folder(args.out)
    compared = [receiver, receiver.stock()] if receiver.own_part else [receiver]
    plans = {each: plan(each, effort.trials, effort.seed) for each in compared}
    planned = [trial for trials in plans.values() for trial in trials]

    with workers(args) as executor:
        journal = Journal(args.out)
        if kept := sum(trial.key in journal.results for trial in planned):
            print(f"Resuming: {kept} of {len(planned)} trials are done.", file=sys.stderr)
        elif journal.results:
            print("The trials there are of another receiver, seed or version.", file=sys.stderr)
        with progress("Trials") as show:
            measure(planned, journal, executor, show)

    measured, *others = (tables(each, trials, journal.results) for each, trials in plans.items())
    stock = others[0] if others else None
    write_folder(args.out, measured, stock, render_page(receiver, measured, stock, effort.seed))
    print(f"The curves of the {receiver.title} are in {args.out / PAGE}")
    return 0
