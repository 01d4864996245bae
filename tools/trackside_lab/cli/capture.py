"""`trackside capture`."""

import argparse
from pathlib import Path

from trackside_lab.cli.arguments import positive_number
from trackside_lab.cli.board_options import add_port_arguments
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.capture import gather
from trackside_lab.hardware.link import TelemetryLink
from trackside_lab.hardware.ports import choose_port
from trackside_lab.recordings.safe_write import check_target
from trackside_lab.sim.tracer import TICKS_PER_S


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", metavar="OUT.wav", type=Path, help="the file to write")
    parser.add_argument(
        "--seconds", type=positive_number, default=20, help="how long to capture (default 20)"
    )
    parser.add_argument("--force", action="store_true", help="overwrite OUT.wav")
    add_port_arguments(parser, timeout_s=3)


def run(args: argparse.Namespace) -> int:
    check_target(args.out, overwrite=args.force)
    with TelemetryLink(choose_port(args.port), args.timeout_s) as link:
        ticks = max(1, round(args.seconds * TICKS_PER_S))
        capture = gather(link.identify(), link.messages(samples=True), ticks)
    capture.write(args.out, args.force)
    rate_hz = capture.identity.settings["sample_hz"]
    seconds = len(capture.blocks) / TICKS_PER_S
    print(f"{args.out}: {seconds:g} s at {rate_hz} Hz, {capture.lost_samples} samples lost")
    if capture.cut_short:
        raise TracksideError(f"the capture was cut short, and saved so far: {capture.cut_short}")
    return 0
