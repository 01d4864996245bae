"""Keeps users' text from driving the terminal, and Cyrillic readable on one that lacks it."""

import codecs
import errno
import io
import os
import re
import shlex
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TextIO

from trackside_lab.errors import printable

if TYPE_CHECKING:
    from rich.console import Console

_IS_WINDOWS = os.name == "nt"
_LATIN = "A B V G D E ZH Z I J K L M N O P R S T U F KH TS CH SH SHCH ' Y ' E YU YA"
_TRANSLITERATION = {0x410 + index: latin for index, latin in enumerate(_LATIN.split())}
_TRANSLITERATION |= {code + 0x20: latin.lower() for code, latin in _TRANSLITERATION.items()}
_TRANSLITERATION |= {ord("Ω"): "ohm", ord("µ"): "u", ord("±"): "+/-", ord("×"): "x"}


def _transliterate(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    missing = error.object[error.start : error.end]
    return "".join(_TRANSLITERATION.get(ord(char), "?") for char in missing), error.end


@contextmanager
def _naming_a_closed_pipe() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if _IS_WINDOWS and error.errno == errno.EINVAL:  # which is how Windows reports one
            raise BrokenPipeError from error
        raise


class _CleanStream:
    """A standard stream that lets no control code through, whoever prints to it."""

    def __init__(self, stream: TextIO) -> None:
        self.uncleaned = stream

    def write(self, text: str) -> int:
        with _naming_a_closed_pipe():
            return self.uncleaned.write(printable(text, keep_lines=True))

    def flush(self) -> None:
        with _naming_a_closed_pipe():
            self.uncleaned.flush()

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def __getattr__(self, name: str) -> Any:
        return getattr(self.uncleaned, name)


def rich_console(*, stderr: bool = False) -> "Console":
    """For colours and live displays: rich's own control codes pass, but none in the text."""
    from rich.console import Console
    from rich.segment import Segment

    class CleanConsole(Console):
        def render(self, *args: Any, **kwargs: Any) -> Iterable[Segment]:
            for part in super().render(*args, **kwargs):
                text = part.text if part.control else printable(part.text, keep_lines=True)
                yield part._replace(text=text)

    stream = sys.stderr if stderr else sys.stdout
    return CleanConsole(file=stream.uncleaned if isinstance(stream, _CleanStream) else stream)


def tolerate_any_terminal() -> None:
    """Every command starts here, so that all it prints is cleaned in one place."""
    codecs.register_error("transliterate", _transliterate)
    if sys.stdout is None:  # closed by the caller, who may want only a report
        sys.stdout = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="transliterate")
    sys.stdout, sys.stderr = (
        stream if isinstance(stream, _CleanStream | None) else _CleanStream(stream)
        for stream in (sys.stdout, sys.stderr)
    )
    os.environ["PYTHON_COLORS"] = "0"  # from Python 3.14, argparse would colour its help


def command_line(*words: str) -> str:
    """A command for the user to copy. Windows' prompt knows no single quotes."""
    if not _IS_WINDOWS:
        return shlex.join(words)
    return " ".join(word if re.fullmatch(r"[\w.:/\\-]+", word) else f'"{word}"' for word in words)


def as_typed(value: object) -> object:
    """Decode as UTF-8 an argument that an ASCII locale could not. A file's name is left alone."""
    if isinstance(value, list):
        return [as_typed(item) for item in value]
    if not isinstance(value, str) or os.path.exists(value):
        return value
    return value.encode(errors="surrogateescape").decode(errors="surrogateescape")
