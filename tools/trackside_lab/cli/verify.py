"""`trackside verify`."""

import argparse
from functools import partial
from pathlib import Path

from trackside_lab.cli.console import command_line
from trackside_lab.cli.device_options import add_receiver_options
from trackside_lab.cli.workers import add_worker_arguments, progress, workers
from trackside_lab.config.names import pick
from trackside_lab.config.schema import Number
from trackside_lab.devices.keys import SEED
from trackside_lab.devices.pdk.tuning import UNTUNED, Tuning, read_tuning
from trackside_lab.errors import TracksideError
from trackside_lab.verify import summary
from trackside_lab.verify.hunt.parts import save_scenario, shrink_finds, worst_finds
from trackside_lab.verify.hunt.worlds import Table
from trackside_lab.verify.verification import CHECKS, Verification

_HUNT_S = 60
_BUDGET = Number(0, 30 * 86_400)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_receiver_options(parser)
    add("--seconds", type=float, default=_HUNT_S, help=f"how long to search (default {_HUNT_S})")
    add("--seed", type=int, default=1, help="the search's random seed (default %(default)s)")
    checks = ", ".join(CHECKS)
    add("--only", metavar="CHECK,...", action="append", help=f"run only some of: {checks}")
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
    checks = _checks(args)
    tuning = read_tuning(args.tuning).with_logic(args.logic)
    receivers = {"stock": UNTUNED} | ({"yours": tuning} if args.tuning or args.logic else {})
    with workers(args) as executor:
        results = Verification(receivers, checks, executor, progress).run(args.seconds, args.seed)
        *_, judged = results.values()
        finds = worst_finds(find for findings in judged.values() for find in findings.finds)
        with progress("Shrinking the finds") as show:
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


def _checks(args: argparse.Namespace) -> list[str]:
    """Whatever is wrong with the options is said now, and not after minutes of work."""
    try:
        _BUDGET.read(args.seconds, "--seconds")
        SEED.read(args.seed, "--seed")
    except ValueError as error:
        raise TracksideError(str(error)) from None
    if not next(path for path in (args.out, *args.out.parents) if path.exists()).is_dir():
        raise TracksideError(f"--out must be a folder: {args.out}")
    names = [name.strip() for one in args.only or () for name in one.split(",")]
    return [pick("check", name, CHECKS) for name in names] or list(CHECKS)


def _save(folder: Path, tuning: Tuning, scenario: Table, text: str, name: str) -> summary.Saved:
    """The scenario holds the tuning. Logic is code, so only the command can name it."""
    tuned = {"tuning": tuning.as_table()} if tuning.as_table() else {}
    path = save_scenario(scenario | tuned, text, folder, name)
    logic = ["--logic", tuning.logic.path] if tuning.logic else []
    return summary.Saved(text, str(path), command_line("trackside", "simulate", str(path), *logic))
