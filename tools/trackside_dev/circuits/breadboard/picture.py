"""Draws the three breadboards with their parts and wires, as SVG."""

import cmath
import itertools
import math
from collections.abc import Iterator
from xml.sax.saxutils import escape

from trackside_dev.circuits.breadboard.layout import (
    BOARD_HEIGHT,
    COLUMNS,
    ROWS,
    Placed,
    Step,
    Wire,
)
from trackside_dev.circuits.netlist import GROUND

_PITCH = 24  # pixels from hole to hole
_ORIGIN = complex(2.2, 4.6)
_WIRE_COLOURS = ("#1f77d0", "#e07b00", "#1a9c4a", "#8e44c4", "#00a0b0", "#d63c96", "#8a6d1a")
_LED_COLOURS = {"red": "#f03030", "yellow": "#ffd21f", "green": "#22c04a"}
_STYLE = """\
text { font: 10px sans-serif; text-anchor: middle; dominant-baseline: central; }
.name { font-weight: bold; paint-order: stroke; stroke: white; stroke-width: 2.5px; }
.number { font-size: 9px; font-weight: bold; fill: white; }
.wire { fill: none; stroke-width: 2.4px; stroke-linecap: round; opacity: 0.8; }
.lead { stroke: #666; stroke-width: 2px; stroke-linecap: round; }"""


def svg(title: str, earlier: list[Step], new: list[Step]) -> str:
    """What was fitted earlier is pale. A new wire has its number in the table at both ends."""
    old_parts, parts = ([part for step in steps for part in step.parts] for steps in (earlier, new))
    old_wires, wires = ([wire for step in steps for wire in step.wires] for steps in (earlier, new))
    holes = [hole for part in old_parts + parts for hole in part.holes.values()]
    boards = sorted({(hole.level, hole.board) for hole in holes})
    top = boards[0][0] * BOARD_HEIGHT
    size = _PITCH * complex(COLUMNS + 4.5, len(boards) * BOARD_HEIGHT + 2)
    colours = itertools.cycle(_WIRE_COLOURS)
    nets = dict.fromkeys(wire.net for wire in old_wires + wires)
    colour = {net: _supply_colour(net) or next(colours) for net in nets}
    frame = f"0 {top * _PITCH} {size.real:g} {size.imag:g}"
    shapes = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{frame}">',
        f"<style>{_STYLE}</style>",
        f'<rect y="{top * _PITCH}" width="100%" height="100%" fill="white"/>',
        _text(
            complex(COLUMNS / 2, top - 3.6),
            f"{title}. Drawn from the netlist; nobody has built it.",
            style="font-size: 18px",
        ),
        *(shape for level, name in boards for shape in _board(level, name)),
        '<g opacity="0.4">',
        *(shape for part in old_parts for shape in (*_part(part), *_labels(part))),
        '</g><g opacity="0.2">',
        *(_wire(wire, colour[wire.net]) for wire in old_wires),
        "</g>",
        *(shape for part in parts for shape in _part(part)),
        *(_wire(wire, colour[wire.net]) for wire in wires),
        *(shape for part in parts for shape in _labels(part)),
        *(
            _disc(at, 0.38, colour[wire.net]) + _text(at, str(number), "number")
            for number, wire in enumerate(wires, len(old_wires) + 1)
            for at in (complex(*hole.at) for hole in wire.ends)
        ),
        "</svg>\n",
    ]
    return "\n".join(shapes)


def _supply_colour(net: str) -> str:
    return "#222" if net == GROUND else "#d62020" if net.endswith(("vbus", "v5", "v3")) else ""


def _xy(at: complex, x: str = "x", y: str = "y") -> str:
    pixels = (at + _ORIGIN) * _PITCH
    return f'{x}="{pixels.real:.0f}" {y}="{pixels.imag:.0f}"'


def _text(at: complex, words: str, kind: str = "", style: str = "") -> str:
    extras = f' class="{kind}"' * bool(kind) + f' style="{style}"' * bool(style)
    return f"<text {_xy(at)}{extras}>{escape(words)}</text>"


def _line(start: complex, end: complex, looks: str) -> str:
    return f"<line {_xy(start, 'x1', 'y1')} {_xy(end, 'x2', 'y2')} {looks}/>"


def _disc(at: complex, radius: float, fill: str) -> str:
    return f'<circle {_xy(at, "cx", "cy")} r="{radius * _PITCH:.1f}" fill="{fill}" stroke="#333"/>'


def _box(middle: complex, size: complex, fill: str, degrees: float = 0) -> str:
    pivot = (middle + _ORIGIN) * _PITCH
    turn = f' transform="rotate({degrees:.0f} {pivot.real:.0f} {pivot.imag:.0f})"' * bool(degrees)
    extent = f'width="{size.real * _PITCH:.0f}" height="{size.imag * _PITCH:.0f}"'
    return f'<rect {_xy(middle - size / 2)} {extent} rx="3" fill="{fill}" stroke="#555"{turn}/>'


def _board(level: int, name: str) -> Iterator[str]:
    top = level * BOARD_HEIGHT
    middle = complex((COLUMNS + 1) / 2, top + 8.5)
    yield _box(middle, complex(COLUMNS + 3, 19.6), "#f5f3ec")
    yield _box(middle, complex(COLUMNS + 3, 0.7), "#dedbd0")
    yield _text(complex(1.5, top - 1.9), name, "name", "font-size: 16px")
    # A dash for each hole.
    holes = f'stroke="#b5b2a8" stroke-width="5" stroke-dasharray="5 {_PITCH - 5}"'
    for row, down in ROWS.items():
        y = top + down
        yield _line(complex(0.9, y), complex(COLUMNS + 0.2, y), holes)
        yield from (_text(complex(x, y), row[-1].replace("-", "−")) for x in (0, COLUMNS + 1))
        if len(row) > 1:
            beside = y + (0.45 if row in ("hi-", "lo+") else -0.45)
            paint = f'stroke="{"#e88" if "+" in row else "#8ae"}"'
            yield _line(complex(0.6, beside), complex(COLUMNS + 0.4, beside), paint)
    for column in (1, *range(5, COLUMNS, 5)):
        yield from (_text(complex(column, top + down), str(column)) for down in (-0.9, 17.9))


def _points(part: Placed) -> list[complex]:
    return [complex(*hole.at) for hole in part.holes.values()]


def _part(part: Placed) -> Iterator[str]:
    if part.has_two_rows:
        yield from _two_rows(part)
        return
    component = part.component
    first, *_, last = points = _points(part)
    middle, degrees = (first + last) / 2, math.degrees(cmath.phase(last - first))
    along = (last - first) / abs(last - first)
    yield _line(first, last, 'class="lead"')
    if "LED" in component.marking:
        yield _disc(middle, 0.55, _LED_COLOURS[component.marking.split()[0]])
        yield _line(middle - along * (0.5 + 0.4j), middle - along * (0.5 - 0.4j), 'class="lead"')
    elif component.letter == "D":
        yield _box(middle, 1.5 + 0.55j, "#f0945a", degrees)
        yield _box(middle - 0.58 * along, 0.22 + 0.55j, "black", degrees)
    elif component.letter == "M":
        left = (first - 0.1 + 0.35j + _ORIGIN) * _PITCH
        dome = f"M{left.real:.0f} {left.imag:.0f} a26 28 0 0 1 {2.2 * _PITCH:.0f} 0z"
        yield f'<path d="{dome}" fill="#444"/>'
    elif component.letter == "R":
        yield _box(middle, 1.5 + 0.6j, "#e8cf9c", degrees)
    elif component.letter == "C":
        fill = "#f2a6a0" if "film" in component.note else "#a9c8f0"
        yield _box(middle, complex(min(1.5, abs(last - first)), 0.8), fill, degrees)
    else:
        yield _box(middle, complex(abs(last - first) + 0.7, 0.9), "#c4c4cc", degrees)
    yield from (_disc(point, 0.11, "#ddd") for point in points)


def _two_rows(part: Placed) -> Iterator[str]:
    points = _points(part)
    low = complex(min(at.real for at in points), min(at.imag for at in points))
    high = complex(max(at.real for at in points), max(at.imag for at in points))
    middle = (low + high) / 2
    is_pico = "Pico" in part.component.marking
    yield _box(middle, high - low + 0.9 + 0.9j, "#1d7a46" if is_pico else "#3a3a3a")
    left = complex(low.real - 0.3, middle.imag)
    yield _box(left + 0.4, 2 + 2.4j, "#ccc") if is_pico else _disc(left, 0.3, "#ddd")
    for pin, at in zip(part.holes, points, strict=True):
        inward = 1j if at.imag < middle.imag else -1j
        yield _disc(at, 0.16, "#e6c24a")
        yield _text(at + 0.6 * inward, pin.number, style="fill: white")
        if is_pico and pin.name in part.component.nets:
            yield _text(at + 1.15 * inward, pin.name, style="fill: #ff9; font-size: 7.5px")


def _labels(part: Placed) -> Iterator[str]:
    points = _points(part)
    middle = sum(points) / len(points)
    component = part.component
    if part.has_two_rows:
        yield _text(middle, f"{component.designator} {component.marking}", "name")
    elif "LED" in component.marking or component.letter in "MJS":
        above = 0.45j if component.letter == "M" else 0.9j
        yield _text(middle - above, component.designator, "name")
    else:
        # A diode's name stands beside it, clear of its band.
        beside = component.designator if component.letter == "D" else component.marking
        degrees = (math.degrees(cmath.phase(points[-1] - points[0])) + 90) % 180 - 90
        pivot = (middle + _ORIGIN) * _PITCH
        yield f'<g transform="rotate({degrees:.0f} {pivot.real:.0f} {pivot.imag:.0f})">'
        if component.letter != "D":
            yield _text(middle, component.designator, "name")
        yield _text(middle + 0.58j, beside, "name") + "</g>"


def _wire(wire: Wire, colour: str) -> str:
    """A wire bows away from its board's middle, the more the longer it is."""
    first, last = (complex(*hole.at) for hole in wire.ends)
    middle = (first + last) / 2
    bow = 0.14j * (last - first)
    if (bow.imag > 0) != (middle.imag % BOARD_HEIGHT > 8.5):
        bow = -bow
    path = [(at + _ORIGIN) * _PITCH for at in (first, middle + bow, last)]
    start, pull, end = (f"{at.real:.0f} {at.imag:.0f}" for at in path)
    return f'<path d="M{start} Q{pull} {end}" class="wire" stroke="{colour}"/>'
