"""Matches a name that a user typed against the valid ones."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from inspect import signature
from typing import ParamSpec, TypeVar

from trackside_lab.errors import TracksideError

P = ParamSpec("P")
T = TypeVar("T")

_LEAST_LIKENESS = 0.6
_LONGEST_SHOWN = 80


def plain(text: object) -> str:
    """Spellings that differ only in case, dashes or spaces name the same thing."""
    return "".join(char for char in str(text).casefold() if char not in "-_ ")


def shown(given: object) -> str:
    """A user's value, short enough for a one-line message."""
    try:
        text = repr(given)
    except (ValueError, RecursionError):
        return "a value too large to show"
    return text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "..."


def suggestion(given: object, valid: Iterable[str]) -> str:
    """The end of a sentence that offers a valid name, or nothing if none is close."""
    names = {plain(name): name for name in valid}
    close = difflib.get_close_matches(plain(given), names, n=1, cutoff=_LEAST_LIKENESS)
    return f"; did you mean {names[close[0]]!r}?" if close else ""


def unknown(what: str, given: object, valid: Iterable[str]) -> str:
    """The message that refuses a name."""
    names = list(valid)
    listing = f" Valid: {', '.join(names)}" if names else ""
    return f"unknown {what} {shown(given)}{suggestion(given, names) or '.'}{listing}"


def choose(
    what: str, given: object, choices: Mapping[str, T], error: type[Exception] = TracksideError
) -> T:
    """The value whose name is the given one, however it is spelled."""
    wanted = plain(f"{given:g}" if isinstance(given, float) else given)
    for name, value in choices.items():
        if plain(name) == wanted:
            return value
    raise error(unknown(what, given, choices))


def pick(
    what: str, given: object, names: Iterable[str], error: type[Exception] = TracksideError
) -> str:
    """Return the name as it is properly spelled."""
    return choose(what, given, {name: name for name in names}, error)


class UnknownNameError(TracksideError, KeyError):
    __str__ = TracksideError.__str__  # a KeyError would put the sentence in quotes


class Named(dict[str, T]):
    """A dict that takes a key's plain spellings, and refuses any other with the valid ones."""

    def __init__(self, what: str, items: Iterable[tuple[str, T]] = ()) -> None:
        super().__init__(items)
        self._what = what

    def __missing__(self, key: str) -> T:
        return choose(self._what, key, self, UnknownNameError)


class _UnknownOptionError(TracksideError, TypeError):
    pass


def require_known(options: Iterable[str], valid: list[str]) -> None:
    for name in options:
        if name not in valid:
            raise _UnknownOptionError(unknown("option", name, valid))


def names_its_options(function: Callable[P, T]) -> Callable[P, T]:
    """Make an unknown keyword argument raise `TracksideError`, as other bad input does."""
    valid = [name for name in signature(function).parameters if name != "self"]

    @wraps(function)
    def checked(*arguments: P.args, **options: P.kwargs) -> T:
        require_known(options, valid)
        return function(*arguments, **options)

    return checked
