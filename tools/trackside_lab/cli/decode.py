"""`trackside decode`."""

import argparse

from trackside_lab.cli.device_options import add_device_options, chosen_device, typed_options
from trackside_lab.cli.reading import add_reading_arguments, open_from_arguments, with_progress
from trackside_lab.cli.results import add_result_arguments, show_run
from trackside_lab.config.profiles import REFERENCE_BOARD
from trackside_lab.report.outputs import Outputs
from trackside_lab.runs.run import run_recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading_arguments(parser)
    add_device_options(parser, lambda host: host.decode_options)
    parser.add_argument(
        "--board",
        default=REFERENCE_BOARD,
        help="the board whose input circuit is simulated (default %(default)s)",
    )
    add_result_arguments(parser)


def run(args: argparse.Namespace) -> int:
    host = chosen_device(args)
    options = typed_options(args)
    inputs = [args.file, options.values.get("tuning"), options.values.get("logic")]
    outputs = Outputs(args.report, args.vcd, inputs)
    recording = with_progress(open_from_arguments(args))
    trace = run_recording(host, recording, options, args.board, outputs.listener)
    show_run(recording.title, trace, outputs, args.json)
    return 0
