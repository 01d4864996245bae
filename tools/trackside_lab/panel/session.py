"""What the server shows: a simulated bench or real boards, following the wall clock."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from time import monotonic
from typing import Annotated, Any, Self

import tomli_w
from pydantic import model_validator

from trackside_lab.config.pdk.logic import Logic
from trackside_lab.config.schema import Flag, Number, Table, Text, parse
from trackside_lab.devices.keys import LONGEST_S
from trackside_lab.errors import TracksideError
from trackside_lab.panel.live import LiveBench
from trackside_lab.runs.scenario import GivenScenario
from trackside_lab.sim.tracer import TICKS_PER_S

SPEEDS = (0, 1, 4, 16)

_LONGEST_SLICE_S = 0.05  # of work, after which the page gets its turn
_SLICE_TICKS = 10
_MOST_OWED_S = 0.5  # of the clock's time. A slow computer runs slowly rather than in bursts


class Session(ABC):
    logic: Logic | None = None  # the user's own, which a scenario file cannot hold

    @abstractmethod
    def follow_clock(self, elapsed_s: float) -> None: ...

    @abstractmethod
    def shown(self, part: str) -> dict[str, Any]:
        """Everything on the page."""

    @abstractmethod
    def command(self, message: object) -> None:
        """A refusal changes nothing."""

    @abstractmethod
    def as_scenario(self) -> dict[str, Any]: ...


class _Command(Table):
    step: Mapping[str, Any] | None = None
    flip: list[str] | None = None  # a jumper's terminals
    unlatch: Annotated[str | None, Text()] = None
    speed: Annotated[float | None, Number(0, SPEEDS[-1])] = None
    restart: Annotated[bool, Flag()] = False

    @model_validator(mode="after")
    def _is_one(self) -> Self:
        if len(self.model_fields_set) != 1 or None in self.given("step", "flip").values():
            raise ValueError(f"give exactly one of: {', '.join(type(self).model_fields)}")
        return self


def _require_savable(step: Mapping[str, Any]) -> None:
    try:
        if not tomli_w.dumps(step):
            raise TracksideError("the step has no keys: fill in at least one field")
    except (TypeError, RecursionError):
        raise TracksideError("the step has a value that a scenario cannot hold") from None


class BenchSession(Session):
    def __init__(self, scenario: GivenScenario, **keys: Any) -> None:
        self._opening = scenario, keys
        self.logic = keys.get("logic")
        self._restart()

    def _restart(self) -> None:
        self.bench = LiveBench(*self._opening)
        self.bench.advance(1)
        self._speed: float = 1
        self._owed_ticks = 0.0
        self._lags = False
        self._notice = ""

    def follow_clock(self, elapsed_s: float) -> None:
        ticks_per_s = self._speed * TICKS_PER_S
        owed_ticks = self._owed_ticks + elapsed_s * ticks_per_s
        self._lags = owed_ticks > _MOST_OWED_S * ticks_per_s
        self._owed_ticks = min(owed_ticks, _MOST_OWED_S * ticks_per_s)
        until_s = monotonic() + _LONGEST_SLICE_S
        while self._owed_ticks >= 1:
            ticks = min(int(self._owed_ticks), _SLICE_TICKS)
            self._owed_ticks -= ticks
            self.advance(ticks)
            if monotonic() >= until_s:
                break

    def advance(self, ticks: int) -> None:
        left = round((LONGEST_S - self.bench.time_s) * TICKS_PER_S)
        try:
            self.bench.advance(min(ticks, left))
        except TracksideError as error:  # a click can make a later step of the scenario invalid
            self._notice = f"A step was left out. {error}"
        if ticks >= left:
            self._speed, self._owed_ticks = 0, 0
            self._notice = "A day has run, which is the most that a scenario holds. Restart."

    def shown(self, part: str) -> dict[str, Any]:
        clock = {"speed": self._speed, "speeds": SPEEDS, "lags": self._lags}
        return self.bench.shown(part) | {"clock": clock, "notice": self._notice}

    def command(self, message: object) -> None:
        command = parse(_Command, message, "the message")
        if command.flip is not None:
            self.bench.flip(command.flip)
        elif command.step is not None:
            _require_savable(command.step)
            self.bench.act(command.step)
        elif command.unlatch is not None:
            self.bench.unlatch(command.unlatch)
        elif command.speed is not None:
            self._speed, self._owed_ticks, self._lags = command.speed, 0, False
        elif command.restart:
            self._restart()
        self._notice = ""
        if command.given("step", "flip", "unlatch"):
            self.advance(1)  # so that it shows at once, even in a pause

    def as_scenario(self) -> dict[str, Any]:
        return self.bench.as_scenario()
