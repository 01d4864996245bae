"""The options and the output that `decode` and `simulate` share."""

import argparse
import json
import sys
from pathlib import Path

from trackside_lab.devices import SIMULATED
from trackside_lab.errors import printable
from trackside_lab.report.outputs import Outputs
from trackside_lab.report.timeline import timeline
from trackside_lab.sim.trace import Trace


def add_result_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--json", action="store_true", help="write JSON Lines instead of text")
    add("--report", metavar="FILE.html", type=Path, help="draw the run on a web page")
    add("--vcd", metavar="FILE", type=Path, help="save the outputs for a logic viewer, as a VCD")


def show_run(title: str, trace: Trace, outputs: Outputs, as_json: bool) -> None:
    # A full disk must not cost the printed result, nor a closed pipe the files.
    try:
        outputs.write(title, trace)
    finally:
        _print(title, trace, as_json)


def _print(title: str, trace: Trace, as_json: bool) -> None:
    if as_json:
        for note in trace.notes:
            print(note, file=sys.stderr)
        for row in trace.all_rows():
            print(json.dumps(row))
    else:
        host = SIMULATED[trace.device]
        lines = timeline(trace, host.headline_signals, host.routine_events)
        # A line break in a user's text must not pass for a line of the result.
        print(*map(printable, (title, *trace.notes, "", *lines, "", trace.verdict)), sep="\n")
