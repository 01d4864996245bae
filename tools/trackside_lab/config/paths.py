"""Checks the name of a user's file, and reads a small one as text."""

import errno
import os
from pathlib import Path

from trackside_lab.config.names import shown
from trackside_lab.errors import TracksideError

_BINARY = "a text file is needed here, and this is binary; a recording goes to `trackside decode`"


def file_path(name: str | os.PathLike[str]) -> Path:
    """Refuse a name that no file can have. The file need not exist."""
    try:
        os.stat(name)
    except ValueError:
        problem = "it holds a character that is not allowed"
    except OSError as error:
        problem = "it is too long" if error.errno == errno.ENAMETOOLONG else ""
    else:
        problem = ""
    if problem:
        raise TracksideError(f"{shown(os.fspath(name))} cannot be a file's name: {problem}")
    return Path(name)


def read_text(path: Path, most_bytes: int, too_large: str) -> str:
    """Read UTF-8 or UTF-16, with the same line ends on every system."""
    try:
        with file_path(path).open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise TracksideError(f"{path}: {error.strerror}") from error
    if len(data) > most_bytes:
        raise TracksideError(f"{path}: {too_large}")
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        if b"\0\0" in data:  # text has no such pair, even as UTF-16 without its mark
            raise TracksideError(f"{path}: {_BINARY}") from error
        raise TracksideError(f"{path}: not UTF-8 text; save it as UTF-8") from error
    return text.replace("\r\n", "\n").replace("\r", "\n")
