"""Keeps output and arguments readable on a terminal that cannot print Cyrillic."""

import codecs
import io
import os
import sys

_LATIN = "A B V G D E ZH Z I J K L M N O P R S T U F KH TS CH SH SHCH ' Y ' E YU YA"
_TRANSLITERATION = {0x410 + index: latin for index, latin in enumerate(_LATIN.split())}
_TRANSLITERATION |= {code + 0x20: latin.lower() for code, latin in _TRANSLITERATION.items()}
_TRANSLITERATION |= {ord("Ω"): "ohm", ord("µ"): "u", ord("±"): "+/-", ord("×"): "x"}


def _transliterate(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    missing = error.object[error.start : error.end]
    return "".join(_TRANSLITERATION.get(ord(char), "?") for char in missing), error.end


def tolerate_any_terminal() -> None:
    codecs.register_error("transliterate", _transliterate)
    if sys.stdout is None:  # closed by the caller, who may want only a report
        sys.stdout = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="transliterate")


def as_typed(value: object) -> object:
    """Read as UTF-8 the words that an ASCII locale could not. A file's name must keep its bytes."""
    if isinstance(value, list):
        return [as_typed(item) for item in value]
    if not isinstance(value, str) or os.path.exists(value):
        return value
    return value.encode(errors="surrogateescape").decode(errors="surrogateescape")
