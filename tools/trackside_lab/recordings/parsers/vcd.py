"""Read the one-bit signals of a value change dump (IEEE 1364) as a logic trace."""

from collections.abc import Iterator
from itertools import islice, takewhile

import numpy as np
from vcd.reader import Token, TokenKind, VCDParseError, tokenize

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.formats import InputFile
from trackside_lab.recordings.header.headings import Label, tidy
from trackside_lab.recordings.options import SECONDS_PER_UNIT
from trackside_lab.recordings.recording import BLOCK_VALUES, Recording, check_channels
from trackside_lab.recordings.samples.assemble import assemble_rows
from trackside_lab.recordings.samples.columns import Columns
from trackside_lab.recordings.samples.uneven import MAX_SAMPLES
from trackside_lab.recordings.text import listed

ADVICE = "export the trace as CSV"


def read_vcd(file: InputFile) -> Recording:
    size = file.path.stat().st_size
    with file.path.open("rb") as stream:
        if not stream.readline(100).startswith(b"META"):  # sigrok-cli's remark
            stream.seek(0)
        try:
            tokens = tokenize(stream)
            names, tick_s = _definitions(tokens, file.notes)
            columns = Columns(
                channels=dict(enumerate(map(Label, names.values()), 1)),
                axis=0,
                axis_label=Label("time", "s" if tick_s else ""),
                is_logic=True,
            )
            rows = _rows(tokens, list(names), tick_s or 1, file.notes)

            def block() -> list[list[float]]:
                file.progress(stream.tell() / size)
                return list(islice(rows, BLOCK_VALUES // len(names)))

            return assemble_rows(columns, map(np.array, iter(block, [])), file)
        except (VCDParseError, ValueError, OverflowError) as error:
            raise TracksideError(f"cannot read this VCD ({tidy(str(error))}); {ADVICE}") from None


def _definitions(tokens: Iterator[Token], notes: list[str]) -> tuple[dict[str, str], float]:
    """The signals' names by their codes, and the seconds in one tick, or 0."""
    names, others, tick_s = {}, [], 0.0
    for token in takewhile(lambda one: one.kind is not TokenKind.ENDDEFINITIONS, tokens):
        if token.kind is TokenKind.TIMESCALE:
            unit_s = {**SECONDS_PER_UNIT, "fs": 1e-15}.get(token.timescale.unit.value, 0)
            tick_s = int(token.timescale.magnitude) * unit_s
        elif token.kind is TokenKind.VAR:
            if token.var.size == 1 and token.var.type_.value not in ("real", "string", "event"):
                names[token.var.id_code] = tidy(token.var.ref_str)
            else:
                others.append(tidy(token.var.ref_str))
    if not names:
        raise TracksideError(f"this VCD has no one-bit signal; {ADVICE}")
    if others:
        notes.append(f"Left out, as they are not one-bit signals: {listed(others)}.")
    check_channels(len(names))
    return names, tick_s


def _rows(
    tokens: Iterator[Token], codes: list[str], tick_s: float, notes: list[str]
) -> Iterator[list[float]]:
    """A time and the states from then on, for each time in the dump."""
    states = dict.fromkeys(codes, 0.0)
    time_s, values, has_unknown = None, 0, False
    for token in tokens:
        if token.kind is TokenKind.CHANGE_TIME:
            if time_s is not None:
                yield [time_s, *states.values()]
            elif token.time_change and any(states.values()):  # set before the first time
                yield [0, *states.values()]
            time_s, values = token.time_change * tick_s, values + len(codes)
            if values > MAX_SAMPLES:
                raise TracksideError(f"this VCD is past the limit of {MAX_SAMPLES:g} values")
        elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
            is_scalar = token.kind is TokenKind.CHANGE_SCALAR
            code, value = token.scalar_change if is_scalar else token.vector_change
            if code in states:
                states[code] = float(str(value) == "1")
                has_unknown = has_unknown or str(value) not in ("0", "1")
    if time_s is not None:
        yield [time_s, *states.values()]
    if has_unknown:
        notes.append("Unknown and floating states (x and z) were read as 0.")
