"""The clips' files, and which of them give way when there is no room for another."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from plotly.offline import get_plotlyjs, get_plotlyjs_version

from trackside_lab.recordings.safe_write import write_text

FOLDER = "incidents"
LIBRARY = f"plotly-{get_plotlyjs_version()}.js"
MOST_CLIPS = 1000  # the page lists every one

# Nothing else in the folder is counted, linked to or removed.
OWN_FILE = re.compile(r"(\d{4,9})-(\d{1,9})(\.html|-(main|standby|board)\d*(-\d+)?\.(wav|json))")

ClipKey = tuple[int, int]  # an incident's number, and a clip's in it


class ClipFile(NamedTuple):
    name: str
    most_bytes: int
    write: Callable[[Path], None]


def clip_name(incident: int, number: int) -> str:
    return f"{incident:04}-{number}"


def importance(kind: str, key: ClipKey) -> tuple[int, ClipKey]:
    """Least for later clips of refusals, then for first ones, then the rest; the oldest first."""
    _, number = key
    if kind == "refused-cycle":
        return 0 if number > 1 else 1, key
    return 2, key


class ClipStore:
    def __init__(self, path: Path, room_bytes: int) -> None:
        self._path = path
        self._room_bytes = room_bytes
        self._sizes: dict[ClipKey, dict[str, int]] = defaultdict(dict)
        for file in path.glob("*"):
            if (own := OWN_FILE.fullmatch(file.name)) and file.is_file():
                self._sizes[int(own[1]), int(own[2])][file.name] = file.stat().st_size

    @property
    def keys(self) -> Collection[ClipKey]:
        return self._sizes.keys()

    def files(self, key: ClipKey) -> list[str]:
        return [f"{FOLDER}/{name}" for name in sorted(self._sizes.get(key, ()))]

    def has_room(self, more_bytes: int) -> bool:
        used_bytes = sum(sum(sizes.values()) for sizes in self._sizes.values())
        fits_the_list = len(self._sizes) + bool(more_bytes) <= MOST_CLIPS
        return fits_the_list and used_bytes + more_bytes <= self._room_bytes

    def make_room(self, more_bytes: int, victims: Sequence[ClipKey]) -> Iterator[ClipKey]:
        """Remove clips in this order until there is room, and yield each."""
        for key in victims:
            if self.has_room(more_bytes):
                return
            sizes = self._sizes[key]
            for name in list(sizes):
                with contextlib.suppress(OSError):  # Windows keeps a file that a program has open
                    (self._path / name).unlink(missing_ok=True)
                    del sizes[name]
            if not sizes:
                del self._sizes[key]
                yield key

    def put(self, key: ClipKey, files: Sequence[ClipFile]) -> None:
        """Each file appears whole or not at all. The samples come first: they matter most."""
        for file in files:
            file.write(self._path / file.name)
            self._sizes[key][file.name] = (self._path / file.name).stat().st_size
        if not (self._path / LIBRARY).exists():
            write_text(self._path / LIBRARY, get_plotlyjs())
