"""The arguments and the progress bar of every command that reads a recording."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path

from trackside_lab.cli.arguments import positive_number
from trackside_lab.cli.console import rich_console
from trackside_lab.recordings.options import (
    DECIMAL_MARKS,
    DEFAULT_FULL_SCALE_V,
    SECONDS_PER_UNIT,
    VOLTS_PER_UNIT,
    ReadOptions,
)
from trackside_lab.recordings.reader import open_recording
from trackside_lab.recordings.recording import Progress, Recording, Volts


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        type=Path,
        help="the recording: audio, a text table, COMTRADE, NumPy, MATLAB, TDMS or VCD",
    )
    add = parser.add_argument_group("reading the file").add_argument
    add(
        "--full-scale",
        dest="full_scale_v",
        metavar="VOLTS",
        type=positive_number,
        help="the peak volts of the largest sample that an audio file can hold "
        f"(default: what the file says, else {DEFAULT_FULL_SCALE_V:g})",
    )
    add(
        "--rate",
        dest="rate_hz",
        metavar="HZ",
        type=positive_number,
        help="samples per second, if the file does not say or is wrong",
    )
    add(
        "--probe",
        metavar="FACTOR",
        type=positive_number,
        default=1.0,
        help="multiply every voltage: 10 corrects for a 1:10 probe",
    )
    add(
        "--channel",
        metavar="CHANNEL",
        action="append",
        help="a channel's name or its number from 1; repeat it for several",
    )
    add("--time-unit", choices=SECONDS_PER_UNIT, help="unit of the file's times")
    add("--volt-unit", choices=VOLTS_PER_UNIT, help="unit of the file's values, unless it is audio")
    add("--decimal", choices=DECIMAL_MARKS, help="a table's decimal mark")
    add("--encoding", metavar="NAME", help="a table's text encoding, such as cp866")


def open_from_arguments(args: argparse.Namespace) -> Recording:
    options = ReadOptions(**{field.name: vars(args)[field.name] for field in fields(ReadOptions)})
    with _progress_bar("Checking") as progress:
        recording = open_recording(args.file, options, progress)
    return recording.select(args.channel) if args.channel else recording


def with_progress(recording: Recording) -> Recording:
    """The same recording, showing a bar on a terminal whenever it is read."""

    def blocks() -> Iterator[Volts]:
        samples = 0
        with _progress_bar("Reading") as progress:
            for block in recording.blocks():
                yield block
                samples += len(block)
                progress(samples / recording.samples)

    return replace(recording, blocks=blocks)


@contextmanager
def _progress_bar(label: str) -> Iterator[Progress]:
    """Only on a terminal: reading is too quick to be worth lines in a log."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from trackside_lab.sweeps.progress import shown_progress  # slow to import

    with shown_progress(label, rich_console(stderr=True)) as show:
        yield lambda share: show(round(100 * share), 100)
