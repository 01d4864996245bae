"""Turn a file into lines of text, in pieces of bounded size."""

import codecs
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from trackside_lab.errors import TracksideError, printable
from trackside_lab.recordings.recording import Progress

MAX_LINE_CHARACTERS = 1 << 16
PIECE_CHARACTERS = 1 << 18
MAX_QUOTED_CHARACTERS = 80
MAX_LISTED = 8
NOT_A_RECORDING = (
    "not audio (WAV, FLAC), a table of numbers or another format that Trackside reads; "
    "export the recording as CSV"
)
# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
# A spreadsheet puts quotes around a cell that holds a line break, such as a heading on two lines.
QUOTED_CELL = re.compile(r'(?<![^\n,;\t| ])"(?:[^"]|""){0,200}"(?![^\n,;\t| ])')


def quoted(line: str) -> str:
    """A line of a file as a note shows it, without the padding that a spreadsheet adds."""
    line = " ".join(printable(line[: 4 * MAX_QUOTED_CHARACTERS]).replace('"', "").split())
    line = line.strip(",;| ")
    return repr(line[:MAX_QUOTED_CHARACTERS] + "..." * (len(line) > MAX_QUOTED_CHARACTERS))


def listed(items: Sequence[str]) -> str:
    rest = f" and {len(items) - MAX_LISTED} more" if len(items) > MAX_LISTED else ""
    return printable(", ".join(items[:MAX_LISTED])) + rest


def read_head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MAX_LINE_CHARACTERS)


def decode(head: bytes, encoding: str | None, notes: list[str]) -> str:
    try:
        return head.decode(encoding or detect_encoding(head, notes), "replace").lstrip("\ufeff")
    except UnicodeError:
        raise TracksideError(f"not {encoding} text; check --encoding") from None


def detect_encoding(head: bytes, notes: list[str]) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    # Digits in UTF-16 have a zero in every other byte.
    even_zeros, odd_zeros = head[::2].count(0), head[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(head) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # A header's few letters are too few for statistics to tell code pages apart.
        notes.append("The text is not UTF-8, so Windows-1251 was assumed; --encoding sets it.")
        return "cp1251"
    return "utf-8"


def read_lines(
    path: Path, encoding: str, remove: str, progress: Progress
) -> Iterator[tuple[int, list[str]]]:
    """Yield runs of whole lines, each with its first line's number. `remove` is a pattern."""
    size = path.stat().st_size
    number = 1
    with path.open("rb") as raw, io.TextIOWrapper(raw, encoding, errors="replace") as file:
        try:
            while piece := file.read(PIECE_CHARACTERS) + file.readline(MAX_LINE_CHARACTERS + 1):
                if number == 1 and CONTROL_CHARACTER.search(piece, 0, 1024):
                    raise TracksideError(NOT_A_RECORDING)
                # Joined files carry a mark each, and DOS ends a file with Ctrl-Z.
                piece = piece.replace("\ufeff", "").rstrip("\x1a")
                piece = re.sub(remove, "", piece, flags=re.M) if remove else piece
                lines = _split_lines(piece.removesuffix("\n"))
                if len(longest := max(lines, key=len)) > MAX_LINE_CHARACTERS:
                    raise TracksideError(
                        f"line {number + lines.index(longest)} is longer than the limit of "
                        f"{MAX_LINE_CHARACTERS} characters"
                    )
                yield number, lines
                number += len(lines)
                progress(raw.tell() / size)
        except UnicodeError:
            raise TracksideError(f"not {encoding} text; check --encoding") from None


def _split_lines(text: str) -> list[str]:
    """A line break in a quoted cell becomes a space. Empty lines then keep the lines' numbers."""
    if '"' not in text:
        return text.split("\n")
    lines = []
    # Reading has turned every \r into \n, so \r is free to mark those breaks.
    for line in QUOTED_CELL.sub(_with_marked_breaks, text).split("\n"):
        lines += [line.replace("\r", " "), *[""] * line.count("\r")]
    return lines


def _with_marked_breaks(cell: re.Match[str]) -> str:
    """Two stray quotes, such as ditto marks, must not swallow the rows between them."""
    rows = sum(bool(re.search(r"\d", line)) for line in cell[0].split("\n")[1:])
    are_stray = rows > 1 or (rows == 1 and cell[0][-2] in ",;\t| ")
    return cell[0] if are_stray else cell[0].replace("\n", "\r")
