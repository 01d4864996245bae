"""Kinds of argument that several commands take."""

import argparse
import math
from collections.abc import Iterable


def positive_number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number such as 2.5")
    return number


def add_only_option(parser: argparse.ArgumentParser, what: str, names: Iterable[str]) -> None:
    """`args.only` lists the names, whether they were given with commas or by repeating it."""
    parser.add_argument(
        "--only",
        metavar=f"{what.upper()},...",
        action="extend",
        type=lambda text: [name.strip() for name in text.split(",")],
        default=[],
        help=f"run only these {what}s: {', '.join(names)}",
    )
