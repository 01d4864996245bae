"""The keys and options that every device shares. Each device's own extend these."""

from collections.abc import Mapping
from typing import Annotated, Any

from trackside_lab.config.profiles import REFERENCE_BOARD
from trackside_lab.config.schema import ByName, Flag, Kind, Number, Option, Table, Text, Whole
from trackside_lab.signals.source import MAX_LEVEL_V

DEFAULT_DEVICE = "pdk"
LONGEST_S = 86_400
MOST_GAIN = 20
LEVEL = Number(0, MAX_LEVEL_V)
SEED = Whole(0, 2**32)
NOISE = Option("noise", "VOLTS", "add noise, RMS, flat up to half the board's sampling rate")

Terminals = Annotated[dict[str, bool], ByName(Flag())]
TERMINALS_OPTION = "set"


class _Steps(Kind):
    def read(self, given: Any, name: str) -> list[Mapping[str, Any]]:
        if not isinstance(given, list) or not all(isinstance(step, Mapping) for step in given):
            raise ValueError(f"{name} must be written as [[{name}]] tables")
        return given


class Setup(Table):
    """The keys at the top of a scenario."""

    device: Annotated[str, Text()] = DEFAULT_DEVICE
    description: Annotated[str, Text()] = ""
    duration_s: Annotated[float | None, Number(0.01, LONGEST_S)] = None
    seed: Annotated[int, SEED] = 0
    board: Annotated[str, Text()] = REFERENCE_BOARD
    step: Annotated[list[Mapping[str, Any]], _Steps()] = []


class Step(Table):
    """One step of a scenario. A key that is left out changes nothing."""

    at_s: Annotated[float | None, Number(0, LONGEST_S)] = None
    power: Annotated[bool | None, Flag()] = None
    supply_v: Annotated[float | None, Number(0, 30)] = None
    set: Terminals = {}
    gain: Annotated[dict[str, float], ByName(Number(0, MOST_GAIN))] = {}  # by channel
    fail: Annotated[str | None, Text()] = None
    repair: Annotated[str | None, Text()] = None


class BuildOptions(Table):
    set: Annotated[
        Terminals,
        Option(
            TERMINALS_OPTION,
            "TERMINAL=0|1",
            "fix the value of an input that this board has no pin for: OnG=0 forbids green",
        ),
    ] = {}
