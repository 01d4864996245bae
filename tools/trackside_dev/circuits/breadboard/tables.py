"""Writes docs/breadboard-wiring.md: for each step, where the parts go and then every wire."""

import itertools
from collections.abc import Iterator, Mapping

from trackside_dev.circuits.breadboard.layout import Hole, Placed, Step, Strip
from trackside_dev.circuits.netlist import GROUND

_INTRODUCTION = """\
# The breadboard, wire by wire

These tables belong to [the guide](breadboard.md). `make drawings` writes them from the netlist and
the layout in `boards/breadboard/`. The circuit has not been built.

- There are three breadboards: `main`, `middle` and `standby`. Lay each with column 1 on the left
  and row a nearest you. A hole is named by its row and column, such as `c14`.
- The upper rails run beside row j, and the lower ones beside row a. Any hole of a rail will do.
  If your rails are split in the middle, bridge the split.
- A Pico's USB socket and an IC's notch point left. A MOSFET's flat face is towards you.
- A diode's cathode has the band. An LED's cathode is the short leg, marked by a bar in the picture.
- Where two holes are too close for a resistor to lie flat, stand it on end.
- Pin numbers are the Pico's physical ones, 1 to 40.
"""
_RAILS = {"hi+": "upper +", "hi-": "upper −", "lo+": "lower +", "lo-": "lower −"}


def page(steps: list[Step]) -> str:
    lines = [_INTRODUCTION]
    pins: dict[Strip, str] = {}
    numbers = itertools.count(1)
    for number, step in enumerate(steps, 1):
        lines += [f"## Step {number}: {step.title.lower()}\n"]
        lines += [f"![The boards after step {number}](../boards/breadboard/step-{number}.svg)\n"]
        lines += ["| Board | Part | Value | Holes |", "|---|---|---|---|"]
        pins |= {strip: name for part in step.parts for strip, name in _named_pins(part)}
        lines += [_part_row(part, pins) for part in step.parts]
        lines += ["", "| Wire | From | To | Net |", "|---|---|---|---|"]
        for wire in step.wires:
            first, second = (f"{hole.board} {_name(hole, pins)}" for hole in wire.ends)
            lines.append(f"| {next(numbers)} | {first} | {second} | {_net_name(wire.net)} |")
        lines.append("")
    return "\n".join(lines)


def _net_name(net: str) -> str:
    return "ground" if net == GROUND else net.rpartition(".")[2]


def _name(hole: Hole, pins: Mapping[Strip, str]) -> str:
    if hole.is_rail:
        return f"{_RAILS[hole.row]} rail"
    return f"`{hole.row}{hole.column}`" + (f" ({pins[hole.strip]})" if hole.strip in pins else "")


def _part_row(part: Placed, pins: Mapping[Strip, str]) -> str:
    leads = list(part.holes.items())
    if part.has_two_rows:
        holes = f"pin 1 in {_name(leads[0][1], {})}, across the gap"
    else:
        is_polar = part.component.letter in "DM"
        holes = "; ".join(f"{pin.name} " * is_polar + _name(hole, pins) for pin, hole in leads)
    component = part.component
    kind = next((f", {word}" for word in ("film", "ceramic") if word in component.note), "")
    return f"| {leads[0][1].board} | {component.designator} | {component.marking}{kind} | {holes} |"


def _named_pins(part: Placed) -> Iterator[tuple[Strip, str]]:
    component = part.component
    for pin, hole in part.holes.items() if part.has_two_rows else ():
        if "Pico" in component.marking:
            yield hole.strip, f"Pico pin {pin.number}, {pin.name}"
        else:
            yield hole.strip, f"{component.designator} pin {pin.number}"
