"""A real breadboard's holes, and whether parts fit into them.

Lengths are in pitches of 2.54 mm. A point or a size is a complex number: across, and down.
"""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from trackside_dev.circuits.assembly import Component, Pin
from trackside_dev.circuits.breadboard.catalogue import Product, product

PITCH_MM = 2.54
COLUMNS = 60
# Each row's distance from a board's top. The rails lie 7.6 and 10.2 mm from the nearest row.
ROWS = {"hi+": 0, "hi-": 1, "j": 4, "i": 5, "h": 6, "g": 7, "f": 8}
ROWS |= {"e": 11, "d": 12, "c": 13, "b": 14, "a": 15, "lo+": 18, "lo-": 19}
# A rail's holes come in groups of five.
RAIL_COLUMNS = [column for column in range(3, COLUMNS + 1) if column % 6 != 2]
BOARD_HEIGHT = 24
# Makers differ in where the groups start and in which rail is the nearer, so a leg that goes to a
# rail must reach this much further.
_RAIL_SLACK_MM = 2 * PITCH_MM
_LEAD_MM, _WIRE_MM = 0.6, 0.8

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
    def exists(self) -> bool:
        columns = RAIL_COLUMNS if self.is_rail else range(1, COLUMNS + 1)
        return self.row in ROWS and self.column in columns

    @property
    def strip(self) -> Strip:
        if self.is_rail:
            return self.board, self.row, 0
        return self.board, "abcde" if self.row < "f" else "fghij", self.column

    @property
    def at(self) -> complex:
        return complex(self.column, self.level * BOARD_HEIGHT + ROWS[self.row])

    def moved(self, row: str, column: int) -> "Hole":
        return Hole(self.level, self.board, column, row)


@dataclass(frozen=True)
class Box:
    """A rectangle, whose length lies in the direction of the unit vector `along`."""

    middle: complex
    size: complex
    along: complex = 1

    def overlaps(self, other: "Box") -> bool:
        """Two rectangles are apart if their shadows are apart along a side of either."""
        apart = other.middle - self.middle
        return all(
            abs((apart / axis).real) < self._half_shadow(axis) + other._half_shadow(axis)
            for axis in (self.along, 1j * self.along, other.along, 1j * other.along)
        )

    def _half_shadow(self, axis: complex) -> float:
        turn = self.along / axis
        return (abs(turn.real) * self.size.real + abs(turn.imag) * self.size.imag) / 2


@dataclass(frozen=True)
class Placed:
    component: Component
    holes: Mapping[Pin, Hole]
    legend: str = ""  # what an LED, a switch or a trimmer is for

    @cached_property
    def product(self) -> Product:
        return product(self.component)

    @property
    def is_pico(self) -> bool:
        return "Pico" in self.component.marking

    @property
    def legend_in_brackets(self) -> str:
        """To follow the marking, unless that says it already."""
        return "" if self.legend in self.component.marking else f" ({self.legend})"

    @property
    def has_two_rows(self) -> bool:
        return self.product.across_mm is not None

    @cached_property
    def body(self) -> Box:
        points = [hole.at for hole in self.holes.values()]
        size = complex(*self.product.body_mm) / PITCH_MM
        if self.has_two_rows:
            return Box((points[0] + points[len(points) // 2]) / 2, size)
        span = points[-1] - points[0]
        return Box(points[0] + span / 2, size, span / abs(span))

    @cached_property
    def outline(self) -> list[Box]:
        """The body, and the bare legs that lie across the board."""
        points = [hole.at for hole in self.holes.values()]
        if self.has_two_rows:
            return [self.body, *(Box(at, (1 + 1j) * _LEAD_MM / PITCH_MM) for at in points)]
        legs = abs(points[-1] - points[0]) + (1 + 1j) * _LEAD_MM / PITCH_MM
        return [self.body, Box(self.body.middle, legs, self.body.along)]

    def covers(self, hole: Hole) -> bool:
        """Whether a leg or the body is in the way of a wire."""
        return self._touches(Box(hole.at, (1 + 1j) * _WIRE_MM / PITCH_MM))

    def overlaps(self, other: "Placed") -> bool:
        return any(self._touches(box) for box in other.outline)

    def _touches(self, box: Box) -> bool:
        # A quick look first, since nearly everything is far away.
        is_near = abs(box.middle - self.body.middle) < (abs(box.size) + self._extent) / 2
        return is_near and any(one.overlaps(box) for one in self.outline)

    @cached_property
    def _extent(self) -> float:
        """The diameter of a circle round the body's middle that holds the whole outline."""
        return max(2 * abs(one.middle - self.body.middle) + abs(one.size) for one in self.outline)


def misfits(parts: list[Placed]) -> Iterator[str]:
    """Say which legs cannot reach their holes, and which parts are in each other's way."""
    for part in parts:
        for (first, second), (least_mm, most_mm) in _spans(part):
            span_mm = PITCH_MM * abs(first.at - second.at)
            to_rail = first.is_rail != second.is_rail
            if not least_mm <= span_mm <= most_mm - (_RAIL_SLACK_MM if to_rail else 0):
                spans = f"spans {span_mm:.1f} mm" + (" to a rail" if to_rail else "")
                legs = f"its legs take {least_mm} to {most_mm} mm"
                yield f"{part.component.places[0]} {spans}, and {legs}"
    for one, other in itertools.combinations(parts, 2):
        if one.overlaps(other):
            yield f"{one.component.places[0]} is in the way of {other.component.places[0]}"


def _spans(part: Placed) -> Iterator[tuple[tuple[Hole, Hole], list[float]]]:
    """Each pair of neighbouring legs. Pins are numbered along one row and back along the other."""
    across_mm = part.product.across_mm
    for first, second in itertools.pairwise(part.holes.values()):
        is_along = first.row == second.row
        yield (first, second), across_mm if across_mm and not is_along else part.product.pitch_mm
