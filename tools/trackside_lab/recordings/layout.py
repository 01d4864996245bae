"""Find the numbers among a table's first lines, and what each column of them means."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from trackside_lab.errors import TracksideError
from trackside_lab.recordings import labels
from trackside_lab.recordings.dialect import (
    COMMENT_MARKS,
    Dialect,
    check_grouping,
    clock_time_ns,
    detect_dialect,
    too_many_columns,
)
from trackside_lab.recordings.labels import Label, Settings, StatedRate
from trackside_lab.recordings.recording import MAX_CHANNELS
from trackside_lab.recordings.text import NOT_A_RECORDING

HEAD_LINES = 1000
# Enough rows to outvote a footer, few enough that a short table outvotes its settings.
VOTING_ROWS = 5
PATCHY_ROWS = 50
# A time column with a few faults is still a time column, and its faults get named.
RISING_SHARE = 0.8

Row = list[str]


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    first_line: int
    # Cells in a row up to its last number or heading.
    width: int
    # The column of times or sample numbers, if there is one.
    axis: int | None
    axis_label: Label
    axis_is_index: bool
    # Set when the axis holds dates or times of day: the first of them.
    origin_ns: int | None
    channels: dict[int, Label]
    stated_rate: StatedRate | None
    has_decimal_commas: bool


def detect_layout(lines: Sequence[str], decimal: str | None) -> Layout:
    if not any(line.strip() for line in lines):
        raise TracksideError("the file is empty")
    dialect = detect_dialect(lines, decimal)
    rows = [dialect.split(line) for line in lines]
    columns, start = _find_numbers(rows, dialect)
    body = [row for row in rows[start:] if all(_cell(row, column) for column in columns)]
    for column in columns:
        check_grouping(dialect, [row[column] for row in body])

    above = [row for row in rows[:start] if any(row)]
    beside = [row[: columns[0]] for row in rows[start:] if any(row[: columns[0]])]
    # Cut at spaces, a line of settings would lose which words are its key.
    whole = [[line] for line in lines[:start]] if dialect.delimiter == " " else []
    # One column shows no delimiter, so its settings may use any.
    uncut = [row[0] for row in above if len(row) == 1] if len(columns) == 1 else []
    recut = [labels.cut_setting(line) for line in uncut]
    settings = Settings(whole + above + beside + recut, Dialect(dialect.delimiter, decimal))
    headings = _find_headings(above, columns, dialect)
    values = {column: [dialect.number(row[column]) for row in body] for column in columns}
    axis = _find_axis(headings, values)
    channels = {
        column: label
        for column, label in headings.items()
        if axis is None or not _repeats_axis(column, label, axis, values)
    }
    if not channels:
        raise TracksideError("the table has a column of times but none of voltages")

    axis_label = Label() if axis is None else headings[axis]
    origin_ns = None if axis is None else clock_time_ns(body[0][axis])
    counts_rows = axis is not None and not axis_label.unit and _counts_rows(values[axis])
    stated_rate = settings.rate()
    return Layout(
        dialect=dialect,
        first_line=start + 1,
        width=max(columns[-1] + 1, len(above[-1]) if above and any(above[-1][1:]) else 0),
        axis=axis,
        axis_label=replace(
            axis_label,
            unit="s" if origin_ns is not None else axis_label.unit or _time_unit(settings),
        ),
        axis_is_index=axis_label.is_index or (counts_rows and stated_rate is not None),
        origin_ns=origin_ns,
        channels=_complete(channels, settings),
        stated_rate=stated_rate,
        has_decimal_commas=any("," in row[column] for row in body for column in columns),
    )


def _cell(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


def _find_numbers(rows: Sequence[Row], dialect: Dialect) -> tuple[tuple[int, ...], int]:
    """The columns that hold the samples, and the row in which they start."""
    shapes: list[tuple[int, ...]] = []
    for row in reversed(rows):
        shape = tuple(column for column, cell in enumerate(row) if dialect.is_value(cell))
        # A key and its value, or a sentence with a number in it, is not a row of samples.
        is_words = bool(shape) and any(row[: shape[0]]) and len(shape) == 1
        if shape and not is_words and not row[0].startswith(COMMENT_MARKS):
            shapes.append(shape)
        if len(shapes) == VOTING_ROWS:
            break
    if not shapes:
        raise TracksideError(f"no samples found: {NOT_A_RECORDING} with rows of numbers")
    votes = Counter(shapes)
    columns = max(votes, key=lambda shape: (votes[shape], -shape[0], len(shape)))
    if len(columns) > MAX_CHANNELS:
        raise too_many_columns()

    columns = _with_patchy_columns(columns, rows, dialect)

    def is_sample(row: Row) -> bool:
        return all(dialect.is_value(_cell(row, column)) for column in columns)

    start = next((index for index, row in enumerate(rows) if is_sample(row)), None)
    if start is None:
        raise TracksideError("no row has a number in every column")
    # A damaged first row must be named as such, not taken for the header.
    for index in reversed(range(start)):
        cells = [_cell(rows[index], column) for column in columns]
        if dialect.is_value(cells[0]) or _has_damaged_start(rows, index, columns, dialect):
            start = index
        elif any(cells):
            break
    return columns, start


def _has_damaged_start(
    rows: Sequence[Row], index: int, columns: Sequence[int], dialect: Dialect
) -> bool:
    """A row that is numbers but for its first cell, directly below that column's heading."""
    first, *values = (_cell(rows[index], column) for column in columns)
    if index == 0 or not all(map(dialect.is_value, values)):
        return False
    above, own = labels.parse_label(_cell(rows[index - 1], columns[0])), labels.parse_label(first)
    if labels.is_setting(above.name) or any(map(dialect.is_value, rows[index - 1])):
        return False
    if values:
        return above.is_time and not own.is_time
    return bool(first and above.unit and not labels.is_unit(above.name) and not own.unit)


def _with_patchy_columns(
    columns: tuple[int, ...], rows: Sequence[Row], dialect: Dialect
) -> tuple[int, ...]:
    """Add the channels that are damaged in the rows that voted, so that the damage is named."""
    rows = [row for row in rows if dialect.is_value(_cell(row, columns[0]))][-PATCHY_ROWS:]
    if len(rows) < PATCHY_ROWS:
        return columns
    return tuple(
        column
        for column in range(columns[0], max(map(len, rows)))
        if column in columns
        or sum(dialect.is_value(_cell(row, column)) for row in rows) > PATCHY_ROWS / 2
    )


def _find_headings(
    above: Sequence[Row], columns: Sequence[int], dialect: Dialect
) -> dict[int, Label]:
    headings = [row for row in above if not _is_decoration(row, columns)]
    candidates = [_heading_cells(row, columns, dialect) for row in headings[-2:]]
    if len(candidates) == 2 and labels.is_unit_row(candidates[0]):
        candidates.sort(key=labels.is_unit_row)
    names = units = [""] * len(columns)
    if candidates and labels.is_unit_row(candidates[-1]):
        units = candidates.pop()
    if candidates and _is_names(candidates[-1], dialect):
        names = candidates[-1]
    elif candidates and not any(units) and labels.parse_label(candidates[-1][0]).is_time:
        names = _check_not_short(candidates[-1], dialect)
    return dict(zip(columns, map(labels.parse_label, names, units), strict=True))


def _is_decoration(row: Row, columns: Sequence[int]) -> bool:
    is_remark = len(columns) > 1 and all(cell.startswith(COMMENT_MARKS) for cell in row if cell)
    return is_remark or not "".join(row).strip("-=_*")


def _check_not_short(cells: Row, dialect: Dialect) -> Row:
    """Headings that stop before the numbers do: decimal commas between commas look like this."""
    if not _cell(cells, 1) or not _is_names([cell for cell in cells if cell], dialect):
        return [""] * len(cells)
    if dialect.delimiter == "," and not cells[-1] and dialect.decimal != "point":
        raise TracksideError(
            "the rows have more cells than the header has names; if their commas are decimal "
            "marks, save the table with semicolons, and otherwise give --decimal point"
        )
    return cells


def _heading_cells(row: Row, columns: Sequence[int], dialect: Dialect) -> Row:
    cells = list(row)
    if cells[0] != "#" or len(cells) > columns[-1] + 1:
        cells[0] = cells[0].lstrip("#% ")
    if dialect.delimiter == " " and not cells[0]:
        del cells[0]
    # An unquoted `Время, мс` or `Time (s)` is cut in two by the delimiter.
    if dialect.delimiter in ", " and sum(map(bool, cells)) > len(columns):
        joined = cells[:1]
        for cell in cells[1:]:
            if labels.is_unit(cell) and not labels.parse_label(joined[-1]).unit:
                joined[-1] += f" ({cell.strip('()[]')})"
            else:
                joined.append(cell)
        cells = joined if sum(map(bool, joined)) == len(columns) else cells
    return [_cell(cells, column) for column in columns]


def _is_names(cells: Row, dialect: Dialect) -> bool:
    first = cells[0]
    if not all(cells[1:]) or labels.is_setting(first) or re.search(r"=|:\W*(\d|$)|^;", first):
        return False
    has_numbers = any(map(dialect.is_value, cells[1:]))
    return not has_numbers or labels.parse_label(first).is_time


def _find_axis(headings: dict[int, Label], values: dict[int, list[float | None]]) -> int | None:
    named = [column for column, label in headings.items() if label.is_time]
    named += [column for column, label in headings.items() if label.is_index]
    first = next(iter(headings))
    if len(headings) == 1:
        return first if headings[first].is_time and _rises(values[first]) else None
    if values[first][0] is None:
        return first
    if named:
        return named[0]
    label = headings[first]
    is_channel = labels.scale(label.unit, "voltage") or re.match(r"ch|канал", label.name, re.I)
    return first if not is_channel and _rises(values[first]) else None


def _steps(values: Sequence[float | None]) -> list[float]:
    return [b - a for a, b in pairwise(value for value in values if value is not None)]


def _rises(values: Sequence[float | None]) -> bool:
    moves = [step > 0 for step in _steps(values) if step]
    is_contact = set(values) <= {0, 1} and len(values) > 2
    return not is_contact and sum(moves) > RISING_SHARE * len(moves)


def _counts_rows(values: Sequence[float | None]) -> bool:
    steps = _steps(values)
    return steps.count(1) > RISING_SHARE * len(steps)


def _repeats_axis(
    column: int, label: Label, axis: int, values: dict[int, list[float | None]]
) -> bool:
    """The axis itself, a row number, or the time once more before each further channel."""
    if column == axis or (label.is_time and _rises(values[column])):
        return True
    if (label.is_index or column < axis) and _counts_rows(values[column]):
        return True
    return column > axis + 1 and len(values[axis]) > 2 and values[column] == values[axis]


def _time_unit(settings: Settings) -> str:
    return "".join(settings.words("time unit")[:1])


def _complete(channels: dict[int, Label], settings: Settings) -> dict[int, Label]:
    """Take what the headings leave out from the settings, and number what has no name."""
    sources, units = settings.words("source"), settings.words("volt unit")
    units = [unit for unit in units if not labels.scale(unit, "time")]
    if len(sources) != len(channels):
        sources = [f"CH{number + 1}" for number in range(len(channels))]
    if len(units) != len(channels):
        units = (units[:1] if len(set(units)) == 1 else [""]) * len(channels)
    return {
        column: Label(label.name or source, label.unit or unit)
        for (column, label), source, unit in zip(channels.items(), sources, units, strict=True)
    }
