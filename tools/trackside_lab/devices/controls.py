"""The buttons and sliders that a device can put on the panel. Each takes a scenario's step."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Buttons:
    title: str
    steps: Mapping[str, Mapping[str, Any]]  # by caption
    usual: str = ""  # the button that is down at first. With none, no button stays down
    down: str | None = None  # the button that is down now, if the installation knows it
    note: str = ""  # shown under them


@dataclass(frozen=True)
class Slider:
    title: str
    key: str
    unit: str
    usual: float
    highest: float
    step: float


Control = Buttons | Slider
