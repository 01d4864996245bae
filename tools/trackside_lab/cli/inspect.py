"""`trackside inspect`: how a file is understood, before anything is decoded."""

import argparse
import json
import sys

import numpy as np

from trackside_lab.cli.reading import add_reading_arguments, open_from_arguments, with_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    recording = open_from_arguments(args)
    for note in recording.notes:
        print(note, file=sys.stderr)
    lowest = np.full(len(recording.channels), np.inf)
    highest = -lowest
    for block in with_progress(recording).blocks():
        lowest = np.minimum(lowest, block.min(axis=0))
        highest = np.maximum(highest, block.max(axis=0))
    ranges = list(zip(recording.channels, map(_tidy, lowest), map(_tidy, highest), strict=True))

    if args.json:
        channels = [{"name": name, "min_v": low, "max_v": high} for name, low, high in ranges]
        facts = {"rate_hz": recording.rate_hz, "samples": recording.samples, "channels": channels}
        print(json.dumps(facts))
        return 0
    print(f"{recording.samples} samples at {recording.rate_hz:.10g} Hz, {recording.duration_s:g} s")
    unit = "(logic)" if recording.is_logic else "V"
    width = max(map(len, recording.channels))
    for name, low, high in ranges:
        print(f"{name:<{width}}  {low:.4g} to {high:.4g} {unit}")
    return 0


def _tidy(volts: float) -> float:
    """Drop the last bits that a change of unit leaves, and the sign of zero."""
    return float(f"{volts:.12g}") + 0.0
