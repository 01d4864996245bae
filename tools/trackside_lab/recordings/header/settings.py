"""The settings above or beside a table, and which column each of their values is about."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise, takewhile
from typing import NamedTuple

from trackside_lab.recordings.formats import Format
from trackside_lab.recordings.header.dialect import Dialect, Row
from trackside_lab.recordings.header.headings import AFTER_KEY, Label, parse_key, parse_label, tidy
from trackside_lab.recordings.header.vocabulary import DOUBTS, HEADINGS, is_unit, parse_unit, scale
from trackside_lab.recordings.text import quoted

CHANNEL = re.compile(r"(?<![a-z])(?:ch|channel|канал)[ _-]?\d+:?", re.I)
BEFORE_KEY = re.compile(r"(?<![,;\s])[,;\s]+(?=[^\W\d]\w* ?=)")
AMOUNT = re.compile(r"([-+\d.,\s]+(?:[eE][-+]?\d+)?)(.*?)(?:\. .*)?")
COUNT = re.compile(r"\d+( |$)")  # `Channels: 2 of 4` names none
MAX_SETTING_CHARACTERS = 10_000


class StatedRate(NamedTuple):
    """The sampling rate that a setting gives, as a rate or as an interval."""

    hz: float
    number: str = ""  # as it is written
    assumed_unit: str = ""  # empty if the setting has its own
    line: str = ""  # quoted


class SettingValue(NamedTuple):
    setting: str = ""  # its name in the vocabulary, such as "interval"
    text: str = ""
    unit: str = ""  # from the key or from the next cell
    column: int = 0
    channel: str = ""  # as in `CH1 Unit=V` or `Units,CH1:V`
    line: str = ""


class HeaderSettings:
    """Takes the lines above a table, and the cells that stand beside its first rows."""

    def __init__(
        self, above: Sequence[str], beside: Sequence[Row], dialect: Dialect, form: Format
    ) -> None:
        self._dialect, self._format = dialect, form
        above = [line[:MAX_SETTING_CHARACTERS] for line in above]
        rows = [dialect.split(line) for line in above]
        self._found = [one for row in beside for one in _values(row, " ".join(row))]
        self.doubts = find_doubts([*above, *(" ".join(filter(None, row)) for row in beside)])
        for line, row in zip(above, rows, strict=True):
            self._found += _line_values(line, row, dialect)
            if _has_other_unit(row, dialect):
                self.doubts["unit"] = f"the line {quoted(line)}"
        # An interval or a rate may also stand below its key, as Rigol's `Increment` does.
        for row, below in pairwise(rows):
            for key, cell in zip(row[1:], below[1:], strict=False):
                if cell[:1].isdigit() and parse_key(key)[0] in ("interval", "rate"):
                    self._found += _values([key, cell], f"{key} {cell}")

    def _listed(self, setting: str) -> list[SettingValue]:
        """Values after a vaguer key, such as `Label`, count only if there are several."""
        sure = [one for one in self._found if one.setting == setting]
        vague = [one for one in self._found if one.setting == f"other_{setting}"]
        return sure or (vague if len(vague) > 1 else [])

    def headings(self, columns: int) -> list[Label]:
        """The labels, if a setting names every column, that of time among them."""
        names, units = ([value.text for value in self._listed(one)] for one in ("name", "unit"))
        labels = list(map(parse_label, names, units if len(units) == columns else [""] * columns))
        return labels if len(names) == columns and any(one.is_time for one in labels) else []

    def complete(self, channels: dict[int, Label]) -> dict[int, Label]:
        """Add what the headings leave out, and number the channels that have no name."""
        names, labels = self._for_columns("name", channels), {}
        uses = Counter(label.name for label in channels.values())
        for number, (column, own) in enumerate(channels.items(), 1):
            stated = parse_label(names[column].text)
            is_better = stated.name and (
                HEADINGS["generic"].fullmatch(own.name) or uses[own.name] > 1
            )
            name = stated.name if is_better else own.name or stated.name or f"CH{number}"
            labels[column] = Label(name, own.unit or stated.unit or self._format.volt_unit)
        units = self._for_columns("unit", labels)
        per_division = self._format.counts_per_division
        scales = self._for_columns("division_scale" if per_division else "count_scale", labels)
        for column, own in labels.items():
            if not scale(own.unit, "voltage"):
                unit = own.unit or parse_label("", units[column].text).unit
                volts = self._amount(scales[column], "voltage", "" if own.unit else unit)[0]
                count_v = volts / (per_division or 1)
                labels[column] = Label(own.name, unit, is_unit_a_setting=True, count_v=count_v)
        return labels

    @cached_property
    def rate(self) -> StatedRate | None:
        for value in self._listed("interval")[:1]:
            seconds, number, unit = self._amount(value, "time", self.time_unit())
            if seconds:
                hz = float(f"{1 / seconds:.12g}")
                return StatedRate(hz, number, "" if unit else "seconds", quoted(value.line))
        for value in self._listed("rate")[:1]:
            hz, number, unit = self._amount(value, "rate", "")
            if hz:
                return StatedRate(hz, number, "" if unit else "hertz", quoted(value.line))
        return None

    def _for_columns(self, setting: str, labels: dict[int, Label]) -> dict[int, SettingValue]:
        """Share out a setting's values: by channel, in order, by position, or one for all."""
        listed = self._listed(setting)
        values = [one for one in listed if not parse_label(one.text).is_time]
        values = [one for one in values if setting != "name" or not COUNT.match(one.text)]
        by_channel = {_channel_key(value.channel): value for value in values if value.channel}
        by_position = {value.column: value for value in values}
        if by_channel.keys() & {_channel_key(label.name) for label in labels.values()}:
            return {
                at: by_channel.get(_channel_key(one.name), SettingValue())
                for at, one in labels.items()
            }
        if len(values) == len(labels):
            return dict(zip(labels, values, strict=True))
        if len(by_position) == len(values) > 1 and by_position.keys() >= labels.keys():
            return by_position
        # Values that differ are joined, as in `V or A`. That is no unit, so the column is left out.
        texts = [one.text for one in values if setting != "name"]
        if texts and len(values) < len(labels) and len({one.column for one in listed}) > 1:
            texts.append("unknown")  # a list that is too short is not one value for all
        first = values[0] if values else SettingValue()
        return dict.fromkeys(labels, first._replace(text=" or ".join(dict.fromkeys(texts))))

    def time_unit(self) -> str:
        units = [one.text for one in self._listed("time_unit")]
        units += [one.text for one in self._listed("unit") if scale(one.text, "time")]
        return units[0] if units else self._format.time_unit

    def _amount(
        self, value: SettingValue, quantity: str, default_unit: str
    ) -> tuple[float, str, str]:
        """Seconds, volts or hertz, or else 0; then the number and the unit as they are written."""
        if not (match := AMOUNT.fullmatch(value.text)):
            return 0, "", ""
        digits, unit = match[1].strip(), match[2] or value.unit or default_unit
        factor = scale(unit, quantity) if unit else 1
        amount = (self._dialect.number(digits) or 0) * (factor or 0)
        return amount if 1e-30 < amount < 1e30 else 0, digits, unit


def find_doubts(lines: Sequence[str]) -> dict[str, str]:
    """The last line that speaks of each kind of doubt: a scale, counts or a unit."""
    lines = [line[:MAX_SETTING_CHARACTERS].replace('"', "").strip(",;| \t") for line in lines]
    rests = [(line, DOUBTS["harmless"].sub("", line)) for line in lines]
    return {
        kind: f"the line {quoted(line)}"
        for line, rest in rests
        for kind in DOUBTS
        if DOUBTS[kind].search(rest)
    }


def _has_other_unit(row: Row, dialect: Dialect) -> bool:
    """Whether the row could head a column that is no voltage. A lone `A` counts as a name."""
    cells = [cell.strip(",") for cell in row if cell]
    are_units = any(is_unit(cell) or parse_key(cell)[0] == "unit" for cell in cells)
    units = [parse_label(cell).unit or cell * are_units for cell in cells]
    quantities = {parse_unit(unit)[0] for unit in units}
    is_reading = any(map(dialect.is_value, cells))  # `Ambient (°C),21`
    return "current" in quantities or ("other" in quantities and not is_reading)


def _channel_key(channel: str) -> str:
    """The same for `CH1` and `Channel 1:`."""
    return re.sub(r"[\W_]|annel", "", channel.casefold())


def _line_values(line: str, row: Row, dialect: Dialect) -> list[SettingValue]:
    """A line of settings need not use the table's delimiter, so other cuts are tried too."""
    whole = line.replace('"', "").strip(",;| \t")
    is_cut = dialect.delimiter != " " and any(row[1:])
    for cells in [row] if is_cut else [[whole], AFTER_KEY.split(whole, maxsplit=1), row]:
        if values := list(_values(cells, line)):
            return values
    return []


def _values(row: Row, line: str) -> Iterator[SettingValue]:
    """A key starts a row or stands before `:` or `=`. Its values follow, up to the next key."""
    filled = [
        (column, part)
        for column, cell in enumerate(row)
        for part in filter(None, BEFORE_KEY.split(cell) if cell.count("=") > 1 else [cell])
    ]
    cells = [cell for _, cell in filled]
    setting = key = key_unit = ""
    # Even after a key that is not known, volts and amperes are the columns' units.
    is_units = {parse_unit(cell)[0] for cell in cells[1:]} <= {"voltage", "current"}
    if is_units and any(map(is_unit, cells[1:])) and not parse_label(cells[0]).is_time:
        setting = "" if is_unit(cells[0]) else "other_unit"
    for position, (column, cell) in enumerate(filled):
        mark = next((char for char in cell if char in ":="), "")
        head, _, text = map(str.strip, cell.partition(mark or ":"))
        # A key may name its channel, as `CH1 Unit` does. Whichever form is known wins.
        found = max(parse_key(head), parse_key(CHANNEL.sub("", head)))
        if found[0] and (text or position == 0 or head == key):
            (setting, key_unit), key = found, head
        elif mark == "=":
            setting = ""
        else:
            text = cell if position else ""
        if not (setting and text):
            continue
        after = cells[position + 1 : position + 5]
        # A comma may be the table's delimiter and this number's decimal mark at once.
        if mark and text.isdigit():
            text = ",".join([text, *takewhile(lambda one: one[0].isdigit(), after)])
        unit = key_unit or "".join(filter(is_unit, after[:1]))
        parts = re.split(r"[,;\s]+", text)
        is_list = setting.endswith("unit") and all(
            parse_unit(CHANNEL.sub("", one))[0] for one in parts
        )
        for part in parts if is_list else [text]:
            owner = CHANNEL.match(part) if ":" in part else CHANNEL.search(key)
            channel = owner[0] if owner else ""
            yield SettingValue(setting, tidy(part.split(":")[-1]), unit, column, channel, line)
