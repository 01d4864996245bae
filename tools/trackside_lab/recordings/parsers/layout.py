"""Find the numbers among a table's first lines, and what each column of them means."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.formats import InputFile
from trackside_lab.recordings.header.dialect import (
    COMMENT_MARKS,
    Dialect,
    Row,
    cell_at,
    check_grouping,
    clock_time_ns,
    detect_dialect,
)
from trackside_lab.recordings.header.headings import (
    Label,
    find_headings,
    is_setting,
    parse_key,
    parse_label,
    tidy,
)
from trackside_lab.recordings.header.settings import HeaderSettings
from trackside_lab.recordings.header.vocabulary import is_unit, scale
from trackside_lab.recordings.recording import check_channels
from trackside_lab.recordings.samples.columns import (
    RISING_SHARE,
    Columns,
    Numbers,
    no_voltages,
    rises,
    steps,
)
from trackside_lab.recordings.text import NOT_A_RECORDING, quoted

HEAD_LINES = 1000
# The last rows vote on which columns hold numbers: enough of them to outvote a footer, and few
# enough that a short table outvotes its settings.
VOTING_ROWS = 5
PATCHY_ROWS = 50
# No signal that is worth decoding rises evenly for this many steps, so such a column is times.
RAMP_STEPS = 30
# What times look like, even in a form that is not read: `9:00 AM`, `12.5 ms`.
TIME_LIKE = re.compile(r"\d:\d\d|\d ?([mµμunp]?s|[мн]?к?с|sec|min)$")


@dataclass(frozen=True, kw_only=True)
class TableLayout(Columns):
    """The columns, and what it takes to find them in a line of text."""

    dialect: Dialect
    header_lines: int
    first_row: Row
    # Cells in a row up to its last number or heading.
    width: int
    # If the column after a clock holds its fraction of a second: that column's unit, in seconds.
    fraction_s: float | None


def detect_layout(lines: Sequence[str], file: InputFile) -> TableLayout:
    form, decimal = file.format, file.options.decimal
    if not any(line.strip() for line in lines):
        raise TracksideError("the file is empty")
    dialect = detect_dialect(lines, decimal)
    rows = [dialect.split(line) for line in lines]
    columns, is_indented = _find_columns(rows, dialect)
    start = _find_start(rows, columns, is_indented, dialect)
    body = [row for row in rows[start:] if all(cell_at(row, column) for column in columns)]
    cells = {column: [dialect.parts(row[column])[1] for row in body] for column in columns}
    for column in columns:
        check_grouping(dialect, cells[column])
    values = {column: list(map(dialect.number, cells[column])) for column in columns}

    above = [line for line, row in zip(lines[:start], rows, strict=False) if any(row)]
    beside = _cells_beside(rows[start:], columns)
    settings = HeaderSettings(above, beside, Dialect(dialect.delimiter, decimal), form)
    labels = settings.headings(len(columns)) or find_headings(above, body[0], columns, dialect)
    headings = {}
    for column, label in zip(columns, labels, strict=True):
        name, _, unit = dialect.parts(body[0][column])
        headings[column] = Label(label.name or tidy(name), unit or label.unit)
    axis = _find_axis(headings, values)
    fraction = Label()
    if axis is not None and form.has_fraction_column:
        fraction = headings.pop(axis + 1, fraction)
    channels = {
        column: label
        for column, label in headings.items()
        if axis is None or not _repeats_axis(column, label, axis, values)
    }
    if not channels:
        raise no_voltages()

    axis_label = Label() if axis is None else headings[axis]
    origin_ns = None if axis is None else clock_time_ns(body[0][axis])
    counts_rows = axis is not None and not axis_label.unit and _counts_rows(values[axis])
    time_unit = "s" if origin_ns is not None else axis_label.unit or settings.time_unit()
    last = dialect.split(above[-1]) if above else []
    # Headings that are too few may each stand over their neighbour's column.
    are_aligned = len({label == Label() for label in channels.values()}) == 1
    channels = settings.complete(channels)
    is_index = axis_label.is_index or (counts_rows and settings.rate is not None)
    numbers = (cell for at in channels for cell in cells[at] if dialect.is_value(cell))
    characters = set("".join(cell.rstrip(",") for cell in numbers))
    return TableLayout(
        dialect=dialect,
        has_variable_step=form.has_variable_step,
        rate=settings.rate,
        doubts=settings.doubts,
        header_lines=start,
        first_row=body[0],
        width=max(columns[-1] + 1, len(last) if any(last[1:]) else 0),
        axis=axis,
        axis_label=replace(axis_label, unit=time_unit),
        axis_is_index=is_index,
        unused_times=_unused_times(body, last, headings, values, axis),
        origin_ns=origin_ns,
        fraction_s=scale(fraction.unit, "time"),
        channels=channels,
        has_other_unit=are_aligned and any(one.has_other_unit for one in channels.values()),
        has_decimals=bool(characters & set(".,eE")),
        is_decimal_mark_known=bool(decimal) or "," in characters,
    )


def _cells_beside(rows: Sequence[Row], columns: Sequence[int]) -> list[Row]:
    """The rows that have settings left or right of the samples, with the samples blanked out."""
    beside = []
    for row in rows:
        left, right = row[: columns[0]], row[columns[-1] + 1 :]
        filled = list(filter(None, right))
        is_key_and_value = len(filled) == 2 and not right[0] and filled[0][0].isalpha()
        if any(left) or is_key_and_value:
            beside.append(["" if at in columns else cell for at, cell in enumerate(row)])
    return beside


def _find_columns(rows: Sequence[Row], dialect: Dialect) -> tuple[tuple[int, ...], bool]:
    """The columns that hold the samples, and whether an empty one stands before them."""
    shapes: list[tuple[int, ...]] = []
    voters = []
    for row in reversed(rows):
        shape = tuple(column for column, cell in enumerate(row) if dialect.is_value(cell))
        # A key and its value, or a sentence with a number in it, is not a row of samples.
        is_words = bool(shape) and any(row[: shape[0]]) and len(shape) == 1
        is_words = is_words and not (row[0][:1].isdigit() and TIME_LIKE.search(row[0]))
        if shape and not is_words and not row[0].startswith(COMMENT_MARKS):
            shapes.append(shape)
            voters.append(row)
        if len(shapes) == VOTING_ROWS:
            break
    if not shapes:
        raise TracksideError(f"no samples found: this is {NOT_A_RECORDING}")
    votes = Counter(shapes)
    columns = max(votes, key=lambda shape: (votes[shape], -shape[0], len(shape)))
    check_channels(len(columns))
    columns = _with_patchy_columns(columns, rows, dialect)
    return columns, columns[0] == 1 and sum(not row[0] for row in voters) > len(voters) / 2


def _find_start(
    rows: Sequence[Row], columns: Sequence[int], is_indented: bool, dialect: Dialect
) -> int:
    """The index of the first row of samples."""

    def is_keyed(row: Row) -> bool:
        """A setting that looks like samples: `rate=1000`, or `Points,24` above `,1.5`."""
        is_rate = len(row) == 1 and parse_key(dialect.parts(row[0])[0])[0] in ("rate", "interval")
        return is_rate or (is_indented and bool(row[0]))

    def is_sample(row: Row) -> bool:
        return not is_keyed(row) and all(dialect.is_value(cell_at(row, at)) for at in columns)

    start = next((index for index, row in enumerate(rows) if is_sample(row)), None)
    if start is None:
        raise TracksideError("no row has a number in every column")
    # A damaged first row must be named as such, not taken for the header.
    for index in reversed(range(start)):
        cells = [cell_at(rows[index], column) for column in columns]
        if is_keyed(rows[index]):
            break
        if dialect.is_value(cells[0]) or _has_damaged_start(rows, index, columns, dialect):
            start = index
        elif any(cells):
            break
    return start


def _has_damaged_start(
    rows: Sequence[Row], index: int, columns: Sequence[int], dialect: Dialect
) -> bool:
    """A row that is numbers but for its first cell, directly below that column's heading."""
    first, *values = (cell_at(rows[index], column) for column in columns)
    if index == 0 or not all(map(dialect.is_value, values)):
        return False
    above, own = parse_label(cell_at(rows[index - 1], columns[0])), parse_label(first)
    if is_setting(rows[index - 1], len(columns)) or any(map(dialect.is_value, rows[index - 1])):
        return False
    if values:
        return above.is_time and not own.is_time
    return bool(first and is_unit(above.unit) and not is_unit(above.name) and not own.unit)


def _with_patchy_columns(
    columns: tuple[int, ...], rows: Sequence[Row], dialect: Dialect
) -> tuple[int, ...]:
    """Add the channels that are damaged in the rows that voted, so that the damage is named."""
    rows = [row for row in rows if dialect.is_value(cell_at(row, columns[0]))][-PATCHY_ROWS:]
    if len(rows) < PATCHY_ROWS:
        return columns
    return tuple(
        column
        for column in range(columns[0], max(map(len, rows)))
        if column in columns
        or sum(dialect.is_value(cell_at(row, column)) for row in rows) > PATCHY_ROWS / 2
    )


def _find_axis(headings: dict[int, Label], values: Mapping[int, Numbers]) -> int | None:
    """The column of times or sample numbers. In `values`, a clock time is None."""
    named = [column for column, label in headings.items() if label.is_time]
    named += [column for column, label in headings.items() if label.is_index]
    first = next(iter(headings))
    if len(headings) == 1:
        is_clock = set(values[first]) == {None}
        return first if is_clock or (headings[first].is_time and rises(values[first])) else None
    if values[first][0] is None:
        return first
    if named:
        return named[0]
    label = headings[first]
    is_channel = scale(label.unit, "voltage") or re.match(r"ch|канал", label.name, re.I)
    return first if not is_channel and rises(values[first]) else None


def _counts_rows(values: Numbers) -> bool:
    moves = steps(values)
    return moves.count(1) > RISING_SHARE * len(moves)


def _unused_times(
    body: Sequence[Row],
    names: Row,
    headings: dict[int, Label],
    values: Mapping[int, Numbers],
    axis: int | None,
) -> str:
    """Describe the first column that looks like times and is neither the axis nor a copy of it."""
    has_times = axis is not None and not _counts_rows(values[axis])
    for column in range(len(body[0])):
        cells = [cell_at(row, column) for row in body]
        if column == axis or (axis is not None and values.get(column) == values[axis]):
            continue
        if column in headings and values[column][0] is not None:
            moves, label = steps(values[column]), headings[column]
            is_ramp = len(moves) >= RAMP_STEPS and 0 < max(moves) < 2 * min(moves)
            is_bare = not (has_times or label.unit or _counts_rows(values[column]))
            is_like = (label.is_time and rises(values[column])) or (is_ramp and is_bare)
        else:
            is_named = parse_label(cell_at(names, column)).is_time
            pattern = re.compile(r"\d") if is_named else TIME_LIKE
            is_like = sum(bool(pattern.search(cell)) for cell in cells) > RISING_SHARE * len(cells)
        if is_like:
            return f"Column {column + 1} ({quoted(cells[0])} to {quoted(cells[-1])})"
    return ""


def _repeats_axis(column: int, label: Label, axis: int, values: Mapping[int, Numbers]) -> bool:
    """The axis itself, a clock, a row number, or the time once more before each further channel."""
    if column == axis or set(values[column]) == {None} or (label.is_time and rises(values[column])):
        return True
    if (label.is_index or column < axis) and _counts_rows(values[column]):
        return True
    return column > axis + 1 and len(values[axis]) > 2 and values[column] == values[axis]
