"""Reads a user's TOML file into a table."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from trackside_lab.config.paths import read_text
from trackside_lab.errors import TracksideError

_MAX_FILE_BYTES = 1 << 20
_MAX_DEPTH = 32
_MAX_WORD_CHARACTERS = 100
_TOO_DEEP = f"keys or lists are nested deeper than the limit of {_MAX_DEPTH} levels"
_HOW_TO_WRITE = "; write true and false in lower case, and put text between quotes"
# The closing quotes are optional, so that a string without them is passed only once.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?'
    r"|'{3}(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*",
    re.S,
)
# What a web page or a word processor puts for a space.
_ODD_SPACE = re.compile(r"[\xa0\u2000-\u200a\u202f\u205f\u3000]")
# The parser takes gigabytes over a long dotted key and fails on a long number, so look first.
_REFUSED = {
    rf"(?:\. *+[\w-]++ *+){{{_MAX_DEPTH}}}": _TOO_DEEP,
    rf"\w{{{_MAX_WORD_CHARACTERS + 1}}}": "a number or a key is longer than the limit of "
    f"{_MAX_WORD_CHARACTERS} characters",
    r"[^\w\n -~]": "{character} may stand only between quotes",
}


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, _MAX_FILE_BYTES, "over 1 MiB, too large for a TOML file of settings")
    try:
        return _parse(text)
    except RecursionError:
        raise TracksideError(f"{path}: {_TOO_DEEP}") from None
    except TracksideError as error:
        raise TracksideError(f"{path}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
    # The text with its strings and comments blanked out, and every character in its place.
    bare = _STRING_OR_COMMENT.sub(lambda match: "-" * len(match[0]), text).replace("\t", " ")
    characters = list(text)
    for space in _ODD_SPACE.finditer(bare):
        characters[space.start()] = " "
    bare = _ODD_SPACE.sub(" ", bare)
    for pattern, problem in _REFUSED.items():
        if found := re.search(pattern, bare):
            line, first = text.count("\n", 0, found.start()) + 1, found[0][0]
            name = f"U+{ord(first):04X} ({unicodedata.name(first, 'a control code').lower()})"
            raise TracksideError(f"line {line}: {problem.format(character=name)}")
    try:
        table = tomllib.loads("".join(characters))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"\(at line (\d+), column \d+\)$", str(error))
        quoted = ": " + repr(text.split("\n")[int(place[1]) - 1][:60]) if place else ""
        advice = _HOW_TO_WRITE if str(error).startswith("Invalid value") else ""
        raise TracksideError(f"not valid TOML: {error}{quoted}{advice}") from error
    _check_depth(table, _MAX_DEPTH)
    return table


def _check_depth(value: object, levels_left: int) -> None:
    if isinstance(value, dict | list):
        if not levels_left:
            raise TracksideError(_TOO_DEEP)
        for item in value.values() if isinstance(value, dict) else value:
            _check_depth(item, levels_left - 1)
