"""`trackside record`."""

import argparse
import contextlib
import math
import signal
import threading
from collections.abc import Iterator
from pathlib import Path

from trackside_lab.cli.arguments import positive_number
from trackside_lab.cli.board_options import add_port_arguments
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.listening import hear
from trackside_lab.hardware.pdk_recorder.folder import PAGE, Folder
from trackside_lab.hardware.pdk_recorder.log_row import shown_time
from trackside_lab.hardware.pdk_recorder.recorder import Recorder
from trackside_lab.hardware.ports import choose_port
from trackside_lab.sim.trace import Row
from trackside_lab.sim.tracer import TICKS_PER_S

_DEFAULT_CAP_MB = 500
_MOST_BOARDS = 2
_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # no system has them all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="DIR", type=Path, help="a new folder, or an earlier recording to continue"
    )
    add_port_arguments(parser, timeout_s=3, several=True)
    parser.add_argument(
        "--max-mb",
        metavar="MB",
        type=positive_number,
        default=_DEFAULT_CAP_MB,
        help=f"the most megabytes that the folder may take (default {_DEFAULT_CAP_MB})",
    )
    parser.add_argument(
        "--seconds", type=positive_number, help="stop after this long (default: at Ctrl-C)"
    )


def run(args: argparse.Namespace) -> int:
    ports = args.port or [choose_port(None)]
    if len(ports) > _MOST_BOARDS:
        raise TracksideError(
            "give at most two ports, a ПДК's main and standby; another ПДК needs its own folder"
        )
    last_tick = (args.seconds or math.inf) * TICKS_PER_S
    with (
        Folder(args.folder, args.max_mb, _say) as folder,
        _asked_to_stop() as stopping,
        contextlib.closing(hear(ports, args.timeout_s)) as heard,
    ):
        _print(f"The page will be {args.folder / PAGE}. Stop with Ctrl-C.")
        recorder = Recorder(folder)
        try:
            while not stopping and recorder.ticks < last_tick:
                recorder.take(next(heard))
        finally:
            recorder.stop()
    if folder.problem:
        raise TracksideError(f"the end of the recording is lost: {folder.problem}")
    return 0


@contextlib.contextmanager
def _asked_to_stop() -> Iterator[list[int]]:
    """A signal is only noted, so that it cuts no file short. `nohup` still has its way."""
    received: list[int] = []
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)):
                if signal.getsignal(number) != signal.SIG_IGN:
                    before = signal.signal(number, lambda number, _: received.append(number))
                    stack.callback(signal.signal, number, before)
        yield received


def _say(row: Row, clock_s: float) -> None:
    text = row.get("text", "")
    if row["event"] == "incident":
        text = f"incident {row['incident']}: {text}"
    elif row["event"] == "clip":
        saved = f"not all saved ({row['problem']})" if "problem" in row else "saved"
        text = f"incident {row['incident']} {saved}. {row['diagnosis']}"
    elif row["event"] == "aspect":
        text = f"the signal is {text}"
    elif row["event"] == "gap":
        text = f"a gap ends: {text}"
    if text:
        who = f"{row['channel']}: " if "channel" in row else ""
        _print(f"{shown_time(clock_s)}  {who}{text}")


def _print(line: str) -> None:
    with contextlib.suppress(OSError):  # a closed terminal or a full disk must not end the night
        print(line, flush=True)
