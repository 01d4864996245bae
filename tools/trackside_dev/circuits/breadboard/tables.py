"""Writes docs/reference/breadboard-wiring.md: each step's parts, and then its wires."""

import itertools
from collections.abc import Iterator, Mapping

from trackside_dev.circuits.breadboard.geometry import Hole, Placed, Strip
from trackside_dev.circuits.breadboard.layout import BuildStep
from trackside_dev.circuits.netlist import GROUND
from trackside_dev.markdown import table

_INTRODUCTION = """\
# The breadboard, wire by wire

These tables belong to [the guide](breadboard.md). `make drawings` writes them from the netlist and
the layout in `boards/breadboard/`. The circuit has not been built.

- There are three breadboards: `main`, `middle` and `standby`. Lay each with column 1 on the left
  and row a nearest you. A hole is named by its row and column, such as `c14`.
- The upper rails run beside row j, and the lower ones beside row a. Go by their + and − marks, and
  take the nearest free hole: makers differ in which rail is the outer, and in where its holes are.
  If your rails are split in the middle, bridge the split.
- **The + rails are not alike.** On a receiver's board the upper has 3.3 V and the lower 5 V.
  Join only the rails that the tables join.
- A Pico's USB socket, an IC's notch and the relay's coil end point left. So does the trimmer's
  screw, which is at its counter-clockwise (CCW) pin.
- A MOSFET's flat face is towards you. Spread its legs to three neighbouring holes.
- A diode's cathode has the band. An LED's cathode is the short leg, marked by a bar in the picture.
- **A push button stands across the gap, with its legs coming out of the sides that face rows e and
  f.** Its two left legs are then joined inside it, and so are its two right legs. With a meter,
  left and right must be joined only while you press.
- Resistors and diodes lie flat. Cut their legs short, so that they cannot touch.
- Pin numbers are the Pico's physical ones, 1 to 40. In a schematic, ends with the same label are
  joined, and a label such as `GP12 (16)` is a pin of that board's Pico.
"""
_FOLDER = "../../boards/breadboard"
_RAILS = {"hi+": "upper +", "hi-": "upper −", "lo+": "lower +", "lo-": "lower −"}


def page(steps: list[BuildStep]) -> str:
    sections = [_INTRODUCTION]
    pins: dict[Strip, str] = {}  # the pin of a Pico or an IC that stands in a strip
    numbers = itertools.count(1)
    for step in steps:
        pins |= {strip: name for part in step.parts for strip, name in _named_pins(part)}
        wires = []
        for wire in step.wires:
            ends = (f"{hole.board} {_name(hole, pins)}" for hole in wire.ends)
            wires.append([str(next(numbers)), *ends, _net_name(wire.net)])
        sections += [
            f"## {step.heading}\n",
            f"![The circuit of step {step.number}]({_FOLDER}/schematic-{step.number}.svg)\n",
            f"![The boards after step {step.number}]({_FOLDER}/step-{step.number}.svg)\n",
            table(["Board", "Part", "Value", "Holes"], (_row(part, pins) for part in step.parts)),
            table(["Wire", "From", "To", "Net"], wires),
        ]
    return "\n".join(sections)


def _net_name(net: str) -> str:
    return "ground" if net == GROUND else net.rpartition(".")[2]


def _name(hole: Hole, pins: Mapping[Strip, str]) -> str:
    if hole.is_rail:
        return f"{_RAILS[hole.row]} rail"
    return f"`{hole.row}{hole.column}`" + (f" ({pins[hole.strip]})" if hole.strip in pins else "")


def _row(part: Placed, pins: Mapping[Strip, str]) -> list[str]:
    component, leads = part.component, list(part.holes.items())
    if component.marking == "push button":
        holes = "across the gap, with legs in " + ", ".join(_name(hole, {}) for _, hole in leads)
    elif part.has_two_rows:
        holes = f"pin 1 in {_name(leads[0][1], {})}, across the gap"
    elif component.letter in "DM" or "trimmer" in component.marking:
        holes = "; ".join(f"{pin.name} {_name(hole, pins)}" for pin, hole in leads)
    else:
        holes = "; ".join(_name(hole, pins) for _, hole in leads)
    kind = next((f", {word}" for word in ("film", "ceramic") if word in component.note), "")
    value = component.marking + kind + part.legend_in_brackets
    return [leads[0][1].board, component.designator, value, holes]


def _named_pins(part: Placed) -> Iterator[tuple[Strip, str]]:
    for pin, hole in part.holes.items():
        if part.is_pico:
            yield hole.strip, f"Pico pin {pin.number}, {pin.name}"
        elif part.has_two_rows and part.component.letter != "S":
            yield hole.strip, f"{part.component.designator} pin {pin.number}"
