"""`trackside track`."""

import argparse
from pathlib import Path

from trackside_lab.cli.device_options import add_receiver_options, add_table_options, typed_options
from trackside_lab.config.code_names import CARRIERS_HZ
from trackside_lab.config.names import choose
from trackside_lab.devices.line.keys import LineSetup
from trackside_lab.devices.pdk.keys import PdkSetup
from trackside_lab.devices.pdk.soundness import NEITHER
from trackside_lab.devices.pdk.track_keys import TrackKeys
from trackside_lab.errors import TracksideError, printable
from trackside_lab.recordings.safe_write import write_text
from trackside_lab.report.outputs import check_output
from trackside_lab.runs.scenario import Scenario, open_scenario, scenario_path
from trackside_lab.verify.track import words
from trackside_lab.verify.track.answer import answer
from trackside_lab.verify.track.page import as_html


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "scenario",
        metavar="SCENARIO",
        nargs="?",
        help="instead of --length, a scenario with a [track] table",
    )
    add_table_options(parser, TrackKeys)
    add("--carrier", metavar="HZ", help="the code's frequency: 25 (default), 50 or 75")
    add_receiver_options(parser)
    add("--json", action="store_true", help="write JSON instead of text")
    add("--report", metavar="FILE.html", type=Path, help="plot the levels on a page")


def run(args: argparse.Namespace) -> int:
    scenario = _scenario(args)
    source = scenario_path(args.scenario) if args.scenario else None
    check_output(args.report, [source, args.tuning, args.logic])
    setup = scenario.setup
    if not isinstance(setup, PdkSetup):
        raise TracksideError(
            f"the scenario must be for the pdk or a line, not for {scenario.host.name}"
        )
    found = answer(setup, _track_keys(args, setup), scenario.written)
    # A full disk must not cost the printed result, nor a closed pipe the page.
    try:
        if args.report:
            title = scenario.description or args.scenario or ""
            write_text(args.report, as_html(found, printable(title)))
    finally:
        print(words.as_json(found) if args.json else words.as_text(found))
    return 1 if found.verdict == NEITHER else 0


def _scenario(args: argparse.Namespace) -> Scenario:
    overrides = {"tuning": args.tuning, "logic": args.logic}
    if args.carrier is not None:
        overrides["carrier_hz"] = choose("--carrier", args.carrier, CARRIERS_HZ)
    scenario = open_scenario(args.scenario or {}, overrides, timed=False)
    for step in scenario.steps:  # they play no part, but a wrong one is refused here as well
        scenario.take(step)
    return scenario


def _track_keys(args: argparse.Namespace, setup: PdkSetup) -> TrackKeys:
    """The options replace the scenario's values."""
    typed = typed_options(args).read(TrackKeys).given(*TrackKeys.model_fields)
    keys = (setup.track or TrackKeys()).model_copy(update=typed)
    if isinstance(setup, LineSetup) and keys.length_m:
        raise TracksideError("--length does not apply to a line: blocks_m gives the lengths")
    if args.scenario and not (setup.track or typed):
        raise TracksideError(f"{args.scenario} has no [track] table: add one, or give --length")
    if not (keys.length_m or isinstance(setup, LineSetup)):
        raise TracksideError("give --length in metres, or a scenario with a [track] table")
    return keys
