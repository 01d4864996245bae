"""A user's own Filter or Decoder for the ПДК: a Python file, which only an explicit option names.

A board's settings hold the file's name and fingerprint, never its code. So nothing that is read
from a board, a capture or a scenario can run code.
"""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike, fspath
from pathlib import Path
from traceback import walk_tb
from types import ModuleType
from typing import Any

from pydantic import ValidationInfo
from pydantic_core import CoreSchema, core_schema

from trackside.devices.pdk.device import LOGIC_PREFIX
from trackside_lab.config.names import shown
from trackside_lab.config.paths import file_path, read_text
from trackside_lab.config.pdk.private_modules import PrivateModule, importable
from trackside_lab.config.schema import Context, Option
from trackside_lab.errors import TracksideError, printable

GivenLogic = str | PathLike[str]

LOGIC_OPTION = Option("logic", "FILE", "run your own filter or decoder from this Python file")
FILTER, DECODER = "Filter", "Decoder"

_METHODS = {FILTER: ("step",), DECODER: ("restart", "step")}
_MOST_BYTES = 1 << 18  # more than a Pico has of memory
_FINGERPRINT_DIGITS = 12
_NAME_CHARACTERS = 40  # a capture's tag has little room
_MESSAGE_CHARACTERS = 200


@dataclass(frozen=True)
class Stamp:
    """What identifies a logic in a board's settings."""

    name: str
    fingerprint: str
    parts: tuple[str, ...]  # the classes that it has

    def __str__(self) -> str:
        parts = " and ".join(self.parts).lower() or "logic"
        return f"the {parts} of {self.name} (checksum {self.fingerprint})"

    def as_settings(self) -> dict[str, Any]:
        return {"logic": self.fingerprint, "logic_file": self.name, "logic_parts": list(self.parts)}

    def sentence(self) -> str:
        """For the end of a verdict."""
        return f" The receiver runs {self}."


def stamp_of(settings: Mapping[str, Any]) -> Stamp | None:
    """Settings may come from a file, so whatever they hold is taken as text."""
    if "logic" not in settings:
        return None
    name, fingerprint = (
        printable(str(settings.get(key, "a file")))[:_NAME_CHARACTERS]
        for key in ("logic_file", "logic")
    )
    parts = settings.get("logic_parts")
    known = (part for part in _METHODS if isinstance(parts, list) and part in parts)
    return Stamp(name, fingerprint, tuple(known))


@dataclass(frozen=True)
class Logic:
    """A user's file. With its text kept here, it runs the same on another machine."""

    stamp: Stamp
    path: str = field(repr=False)  # as the user gave it
    source: str = field(repr=False)

    @property
    def module_name(self) -> str:
        """The name under which the firmware imports it."""
        return LOGIC_PREFIX + self.stamp.fingerprint

    def module(self) -> ModuleType:
        """Run the file as a new module, which shares no state with any other."""
        with self.blamed():
            return PrivateModule(self.module_name, self.source, self.path)

    @contextmanager
    def importable(self) -> Iterator[None]:
        """Let the firmware import the file while a device is being made."""
        with importable(self.module_name, self.module), self.blamed():
            yield

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Turn what the user's code raises into an error that gives the file and line."""
        try:
            yield
        except TracksideError:
            raise
        except (Exception, SystemExit) as error:
            raise TracksideError(self.explain(error)) from error

    def explain(self, error: BaseException) -> str:
        """The file, the last of its lines that ran, and what was raised."""
        frames = walk_tb(error.__traceback__)
        lines = [line for frame, line in frames if frame.f_code.co_filename == self.path]
        text = str(error)
        if isinstance(error, SyntaxError) and error.filename == self.path:
            lines, text = [error.lineno or 1], error.msg
        place = f"{self.path}, line {lines[-1]}" if lines else self.path
        what = ": ".join(filter(None, (type(error).__name__, text[:_MESSAGE_CHARACTERS])))
        if not lines and isinstance(error, TypeError | OverflowError):
            what += "; each method must take the documented arguments, and step() return an integer"
        return printable(f"{place}: {what}")


def read_logic(given: object) -> Logic | None:
    """Take the name of a file, and run it to find its classes."""
    if given is None or isinstance(given, Logic):
        return given
    if not isinstance(given, str | PathLike) or not fspath(given):
        raise TracksideError(f"logic must be the name of a Python file, not {shown(given)}")
    path = file_path(given)
    source = read_text(path, _MOST_BYTES, f"over {_MOST_BYTES >> 10} KiB, too large for a board")
    name = printable(path.name.encode(errors="replace").decode())[-_NAME_CHARACTERS:]
    fingerprint = hashlib.sha256(source.encode()).hexdigest()[:_FINGERPRINT_DIGITS]
    module = Logic(Stamp(name, fingerprint, ()), str(path), source).module()
    return Logic(Stamp(name, fingerprint, _parts(module, path)), str(path), source)


def _parts(module: ModuleType, path: Path) -> tuple[str, ...]:
    parts = tuple(part for part in _METHODS if hasattr(module, part))
    if not parts:
        raise TracksideError(
            f"{path} has no class named {DECODER} or {FILTER}; `trackside new` writes an example"
        )
    for part in parts:
        for method in _METHODS[part]:
            if not callable(getattr(getattr(module, part), method, None)):
                raise TracksideError(f"{path}: {part} must be a class with a method {method}()")
    return parts


class LogicKey:
    """The kind of the `logic` option. As a key in a user's table, it is refused unread."""

    def __get_pydantic_core_schema__(self, *_: object) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(self._read)

    @staticmethod
    def _read(given: object, info: ValidationInfo) -> Logic | None:
        is_option = isinstance(info.context, Context) and info.field_name in info.context.labels
        if not (is_option or isinstance(given, Logic)):
            raise ValueError(
                "logic is code, so a scenario cannot name it: give --logic, or logic= in Python"
            )
        try:
            return read_logic(given)
        except TracksideError as error:
            raise ValueError(str(error)) from None
