"""`trackside verify`."""

import argparse
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from trackside_lab.cli.arguments import add_only_option
from trackside_lab.cli.console import command_line
from trackside_lab.cli.device_options import add_receiver_options, add_table_options, typed_options
from trackside_lab.cli.workers import add_worker_arguments, progress, workers
from trackside_lab.config.names import pick
from trackside_lab.config.schema import Number, Option, Table
from trackside_lab.devices.keys import SEED
from trackside_lab.devices.pdk.tuning import UNTUNED, Tuning, read_tuning
from trackside_lab.errors import TracksideError
from trackside_lab.verify import summary
from trackside_lab.verify.hunt.parts import save_scenario, shrink_finds, worst_finds
from trackside_lab.verify.verification import CHECKS, Verification


class _Search(Table):
    seconds: Annotated[
        float,
        Number(0, 30 * 86_400),
        Option("seconds", "S", "how long to search for an unsafe signal (default 60)"),
    ] = 60
    seed: Annotated[int, SEED, Option("seed", "N", "the search's random seed (default 1)")] = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_receiver_options(parser)
    add_table_options(parser, _Search)
    add_only_option(parser, "check", CHECKS)
    add(
        "--out",
        metavar="DIR",
        type=Path,
        default=Path("finds"),
        help="where to save the scenarios that fail (default %(default)s)",
    )
    add("--json", action="store_true", help="write JSON instead of text")
    add_worker_arguments(parser)


def run(args: argparse.Namespace) -> int:
    # Whatever is wrong with the options is said now, and not after minutes of work.
    search = typed_options(args).read(_Search)
    checks = [pick("check", name, CHECKS) for name in args.only] or list(CHECKS)
    if not next(path for path in (args.out, *args.out.parents) if path.exists()).is_dir():
        raise TracksideError(f"--out must be a folder: {args.out}")
    tuning = read_tuning(args.tuning).with_logic(args.logic)
    receivers = {"stock": UNTUNED} | ({"yours": tuning} if args.tuning or args.logic else {})
    with workers(args) as executor:
        verification = Verification(receivers, checks, executor, progress)
        results = verification.run(search.seconds, search.seed)
        *_, judged = results.values()
        finds = worst_finds(find for findings in judged.values() for find in findings.finds)
        with progress("Shortening the failing scenarios") as show:
            finds = shrink_finds("pdk", finds, tuning, executor, show)

    raised = [(check, *one) for check, each in judged.items() for one in each.raised]
    short = [(check, *one) for check, each in judged.items() for one in each.shortfalls[:1]]
    save = partial(_save, args.out, tuning)
    saved = {
        "finds": [save(find.table, str(find.excess), find.case) for find in finds],
        "exceptions": [save(it, f"{check}: {text}", "exception") for check, text, it in raised[:1]],
        "shortfalls": [
            save(it, f"{check}: {text}", f"{check} too restrictive") for check, text, it in short
        ],
    }
    subject = f"the receiver with {tuning.summary()}" if tuning.summary() else "the stock receiver"
    print((summary.as_json if args.json else summary.as_text)(subject, results, saved))
    return 1 if summary.has_failed(judged) else 0


def _save(
    folder: Path, tuning: Tuning, table: dict[str, Any], text: str, name: str
) -> summary.Saved:
    """The scenario holds the tuning. Logic is code, so only the command can name it."""
    tuned = {"tuning": tuning.as_table()} if tuning.as_table() else {}
    path = save_scenario(table | tuned, text, folder, name)
    logic = ["--logic", tuning.logic.path] if tuning.logic else []
    return summary.Saved(text, str(path), command_line("trackside", "simulate", str(path), *logic))
