"""Know a file by its signature. The signatures, and the makers' habits, are in `formats.toml`."""

import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.options import ReadOptions
from trackside_lab.recordings.recording import Progress
from trackside_lab.recordings.text import decode, quoted, read_head

_ENTRIES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))["formats"]


@dataclass(frozen=True)
class Format:
    """A kind of file, and its maker's habits. The top of `formats.toml` explains the fields."""

    name: str = ""
    starts: str = ""
    when: str = ""
    ending: str = ".*"
    parser: str = "table"
    advice: str = ""
    time_unit: str = ""
    volt_unit: str = ""
    holds_counts: bool = False
    counts_per_division: int = 0
    writes_volts: bool = False
    marks_edges: bool = False
    has_variable_step: bool = False
    has_fraction_column: bool = False
    is_serial_log: bool = False
    repeated_lines: str = "(?!)"
    remove: str = ""
    # These two come from the file: the line that `when` found, and its group of this name.
    line: str = ""
    division_uv: str = ""


@dataclass(frozen=True)
class InputFile:
    """A file while it is being read, with what is known of it so far."""

    path: Path
    format: Format
    options: ReadOptions
    progress: Progress
    # Each step adds a sentence for whatever it assumed, left out or found wrong.
    notes: list[str] = field(default_factory=list)


def identify(path: Path, encoding: str | None = None) -> Format:
    """What the file is. One that is known but not read is refused, with the next step."""
    head = read_head(path)
    # A spreadsheet adds quotes and empty rows to a table that it saves again.
    lines = decode(head, encoding, []).replace('"', "").splitlines()
    text = "\n".join(line for line in lines if line.strip(",;| \t") or line == ",")
    fields: dict[str, Any] = {}
    for entry in _ENTRIES:
        candidate = Format(**entry)
        found = re.search(candidate.when, text, re.I | re.M)
        has_ending = re.fullmatch(candidate.ending, path.suffix, re.I)
        if not (found and has_ending and re.match(candidate.starts, head.decode("latin-1"), re.S)):
            continue
        if candidate.advice:
            raise TracksideError(f"this is {candidate.name}; {candidate.advice}")
        if candidate.parser != "table":
            return candidate
        # A table has the habits of every entry that fits. The earlier one wins a field.
        line = text[text.rfind("\n", 0, found.end()) + 1 :].partition("\n")[0]
        fields = {**entry, **found.groupdict(), "line": quoted(line), **fields}
    return Format(**fields)
