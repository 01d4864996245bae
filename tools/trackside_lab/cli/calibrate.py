"""`trackside calibrate`."""

import argparse

from trackside_lab.cli.arguments import positive_number
from trackside_lab.cli.board_options import add_port_arguments
from trackside_lab.hardware.calibrate import calibrate
from trackside_lab.hardware.ports import choose_port


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--volts", type=positive_number, required=True, help="the steady tone's true RMS volts"
    )
    parser.add_argument(
        "--input", metavar="NAME", help="the input that has the tone (default: the first)"
    )
    add_port_arguments(parser, timeout_s=15)


def run(args: argparse.Namespace) -> int:
    done = calibrate(choose_port(args.port), args.input, args.volts, args.timeout_s)
    print(f"{done.lane} read {done.read_v:.3f} V for {args.volts:g} V: stored gain {done.gain:.4f}")
    return 0
