"""A user's own thresholds and code table for the ПДК. docs/reference/tuning.md gives the format."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import ValidationInfo, model_validator
from pydantic_core import CoreSchema, core_schema

from trackside.codes import CYCLE_LIMITS_MS, KPT5, KPT7, KZH, LIMITS_MS, ZH, Z
from trackside.devices.pdk.runs import ALIKE_MS
from trackside.devices.pdk.tuning import LONGEST_CYCLE_MS, OFF_MV, ON_MV, SHORTEST_MS
from trackside.devices.pdk.tuning import Tuning as FirmwareTuning
from trackside_lab.config.code_names import CODE_LATIN, CODES, TYPE_LATIN, TYPE_TITLES, TYPES
from trackside_lab.config.names import choose, shown
from trackside_lab.config.pdk.logic import Logic, read_logic, stamp_of
from trackside_lab.config.schema import Context, Kind, Many, Number, Option, Table, Whole, parse
from trackside_lab.config.toml import read_toml
from trackside_lab.devices.pdk.tuning_costs import tuning_costs
from trackside_lab.errors import TracksideError

RangeMs = tuple[int, int]
GivenTuning = str | PathLike[str] | Mapping[str, Any]

TUNING_OPTION = Option("tuning", "FILE", "a TOML file of your own thresholds and code table")

_THRESHOLD = Number(0.2, 14)  # from above the noise to the top of the front end's span
_LENGTH = Whole(SHORTEST_MS, LONGEST_CYCLE_MS)
_THRESHOLD_KEYS = {"on_v": "on_mv", "off_v": "off_mv"}  # in a file, and in a board's settings


class _RangeMs(Kind):
    def read(self, given: Any, name: str) -> RangeMs:
        if not isinstance(given, list | tuple) or len(given) != 2:
            raise ValueError(f"{name} must be [least, most] in ms, not {shown(given)}")
        low_ms, high_ms = map(int, Many(_LENGTH).read(given, name))
        if low_ms > high_ms:
            raise ValueError(f"{name} has its least, {low_ms}, above its most, {high_ms}")
        return low_ms, high_ms


class _Code(Kind):
    def __init__(self, elements: int) -> None:
        self._elements = elements

    def read(self, given: Any, name: str) -> tuple[RangeMs, ...]:
        if not isinstance(given, list | tuple) or len(given) != self._elements:
            raise ValueError(
                f"{name} needs {self._elements} pairs [least, most], "
                f"for each pulse and gap in turn, not {shown(given)}"
            )
        return tuple(
            _RangeMs().read(pair, f"{name}: {'gap' if at % 2 else 'pulse'} {at // 2 + 1}")
            for at, pair in enumerate(given)
        )


def _respelled(given: Any, names: Mapping[str, int], latin: Mapping[int, str]) -> Any:
    """Codes and types may be written in Cyrillic, and in any case."""
    if not isinstance(given, Mapping):
        return given
    table = {}
    for key, value in given.items():
        try:
            name = latin[choose("key", key, names)]
        except TracksideError:
            name = key
        if name in table:
            raise ValueError(f"{name} is given twice")
        table[name] = value
    return table


class _TypeTable(Table):
    cycle_ms: Annotated[RangeMs | None, _RangeMs()] = None
    Z: Annotated[tuple[RangeMs, ...] | None, _Code(6)] = None
    ZH: Annotated[tuple[RangeMs, ...] | None, _Code(4)] = None
    KZH: Annotated[tuple[RangeMs, ...] | None, _Code(2)] = None

    @model_validator(mode="before")
    @classmethod
    def _any_spelling(cls, given: Any) -> Any:
        return _respelled(given, CODES, CODE_LATIN)


class Tuning(Table):
    """What it leaves out has the manual's value.

    It also carries a user's own filter or decoder, so that one object describes their receiver.
    That comes from an option: a tuning file cannot name it.
    """

    on_v: Annotated[float, _THRESHOLD] = ON_MV / 1000
    off_v: Annotated[float, _THRESHOLD] = OFF_MV / 1000
    kpt5: _TypeTable | None = None
    kpt7: _TypeTable | None = None
    _logic: Logic | None = None

    @model_validator(mode="before")
    @classmethod
    def _any_spelling(cls, given: Any) -> Any:
        return _respelled(given, TYPES, TYPE_LATIN)

    @model_validator(mode="after")
    def _is_safe(self) -> Self:
        if round(1000 * self.off_v) >= round(1000 * self.on_v):
            off, on = (self._said(key, f"{getattr(self, key):g} V") for key in ("off_v", "on_v"))
            raise ValueError(f"{off} must be below {on}")
        first, second = sorted(self.limits_ms(kpt)["cycle_ms"] for kpt in (KPT5, KPT7))
        if second[0] - first[1] <= ALIKE_MS:
            how = "overlap" if second[0] <= first[1] else f"are within {ALIKE_MS} ms of each other"
            raise ValueError(
                f"the cycle_ms of kpt5 and kpt7 {how} ({_span(first)} and {_span(second)}), "
                "so a broken joint would not show"
            )
        for kpt in (KPT5, KPT7):
            _check_codes(TYPE_LATIN[kpt], self.limits_ms(kpt))
        return self

    def _said(self, key: str, value: str) -> str:
        return f"{key} ({value}{'' if self.given(key) else ' by default'})"

    @property
    def logic(self) -> Logic | None:
        return self._logic

    def with_logic(self, given: object) -> Self:
        """Take what an explicit option gave: a file's name, a Logic, or None for no change."""
        if given is None:
            return self
        tuning = self.model_copy()
        tuning._logic = read_logic(given)
        return tuning

    def limits_ms(self, kpt: int) -> dict[str, Any]:
        """One type's table in force, by the keys of a file."""
        own = getattr(self, TYPE_LATIN[kpt])
        return _manuals_limits(kpt) | (own.given(*_TypeTable.model_fields) if own else {})

    def as_table(self) -> dict[str, Any]:
        """What differs from the manual, as a file would give it."""
        table: dict[str, Any] = {
            key: getattr(self, key)
            for key in _THRESHOLD_KEYS
            if getattr(self, key) != Tuning.model_fields[key].default
        }
        for kpt, name in TYPE_LATIN.items():
            manuals = _manuals_limits(kpt)
            own = {k: _lists(ms) for k, ms in self.limits_ms(kpt).items() if ms != manuals[k]}
            table |= {name: own} if own else {}
        return table

    def as_settings(self) -> dict[str, Any]:
        """What it adds to a board's settings: nothing, if it is the manual's."""
        tuning = {
            _THRESHOLD_KEYS.get(key, key): round(1000 * value) if key in _THRESHOLD_KEYS else value
            for key, value in self.as_table().items()
        }
        stamp = self.logic.stamp.as_settings() if self.logic else {}
        return ({"tuning": tuning} if tuning else {}) | stamp

    def for_firmware(self) -> FirmwareTuning:
        return FirmwareTuning(self.as_settings().get("tuning", {}))

    def sentence(self) -> str:
        """How it differs from the stock receiver, for the end of a verdict. It may be empty."""
        tuned = f" The receiver is tuned: {self._figures()}." if self._figures() else ""
        return tuned + (self.logic.stamp.sentence() if self.logic else "")

    def summary(self) -> str:
        """The same as a phrase."""
        said = self._figures(), str(self.logic.stamp) if self.logic else ""
        return ", ".join(filter(None, said))

    def _figures(self) -> str:
        table = self.as_table()
        said = []
        if table.keys() & _THRESHOLD_KEYS:
            said.append(f"on at {self.on_v} V, off at {self.off_v} V")
        titles = [TYPE_TITLES[kpt] for kpt, name in TYPE_LATIN.items() if name in table]
        if titles:
            said.append(f"its own table for {' and '.join(titles)}")
        return ", ".join(said)

    def costs(self) -> tuple[str, ...]:
        """What it costs in safety: for each cost, a sentence without capital or stop."""
        return tuning_costs(self.for_firmware()) if self.as_table() else ()


UNTUNED = Tuning.model_construct()


def _manuals_limits(kpt: int) -> dict[str, Any]:
    z, zh, kzh = LIMITS_MS[kpt]
    return {"cycle_ms": CYCLE_LIMITS_MS[kpt], "Z": z, "ZH": zh, "KZH": kzh[:2]}


def _check_codes(name: str, limits: dict[str, Any]) -> None:
    codes = [limits[CODE_LATIN[code]] for code in (Z, ZH, KZH)]
    low_ms, high_ms = limits["cycle_ms"]
    for code, elements in zip((Z, ZH, KZH), codes, strict=True):
        times = 2 if code == KZH else 1
        least_ms, most_ms = (times * sum(ends) for ends in zip(*elements, strict=True))
        if least_ms > high_ms or most_ms < low_ms:
            raise ValueError(
                f"{name}: {CODE_LATIN[code]}{', sent twice,' * (times - 1)} lasts "
                f"{_span((least_ms, most_ms))}, which cannot fit its cycle_ms of "
                f"{_span(limits['cycle_ms'])}"
            )
    short_ms = max(high for elements in codes for _, high in elements[1:-1:2])
    long_ms = min(elements[-1][0] for elements in codes)
    if long_ms - short_ms <= ALIKE_MS:
        raise ValueError(
            f"{name}: every long gap (from {long_ms} ms) must be more than {ALIKE_MS} ms longer "
            f"than every short gap (up to {short_ms} ms), or KZH could be read as ZH"
        )


def _span(limits: RangeMs) -> str:
    return f"{limits[0]} to {limits[1]} ms"


def _lists(value: Any) -> Any:
    return [_lists(item) for item in value] if isinstance(value, tuple) else value


def read_tuning(given: object, folder: Path = Path()) -> Tuning:
    """Take the name of a file, relative to `folder`, or its table."""
    if given is None:
        return UNTUNED
    if isinstance(given, Tuning):
        return given
    if isinstance(given, Mapping):
        return parse(Tuning, given, "tuning")
    if not isinstance(given, str | PathLike) or not str(given) or "\0" in str(given):
        raise TracksideError(f"tuning must be a file's name or a table, not {shown(given)}")
    path = folder / given
    return parse(Tuning, read_toml(path), str(path))


def tuning_of(settings: Mapping[str, Any]) -> Tuning:
    """Read the tuning from a board's settings. They may come from a file, so it is checked."""
    given = settings.get("tuning", {})
    if not isinstance(given, Mapping):
        raise TracksideError(f"tuning must be a table, not {shown(given)}")
    table = dict(given)
    for key, stored in _THRESHOLD_KEYS.items():
        if type(table.get(stored)) is int and abs(table[stored]) < 1 << 30:
            table[key] = table.pop(stored) / 1000
    return read_tuning(table) if table else UNTUNED


def receiver_sentences(settings: Mapping[str, Any]) -> str:
    """For the end of a verdict: how the receiver with these settings differs from the stock one."""
    stamp = stamp_of(settings)
    return tuning_of(settings).sentence() + (stamp.sentence() if stamp else "")


class TuningKey:
    """The kind of a `tuning` key: a file, relative to the one that names it, or a table.

    The result carries the table's `logic`, so that key must be declared before this one.
    """

    def __get_pydantic_core_schema__(self, *_: object) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(self._read)

    @staticmethod
    def _read(given: object, info: ValidationInfo) -> Tuning:
        folder = info.context.folder if isinstance(info.context, Context) else Path()
        try:
            return read_tuning(given, folder).with_logic(info.data.get("logic"))
        except TracksideError as error:
            raise ValueError(str(error)) from None
