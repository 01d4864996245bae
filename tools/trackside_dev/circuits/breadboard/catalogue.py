"""Reads catalogue.toml: what to buy for each part, and the room that it takes."""

import re
import tomllib
from dataclasses import dataclass, replace
from functools import cache

from trackside_dev.circuits.assembly import Component
from trackside_dev.circuits.netlist import BREADBOARD_DIR
from trackside_lab.errors import TracksideError


@dataclass(frozen=True)
class Product:
    """An entry of catalogue.toml, which explains the fields."""

    match: str
    maker: str
    number: str
    volts: str
    body_mm: list[float]
    pitch_mm: list[float]
    checked: str
    across_mm: list[float] | None = None
    second_source: str = ""

    def cells(self) -> dict[str, str]:
        """What the parts list says of it."""
        pitch = "{:g} to {:g}".format(*self.pitch_mm)
        if self.across_mm:
            pitch += "; rows {:g} to {:g}".format(*self.across_mm)
        return {
            "Pitch (mm)": pitch,
            "Rated volts": self.volts,
            "Maker": self.maker,
            "Maker's number": self.number,
            "Second source": self.second_source,
            "Number found in": self.checked,
        }


def product(component: Component) -> Product:
    described = f"{component.marking} {component.note}"
    for entry in _products():
        if re.match(entry.match, described):
            whole, _, tenths = component.marking.split()[0].partition(".")
            return replace(entry, number=entry.number.format(value=f"{whole}K{tenths}"))
    raise TracksideError(f"catalogue.toml has no entry for `{described}`")


@cache
def _products() -> list[Product]:
    text = (BREADBOARD_DIR / "catalogue.toml").read_text(encoding="utf-8")
    return [Product(**entry) for entry in tomllib.loads(text)["part"]]
