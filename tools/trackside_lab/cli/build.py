"""`trackside build`."""

import argparse
from pathlib import Path

from trackside_lab.cli.board_options import add_build_arguments, build_from_arguments
from trackside_lab.hardware.build import write_build
from trackside_lab.hardware.rows import identity_row


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_build_arguments(parser)
    parser.add_argument(
        "--chip",
        choices=("rp2040", "rp2350"),
        help="rp2040 for a Pico, rp2350 for a Pico 2 (default: the board profile's)",
    )
    parser.add_argument(
        "--out", metavar="DIR", type=Path, required=True, help="the folder to write"
    )


def run(args: argparse.Namespace) -> int:
    build = build_from_arguments(args, args.chip)
    write_build(build, args.out)
    size_kib = sum(map(len, build.files.values())) / 1024
    print(f"{build.profile.chip.upper()}: {identity_row(build.settings)['text']}")
    print(f"{len(build.files)} files, {size_kib:.0f} KiB, in {args.out}")
    return 0
