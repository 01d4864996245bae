"""`trackside acceptance`."""

import argparse
from pathlib import Path

from trackside_lab.cli.arguments import add_only_option, positive_number
from trackside_lab.cli.board_options import add_port_arguments
from trackside_lab.cli.device_options import add_receiver_options
from trackside_lab.config.pdk.logic import read_logic
from trackside_lab.devices.pdk.tuning import read_tuning
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.ports import choose_port
from trackside_lab.recordings.safe_write import write_text
from trackside_lab.report.outputs import check_output
from trackside_lab.verify.acceptance import render
from trackside_lab.verify.acceptance.board import BoardStand
from trackside_lab.verify.acceptance.dialogue import say
from trackside_lab.verify.acceptance.procedure import SECTIONS, choose_sections, run_procedure
from trackside_lab.verify.acceptance.protocol import PASSED
from trackside_lab.verify.acceptance.simulated import SimulatedStand
from trackside_lab.verify.acceptance.stand import Stand

_GAIN_RANGE = (0.25, 4)  # the widest that `trackside calibrate` stores


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--simulated", action="store_true", help="test a simulated ПДК instead of a board")
    add("--gain", type=positive_number, help="simulate a calibration error: 1.1 reads 10%% high")
    add_receiver_options(parser)
    add_only_option(parser, "section", SECTIONS)
    add("--note", metavar="TEXT", default="", help="a line for the heading, such as who tested")
    add("--json", action="store_true", help="write JSON instead of text")
    add("--html", metavar="FILE", type=Path, help="also write the results as a page")
    add_port_arguments(parser, timeout_s=15)


def run(args: argparse.Namespace) -> int:
    sections = choose_sections(args.only)
    check_output(args.html, [args.tuning, args.logic])
    announce = (lambda _: None) if args.simulated else say
    protocol = run_procedure(_stand(args), sections, args.note, announce)
    # A full disk must not cost the printed result, nor a closed pipe the page.
    try:
        if args.html:
            write_text(args.html, render.as_html(protocol))
    finally:
        announce("")
        print(render.as_json(protocol) if args.json else render.as_text(protocol))
    return 0 if protocol.verdict == PASSED else 1


def _stand(args: argparse.Namespace) -> Stand:
    tuning, logic = read_tuning(args.tuning), read_logic(args.logic)
    if not args.simulated:
        if args.gain:
            raise TracksideError("--gain needs --simulated; for a board, use `trackside calibrate`")
        port = choose_port(args.port)
        return BoardStand(port, args.timeout_s, tuning if args.tuning else None, logic)
    if args.port:
        raise TracksideError("give --simulated or --port, not both")
    low, high = _GAIN_RANGE
    if args.gain and not low <= args.gain <= high:
        raise TracksideError(f"--gain must be from {low:g} to {high:g}, not {args.gain:g}")
    return SimulatedStand(args.gain or 1, tuning.with_logic(logic))
