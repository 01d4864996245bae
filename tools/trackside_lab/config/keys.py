"""Reads a table of user's settings, from TOML or the command line, and refuses what is wrong."""

import difflib
import math
from collections.abc import Iterable, Mapping
from typing import Any, NoReturn, TypeVar

from trackside_lab.errors import TracksideError

T = TypeVar("T")

_FLAGS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}


def _plain(text: object) -> str:
    """Spellings that differ only in case, dashes or spaces name the same thing."""
    return "".join(char for char in str(text).casefold() if char not in "-_ ")


def unknown(what: str, given: object, valid: Iterable[str]) -> str:
    """Word a refusal that offers the nearest valid name."""
    names = {_plain(name): name for name in valid}
    nearest = difflib.get_close_matches(_plain(given), names, n=1, cutoff=0)
    hint = f"; did you mean {names[nearest[0]]!r}?" if nearest else ""
    others = f" Valid: {', '.join(names.values())}" if len(names) > 1 else ""
    return f"unknown {what} {given!r}{hint}{others}"


def choose(what: str, given: object, choices: Mapping[str, T]) -> T:
    for name, value in choices.items():
        if _plain(name) == _plain(given):
            return value
    raise TracksideError(unknown(what, given, choices))


class Keys:
    """Every read marks its key as known; finish() refuses the keys that nobody asked for.

    A default of None makes the key required. Test for an optional one with `in`.
    """

    def __init__(self, table: Mapping[str, Any], where: str = "", *, flags: bool = False) -> None:
        self._table = table
        self._where = where
        self._flags = flags  # name keys as command-line options
        self._known: dict[str, None] = {}

    def __contains__(self, key: str) -> bool:
        self._known[key] = None
        return key in self._table

    def names(self) -> list[str]:
        return list(self._table)

    def renamed(self, names: Mapping[str, str]) -> dict[str, Any]:
        """Return those of `names` that are given, each under its new name."""
        return {new: self.value(key) for key, new in names.items() if key in self}

    def refuse(self, problem: str) -> NoReturn:
        raise TracksideError(f"{self._where}: {problem}" if self._where else problem)

    def label(self, key: str) -> str:
        return "--" + key.replace("_", "-") if self._flags else key

    def value(self, key: str, default: Any = None) -> Any:
        if key in self:
            return self._table[key]
        if default is None:
            typos = difflib.get_close_matches(key, set(self._table) - set(self._known), n=1)
            self.refuse(
                unknown("key", typos[0], [key]) if typos else f"{self.label(key)} is needed"
            )
        return default

    def number(self, key: str, low: float, high: float, default: float | None = None) -> float:
        return self._number(key, self.value(key, default), low, high)

    def integer(self, key: str, low: int, high: int, default: int | None = None) -> int:
        number = self.number(key, low, high, default)
        if number != int(number):
            self.refuse(f"{self.label(key)} must be a whole number, not {number:g}")
        return int(number)

    def numbers(self, key: str, low: float, high: float) -> tuple[float, ...]:
        given = self.value(key)
        items = given.replace(",", " ").split() if isinstance(given, str) else given
        if not isinstance(items, list | tuple):
            self.refuse(f"{self.label(key)} must be a list of numbers, not {given!r}")
        return tuple(self._number(key, item, low, high) for item in items)

    def flag(self, key: str, default: bool | None = None) -> bool:
        given = self.value(key, default)
        if str(given).casefold() not in _FLAGS:
            self.refuse(f"{self.label(key)} must be true or false, not {given!r}")
        return _FLAGS[str(given).casefold()]

    def text(self, key: str, default: str | None = None) -> str:
        given = self.value(key, default)
        if not isinstance(given, str):
            self.refuse(f"{self.label(key)} must be text in quotes, not {given!r}")
        return given

    def choice(self, key: str, choices: Mapping[str, T], default: str | None = None) -> T:
        given = self.value(key, default)
        return self.pick(self.label(key), f"{given:g}" if type(given) is float else given, choices)

    def pick(self, what: str, given: object, choices: Mapping[str, T]) -> T:
        try:
            return choose(what, given, choices)
        except TracksideError as error:
            self.refuse(str(error))

    def table(self, key: str) -> "Keys":
        """Return a nested table, empty if it is absent."""
        given = self.value(key, {})
        if not isinstance(given, Mapping):
            self.refuse(f"{self.label(key)} must be a table, not {given!r}")
        return Keys(given, self._inside(self.label(key)))

    def tables(self, key: str) -> "list[Keys]":
        given = self.value(key, [])
        if not isinstance(given, list) or not all(isinstance(item, Mapping) for item in given):
            self.refuse(f"{key} must be written as [[{key}]] tables")
        return [Keys(item, self._inside(f"{key} {n}")) for n, item in enumerate(given, 1)]

    def finish(self, subject: str = "this device") -> None:
        for key in self._table:
            if key not in self._known:
                if self._flags:
                    self.refuse(f"{self.label(key)} does not apply to {subject}")
                self.refuse(unknown("key", key, self._known))

    def _inside(self, place: str) -> str:
        return f"{self._where}, {place}" if self._where else place

    def _number(self, key: str, given: Any, low: float, high: float) -> float:
        try:
            number = math.nan if isinstance(given, bool) else float(given)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not low <= number <= high:
            self.refuse(f"{self.label(key)} must be a number from {low:g} to {high:g}: {given!r}")
        return number
