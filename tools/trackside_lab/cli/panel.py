"""`trackside panel`."""

import argparse
import threading
import webbrowser
from contextlib import ExitStack
from typing import Any

from trackside_lab.cli.device_options import add_receiver_options
from trackside_lab.config.names import choose
from trackside_lab.config.pdk.logic import read_logic
from trackside_lab.config.toml import read_toml
from trackside_lab.devices import SIMULATED
from trackside_lab.devices.keys import DEFAULT_DEVICE
from trackside_lab.errors import TracksideError
from trackside_lab.panel.boards import BoardsSession
from trackside_lab.panel.server import serve
from trackside_lab.panel.session import BenchSession, Session


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group()
    what.add_argument(
        "scenario",
        metavar="SCENARIO",
        nargs="?",
        help="a name from `trackside simulate --list`, or a TOML file",
    )
    what.add_argument(
        "--device", metavar="NAME", help=f"{', '.join(SIMULATED)} (default {DEFAULT_DEVICE})"
    )
    what.add_argument(
        "--port",
        action="append",
        help="watch the real board on this serial port; repeat it for a second board",
    )
    add_receiver_options(parser)
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")


def run(args: argparse.Namespace) -> int:
    def announce(address: str) -> None:
        print(address, "Ctrl-C ends the panel.", sep="\n", flush=True)
        if not args.no_browser:  # a text browser would hold up the server that it waits for
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    for option in ("tuning", "logic"):
        if args.port and vars(args)[option]:
            raise TracksideError(f"--{option} does not apply to --port: a board has its own")
    if any(port.isdecimal() for port in args.port or ()):
        raise TracksideError(
            "--port is a board's serial port, such as /dev/ttyACM0 or COM3; "
            "leave it out to simulate, and the panel chooses its own web address"
        )
    with ExitStack() as stack:
        session: Session
        if args.port:
            session = stack.enter_context(BoardsSession(args.port))
        else:
            scenario = args.scenario or at_rest(args.device or DEFAULT_DEVICE)
            # Read here, once: nothing that the page sends makes a file run.
            session = BenchSession(scenario, tuning=args.tuning, logic=read_logic(args.logic))
        serve(session, announce)
    return 0


def at_rest(device: str) -> dict[str, Any]:
    """How one of the device's shipped scenarios begins."""
    host = choose("device", device, SIMULATED)
    files = {path.stem: path for path in host.scenario_files()}
    table = read_toml(files[host.panel_scenario or min(files)])
    top = {key: value for key, value in table.items() if key not in ("description", "duration_s")}
    return top | {"step": [step for step in table.get("step", ()) if step["at_s"] == 0]}
