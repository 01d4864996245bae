"""The options and the output that `decode` and `simulate` share."""

import argparse
import json
import sys
from collections.abc import Callable

from trackside_lab.devices import PRODUCTS
from trackside_lab.runs import Listener
from trackside_lab.sim.trace import Trace
from trackside_lab.timeline import timeline


def add_result_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="write JSON Lines instead of text")


def show_run(args: argparse.Namespace, title: str, run: Callable[[Listener | None], Trace]) -> int:
    trace = run(None)
    if args.json:
        for note in trace.notes:
            print(note, file=sys.stderr)
        notes = [{"t": 0.0, "event": "note", "text": note} for note in trace.notes]
        verdict = {"t": trace.duration_s, "event": "verdict", "text": trace.verdict}
        for row in (*notes, *trace.rows, verdict):
            print(json.dumps(row))
    else:
        lines = timeline(trace, PRODUCTS[trace.device].headline_signals)
        print(title, *trace.notes, "", *lines, "", trace.verdict, sep="\n")
    return 0
