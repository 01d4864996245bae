"""`trackside monitor`."""

import argparse
import contextlib
import json
import math
import sys
import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence

from rich.live import Live
from rich.text import Text

from trackside_lab.cli.arguments import positive_number
from trackside_lab.cli.board_options import add_port_arguments
from trackside_lab.cli.console import rich_console
from trackside_lab.devices import DEVICES
from trackside_lab.hardware.listening import hear
from trackside_lab.hardware.monitor import explained
from trackside_lab.hardware.ports import choose_port
from trackside_lab.hardware.routine import RoutineFilter
from trackside_lab.sim.trace import Row

_RECENT_EVENTS = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_arguments(parser, timeout_s=3, several=True)
    parser.add_argument("--json", action="store_true", help="write JSON Lines, for a log")
    parser.add_argument(
        "--seconds", type=positive_number, help="stop this long after a board first reports"
    )


def run(args: argparse.Namespace) -> int:
    ports = args.port or [choose_port(None)]
    rows = _watch_for(ports, args.timeout_s, args.seconds or math.inf)
    with contextlib.suppress(KeyboardInterrupt), contextlib.closing(rows):
        if args.json:
            for row in rows:
                print(json.dumps(row), flush=True)
        elif sys.stdout.isatty():
            _show_live(rows)
        else:
            for line in changes(rows, named=len(ports) > 1):
                print(line, flush=True)
    return 0


def _watch_for(
    ports: Sequence[str], timeout_s: float, length_s: float
) -> Generator[Row, None, None]:
    """The time starts once each board has sent a status, so a slow one is still shown."""
    until_s = math.inf
    awaited = set(ports)
    with contextlib.closing(hear(ports, timeout_s)) as heard:
        for row in explained(ports, heard):
            if row:
                if row["event"] in ("status", "disconnected"):
                    awaited.discard(row["port"])
                yield row
            if not awaited:
                until_s = min(until_s, time.monotonic() + length_s)
            if time.monotonic() >= until_s:
                return


def views(rows: Iterable[Row]) -> Iterator[str]:
    """The whole screen after each row."""
    boards: dict[str, Row] = {}
    statuses: dict[str, list[str]] = {}
    verdict = ""
    routine = RoutineFilter()
    recent: deque[str] = deque(maxlen=_RECENT_EVENTS)
    for row in rows:
        port, text = row.get("port", ""), routine.of(row)
        if row["event"] == "connected":
            boards[port], statuses[port] = row, []
        elif row["event"] == "disconnected":
            statuses[port] = [f"State     {row['text']}"]  # stale outputs must not stay on show
            verdict = ""
        elif row["event"] == "verdict":
            verdict = row["text"]
        elif row["event"] == "status":
            statuses[port] = _status_lines(row, boards[port]["device"])
        elif text:
            recent.append(_line(row, text, named=len(boards) > 1))
        blocks = (line for at in sorted(boards) for line in (boards[at]["text"], *statuses[at], ""))
        yield "\n".join([*blocks, verdict, "", *recent])


def changes(rows: Iterable[Row], named: bool) -> Iterator[str]:
    routine = RoutineFilter()
    return (_line(row, text, named) for row in rows if (text := routine.of(row)))


def _line(row: Row, text: str, named: bool) -> str:
    when = f"{row['t']:10.2f} s  " if "t" in row else ""
    who = f"{row['channel']}: " if named and row["event"] != "verdict" else ""
    return when + who + text


def _status_lines(row: Row, device: str) -> list[str]:
    units = {reading.name: reading.unit for reading in DEVICES[device].readings({})}
    readings = [
        f"{name} {value:.4g} {units[name]}".strip() for name, value in row["readings"].items()
    ]
    supply = "not sensed" if row["supply_v"] is None else f"{row['supply_v']:.1f} V"
    return [
        f"State     {row['text']}",
        f"Readings  {', '.join(readings)}",
        f"Inputs    {' '.join(row['inputs'])}",
        f"Outputs   {' '.join(row['outputs'])}",
        f"Lamps     {' '.join(row['lamps'])}",
        f"Supply    {supply}",
        f"Load      {row['load'] or 0:.0%}, longest tick {row['longest_tick_us'] / 1000:.1f} ms, "
        f"{row['dropped']} frames dropped",
    ]


def _show_live(rows: Iterable[Row]) -> None:
    with Live(console=rich_console(), refresh_per_second=10) as live:
        for view in views(rows):
            live.update(Text(view))
