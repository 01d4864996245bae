"""Check a WAV's stated length, which libsndfile would shorten without a word."""

import io
from pathlib import Path
from typing import Any, Literal

from trackside_lab.errors import TracksideError

MAX_CHUNKS = 1000
UNKNOWN_LENGTH = b"\xff\xff\xff\xff"
# A program that writes to a pipe puts about 2 or 4 GiB for the length that it cannot know.
PLACEHOLDER_LENGTHS = (range(0x7FFF0000, 0x80000001), range(0xFFFF0000, 0x100000000))
# Less than this after the last chunk is padding or a player's tag.
MAX_TRAILING_BYTES = 4096


class OpenEndedWav(io.FileIO):
    """A WAV seen with its length set to "unknown", so that libsndfile reads to the file's end."""

    def __init__(self, path: Path, length_offset: int) -> None:
        super().__init__(path)
        self._length_offset = length_offset

    def readinto(self, buffer: Any) -> int:
        start = self._length_offset - self.tell()
        count = super().readinto(buffer) or 0
        for position in range(max(start, 0), min(start + len(UNKNOWN_LENGTH), count)):
            memoryview(buffer)[position] = 0xFF
        return count


def find_unset_length(path: Path) -> int | None:
    """Refuse a truncated WAV. Return the offset of its length field if that was never finished."""
    file_bytes = path.stat().st_size
    with path.open("rb") as file:
        header = file.read(36)
        order: Literal["big", "little"] = "big" if header.startswith(b"RIFX") else "little"
        if len(header) >= 12 and header[8:12] != b"WAVE":
            raise TracksideError("not audio: a RIFF file, but not a WAV")
        stated = _seek_samples(file, order)
        start = file.tell()
    present = file_bytes - start
    if header.startswith(b"RF64"):
        stated = int.from_bytes(header[28:36], order)
    else:
        riff_end = 8 + int.from_bytes(header[4:8], order)
        is_placeholder = stated > present and any(stated in span for span in PLACEHOLDER_LENGTHS)
        is_blank = stated == 0 and present > 0 and riff_end != file_bytes
        is_stale = riff_end == start + stated < file_bytes - MAX_TRAILING_BYTES
        if is_placeholder or is_blank or (is_stale and not _starts_tag(path, riff_end)):
            return start - len(UNKNOWN_LENGTH)
    if stated > present:
        raise TracksideError(
            f"truncated: the header promises {stated} bytes of samples, but {present} are there"
        )
    return None


def _seek_samples(file: io.BufferedReader, order: Literal["big", "little"]) -> int:
    """Move to the first sample and return the stated length of all of them in bytes."""
    file.seek(12)
    for _ in range(MAX_CHUNKS):
        chunk = file.read(8)
        if len(chunk) < 8:
            break
        length = int.from_bytes(chunk[4:], order)
        if chunk.startswith(b"data"):
            return length
        file.seek(length + length % 2, io.SEEK_CUR)
    raise TracksideError("truncated or damaged: the WAV ends before its samples begin")


def _starts_tag(path: Path, offset: int) -> bool:
    with path.open("rb") as file:
        file.seek(offset)
        return file.read(4).upper().startswith((b"ID3", b"LIST", b"RIFF"))
