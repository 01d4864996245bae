"""The rows of the log, as they are written and as they are read back."""

import json
from datetime import UTC, datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field

from trackside_lab.sim.trace import Row

VERSION = 1

_YEARS = range(1971, 3000)  # which every system can put into local time


def _plausible(time: datetime) -> datetime:
    if time.year not in _YEARS:
        raise ValueError("no recorder ran then")
    return time


_Time = Annotated[AwareDatetime, AfterValidator(_plausible)]
_Count = Annotated[int, Field(ge=0, lt=10**9)]
_Volts = Annotated[float, Field(ge=0, le=1e4)]


class LogRow(BaseModel):
    """A row as it is read back, with the keys that the page uses.

    docs/reference/record.md says which row has which.
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    version: int
    time: _Time
    event: str
    text: str = ""
    channel: str = ""
    since: _Time | None = None
    aspect: Literal["red", "yellow", "green"] | None = None
    level_v: dict[str, tuple[_Volts, _Volts]] = {}
    incident: _Count = 0
    clip: _Count = 0
    kind: str = ""
    at: _Time | None = None
    counts: dict[str, _Count] = {}
    cause: str | None = None
    diagnosis: str = ""
    files: list[str] = []
    problem: str = ""


def stamp(clock_s: float) -> str:
    return datetime.fromtimestamp(clock_s, UTC).astimezone().isoformat(timespec="milliseconds")


def shown_time(clock_s: float) -> str:
    return datetime.fromtimestamp(clock_s, UTC).astimezone().strftime("%Y-%m-%d %H:%M:%S")


def line_of(row: Row, clock_s: float) -> bytes:
    text = json.dumps({"version": VERSION, "time": stamp(clock_s)} | row, ensure_ascii=False)
    return f"{text}\n".encode(errors="replace")  # a port's name may be no text in any encoding
