"""Reads a user's TOML file into a table."""

import tomllib
from pathlib import Path
from typing import Any

from trackside_lab.errors import TracksideError

_MAX_FILE_BYTES = 1 << 20


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise TracksideError(f"{path}: {error.strerror}") from error
    if len(data) > _MAX_FILE_BYTES:
        raise TracksideError(f"{path}: over 1 MiB, too large for a TOML file of settings")
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        return tomllib.loads(data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        raise TracksideError(f"{path}: not UTF-8 text; save it as UTF-8") from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise TracksideError(f"{path}: not valid TOML: {error}") from error
