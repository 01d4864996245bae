"""Parse a table's rows into numbers, naming the line of anything that is wrong."""

import contextlib
import math
import re
from dataclasses import dataclass

import numpy as np

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.formats import Format
from trackside_lab.recordings.header.dialect import COMMENT_MARKS, Row, cell_at, clock_time_ns
from trackside_lab.recordings.header.headings import is_setting
from trackside_lab.recordings.header.settings import CHANNEL, find_doubts
from trackside_lab.recordings.header.vocabulary import HEADINGS, parse_unit
from trackside_lab.recordings.parsers.layout import TableLayout
from trackside_lab.recordings.recording import Volts
from trackside_lab.recordings.text import quoted

MAX_REMARKS = 1000
# In a table without times, many lines of words may be the names of channels that take turns.
MAX_MESSAGE_SHARE = 0.1
WORD = re.compile(r"[^\W\d_]{2}")


@dataclass
class _Skipped:
    """Lines of one kind that were left out."""

    count: int = 0
    first: str = ""

    def add(self, number: int, line: str) -> None:
        self.count += 1
        self.first = self.first or f"line {number}, {quoted(line)}"

    def notes(self, what: str) -> list[str]:
        more = f", and {self.count - 1} more" if self.count > 1 else ""
        return [f"Skipped {what}: {self.first}{more}."] if self.count else []


class RowParser:
    """Gives rows of the axis, if there is one, followed by the channels, in the file's units."""

    def __init__(self, layout: TableLayout, form: Format, header: list[str]) -> None:
        self._layout, self._dialect, self._header = layout, layout.dialect, set(header)
        self._columns, self._limits = layout.positions, layout.limits
        self._has_axis = layout.axis is not None
        self._is_serial_log = form.is_serial_log
        self._last_time = -math.inf
        self._empty, self._messages = _Skipped(), _Skipped()
        # Words are a footer if the file ends after them. If numbers follow, they are messages,
        # unless one of the lines is a damaged row or a new header.
        self._words = _Skipped()
        self._damage: TracksideError | None = None
        self.remarks: list[str] = []
        self._repeated = re.compile(form.repeated_lines, re.I)

    def parse(self, first_number: int, lines: list[str]) -> Volts:
        rows = self._parse_regular(lines)
        if rows is not None:
            return rows
        parsed = (self._parse_line(number, line) for number, line in enumerate(lines, first_number))
        return np.array([row for row in parsed if row]).reshape(-1, len(self._columns))

    def finish(self, rows: int) -> list[str]:
        """The notes on what was skipped."""
        if not self._has_axis and self._messages.count > max(1, MAX_MESSAGE_SHARE * rows):
            raise TracksideError(
                f"too many lines of words stand among the samples, from {self._messages.first} on"
            )
        doubts = find_doubts(self.remarks) if self._messages.count else {}
        return [
            *self._empty.notes("a row with a time but no value"),
            *self._messages.notes("a message among the samples"),
            *(
                f"If {line} means that the scale changed, some of the volts are wrong."
                for line in dict.fromkeys(doubts.values())
            ),
            *self._words.notes("the text after the last sample"),
        ]

    def _parse_regular(self, lines: list[str]) -> Volts | None:
        """The quick way, for lines with nothing unusual in them."""
        dialect = self._dialect
        text = "\n".join(lines)
        if self._words.count or dialect.is_worded or self._layout.origin_ns or not text.strip():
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
        row = self._dialect.split(line)
        cells = [cell_at(row, column) for column in self._columns]
        # A spreadsheet's error values, such as #N/A, look like comments but stand for samples.
        is_comment = row[0].startswith(COMMENT_MARKS) and not row[0][1:2].isupper()
        # Without times, nothing shows whether the rows on each side of a header join.
        is_header = not self._has_axis and is_comment and _starts_with_key(line)
        if not is_header and (
            is_comment or not any(cells) or (self._has_axis and self._repeated.match(line))
        ):
            return []
        if self._value(cells[0], 0) is None or self._is_logged_message(line, cells):
            self._words.add(number, line)
            self._damage = self._damage or self._damage_in(number, line, row, cells)
            if len(self.remarks) < MAX_REMARKS:
                self.remarks.append(line)
            return []
        if self._damage:
            raise self._damage
        if self._words.count:
            messages, words = self._messages, self._words
            self._messages = _Skipped(messages.count + words.count, messages.first or words.first)
            self._words = _Skipped()
        if self._has_axis and not any(cells[1:]):
            self._empty.add(number, line)
            return []
        if any(map(self._dialect.is_value, row[self._layout.width :][:1])):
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

    def _is_logged_message(self, line: str, cells: Row) -> bool:
        """In a serial log, a message may have a time or a number of its own."""
        if not (self._is_serial_log and WORD.search(line)):
            return False
        dialect, first = self._dialect, self._layout.first_row
        return any(
            not dialect.is_value(cell) or dialect.parts(cell)[0] != dialect.parts(first[column])[0]
            for cell, column in zip(cells, self._columns, strict=True)
        )

    def _damage_in(self, number: int, line: str, row: Row, cells: Row) -> TracksideError | None:
        """What is wrong with this line of words if samples follow it. A message is not wrong."""
        is_key = _starts_with_key(row[0]) or CHANNEL.fullmatch(row[0])
        is_repeated = line in self._header
        # Times show a new start by themselves, so there only the headings count as a header.
        is_headings = is_repeated and len(row) >= self._layout.width
        if is_headings or (not self._has_axis and (is_key or is_repeated)):
            return TracksideError(
                f"line {number}: {quoted(line)} starts a new header; keep one capture in a file"
            )
        if self._is_serial_log and WORD.search(line):
            return None
        is_row = len(row) > 1 and all(map(self._dialect.is_value, row[1 : self._layout.width]))
        is_lost = HEADINGS["no_value"].fullmatch(cells[0]) or re.match(r"[-+.]?\d", cells[0])
        is_message = WORD.search(line) and not is_row and not is_lost
        return None if is_message else _not_a_number(number, cells[0])

    def _value(self, cell: str, position: int) -> float | None:
        if position > 0 or self._layout.origin_ns is None:
            return self._dialect.number(cell)
        time_ns = clock_time_ns(cell)
        return None if time_ns is None else (time_ns - self._layout.origin_ns) / 1e9

    def _checked(self, number: int, cell: str, position: int) -> float:
        value = self._value(cell, position)
        if value is None:
            raise _not_a_number(number, cell)
        if self._dialect.is_worded:
            value *= self._unit_ratio(number, cell, self._layout.first_row[self._columns[position]])
        if not abs(value) < self._limits[position]:
            raise TracksideError(
                f"line {number}: {cell[:40]!r} is not a measured value; "
                "the instrument may have been out of range"
            )
        return value

    def _unit_ratio(self, number: int, cell: str, first: str) -> float:
        """A column is in the unit of its first cell, but a meter changes its range as it goes."""
        (name, _, unit), (first_name, _, first_unit) = map(self._dialect.parts, (cell, first))
        (quantity, factor), (first_quantity, first_factor) = map(parse_unit, (unit, first_unit))
        if (name, quantity) != (first_name, first_quantity):
            raise TracksideError(
                f"line {number}: {cell[:40]!r} has another name or unit "
                f"than {first[:40]!r} above it"
            )
        return factor / first_factor


def _starts_with_key(text: str) -> bool:
    return is_setting([re.split("[:=]", text)[0]], 0)


def _not_a_number(number: int, cell: str) -> TracksideError:
    if not cell:
        return TracksideError(f"line {number}: a value is missing; the row is truncated or damaged")
    return TracksideError(f"line {number}: {cell[:40]!r} is not a number")
