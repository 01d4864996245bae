"""Write a file so that it appears whole or not at all."""

import os
import secrets
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from trackside_lab.config.paths import file_path
from trackside_lab.errors import TracksideError

# These end a process without running its `finally` blocks. Windows has no SIGHUP.
_ENDINGS = [one for one in signal.Signals if one.name in ("SIGTERM", "SIGHUP", "SIGBREAK")]
_partial_files: set[Path] = set()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Word the system's errors as a failure to write this file."""
    try:
        yield
    except OSError as error:
        raise TracksideError(f"cannot write {path}: {error.strerror or error}") from None


def _resolved(path: Path) -> Path:
    try:
        return path.resolve()
    except RuntimeError:  # how resolve() reports it before Python 3.13
        raise TracksideError(f"cannot write {path}: its links form a loop") from None


def _partial_in(folder: Path) -> Path:
    return folder / f".trackside-{secrets.token_hex(8)}.part"


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Give a name to write to. It replaces `path` if the block ends without an error."""
    with writing(path):
        target = _resolved(path)
        partial_file = _partial_in(target.parent)
        target.parent.mkdir(parents=True, exist_ok=True)
        with _removed_afterwards(partial_file):
            yield partial_file
            partial_file.replace(target)


@contextmanager
def _removed_afterwards(partial_file: Path) -> Iterator[None]:
    """Remove the file even if a signal ends the process, unless the program handles it."""
    is_main = threading.current_thread() is threading.main_thread()
    caught = [one for one in _ENDINGS if is_main and signal.getsignal(one) is signal.SIG_DFL]
    _partial_files.add(partial_file)
    try:
        for one in caught:
            signal.signal(one, _remove_and_end)
        yield
    finally:
        partial_file.unlink(missing_ok=True)
        _partial_files.discard(partial_file)
        for one in caught:
            signal.signal(one, signal.SIG_DFL)


def _remove_and_end(number: int, _: object) -> None:
    for partial_file in list(_partial_files):
        with suppress(OSError):
            partial_file.unlink()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def check_target(path: Path, source: Path | None = None, overwrite: bool = True) -> None:
    """Refuse now what could not be written later. Nothing is created yet."""
    path = file_path(path)
    with writing(path):
        if path.exists() and not path.is_file():
            raise TracksideError(f"cannot write {path}: it is not an ordinary file")
        if source and os.path.exists(source) and path.exists() and path.samefile(source):
            raise TracksideError(f"will not write {path}: it is the input; choose another name")
        if os.path.lexists(path) and not overwrite:
            raise TracksideError(f"{path} already exists; give --force to overwrite it")
        folder = next(folder for folder in _resolved(path).parents if folder.exists())
        # On Windows, `tempfile` would try for hours in a folder that may not be written to.
        with _removed_afterwards(probe := _partial_in(folder)):
            probe.touch(exist_ok=False)


def write_text(path: Path, text: str) -> None:
    with written_whole(path) as partial_file:
        # A file's name may hold bytes that are no text in any encoding.
        partial_file.write_text(text, encoding="utf-8", errors="replace", newline="\n")
