"""Declares what a user's table may hold, on pydantic, and refuses the rest in one line.

A key is a field of a `Table`, annotated with its kind and, if it is also one, its option:

    level_v: Annotated[float, Number(0, 100), Option("volts", "VOLTS", "RMS level")] = 4
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, model_validator
from pydantic_core import CoreSchema, ErrorDetails, core_schema

from trackside_lab.config.names import choose, shown, unknown
from trackside_lab.errors import TracksideError

_FLAGS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}


@dataclass(frozen=True)
class Context:
    """What a validator is told about where its table came from."""

    labels: Mapping[str, str]  # by key: the option that the user typed for it
    folder: Path  # a file's name in the table is relative to this


def label(info: ValidationInfo, key: str | None = None) -> str:
    """A key, by default the one being read, as the user wrote it."""
    key = key or info.field_name or ""
    return info.context.labels.get(key, key) if isinstance(info.context, Context) else key


class Kind(ABC):
    """A kind of value. Text is taken too, since that is what a command line gives."""

    @abstractmethod
    def read(self, given: Any, name: str) -> Any:
        """Return the value, or raise ValueError with a sentence that starts from `name`."""

    def __get_pydantic_core_schema__(self, *_: object) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda given, info: self.read(given, label(info))
        )


@dataclass(frozen=True)
class Number(Kind):
    low: float
    high: float

    def read(self, given: Any, name: str) -> float:
        try:
            number = math.nan if isinstance(given, bool) else float(given)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not self.low <= number <= self.high:
            span = f"from {self.low:g} to {self.high:g}"
            raise ValueError(f"{name} must be a number {span}: {shown(given)}")
        return number


class Whole(Number):
    def read(self, given: Any, name: str) -> int:
        number = super().read(given, name)
        if number != int(number):
            raise ValueError(f"{name} must be a whole number, not {number:g}")
        return int(number)


@dataclass(frozen=True)
class Many(Kind):
    """A list of numbers."""

    each: Number

    def read(self, given: Any, name: str) -> tuple[float, ...]:
        items = given.strip("[] ").replace(",", " ").split() if isinstance(given, str) else given
        if not isinstance(items, list | tuple):
            raise ValueError(f"{name} must be a list of numbers, not {shown(given)}")
        return tuple(self.each.read(item, name) for item in items)


@dataclass(frozen=True)
class ByName(Kind):
    """A table whose keys the user chooses."""

    each: Kind

    def read(self, given: Any, name: str) -> dict[str, Any]:
        if not isinstance(given, Mapping):
            raise ValueError(f"{name} must be a table, not {shown(given)}")
        return {str(key): self.each.read(value, f"{name}: {key}") for key, value in given.items()}


class Flag(Kind):
    def read(self, given: Any, name: str) -> bool:
        if str(given).casefold() not in _FLAGS:
            raise ValueError(f"{name} must be true or false, not {shown(given)}")
        return _FLAGS[str(given).casefold()]


class Text(Kind):
    def read(self, given: Any, name: str) -> str:
        if not isinstance(given, str):
            raise ValueError(f"{name} must be text in quotes, not {shown(given)}")
        return given


class OneOf(Kind):
    """A name. It reads as the value that a mapping gives for it, or else as itself."""

    def __init__(self, choices: Mapping[str, Any] | tuple[str, ...]) -> None:
        self.choices = choices if isinstance(choices, Mapping) else {n: n for n in choices}

    def read(self, given: Any, name: str) -> Any:
        return choose(name, given, self.choices, ValueError)


@dataclass(frozen=True)
class Option:
    """Makes a key an option of the commands, and an argument of the API, under `name`."""

    name: str
    metavar: str
    help: str


class Table(BaseModel):
    """A subclass's validators raise ValueError, and name keys through `label`."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or cls.model_config.get("extra") == "allow":
            return given
        for key in given:
            if key not in cls.model_fields:
                raise ValueError(unknown("key", key, cls.model_fields))
        return dict(given)

    def given(self, *keys: str) -> dict[str, Any]:
        """The values of those of the keys that the user wrote."""
        return {key: getattr(self, key) for key in keys if key in self.model_fields_set}

    def require(self, info: ValidationInfo, needed: str, *keys: str) -> None:
        """Refuse any of the keys that stands without the needed one."""
        for key in self.given(*keys):
            if needed not in self.model_fields_set:
                raise ValueError(f"{label(info, key)} needs {label(info, needed)} as well")


AnyTable = TypeVar("AnyTable", bound=Table)


@contextmanager
def within(where: str) -> Iterator[None]:
    """Put a file's name, or a place in it, before any refusal."""
    try:
        yield
    except TracksideError as error:
        if not where:
            raise
        raise TracksideError(f"{where}: {error}") from None


def parse(
    schema: type[AnyTable],
    table: object,
    where: str = "",
    *,
    labels: Mapping[str, str] | None = None,
    folder: Path = Path(),
) -> AnyTable:
    context = Context(labels or {}, folder)
    try:
        return schema.model_validate(table, context=context)
    except ValidationError as errors:
        raise TracksideError(_message(errors.errors()[0], where, context)) from None


def _message(error: ErrorDetails, where: str, context: Context) -> str:
    *path, key = [str(part) for part in error["loc"]] or ["it"]
    name = context.labels.get(key, key)
    if error["type"] == "missing":
        problem = f"{name} is needed"
    elif error["type"] in ("model_type", "dict_type"):
        problem = f"{name} must be a table, not {shown(error['input'])}"
    elif error["type"] == "value_error":
        problem = str(error["ctx"]["error"])
        if error["loc"] and name not in problem:  # it is about the inside of this table
            path.append(name)
    else:
        problem = f"{name}: {error['msg'].lower()}, not {shown(error['input'])}"
    place = ", ".join(filter(None, (where, ".".join(path))))
    return f"{place}: {problem}" if place else problem


def options_of(schema: type[Table]) -> dict[str, Option]:
    """The table's options, by their keys."""
    fields = schema.model_fields.items()
    return {key: one for key, field in fields for one in field.metadata if isinstance(one, Option)}


@dataclass(frozen=True)
class Options:
    """The options that a command or a function was given, by name."""

    values: Mapping[str, Any]
    flags: bool = False  # they were typed as on a command line

    def label(self, name: str) -> str:
        return "--" + name.replace("_", "-") if self.flags else name

    def split(self, schema: type[AnyTable]) -> tuple[AnyTable, "Options"]:
        """Read the options that a table declares, and return the others too."""
        names = {option.name for option in options_of(schema).values()}
        own = {name: value for name, value in self.values.items() if name in names}
        others = {name: value for name, value in self.values.items() if name not in names}
        return Options(own, self.flags).read(schema), Options(others, self.flags)

    def read(self, schema: type[AnyTable], subject: str = "this device") -> AnyTable:
        keys = {option.name: key for key, option in options_of(schema).items()}
        for name in self.values:
            if name not in keys and self.flags:
                raise TracksideError(f"{self.label(name)} does not apply to {subject}")
            if name not in keys:
                raise TracksideError(unknown("option", name, keys))
        table = {keys[name]: value for name, value in self.values.items() if value is not None}
        return parse(schema, table, labels={key: self.label(name) for name, key in keys.items()})


NO_OPTIONS = Options({})
