"""`trackside doctor`."""

import argparse
import json
import platform
import sys
from importlib.metadata import version
from typing import Any

from trackside_lab.cli.board_options import add_port_arguments
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.doctor.checks import WIRES, Examination, Measurement
from trackside_lab.hardware.doctor.visit import visiting
from trackside_lab.hardware.ports import choose_port


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--wires",
        action="store_true",
        help="also check the ADC, with four jumper wires that it asks you to connect",
    )
    parser.add_argument("--json", action="store_true", help="write JSON, to attach to a bug report")
    add_port_arguments(parser, timeout_s=15)


def _line(check: Measurement) -> str:
    value = f"{check.value} {check.unit}".strip()
    return f"{'ok' if check.passed else 'FAIL':4}  {check.name:36} {value:>20}  {check.limit}"


def _ask_for_wires() -> None:
    """Only once the board's own program has stopped: it could drive those pins, or latch."""
    if sys.stdin.isatty():
        print(f"Wire {WIRES}. Then press Enter. ", end="", file=sys.stderr, flush=True)
        sys.stdin.readline()


def _bug_report(report: dict[str, Any]) -> str:
    versions = {name: version(name) for name in ("trackside", "mpremote", "mpy-cross")}
    host = {"python": platform.python_version(), "host": platform.platform()}
    return json.dumps(versions | host | report)


def run(args: argparse.Namespace) -> int:
    def show(*lines: str) -> None:
        if not args.json:
            print(*lines, sep="\n", flush=True)

    port = choose_port(args.port)
    with visiting(port, args.timeout_s, restart=not args.wires) as visit:
        show(f"Trackside {version('trackside')} at {port}: {visit.interpreter.machine}")
        examination = Examination(visit, _ask_for_wires if args.wires else None)
        for check in examination:
            show(_line(check))
        # Shown before leaving, which fails if the board has been lost.
        report = examination.report()
        if args.json:
            print(_bug_report(report), flush=True)
        show(
            *(f"Warning: {warning}" for warning in report["warnings"]),
            "Not checked:",
            *(f"  {words}" for words in report["not_checked"]),
        )
    if args.wires:
        show("The board is stopped. Unplug it, and remove the wires before it starts again.")
    if failed := sum(not check.passed for check in examination.checks):
        raise TracksideError(f"{failed} of {len(examination.checks)} checks failed")
    show(f"All {len(examination.checks)} checks passed.")
    return 0
