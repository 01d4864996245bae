"""The names and units that stand directly above a table's columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from trackside_lab.errors import TracksideError, printable
from trackside_lab.recordings.header.dialect import COMMENT_MARKS, Dialect, Row, cell_at
from trackside_lab.recordings.header.vocabulary import (
    HEADINGS,
    IMPLIED_UNITS,
    SETTINGS,
    is_unit,
    look_up,
    parse_unit,
    scale,
)

MAX_LABEL_CHARACTERS = 100
HEADING_ROWS = 8
# Where only a unit would stand, any short word is one: `U (x)`, `U, x`, `U / x`, `U in x`.
SHORT_WORD = re.compile(r"[^\d\s]{1,3}(/\w{1,3})?")
UNIT_SET_APART = (
    re.compile(r"(.*)[(\[](?!t\))([^()\[\]]{1,16})[)\]](.*)"),
    re.compile(r"([^:]*)(?:,| / | in )([^,:]{1,16})()"),
)
# Between a key and its value, on a line that the table's delimiter does not cut.
AFTER_KEY = re.compile(r"(?<![,;|\s])[,;|\s]+(?=[.\d]|[^,;|\s]+$)")
UNIT_AS_LAST_WORD = re.compile(r"(.*?)(?:[ _/]+in)?(?:[ _/:]+|(?<=\d))([^\W\d_]{1,12})()")


@dataclass(frozen=True)
class Label:
    """What a column is called, and what its numbers mean."""

    name: str = ""
    unit: str = ""
    # A unit from a setting is less sure: it may be the screen's, while the numbers are counts.
    is_unit_a_setting: bool = False
    # The volts in one count, or 0 if the settings do not give them.
    count_v: float = 0.0

    @property
    def is_index(self) -> bool:
        word = "" if parse_unit(self.unit)[0] else self.unit
        return any(map(HEADINGS["index"].fullmatch, (self.name, word)))

    @property
    def has_other_unit(self) -> bool:
        """Any but plain volts: millivolts, amperes, or a word that is not known."""
        return bool(self.unit) and scale(self.unit, "voltage") != 1

    @property
    def is_time(self) -> bool:
        quantity = parse_unit(self.unit)[0]
        return quantity == "time" if quantity else bool(HEADINGS["time"].fullmatch(self.name))


def tidy(cell: str) -> str:
    """A cell as a name: short, printable, with plain brackets and no quotes."""
    text = printable(cell[:MAX_LABEL_CHARACTERS])
    return text.translate(str.maketrans("（）", "()", '"')).strip()


def parse_label(heading: str, unit_cell: str = "") -> Label:
    name, unit = _cut_unit(tidy(heading))
    below = "" if unit_cell.casefold() in ("-", "value", "logic") else tidy(unit_cell.strip("()[]"))
    return Label(name.strip(" ,_"), below or unit)


def _cut_unit(heading: str) -> tuple[str, str]:
    if (implied := look_up(IMPLIED_UNITS, heading)) or HEADINGS["unitless"].fullmatch(heading):
        return heading, implied
    for form in (*UNIT_SET_APART, UNIT_AS_LAST_WORD):
        if match := form.fullmatch(heading):
            word = match[2].strip()
            is_apart = form in UNIT_SET_APART or heading.endswith(f"/{word.upper()}")
            is_short = form in UNIT_SET_APART and SHORT_WORD.fullmatch(word)
            if is_unit(word) or is_short or (is_apart and parse_unit(word)[0]):
                return match[1].rstrip() + match[3], word
    return heading, heading if is_unit(heading) else ""


def parse_key(key: str) -> tuple[str, str]:
    """The setting that a key stands for, if any, and the unit that it gives to the value."""
    label = parse_label(key := tidy(key).strip("#;%/ :="))
    setting = look_up(SETTINGS, label.name)
    return (setting, label.unit) if setting else (look_up(SETTINGS, key), "")


def is_setting(row: Row, width: int) -> bool:
    """Whether the row starts with a key. Above two columns, `Source,CH1` is their headings."""
    filled = sum(map(bool, row))
    setting = parse_key(AFTER_KEY.split(row[0])[0] if filled == 1 else row[0])[0]
    return filled > width if setting.endswith("name") else bool(setting)


def find_headings(
    above: Sequence[str], first: Row, columns: Sequence[int], dialect: Dialect
) -> list[Label]:
    """A label for each column, from a row of names, a row of units, both or neither."""
    lines = [line for line in above if not _is_decoration(line, columns, dialect)]
    rows = [_heading_cells(line, first, columns, dialect) for line in lines[-HEADING_ROWS:]]
    rows = _heading_rows(rows)
    if len(rows) == 2 and _is_units(rows[0]):
        rows.sort(key=_is_units)  # units may stand above the names
    names = units = [""] * len(columns)
    if _ends_with_units(rows):
        units = rows.pop()
    if rows and _is_names([cell for cell in rows[-1] if cell] or [""], dialect):
        if all(rows[-1][1:]):
            names = rows[-1]
        elif rows[-1][1] and not any(units) and parse_label(rows[-1][0]).is_time:
            names = rows[-1]
            # Decimal commas between commas make the numbers outrun the names.
            if dialect.delimiter == "," and not names[-1] and dialect.decimal != "point":
                raise TracksideError(
                    "the rows have more cells than the header has names; if their commas are "
                    "decimal marks, save the table with semicolons, or else give --decimal point"
                )
    return list(map(parse_label, names, units))


def _heading_rows(rows: list[Row]) -> list[Row]:
    """The two rows that head the columns: the last, unless only remarks follow names and units."""
    for end in range(len(rows), 1, -1):
        names, units = rows[end - 2 : end]
        if _ends_with_units([names, units]) and parse_label(names[0]).is_time:
            # Long names may stand above symbols: Time, t, s.
            is_symbols = end > 2 and len(names[0]) == 1 and parse_label(rows[end - 3][0]).is_time
            return [rows[end - 3] if is_symbols else names, units]
        if HEADINGS["time"].fullmatch(parse_label(units[0]).name):
            break
    return rows[-2:]


def _ends_with_units(rows: Sequence[Row]) -> bool:
    is_below_names = len(rows) == 2 and all(rows[0]) and sum(map(is_unit, rows[1])) > 1
    return is_below_names or (bool(rows) and _is_units(rows[-1]))


def _is_decoration(line: str, columns: Sequence[int], dialect: Dialect) -> bool:
    """A comment, a remark or a ruled line, which may stand between headings and numbers."""
    cells = list(filter(None, dialect.split(line)))
    is_comment = len(columns) > 1 and all(cell.startswith(COMMENT_MARKS) for cell in cells)
    return is_comment or bool(HEADINGS["remark"].match(line)) or not "".join(cells).strip("-=_*")


def _heading_cells(line: str, first: Row, columns: Sequence[int], dialect: Dialect) -> Row:
    """What this line has above each of the columns. `first` is the first row of numbers."""
    cells, width = dialect.split(line), sum(map(bool, first))
    if is_setting(cells, width):
        return [""] * len(columns)
    if cells[0] != "#" or len(cells) > columns[-1] + 1:
        cells[0] = cells[0].lstrip("#% ")
    if dialect.delimiter == " " and not cells[0]:
        del cells[0]
    # Headings may be lined up with spaces, whatever separates the numbers.
    spaced = re.split(r"\s{2,}|\t|(?<=[)\]]) ", line.lstrip("#% ").rstrip())
    if len(spaced) == len(columns) > 1 and (dialect.delimiter == " " or not any(cells[1:])):
        return spaced
    # An unquoted `Время, мс` or `Time (s)` is cut in two by the delimiter.
    if dialect.delimiter in ", " and sum(map(bool, cells)) > len(first):
        joined = cells[:1]
        for cell in cells[1:]:
            if is_unit(cell) and not parse_label(joined[-1]).unit:
                joined[-1] += f" ({cell.strip('()[]')})"
            else:
                joined.append(cell)
        if sum(map(bool, joined)) == width:
            cells = joined
        elif dialect.delimiter == " ":
            cells = joined[:1]  # There is no telling where the other names start.
    return [cell_at(cells, column) for column in columns]


def _is_units(cells: Row) -> bool:
    blank = [bool(HEADINGS["no_unit"].fullmatch(cell)) for cell in cells]
    known = [is_unit(cell) or cell.startswith(("(", "[")) for cell in cells]
    short = [bool(SHORT_WORD.fullmatch(cell)) for cell in cells]
    if not any(known) or HEADINGS["time"].fullmatch(cells[0]):
        return False
    all_fit = all(map(any, zip(blank, known, short, strict=True)))
    return (all_fit and (blank[0] or known[0])) or sum(known) > len(cells) / 2


def _is_names(cells: Row, dialect: Dialect) -> bool:
    if re.search(r"=|:\W*(\d|$)|^;|[,;\t]\W*\d", cells[0]):
        return False
    # Channels may go by their numbers, as in `x-axis,1,2`.
    numbers = [cell for cell in cells[1:] if dialect.is_value(cell)]
    return not numbers or (parse_label(cells[0]).is_time and ":" not in "".join(numbers))
