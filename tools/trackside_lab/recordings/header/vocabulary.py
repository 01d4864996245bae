"""Look up a header's words in `vocabulary.toml`."""

import re
import tomllib
from functools import lru_cache
from pathlib import Path

_DATA = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def _section(name: str) -> dict[str, re.Pattern[str]]:
    return {
        word: re.compile(patterns if isinstance(patterns, str) else "|".join(patterns), re.I)
        for word, patterns in _DATA[name].items()
    }


HEADINGS, SETTINGS, DOUBTS = _section("headings"), _section("settings"), _section("doubts")
IMPLIED_UNITS, VARIABLES = _section("implied_units"), _section("variables")


def look_up(section: dict[str, re.Pattern[str]], text: str) -> str:
    """The first word of the section whose pattern fits the text, or an empty string."""
    return next((word for word, pattern in section.items() if pattern.fullmatch(text)), "")


@lru_cache(maxsize=1024)
def parse_unit(unit: str) -> tuple[str, float]:
    """The quantity and the prefix's factor: `mV` is ("voltage", 0.001), and no unit is ("", 1)."""
    for quantity, entry in _DATA["units"].items():
        prefixes = [item for name in entry["prefixes"] for item in _DATA["prefixes"][name].items()]
        for prefix, factor in [("", 1.0), *prefixes]:
            if re.fullmatch(f"({prefix})({entry['names']})", unit.strip("()[]. "), re.I):
                return quantity, factor
    return "", 1.0


def scale(unit: str, quantity: str) -> float | None:
    """The seconds, volts or hertz in one of this unit, or None if it is no such unit."""
    found, factor = parse_unit(unit)
    return factor if found == quantity else None


def is_unit(cell: str) -> bool:
    """Whether this can only be a unit."""
    return bool(parse_unit(cell)[0]) and not HEADINGS["symbol"].fullmatch(cell)
