"""`trackside build`."""

import argparse
from pathlib import Path

from trackside_lab.cli.board_options import add_build_arguments, build_from_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_build_arguments(parser)
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="where to write")


def run(args: argparse.Namespace) -> int:
    from trackside_lab.hardware.build import write_build
    from trackside_lab.hardware.monitor import identity_row

    build = build_from_arguments(args)
    write_build(build, args.out)
    size_kib = sum(map(len, build.files.values())) / 1024
    print(identity_row(build.settings)["text"])
    print(f"{len(build.files)} files, {size_kib:.0f} KiB, in {args.out}")
    return 0
