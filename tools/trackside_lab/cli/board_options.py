"""The options of the commands that build for a board or talk to one."""

import argparse
import sys
from dataclasses import replace

from trackside_lab.cli.arguments import positive_number
from trackside_lab.cli.device_options import add_device_options, chosen_device, typed_options
from trackside_lab.config.profiles import REFERENCE_BOARD, board_names, load_profile
from trackside_lab.hardware.build import Build, make_build


def add_build_arguments(parser: argparse.ArgumentParser) -> None:
    boards = f"{', '.join(board_names())}, or a TOML file (default {REFERENCE_BOARD})"
    parser.add_argument(
        "--board",
        default=REFERENCE_BOARD,
        help=f"the board's profile, which says how it is wired: {boards}",
    )
    add_device_options(parser, lambda host: host.build_options)


def build_from_arguments(args: argparse.Namespace, chip: str | None = None) -> Build:
    host = chosen_device(args)
    profile = load_profile(args.board, host.name)
    build = make_build(host, replace(profile, chip=chip or profile.chip), typed_options(args))
    for warning in build.warnings:
        print(f"trackside: warning: {warning}", file=sys.stderr)
    return build


def add_port_arguments(
    parser: argparse.ArgumentParser, timeout_s: float, several: bool = False
) -> None:
    what = "a serial port; give it once for each board" if several else "the serial port"
    parser.add_argument(
        "--port",
        action="append" if several else "store",
        help=f"{what} (default: the one board attached)",
    )
    parser.add_argument(
        "--timeout",
        dest="timeout_s",
        metavar="SECONDS",
        type=positive_number,
        default=timeout_s,
        help=f"how long to wait for the board (default {timeout_s:g})",
    )
