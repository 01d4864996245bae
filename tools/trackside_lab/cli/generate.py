"""`trackside generate`."""

import argparse
from pathlib import Path

from trackside_lab.cli.arguments import positive_number
from trackside_lab.cli.device_options import (
    add_device_options,
    add_table_options,
    chosen_device,
    typed_options,
)
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.options import DEFAULT_FULL_SCALE_V
from trackside_lab.runs.generate import Sampling, generate, save
from trackside_lab.runs.scenario import load_scenario, scenario_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="OUT.wav", type=Path, help="the file to write")
    add("--scenario", metavar="NAME|FILE", help="take the signal from this scenario's steps")
    add_table_options(parser, Sampling)
    add(
        "--full-scale",
        metavar="VOLTS",
        type=positive_number,
        default=DEFAULT_FULL_SCALE_V,
        help="the peak volts of the largest sample that the file can hold (default %(default)g)",
    )
    add("--force", action="store_true", help="overwrite the file if it exists")
    add_device_options(parser, lambda host: host.generate_options)


def run(args: argparse.Namespace) -> int:
    host = chosen_device(args)
    sampling, options = typed_options(args).split(Sampling)
    scenario = source = None
    if args.scenario is not None:
        scenario = load_scenario(args.scenario, seed=sampling.seed)
        source = scenario_path(args.scenario)
        if args.device and host is not scenario.host:
            raise TracksideError(f"--device {args.device}: {args.scenario} is for another device")
    recording = generate(host, options, sampling, scenario)
    save(args.file, recording, args.full_scale, args.force, source)
    inputs = "input" if len(recording.channels) == 1 else "inputs"
    print(
        f"{args.file}: {recording.duration_s:g} s, sampled at {recording.rate_hz:g} Hz, for the "
        f"{inputs} {', '.join(recording.channels)}; full scale is {args.full_scale:g} V peak"
    )
    return 0
