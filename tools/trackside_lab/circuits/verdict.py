"""One measured value with its limits, and the board profile that some are held against."""

import math
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trackside.board import ADC_MAX
from trackside_lab.errors import TracksideError

ADC_STEPS = ADC_MAX + 1


@dataclass(frozen=True)
class Check:
    """`key` names the value in results.toml, if it is quoted there."""

    name: str
    value: float
    unit: str
    low: float = -math.inf
    high: float = math.inf
    key: str = ""

    @property
    def passed(self) -> bool:
        # An infinite value means that what was timed never happened.
        return math.isfinite(self.value) and self.low <= self.value <= self.high

    def __str__(self) -> str:
        if self.low == -math.inf:
            limit = f"at most {self.high:g}"
        elif self.high == math.inf:
            limit = f"at least {self.low:g}"
        else:
            limit = f"{self.low:g} to {self.high:g}"
        verdict = "pass" if self.passed else "FAIL"
        return f"{verdict}  {round(self.value, 4):8.4g} {self.unit:6} {limit:16} {self.name}"


@dataclass(frozen=True)
class Profile:
    """The board profile's constants that describe the circuit."""

    v_per_count: float
    offset_v: float
    alive_release_ms: float
    converter_release_ms: float
    span_v: float
    zero_count: float
    highpass_hz: tuple[float, ...]
    lowpass_hz: tuple[float, ...]


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise TracksideError(f"cannot read {path}: {error}") from None


def read_profile(path: Path) -> Profile:
    board = read_toml(path)
    try:
        device = board["devices"]["pdk"]
        front_end = device["front_end"]
        return Profile(
            v_per_count=float(board["supply"]["v_per_count"]),
            offset_v=float(board["supply"]["offset_v"]),
            alive_release_ms=float(device["alive_release_ms"]),
            converter_release_ms=float(device["converter_release_ms"]),
            span_v=float(front_end["span_v"]),
            zero_count=float(front_end["zero_count"]),
            highpass_hz=tuple(map(float, front_end["highpass_hz"])),
            lowpass_hz=tuple(map(float, front_end["lowpass_hz"])),
        )
    except (KeyError, TypeError, ValueError) as error:
        raise TracksideError(f"{path} has a missing or wrong constant: {error}") from None
