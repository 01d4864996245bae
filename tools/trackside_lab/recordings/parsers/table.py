"""Read a text table: its layout, then its rows."""

from collections.abc import Iterator
from itertools import chain, starmap

import numpy as np

from trackside_lab.recordings.formats import InputFile
from trackside_lab.recordings.header.settings import find_doubts
from trackside_lab.recordings.parsers.layout import HEAD_LINES, detect_layout
from trackside_lab.recordings.parsers.rows import RowParser
from trackside_lab.recordings.recording import Recording, Volts
from trackside_lab.recordings.samples.assemble import assemble
from trackside_lab.recordings.samples.scales import voltages_only
from trackside_lab.recordings.samples.spool import Spool
from trackside_lab.recordings.text import PIECE_CHARACTERS, detect_encoding, read_head, read_lines


def read_table(file: InputFile) -> Recording:
    encoding = file.options.encoding or detect_encoding(read_head(file.path), file.notes)
    pieces = read_lines(file.path, encoding, file.format.remove, file.progress)
    head: list[str] = []
    for _, lines in pieces:
        head += lines
        if len(head) >= HEAD_LINES or sum(map(len, head)) > 2 * PIECE_CHARACTERS:
            break
    layout = voltages_only(detect_layout(head[:HEAD_LINES], file), file)
    start = layout.header_lines
    parser = RowParser(layout, file.format, head[:start])
    blocks: Iterator[Volts] = starmap(parser.parse, chain([(start + 1, head[start:])], pieces))
    if file.format.marks_edges:
        blocks = _without_edges(blocks, len(layout.channels), file.notes)
    spool = Spool(len(layout.positions), blocks)
    file.notes.extend(parser.finish(spool.rows))
    layout.doubts.update(find_doubts(parser.remarks))
    return assemble(layout, spool, file)


def _without_edges(blocks: Iterator[Volts], channels: int, notes: list[str]) -> Iterator[Volts]:
    """An edge keeps the state before it, so that pulses keep their length. A run of edges is 0."""
    last, edges = np.zeros((1, channels)), 0
    for block in blocks:
        states = block[:, -channels:]
        before = np.concatenate([last, states])
        is_edge = (states > 0) & (states < 1)
        states[is_edge] = before[:-1][is_edge] == 1
        last, edges = before[-1:], edges + is_edge.sum()
        yield block
    if edges:
        notes.append(f"Took {edges} values between 0 and 1 for this instrument's marks of an edge.")
