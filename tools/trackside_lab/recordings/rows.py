"""Parse a table's rows into numbers, naming the line of anything that is wrong."""

import contextlib
import math
import re

import numpy as np

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.dialect import COMMENT_MARKS, cell_at, clock_time_ns
from trackside_lab.recordings.layout import Layout
from trackside_lab.recordings.options import MAX_VOLTS
from trackside_lab.recordings.recording import Volts
from trackside_lab.recordings.vocabulary import parse_unit

# Above nanoseconds since 1970, and far from overflow.
MAX_TIME = 1e20
MAX_FOOTER_LINES = 1000


class RowParser:
    """Gives rows of the axis, if there is one, followed by the channels, in the file's units."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._has_axis = layout.axis is not None
        self._columns = [*([] if layout.axis is None else [layout.axis]), *layout.channels]
        self._limits = [MAX_TIME] * self._has_axis + [MAX_VOLTS] * len(layout.channels)
        self._last_time = -math.inf
        self._rows_without_values = 0
        # Words are a footer if the file ends after them, and damage if numbers follow.
        self._words: tuple[int, str] | None = None
        self.footer: list[str] = []
        self._repeated = re.compile(layout.settings.format.repeated_lines, re.I)

    def parse(self, first_number: int, lines: list[str]) -> Volts:
        rows = self._parse_regular(lines)
        if rows is not None:
            return rows
        parsed = (self._parse_line(number, line) for number, line in enumerate(lines, first_number))
        return np.array([row for row in parsed if row]).reshape(-1, len(self._columns))

    def notes(self) -> list[str]:
        notes = []
        if self._rows_without_values:
            notes.append(
                f"Rows with a time but no value were left out: {self._rows_without_values}."
            )
        if self._words:
            notes.append(f"Ignored the text from line {self._words[0]} on, after the last sample.")
        return notes

    def _parse_regular(self, lines: list[str]) -> Volts | None:
        """The quick way, for lines with nothing unusual in them."""
        dialect = self._layout.dialect
        text = "\n".join(lines)
        if self._words or dialect.is_worded or self._layout.origin_ns or not text.strip():
            return None
        if dialect.decimal == "comma" and "." in text:
            return None
        if dialect.delimiter != "," and dialect.decimal != "point":
            text = text.replace(",", ".")
        text = (text + "\n").replace(dialect.delimiter + "\n", "\n")
        is_spaced = dialect.delimiter == " "
        filled = [line for line in text.split("\n") if line]
        cells = len(text.split()) if is_spaced else text.count(dialect.delimiter) + len(filled)
        if not 0 < cells <= len(filled) * self._layout.width:
            return None
        with contextlib.suppress(ValueError):
            delimiter = None if is_spaced else dialect.delimiter
            rows = np.loadtxt(
                filled, delimiter=delimiter, usecols=self._columns, comments=None, ndmin=2
            )
            if not (np.abs(rows) < self._limits).all():
                return None
            if not self._has_axis or (np.diff(rows[:, 0], prepend=self._last_time) >= 0).all():
                self._last_time = rows[-1, 0]
                return rows
        return None

    def _parse_line(self, number: int, line: str) -> list[float]:
        row = self._layout.dialect.split(line)
        cells = [cell_at(row, column) for column in self._columns]
        # A spreadsheet's error values, such as #N/A, look like comments but stand for samples.
        is_comment = row[0].startswith(COMMENT_MARKS) and not row[0][1:2].isupper()
        # Without times, nothing shows whether the rows on each side of a header join.
        if is_comment or not any(cells) or (self._has_axis and self._repeated.match(line)):
            return []
        if self._value(cells[0], 0) is None:
            self._words = self._words or (number, cells[0])
            if len(self.footer) < MAX_FOOTER_LINES:
                self.footer.append(line)
            return []
        if self._words:
            raise _not_a_number(*self._words)
        if self._has_axis and not any(cells[1:]):
            self._rows_without_values += 1
            return []
        if any(map(self._layout.dialect.is_value, row[self._layout.width :][:1])):
            raise TracksideError(f"line {number} has more numbers than the other rows")
        values = [self._checked(number, cell, position) for position, cell in enumerate(cells)]
        if self._layout.fraction_s:
            fraction = cell_at(row, self._columns[0] + 1)
            values[0] += self._layout.fraction_s * self._checked(number, fraction, 1)
        if self._has_axis and values[0] < self._last_time:
            raise TracksideError(
                f"line {number}: time runs backwards, to {cells[0][:40]}; "
                "keep one capture in a file, in the order it was taken"
            )
        self._last_time = values[0]
        return values

    def _value(self, cell: str, position: int) -> float | None:
        if position > 0 or self._layout.origin_ns is None:
            return self._layout.dialect.number(cell)
        time_ns = clock_time_ns(cell)
        return None if time_ns is None else (time_ns - self._layout.origin_ns) / 1e9

    def _checked(self, number: int, cell: str, position: int) -> float:
        value = self._value(cell, position)
        if value is None:
            raise _not_a_number(number, cell)
        if self._layout.dialect.is_worded:
            value *= self._unit_ratio(number, cell, self._layout.first_row[self._columns[position]])
        if not abs(value) < self._limits[position]:
            raise TracksideError(
                f"line {number}: {cell[:40]!r} is not a measured value; "
                "the instrument may have been out of range"
            )
        return value

    def _unit_ratio(self, number: int, cell: str, first: str) -> float:
        """A column is in the unit of its first cell, but a meter changes its range as it goes."""
        (name, _, unit), (first_name, _, first_unit) = map(
            self._layout.dialect.parts, (cell, first)
        )
        (quantity, factor), (first_quantity, first_factor) = map(parse_unit, (unit, first_unit))
        if (name, quantity) != (first_name, first_quantity):
            raise TracksideError(f"line {number}: {cell[:40]!r} is unlike {first[:40]!r} above it")
        return factor / first_factor


def _not_a_number(number: int, cell: str) -> TracksideError:
    if not cell:
        return TracksideError(f"line {number}: a value is missing; the row is truncated or damaged")
    return TracksideError(f"line {number}: {cell[:40]!r} is not a number")
