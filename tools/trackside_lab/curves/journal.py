"""Keeps each trial's result as it ends, so that an interrupted run resumes.

A result is filed under a hash of everything that it depends on. So one that was made with another
receiver, seed or version is never found, and the trial is run again.
"""

import hashlib
import json
from contextlib import suppress
from functools import cache
from pathlib import Path

from trackside_lab.config.profiles import REFERENCE_BOARD
from trackside_lab.config.resources import BOARDS, FIRMWARE_PACKAGE
from trackside_lab.curves.trials import Measured
from trackside_lab.recordings.safe_write import write_text, writing

NAME = "trials.jsonl"

_HEADING = '{"trackside curves": 1}\n'
_HASH_CHARACTERS = 20


def digest(*facts: object) -> str:
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:_HASH_CHARACTERS]


@cache
def code_digest() -> str:
    """Of the firmware, the simulator and the board, which may change within one version number."""
    packages = FIRMWARE_PACKAGE, Path(__file__).parents[1]
    files = [file for package in packages for file in package.rglob("*.py")]
    files = [file for file in files if file.parents[1].name != "shipped"]  # only in a wheel
    files.append(BOARDS / f"{REFERENCE_BOARD}.toml")
    return digest(*sorted(file.read_text("utf-8") for file in files))


def is_in(folder: Path) -> bool:
    with suppress(OSError), (folder / NAME).open("rb") as file:
        return _HEADING.strip().encode() in file.readline(100)
    return False


class Journal:
    def __init__(self, folder: Path) -> None:
        self._path = folder / NAME
        self.results: dict[str, Measured] = {}
        with writing(self._path):
            lines = self._path.read_bytes().splitlines() if self._path.exists() else []
        for line in lines:
            self._read(line)
        self.tidy()  # a run that was killed may have left half a line

    def _read(self, line: bytes) -> None:
        """A damaged line is dropped, which costs only that its trial runs again."""
        with suppress(ValueError, TypeError, KeyError, RecursionError):
            entry = json.loads(line)
            if entry["check"] == digest(entry["trial"], entry["result"]):
                self.results[entry["trial"]] = entry["result"]

    def add(self, trial: str, result: Measured) -> None:
        self.results[trial] = result
        with writing(self._path), self._path.open("a", encoding="utf-8", newline="\n") as file:
            file.write(self._line(trial))

    def tidy(self) -> None:
        """Sort the file, so that it does not depend on the order in which trials ended."""
        write_text(self._path, _HEADING + "".join(map(self._line, sorted(self.results))))

    def _line(self, trial: str) -> str:
        result = self.results[trial]
        return json.dumps({"trial": trial, "result": result, "check": digest(trial, result)}) + "\n"
