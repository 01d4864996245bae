"""Put the parts into the holes that layout.toml gives them, and work out the wires."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from scipy.cluster.hierarchy import DisjointSet

from trackside_dev.circuits.assembly import Component, Pin
from trackside_dev.circuits.breadboard.catalogue import product
from trackside_dev.circuits.breadboard.geometry import (
    COLUMNS,
    RAIL_COLUMNS,
    Hole,
    Placed,
    Strip,
    misfits,
)
from trackside_dev.circuits.netlist import GROUND
from trackside_lab.errors import TracksideError

_FACING_ROW = {"c": "h", "e": "f"}  # of a Pico, and of a narrow package
_SHORTEST_WIRE = 2  # in pitches
_RAIL_LINK_COLUMNS = (21, 60, 59)  # where no part is in the way


@dataclass(frozen=True)
class Wire:
    net: str
    ends: tuple[Hole, Hole]


@dataclass(frozen=True)
class BuildStep:
    number: int
    title: str
    stage: int
    fit: Mapping[str, str]  # the group of parts that each of the netlist's blocks gets
    parts: list[Placed]
    wires: list[Wire]

    @property
    def heading(self) -> str:
        return f"Step {self.number}: {self.title.lower()}"


def lay_out(components: list[Component], layout: Mapping[str, Any]) -> list[BuildStep]:
    """After each step, all that has been fitted so far is joined as the netlist says."""
    unplaced = {one.places[0]: one for one in components}
    steps = []
    for number, step in enumerate(layout["step"], 1):
        placed = list(_place(step["fit"], layout, unplaced))
        steps.append(BuildStep(number, step["title"], step["stage"], step["fit"], placed, []))
    if unplaced:
        raise TracksideError(f"layout.toml has no holes for {', '.join(unplaced)}")
    parts = [part for step in steps for part in step.parts]
    if wrong := "; ".join(misfits(parts)):
        raise TracksideError(f"layout.toml: {wrong}")
    router = _Router(parts)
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
            words, _, legend = written.partition(" = ")
            holes = [_hole(level, board, word) for word in words.split()]
            yield Placed(component, _leads(component, holes), legend)


def _hole(level: int, board: str, word: str) -> Hole:
    found = re.fullmatch(r"(\D+)(\d+)", word)
    if not found or not (hole := Hole(level, board, int(found[2]), found[1])).exists:
        raise TracksideError(f"layout.toml: a breadboard has no hole {word}")
    return hole


def _leads(component: Component, holes: list[Hole]) -> dict[Pin, Hole]:
    """A part with two rows of pins may be given only the hole of pin 1."""
    pins = component.package.pins
    if len(holes) == len(pins):
        return dict(zip(pins, holes, strict=True))
    if len(holes) != 1 or not product(component).across_mm or holes[0].row not in _FACING_ROW:
        raise TracksideError(f"layout.toml: {component.places[0]} does not fit those holes")
    first, count = holes[0], int(pins[-1].number)
    if first.column + count // 2 - 1 > COLUMNS:
        raise TracksideError(f"layout.toml: {component.places[0]} runs off the board")
    leads = {}
    for pin in pins:
        number = int(pin.number)
        if number <= count // 2:
            leads[pin] = first.moved(first.row, first.column + number - 1)
        else:
            leads[pin] = first.moved(_FACING_ROW[first.row], first.column + count - number)
    return leads


class _Router:
    """Joins the strips of each net by the shortest wires that end in free holes."""

    def __init__(self, parts: list[Placed]) -> None:
        self._parts = parts
        self._is_covered: dict[Hole, bool] = {}
        self._taken: set[Hole] = set()
        self._holes: dict[str, dict[Strip, Hole]] = defaultdict(dict)  # one of each strip, by net
        self._joined = DisjointSet()  # of strips; indexing gives the same one for a whole group
        nets: dict[Strip, str] = {}
        for part in parts:
            for pin, hole in part.holes.items():
                name = f"{part.component.designator} pin {pin.number}"
                net = part.component.nets.get(pin.name, name)
                if nets.setdefault(hole.strip, net) != net:
                    raise TracksideError(f"layout.toml: {name} would touch {nets[hole.strip]}")

    def join(self, parts: list[Placed]) -> list[Wire]:
        for part in parts:
            alike: dict[str, Strip] = {}  # pins of one name are joined inside the part
            for pin, net in part.component.leads():
                hole = part.holes[pin]
                self._add(net, hole)
                self._joined.merge(alike.setdefault(pin.name, hole.strip), hole.strip)
            for row in "hi-", "lo-":
                self._add(GROUND, hole.moved(row, 1))
        wires = [wire for net in self._holes for wire in self._wires(net)]
        return sorted(wires, key=lambda wire: (wire.net != GROUND, wire.ends))

    def _add(self, net: str, hole: Hole) -> None:
        self._holes[net][hole.strip] = hole
        self._joined.add(hole.strip)

    def _wires(self, net: str) -> Iterator[Wire]:
        strips = self._holes[net].values()
        if len(self._groups(net)) == 1:
            return
        near = {hole.column + step for hole in strips if not hole.is_rail for step in (0, 1)}
        columns = (near | set(_RAIL_LINK_COLUMNS)) & set(RAIL_COLUMNS)
        free = sorted(hole for strip in strips for hole in self._free(strip, columns))
        apart = [
            (first, second)
            for first, second in itertools.combinations(free, 2)
            if not self._joined.connected(first.strip, second.strip) and _may_join(first, second)
        ]
        for first, second in sorted(apart, key=_cost):
            if self._is_useful({first, second}, net, free):
                self._joined.merge(first.strip, second.strip)
                self._taken |= {first, second}
                yield Wire(net, (first, second))
        if len(self._groups(net)) > 1:
            raise TracksideError(f"layout.toml leaves no free hole for a wire of {net}")

    def _is_useful(self, ends: set[Hole], net: str, free: list[Hole]) -> bool:
        """A wire must join two groups of strips, and leave them a hole for the rest of the net."""
        joined = {self._joined[hole.strip] for hole in ends}
        if ends & self._taken or len(joined) == 1:
            return False
        spare = {self._joined[hole.strip] for hole in set(free) - self._taken - ends}
        return bool(spare & joined) or joined == self._groups(net)

    def _free(self, hole: Hole, rail_columns: set[int]) -> list[Hole]:
        if hole.is_rail:
            holes = [hole.moved(hole.row, column) for column in rail_columns]
        else:
            holes = [hole.moved(row, hole.column) for row in hole.strip[1]]
        for one in set(holes) - self._is_covered.keys():
            self._is_covered[one] = any(part.covers(one) for part in self._parts)
        return [one for one in holes if not self._is_covered[one]]

    def _groups(self, net: str) -> set[Strip]:
        return {self._joined[strip] for strip in self._holes[net]}


def _may_join(first: Hole, second: Hole) -> bool:
    if abs(first.at - second.at) < _SHORTEST_WIRE:
        return False
    if first.is_rail and second.is_rail:
        return first.column == second.column and first.column in _RAIL_LINK_COLUMNS
    return not (first.is_rail or second.is_rail) or first.strip[0] == second.strip[0]


def _cost(ends: tuple[Hole, Hole]) -> tuple[bool, bool, float]:
    """Rails are joined first, so that no board's ground hangs on another board's Pico."""
    first, second = ends
    is_link = first.is_rail and second.is_rail
    return not is_link, first.board != second.board, abs(first.at - second.at)
