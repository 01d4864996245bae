"""The words that instruments and people put above a table: names, units and settings."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile, zip_longest

from trackside_lab.recordings.dialect import Dialect

SMALL_PREFIXES = {
    1e-3: "m|milli|м|милли",
    1e-6: "u|μ|micro|мк|микро",
    1e-9: "n|nano|н|нано",
    1e-12: "p|pico|п",
    1.0: "",
}
# Case is ignored, so M is milli before a volt or a second, and mega before a hertz.
LARGE_PREFIXES = {1e3: "k|к", 1e6: "m|м", 1e9: "g|г", 1.0: ""}
# Latin c and B are typed for the Cyrillic letters that look the same.
QUANTITIES = {
    "time": (SMALL_PREFIXES, "s|secs?|seconds?|с|c|сек|секунд[аы]?"),
    "voltage": ({**SMALL_PREFIXES, 1e3: "k|к"}, "v|volts?|в|b|вольты?|v [ad]c"),
    "rate": (LARGE_PREFIXES, "hz|гц|sa?/s|sps"),
}
TIME_NAME = re.compile(r"(t|x|x.axis|.*(?<![a-z])(time|timestamp|время).*|date.?time)")
INDEX_NAME = re.compile(
    r"index|idx|sequence|samples?([ _]?(number|index|no))?|points?|n|no\.?|#|№.*|номер.*|отсч[её]т"
)
# What stands in a row of units for a column that has none.
NO_UNIT = re.compile(r"|-|value|sequence|logic")
UNIT_IN_BRACKETS = re.compile(r"(.*)[(\[]([^()\[\]]{1,16})[)\]](.*)")
UNIT_AFTER_COMMA = re.compile(r"(.*)[,:]([^,:]{1,16})()")
UNIT_AS_LAST_WORD = re.compile(r"(.*?)(?:[ _/]+in)?(?:[ _/]|(?<=\d))([^\W\d_]{1,12})")
# In `Канал В` the letter is the channel's, and not volts.
LETTERED_CHANNEL = re.compile(r"(ch|channel|input|phase|канал|вход|фаза)[ _]\w")
OTHER_UNIT = re.compile(r"[^\d\s]{1,3}|counts?|hours?|minutes?|amps?|amperes?|db\w+")
SETTING_KEYS = {
    "interval": r"(sampl\w*|time) ?(interval|period|step)|interval|[xt]?.?inc(rement)?|dt"
    r"|delta.?[tx]|(интервал|шаг)( .*)?|период (дискретизации|выборки)",
    "rate": r"(meta )?sampl\w*.?(rate|frequency)|rate|fs|частота (дискретизации|выборки)",
    "time unit": r"(horizontal|time|x).?units?",
    "volt unit": r"((vertical|voltage|y).?)?units?|единиц[аы].*",
    "source": r"source|channels?|источник|канал",
}
MAX_LABEL_CHARACTERS = 100


@dataclass(frozen=True)
class Label:
    """A column's heading."""

    name: str = ""
    unit: str = ""

    @property
    def is_index(self) -> bool:
        return any(INDEX_NAME.fullmatch(word.casefold()) for word in (self.name, self.unit))

    @property
    def is_time(self) -> bool:
        if scale(self.unit, "voltage"):
            return False
        return bool(TIME_NAME.fullmatch(self.name.casefold()) or scale(self.unit, "time"))


@dataclass(frozen=True)
class StatedRate:
    """A setting that gives the sample rate or the interval."""

    hz: float
    number: str  # as it is written
    assumed_unit: str  # empty if the setting has its own


def scale(unit: str, quantity: str) -> float | None:
    """The seconds, volts or hertz in one of this unit, or None if it is no such unit."""
    prefixes, bases = QUANTITIES[quantity]
    word = unit.strip("()[]. ").casefold()
    for factor, prefix in prefixes.items():
        if re.fullmatch(f"({prefix})({bases})", word):
            return factor
    return None


def is_unit(cell: str) -> bool:
    # A lone B or C is far more often the name of a channel.
    return cell.upper() not in ("B", "C") and bool(scale(cell, "time") or scale(cell, "voltage"))


def is_unit_row(cells: Sequence[str]) -> bool:
    blank = [bool(NO_UNIT.fullmatch(cell.casefold())) for cell in cells]
    known = [is_unit(cell) or cell.startswith(("(", "[")) for cell in cells]
    other = [bool(OTHER_UNIT.fullmatch(cell.casefold())) for cell in cells]
    if TIME_NAME.fullmatch(cells[0].casefold()) or not any(known):
        return False
    all_fit = all(map(any, zip(blank, known, other, strict=True)))
    return (all_fit and (blank[0] or known[0])) or sum(known) > len(cells) / 2


def printable(cell: str) -> str:
    """A name that is safe to show: control characters would drive the terminal."""
    return "".join(c if c.isprintable() else " " for c in cell[:MAX_LABEL_CHARACTERS]).strip()


def parse_label(heading: str, unit_cell: str = "") -> Label:
    heading = printable(heading)
    unit_below = "" if unit_cell.casefold() in ("-", "value", "logic") else unit_cell.strip("()[]")
    if LETTERED_CHANNEL.fullmatch(heading.casefold()):
        return Label(heading, printable(unit_below))
    name, unit = heading, heading if is_unit(heading) else ""
    if match := UNIT_IN_BRACKETS.fullmatch(heading) or UNIT_AFTER_COMMA.fullmatch(heading):
        # V(out) and U(t) name a node and an argument, and a colon seldom comes before a unit.
        may_be_unit = match[1] != "V" and match[2] != "t" and ":" not in heading
        word = match[2].strip()
        if is_unit(word) or (may_be_unit and OTHER_UNIT.fullmatch(word.casefold())):
            name, unit = match[1].rstrip() + match[3], word
    elif (match := UNIT_AS_LAST_WORD.fullmatch(heading)) and is_unit(match[2]):
        name, unit = match[1], match[2]
    return Label(name.strip(" ,_"), printable(unit_below or unit))


class Settings:
    """What the lines above a table, or the cells beside it, say about it."""

    def __init__(self, rows: Sequence[Sequence[str]], dialect: Dialect) -> None:
        self._dialect = dialect
        self._found: dict[str, tuple[Label, list[str]]] = {}
        for key, values in _pairs(rows):
            label = parse_label(key.strip("#;%/ \t:="))
            for setting, pattern in SETTING_KEYS.items():
                if values and re.fullmatch(pattern, label.name.casefold()):
                    # Some instruments name the channel again in each value: `CH1:V`.
                    cleaned = [printable(value.rpartition(":")[2]) for value in values]
                    self._found.setdefault(setting, (label, cleaned))

    def words(self, setting: str) -> list[str]:
        return self._found[setting][1] if setting in self._found else []

    def rate(self) -> StatedRate | None:
        return self._rate("interval", "time") or self._rate("rate", "rate")

    def _rate(self, setting: str, quantity: str) -> StatedRate | None:
        label, values = self._found.get(setting, (Label(), [""]))
        if not (match := re.fullmatch(r"([-+\d.,\s]+(?:[eE][-+]?\d+)?)(.*)", values[0])):
            return None
        number = self._dialect.number(match[1].strip())
        beside = values[1] if len(values) > 1 and scale(values[1], quantity) else ""
        stated = self.words("time unit")[:1] if quantity == "time" else []
        unit = match[2] or label.unit or beside or "".join(stated)
        factor = scale(unit, quantity) if unit else 1.0
        if not (number and factor and 0 < (amount := number * factor) < math.inf):
            return None
        hz, usual = amount, "hertz"
        if quantity == "time":
            hz, usual = float(f"{1 / amount:.12g}"), "seconds"
        return StatedRate(hz, match[1].strip(), "" if unit else usual)


def cut_setting(line: str) -> list[str]:
    """Part a key from its value, whatever stands between them."""
    return re.split(r"[,;|\s]+(?=[.\d])", line.replace('"', ""), maxsplit=1)


def is_setting(key: str) -> bool:
    name = parse_label(key).name.casefold()
    return any(re.fullmatch(keys, name) for kind, keys in SETTING_KEYS.items() if kind != "source")


def _pairs(rows: Sequence[Sequence[str]]) -> Iterator[tuple[str, list[str]]]:
    """Every key with its values: in the same cell, in the cells after it, or in the one below."""
    for row, below in pairwise([*rows, []]):
        filled = [cell for cell in row if cell]
        for position, cell in enumerate(filled):
            key, *value = re.split(r"[:=]", cell, maxsplit=1)
            if value and value[0].strip():
                # A comma may be the table's delimiter and this number's decimal mark at once.
                first = value[0].strip()
                rest = takewhile(lambda part: part[0].isdigit(), filled[position + 1 :])
                yield key, [",".join([first, *rest]) if first.isdigit() else first]
            elif position == 0:
                yield key, filled[1:]
        for key, cell in zip_longest(row, below, fillvalue=""):
            if key.casefold() == "increment" and cell[:1].isdigit():
                yield key, [cell]
