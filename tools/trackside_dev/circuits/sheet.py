"""A schematic sheet that takes its values from a netlist and refuses to differ from it."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any, Literal

import schemdraw
import schemdraw.elements as elm
from scipy.cluster.hierarchy import DisjointSet

from trackside_dev.circuits.assembly import marking
from trackside_dev.circuits.netlist import Element, Subcircuit
from trackside_lab.errors import TracksideError

Point = tuple[float, float]
Side = Literal["left", "right", "above", "below", "center"]

_SYMBOLS: dict[str, Any] = {
    "BAT85|1N58|MBR": elm.Schottky,
    "BZX": elm.Zener,
    "1N": elm.Diode,
    "SMBJ": elm.DiodeTVS,
    "LED": elm.LED,
    "SWITCH": elm.Switch,
    "BUTTON": elm.Button,
    "JUMPER": elm.Switch,
    "FUSE": elm.Fuse,
    "G5V": elm.Inductor2,
}
_PAPER = '<rect x="-5000" y="-5000" width="10000" height="10000" fill="white"/>'
_ALIGN: dict[Side, Any] = {
    "left": ("right", "center"),
    "right": ("left", "center"),
    "above": ("center", "bottom"),
    "below": ("center", "top"),
    "center": ("center", "center"),
}
_TEXT_DRIFT = (0.08, 0.12)  # where schemdraw sets text, from where it was asked to
_STEP = {"left": (-1, 0), "right": (1, 0), "above": (0, 1), "below": (0, -1), "center": (0, 0)}


def designator(part: Element) -> str:
    return part.name.removeprefix("X")


def step_from(at: Point, side: Side, distance: float) -> Point:
    across, up = _STEP[side]
    return at[0] + distance * across, at[1] + distance * up


class Sheet:
    """Wires join where one ends on another, or on a lead. Nets with the same label join too."""

    def __init__(self, title: str, block: Subcircuit) -> None:
        self._title = title
        self._block = block
        self._drawing = schemdraw.Drawing(canvas="svg", show=False)
        self._drawing.config(margin=0.6, fontsize=11, lw=1.3)
        self._wires: list[tuple[Point, Point]] = []
        self._leads: list[tuple[Point, str]] = []
        self._labels: list[tuple[Point, str]] = []
        self._drawn: set[str] = set()

    def text(self, at: Point, words: str, side: Side = "right", gap: float = 0.15) -> None:
        x, y = step_from(at, side, gap)
        halign, valign = _ALIGN[side]
        place = (x - _TEXT_DRIFT[0], y - _TEXT_DRIFT[1])
        label = elm.Label().at(place).theta(0)
        self._drawing.add(label.label(words, loc="center", ofst=0, halign=halign, valign=valign))

    def wire(self, *points: Point) -> None:
        for start, end in itertools.pairwise(points):
            self._wires.append((start, end))
            self._line(start, end)

    def net(self, at: Point, node: str, words: str, side: Side) -> None:
        self._labels.append((at, node))
        self._drawing.add(elm.Dot(open=True).at(at))
        self.text(at, words, side, 0.25)

    def ground(self, *points: Point) -> None:
        for at in points:
            self._labels.append((at, "0"))
            self._drawing.add(elm.GroundSignal().at(at).theta(0))

    def part(self, name: str, first: Point, second: Point, side: Side | None = None) -> None:
        """Draw a two-terminal part, from its first node to its second."""
        self._symbol(self._take(name, {0: first, 1: second}), first, second, side)

    def shunt(self, name: str, top: Point, side: Side = "right") -> None:
        """Draw a part down from `top` to MB, whichever of its ends is there."""
        ends = (top, (top[0], top[1] - 2))
        first, second = ends[::-1] if self._block.parts[name].nodes[0] == "0" else ends
        self.part(name, first, second, side)
        self.ground(ends[1])

    def mosfet(self, name: str, x: float, y: float, p_channel: bool = False) -> None:
        """The gate is 2 to the left; drain and source are 1 above and below, or the reverse."""
        top, gate, bottom = (x, y + 1), (x - 2, y), (x, y - 1)
        drain, source = (bottom, top) if p_channel else (top, bottom)
        part = self._take(name, {0: drain, 1: gate, 2: source})
        symbol = elm.PFet() if p_channel else elm.NFet()
        self._drawing.add(symbol.reverse().theta(0).anchor("center").at((x, y)))
        for lead, body in (top, (x, y + 0.75)), (bottom, (x, y - 0.75)), (gate, (x - 1.3, y)):
            self._line(lead, body)
        self.text((x, y), f"{designator(part)}\n{self._marking(part)}")

    def amplifier(self, name: str, x: float, y: float) -> None:
        """Minus is half above `y` and plus half below; the output is 2 to the right."""
        part = self._take(name, {0: (x, y - 0.5), 1: (x, y + 0.5), 2: (x + 2, y)})
        self._drawing.add(elm.Opamp().scale(0.8).theta(0).anchor("in1").at((x, y + 0.5)))
        self._line((x + 1.7, y), (x + 2, y))
        self.text((x + 0.7, y - 1), f"{designator(part)} {self._marking(part)}", "right")

    def frame(self, corner: Point, opposite: Point, words: str) -> None:
        (left, bottom), (right, top) = corner, opposite
        outline = [corner, (right, bottom), opposite, (left, top), corner]
        for start, end in itertools.pairwise(outline):
            self._line(start, end)
        self.text(((left + right) / 2, (bottom + top) / 2), words, "center")

    def box(self, name: str, corner: Point, opposite: Point, pins: Mapping[int, Point]) -> None:
        """Draw a part or a block as a box. `pins` places its nodes by number; supplies may go."""
        part = self._take(name, pins)
        if part.value.islower():  # a subcircuit
            words = part.value.replace("_", " ")
        else:
            words = f"{designator(part)}\n{self._marking(part)}"
        self.frame(corner, opposite, words)

    def svg(self) -> str:
        self._verify()
        ends = Counter(point for wire in self._wires for point in wire)
        ends.update(point for point, _ in self._leads)
        for point, count in ends.items():
            passing = sum(_touches(wire, point) and point not in wire for wire in self._wires)
            if count + 2 * passing > 2:
                self._drawing.add(elm.Dot().at(point))
        extent = self._drawing.get_bbox()
        self.text((extent.xmin, extent.ymax + 0.6), f"{self._title}. Not built.")
        # A painted background keeps it readable on a dark page.
        head, _, body = self._drawing.get_imagedata("svg").decode().partition(">")
        return f"{head}>{_PAPER}{body}\n"

    def _marking(self, part: Element) -> str:
        return marking(part)

    def _symbol(self, part: Element, first: Point, second: Point, side: Side | None) -> None:
        symbol = {"R": elm.ResistorIEC, "C": elm.Capacitor}.get(part.name[0]) or next(
            symbol for start, symbol in _SYMBOLS.items() if re.match(start, part.value)
        )
        self._drawing.add(symbol().endpoints(first, second))
        middle = ((first[0] + second[0]) / 2, (first[1] + second[1]) / 2)
        side = side or ("above" if first[1] == second[1] else "right")
        between = " " if side in ("above", "below") else "\n"
        words = f"{designator(part)}{between}{self._marking(part)}"
        self.text(middle, words, side, 0.7 if side == "below" else 0.4)

    def _line(self, start: Point, end: Point) -> None:
        self._drawing.add(elm.Line().endpoints(start, end))

    def _take(self, name: str, pins: Mapping[int, Point]) -> Element:
        if name not in self._block.parts:
            raise TracksideError(f"{self._title}: {name} is drawn but not in the netlist")
        part = self._block.parts[name]
        self._drawn.add(name)
        self._leads += [(point, part.nodes[index]) for index, point in pins.items()]
        return part

    def _verify(self) -> None:
        simulated = {name for name, part in self._block.parts.items() if part.is_simulated}
        if missing := sorted(simulated - self._drawn):
            raise TracksideError(f"{self._title}: not drawn: {', '.join(missing)}")
        marks = self._leads + self._labels
        points = {point for point, _ in marks} | {point for wire in self._wires for point in wire}
        nets = DisjointSet(points)
        for wire, point in itertools.product(self._wires, points):
            if _touches(wire, point):
                nets.merge(wire[0], point)
        first_label: dict[str, Point] = {}
        for at, node in self._labels:
            nets.merge(first_label.setdefault(node, at), at)
        seen: set[str] = set()
        for net in nets.subsets():
            nodes = {node for point, node in marks if point in net}
            if len(nodes) > 1:
                raise TracksideError(f"{self._title}: the drawing joins {sorted(nodes)}")
            if nodes & seen:
                raise TracksideError(f"{self._title}: the drawing splits {nodes.pop()}")
            seen |= nodes


def _touches(wire: tuple[Point, Point], point: Point) -> bool:
    """Wires run only along the axes, so the box around one is the wire."""
    return all(min(a, b) <= at <= max(a, b) for a, b, at in zip(*wire, point, strict=True))
