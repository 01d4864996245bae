"""`trackside simulate`."""

import argparse

from trackside_lab.cli.device_options import add_receiver_options
from trackside_lab.cli.results import add_result_arguments, show_run
from trackside_lab.config.toml import read_toml
from trackside_lab.report.outputs import Outputs
from trackside_lab.runs.run import run_scenario
from trackside_lab.runs.scenario import load_scenario, scenario_path, shipped_scenarios


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "scenario", metavar="SCENARIO", nargs="?", help="a name from --list, or a TOML file"
    )
    what.add_argument("--list", action="store_true", help="list the built-in scenarios")
    add_receiver_options(parser)
    parser.add_argument("--seed", metavar="N", help="replace the scenario's random seed")
    add_result_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.list:
        for name, path in shipped_scenarios().items():
            print(f"{name:26} {read_toml(path)['description']}")
        return 0
    scenario = load_scenario(args.scenario, tuning=args.tuning, logic=args.logic, seed=args.seed)
    inputs = [scenario_path(args.scenario), args.tuning, args.logic]
    outputs = Outputs(args.report, args.vcd, inputs)
    trace = run_scenario(scenario, outputs.listener)
    show_run(scenario.description or args.scenario, trace, outputs, args.json)
    return 0
