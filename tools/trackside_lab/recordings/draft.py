"""Write a file so that it appears whole or not at all."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from trackside_lab.errors import TracksideError


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Word the system's errors as a failure to write this file."""
    try:
        yield
    except OSError as error:
        raise TracksideError(f"cannot write {path}: {error.strerror}") from None


def resolved(path: Path) -> Path:
    try:
        return path.resolve()
    except RuntimeError:  # how resolve() reports it before Python 3.13
        raise TracksideError(f"cannot write {path}: its links form a loop") from None


def require_ordinary(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise TracksideError(f"cannot write {path}: it is not an ordinary file")


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """Give a name to write to. It replaces `path` if the block ends without an error."""
    with writing(path):
        target = resolved(path)
        draft = target.with_name(f".trackside-{secrets.token_hex(8)}.part")
        try:
            yield draft
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
