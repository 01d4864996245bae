"""Read a text table: its layout, then its rows, then their scale and their times."""

from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.layout import HEAD_LINES, Layout, detect_layout
from trackside_lab.recordings.options import ReadOptions
from trackside_lab.recordings.recording import Progress, Recording
from trackside_lab.recordings.rows import RowParser
from trackside_lab.recordings.scales import in_volts, voltages_only
from trackside_lab.recordings.settings import find_doubts
from trackside_lab.recordings.spool import Spool
from trackside_lab.recordings.text import PIECE_CHARACTERS, detect_encoding, read_lines
from trackside_lab.recordings.timing import Timing


def read_table(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    notes: list[str] = []
    layout, spool = _parse(path, options, progress, notes)
    if options.full_scale_v is not None:
        notes.append("--full-scale is for audio and was not used; --probe scales a table.")
    timing = Timing(layout, spool, options, notes)
    if _is_logic(layout, spool, options):
        notes.append("Only 0 and 1 and no unit: read as a logic trace.")
        return replace(timing.logic_trace(), notes=tuple(notes), is_logic=True)
    recording = in_volts(timing.waveform(), layout, spool, options, notes)
    return replace(recording, notes=tuple(notes))


def _parse(
    path: Path, options: ReadOptions, progress: Progress, notes: list[str]
) -> tuple[Layout, Spool]:
    pieces = read_lines(path, options.encoding or detect_encoding(path, notes), progress)
    head: list[str] = []
    for _, lines in pieces:
        head += lines
        if len(head) >= HEAD_LINES or sum(map(len, head)) > 2 * PIECE_CHARACTERS:
            break
    layout = detect_layout(head[:HEAD_LINES], options.decimal)
    if not options.volt_unit:
        layout = voltages_only(layout, notes)
    parser = RowParser(layout)
    spool = Spool(len(layout.channels) + (layout.axis is not None))
    for number, lines in chain([(layout.first_line, head[layout.first_line - 1 :])], pieces):
        spool.append(parser.parse(number, lines))
    if spool.rows < 2:
        raise TracksideError("too short: a table needs at least two rows of samples")
    notes += parser.notes()
    layout.settings.doubts |= find_doubts(parser.footer)
    return layout, spool


def _is_logic(layout: Layout, spool: Spool, options: ReadOptions) -> bool:
    if options.volt_unit or any(label.unit for label in layout.channels.values()):
        return False
    # A contact that never closed has only a first and a last row; more zeros are silence.
    is_contact = spool.rows == 2
    for block in spool.blocks():
        values = block[:, -len(layout.channels) :]
        if not np.isin(values, (0, 1)).all():
            return False
        is_contact = is_contact or bool(values.any())
    return is_contact
