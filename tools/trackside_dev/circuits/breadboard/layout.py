"""Put the parts into the holes that layout.toml gives them, and work out the wires."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from trackside_dev.circuits.assembly import Component, Pin
from trackside_dev.circuits.netlist import GROUND
from trackside_lab.errors import TracksideError

COLUMNS = 63
# Each row's distance from a board's top edge, in holes.
ROWS = {"hi+": 0, "hi-": 1, "j": 3, "i": 4, "h": 5, "g": 6, "f": 7}
ROWS |= {"e": 10, "d": 11, "c": 12, "b": 13, "a": 14, "lo-": 16, "lo+": 17}
BOARD_HEIGHT = 22
_FACING_ROW = {"c": "h", "e": "f"}  # of a Pico, and of a narrow package
_RAIL_LINK_COLUMNS = (21, 63, 62)  # where no part is in the way

Point = tuple[float, float]
Strip = tuple[str, str, int]  # the holes that the breadboard joins


@dataclass(frozen=True, order=True)
class Hole:
    level: int  # of its board, from the top
    board: str
    column: int
    row: str

    @property
    def is_rail(self) -> bool:
        return len(self.row) > 1

    @property
    def strip(self) -> Strip:
        if self.is_rail:
            return self.board, self.row, 0
        return self.board, "abcde" if self.row < "f" else "fghij", self.column

    @property
    def at(self) -> Point:
        return self.column, self.level * BOARD_HEIGHT + ROWS[self.row]

    def moved(self, row: str, column: int) -> "Hole":
        return Hole(self.level, self.board, column, row)


@dataclass(frozen=True)
class Placed:
    component: Component
    holes: Mapping[Pin, Hole]

    @property
    def has_two_rows(self) -> bool:
        return len(self.holes) > 3

    def covers(self, hole: Hole) -> bool:
        """Whether a lead or the body is in the way of a wire."""
        points = [one.at for one in self.holes.values()]
        if self.has_two_rows:
            spans = zip(hole.at, zip(*points, strict=True), strict=True)
            return all(min(ends) <= at <= max(ends) for at, ends in spans)
        # A film capacitor of a microfarad or more is three rows wide.
        is_wide = "µF" in self.component.marking and "film" in self.component.note
        return _distance(hole.at, points[0], points[-1]) < (1.1 if is_wide else 0.6)


@dataclass(frozen=True)
class Wire:
    net: str
    ends: tuple[Hole, Hole]


@dataclass(frozen=True)
class Step:
    title: str
    stage: int
    parts: list[Placed]
    wires: list[Wire]


def lay_out(components: list[Component], layout: Mapping[str, Any]) -> list[Step]:
    """After each step, all that has been fitted so far is joined as the netlist says."""
    unplaced = {one.places[0]: one for one in components}
    steps = [
        Step(step["title"], step["stage"], list(_place(step["fit"], layout, unplaced)), [])
        for step in layout["step"]
    ]
    if unplaced:
        raise TracksideError(f"layout.toml has no holes for {', '.join(unplaced)}")
    router = _Router([part for step in steps for part in step.parts])
    for step in steps:
        step.wires.extend(router.join(step.parts))
    return steps


def _place(
    fit: Mapping[str, str], layout: Mapping[str, Any], unplaced: dict[str, Component]
) -> Iterator[Placed]:
    for block, group in fit.items():
        level, board = next(
            (level, board)
            for level, (board, blocks) in enumerate(layout["boards"].items())
            if block in blocks
        )
        for name, written in layout["group"][group].items():
            if (component := unplaced.pop(f"{block}.{name}", None)) is None:
                raise TracksideError(f"layout.toml: the netlist has no {block}.{name}")
            holes = [_hole(level, board, word) for word in written.split()]
            yield Placed(component, _leads(component, holes))


def _hole(level: int, board: str, word: str) -> Hole:
    found = re.fullmatch(r"(\D+)(\d+)", word)
    if not found or found[1] not in ROWS or not 1 <= int(found[2]) <= COLUMNS:
        raise TracksideError(f"layout.toml: a breadboard has no hole {word}")
    return Hole(level, board, int(found[2]), found[1])


def _leads(component: Component, holes: list[Hole]) -> dict[Pin, Hole]:
    pins = component.package.pins
    if len(holes) == len(pins):
        return dict(zip(pins, holes, strict=True))
    if len(holes) != 1 or len(pins) <= 3 or holes[0].row not in _FACING_ROW:
        raise TracksideError(f"layout.toml: {component.places[0]} does not fit those holes")
    first, count = holes[0], int(pins[-1].number)
    return {
        pin: first.moved(first.row, first.column + number - 1)
        if (number := int(pin.number)) <= count // 2
        else first.moved(_FACING_ROW[first.row], first.column + count - number)
        for pin in pins
    }


class _Router:
    """Joins the strips of each net by the shortest wires that end in free holes."""

    def __init__(self, parts: list[Placed]) -> None:
        self._parts = parts
        self._taken: set[Hole] = set()
        self._holes: dict[str, dict[Strip, Hole]] = defaultdict(dict)  # one of each strip, by net
        self._groups: dict[Strip, Strip] = {}  # strips that are joined lead to the same one
        nets: dict[Strip, str] = {}
        for part in parts:
            for pin, hole in part.holes.items():
                name = f"{part.component.designator} pin {pin.number}"
                net = part.component.nets.get(pin.name, name)
                if hole in self._taken:
                    raise TracksideError(f"layout.toml: the hole of {name} is taken")
                if nets.setdefault(hole.strip, net) != net:
                    raise TracksideError(f"layout.toml: {name} would touch {nets[hole.strip]}")
                self._taken.add(hole)

    def join(self, parts: list[Placed]) -> list[Wire]:
        for part in parts:
            alike: dict[str, Strip] = {}  # pins of one name are joined inside the part
            for pin, net in part.component.leads():
                hole = part.holes[pin]
                self._holes[net][hole.strip] = hole
                self._merge(alike.setdefault(pin.name, hole.strip), hole.strip)
            for rail in (hole.moved(row, 1) for row in ("hi-", "lo-")):
                self._holes[GROUND][rail.strip] = rail
        wires = [wire for net in self._holes for wire in self._wires(net)]
        return sorted(wires, key=lambda wire: (wire.net != GROUND, wire.ends))

    def _wires(self, net: str) -> Iterator[Wire]:
        strips = self._holes[net].values()
        if self._is_whole(net):
            return
        columns = {hole.column for hole in strips if not hole.is_rail} | set(_RAIL_LINK_COLUMNS)
        free = sorted(hole for strip in strips for hole in self._free(strip, columns))
        apart = [
            (first, second)
            for first, second in itertools.combinations(free, 2)
            if self._root(first.strip) != self._root(second.strip) and _may_join(first, second)
        ]
        for first, second in sorted(apart, key=_cost):
            if not {first, second} & self._taken and self._merge(first.strip, second.strip):
                self._taken |= {first, second}
                yield Wire(net, (first, second))
        if not self._is_whole(net):
            raise TracksideError(f"layout.toml leaves no free hole for a wire of {net}")

    def _free(self, hole: Hole, rail_columns: set[int]) -> list[Hole]:
        if hole.is_rail:
            holes = [hole.moved(hole.row, column) for column in rail_columns]
        else:
            holes = [hole.moved(row, hole.column) for row in hole.strip[1]]
        near = [part for part in self._parts if next(iter(part.holes.values())).board == hole.board]
        return [one for one in holes if not any(part.covers(one) for part in near)]

    def _is_whole(self, net: str) -> bool:
        return len({self._root(strip) for strip in self._holes[net]}) == 1

    def _root(self, strip: Strip) -> Strip:
        while strip in self._groups:
            strip = self._groups[strip]
        return strip

    def _merge(self, first: Strip, second: Strip) -> bool:
        first, second = self._root(first), self._root(second)
        if first != second:
            self._groups[first] = second
        return first != second


def _may_join(first: Hole, second: Hole) -> bool:
    if first.is_rail and second.is_rail:
        return first.column == second.column and first.column in _RAIL_LINK_COLUMNS
    return not (first.is_rail or second.is_rail) or first.strip[0] == second.strip[0]


def _cost(ends: tuple[Hole, Hole]) -> tuple[bool, bool, float]:
    """Rails are joined first, so that no board's ground hangs on another board's Pico."""
    first, second = ends
    is_link = first.is_rail and second.is_rail
    return not is_link, first.board != second.board, math.dist(first.at, second.at)


def _distance(point: Point, start: Point, end: Point) -> float:
    """From the point to the straight line between the other two."""
    here, first, last = (complex(*one) for one in (point, start, end))
    along = min(1, max(0, ((here - first) / (last - first)).real))
    return abs(first + along * (last - first) - here)
