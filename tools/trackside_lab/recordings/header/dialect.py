"""How a table separates its cells and spells its numbers."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.header.vocabulary import parse_unit
from trackside_lab.recordings.recording import check_channels

# In order of preference; a space stands for any run of white space.
DELIMITERS = ";\t,| "
COMMENT_MARKS = ("#", "%", "//")
SAMPLE_LINES = 20
NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.I | re.A)
SPACE_BETWEEN_THOUSANDS = re.compile(r"(?<=\d)[ \xa0\u202f'’](?=\d{3}(?!\d))")
NO_FIRST_GROUP = re.compile(r"0\d|\d{4,} ")  # as in `0,005 100`, cut at its decimal comma
POINT_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?")
COMMA_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
CLOCK_TIME = re.compile(
    r"(?:(?P<iso>\d{4}[-/]\d\d[-/]\d\d)[T ]|(?P<russian>\d\d\.\d\d\.\d{4}) )?"
    r"(?P<clock>\d?\d:\d\d:\d\d)(?:[.,](?P<fraction>\d+))? ?(?P<zone>Z|[+-]\d\d:?\d\d)?",
    re.A,
)
SERIAL_MONITOR_STAMP = re.compile(r'["\[]?(\d\d:\d\d:\d\d)[.,:](\d+)(?:\]| ->)')
WORDED_NUMBER = re.compile(
    r"(?:([^\W\d][^:=,;]{0,40}?) ?[:=]\s*)?([-+−]?[\d.,]{0,40}\d(?:[eE][-+]?\d+)?)\s?(\D.{0,15})?"
)

Row = list[str]


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    # "point" or "comma"; None takes either, as a spreadsheet may convert only some cells.
    decimal: str | None = None
    # Cells carry a name or a unit with their number: `rail:1.5`, `20 mV`.
    is_worded: bool = False

    def split(self, line: str) -> Row:
        if stamp := SERIAL_MONITOR_STAMP.match(line):
            cells = self.split(re.sub('->|"', "", line[stamp.end() :]))
            return [".".join(stamp.groups()) if any(map(self.is_value, cells)) else "", *cells]
        if self.delimiter == " ":
            line = re.sub(r"[ \t]+", " ", line.strip())
            line = re.sub(r" ?([:=]) ", r"\1", line) if self.is_worded else line
        if '"' in line:
            cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        else:
            cells = line.split(self.delimiter)
        cells = [cell.strip() for cell in cells]
        # A unit in a cell of its own belongs to the number before it.
        for at in range(len(cells) - 1 if self.is_worded else 0, 0, -1):
            if cells[at - 1][-1:].isdigit() and parse_unit(cells[at])[0]:
                cells[at - 1] += cells.pop(at)
                if self.delimiter != " ":
                    cells.insert(at, "")  # keeps the later cells under their headings
        return cells

    def parts(self, cell: str) -> tuple[str, str, str]:
        """The cell's name, number and unit."""
        match = WORDED_NUMBER.fullmatch(cell) if self.is_worded else None
        if match and (not match[3] or parse_unit(match[3])[0]):
            return match[1] or "", match[2], match[3] or ""
        return "", cell, ""

    def number(self, cell: str) -> float | None:
        """The cell's value, which may be NaN or infinite, or None if it is not a number."""
        cell = self.parts(cell)[1]
        if self.decimal == "comma" or not NUMBER.fullmatch(cell):
            if not NO_FIRST_GROUP.match(cell):
                cell = SPACE_BETWEEN_THOUSANDS.sub("", cell)
            cell = cell.replace("−", "-").replace("∞", "inf")
            cell = re.sub(r"^([-+]) +", r"\1", cell)
            if COMMA_GROUPS.fullmatch(cell) and (self.decimal == "point" or "." in cell):
                cell = cell.replace(",", "")
            elif POINT_GROUPS.fullmatch(cell) and (self.decimal == "comma" or "," in cell):
                cell = cell.replace(".", "")
            if self.decimal != "point":
                cell = cell.replace(",", ".")
            if not NUMBER.fullmatch(cell):
                return None
        return float(cell)

    def is_value(self, cell: str) -> bool:
        return self.number(cell) is not None or clock_time_ns(cell) is not None


def cell_at(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


def clock_time_ns(cell: str) -> int | None:
    """A date and time, or a time of day, as an integer: a float would lose the nanoseconds."""
    if not (match := CLOCK_TIME.fullmatch(cell)):
        return None
    russian_date = "-".join(reversed((match["russian"] or "01.01.1970").split(".")))
    date = (match["iso"] or russian_date).replace("/", "-")
    try:
        moment = datetime.fromisoformat(f"{date}T{match['clock']:0>8}{match['zone'] or ''}")
    except ValueError:
        return None
    seconds = int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
    return seconds * 10**9 + int((match["fraction"] or "").ljust(9, "0")[:9])


def detect_dialect(lines: Sequence[str], decimal: str | None) -> Dialect:
    """Choose the delimiter that cuts the last of these lines into numbers most cleanly."""
    sample = [line for line in lines if re.search(r"\d", line)][-SAMPLE_LINES:]
    check_channels(max((line.count(mark) // 2 for line in sample for mark in ";\t,|"), default=0))

    def score(dialect: Dialect) -> tuple[int, bool]:
        cells = [cell for line in sample for cell in dialect.split(line) if re.search(r"\d", cell)]
        # Cells with words cost nothing, or a line of settings would outweigh a short table.
        numbers = sum(1 if dialect.is_value(cell) else -_penalty(cell) for cell in cells)
        # One column padded with tabs is numbers whatever the delimiter, but its settings are not.
        return numbers, dialect.delimiter in ";\t" and dialect.delimiter in "".join(sample[-1:])

    def fitted(delimiter: str) -> Dialect:
        """The dialect is worded if most cells of some column carry a name or a unit."""
        worded = Dialect(delimiter, decimal, is_worded=True)
        cells = (
            cell for line in sample for cell in enumerate(map(worded.parts, worded.split(line)))
        )
        seen = Counter((column, name) for column, (name, _, unit) in cells if name or unit)
        is_worded = max(seen.values(), default=0) > max(1, len(sample) / 2)
        return Dialect(delimiter, decimal, is_worded)

    # Where tabs alone cut the rows, spaces would lose the empty columns and cut the names.
    last = "".join(sample[-1:])
    is_tabbed = "\t" in last.strip() and not re.search(r"\S +\S", last)
    dialect = max(map(fitted, DELIMITERS.replace(" " * is_tabbed, "")), key=score)
    if dialect.delimiter == "," and _is_one_column(lines, decimal):
        return fitted("\t" if "\t" in last else ";")
    return dialect


def _penalty(cell: str) -> int:
    """A cell that is no number and has no letters holds numbers that were not cut apart."""
    return 0 if re.search(r"[^\W\deE]", cell) else 2


def _is_one_column(lines: Sequence[str], decimal: str | None) -> bool:
    """Tell `1,25` the number from `1,25` the two cells."""
    bare = (SERIAL_MONITOR_STAMP.sub("", line).strip() for line in lines)
    filled = [Dialect(";", is_worded=True).parts(line)[1] for line in bare if line]
    rows = [line for line in filled if re.fullmatch(r"[-+−\d,.eE ]+", line)]
    if not rows or decimal == "point":
        return False
    if not all(re.fullmatch(r"[-+−]?\d+(,\d+)?([eE][-+]?\d+)?", row) for row in rows):
        return False
    if decimal == "comma" or any(re.search(r"^[-−]0,|,0\d", row) for row in rows):
        return True
    above = filled[: filled.index(rows[0])]
    header = above[-1] if above else ""
    has_two_names = bool(re.fullmatch(r"[^,]*,[^, ][^,]*", header))
    firsts = [Dialect(",").number(row.split(",")[0]) or 0 for row in rows]
    is_logic = set(rows) <= {"0,0", "0,1", "1,0", "1,1"}
    is_serial = any(map(SERIAL_MONITOR_STAMP.match, lines))  # whose decimal mark is a point
    if has_two_names or is_logic or is_serial or firsts == sorted(set(firsts)):
        return False
    if not all("," in row for row in rows):
        return True
    raise TracksideError(
        f"{rows[0][:40]!r} may be one number or two; give --decimal comma or --decimal point"
    )


def check_grouping(dialect: Dialect, cells: Sequence[str]) -> None:
    """Refuse a column in which `1,234` stands beside `12.5` or `987`, or `1.234` does likewise."""
    if dialect.decimal is not None:
        return
    hundreds = [abs(int(cell)) for cell in cells if re.fullmatch(r"[+-]?\d{3}", cell)]
    for mark, other, groups in ((",", ".", COMMA_GROUPS), (".", ",", POINT_GROUPS)):
        marked = [cell for cell in cells if mark in cell and other not in cell]
        if not marked or not all(map(groups.fullmatch, marked)):
            continue
        # Whole numbers that pass a thousand would seem to drop to a small fraction of themselves.
        least = min(abs(int(cell.partition(mark)[0])) for cell in marked)
        if any(other in cell for cell in cells) or max(hundreds, default=0) > 10 * least:
            raise ambiguous_mark(marked[0])


def ambiguous_mark(number: str) -> TracksideError:
    return TracksideError(
        f"{number!r} may hold a decimal mark or a thousands separator; "
        "give --decimal comma or --decimal point"
    )
