"""Draws the three breadboards with their parts and wires, as SVG."""

import cmath
import itertools
import math
from collections.abc import Iterator
from xml.sax.saxutils import escape

from trackside_dev.circuits.breadboard.geometry import (
    BOARD_HEIGHT,
    COLUMNS,
    RAIL_COLUMNS,
    ROWS,
    Box,
    Placed,
)
from trackside_dev.circuits.breadboard.layout import BuildStep, Wire
from trackside_dev.circuits.netlist import GROUND

_PITCH = 24  # pixels from hole to hole
_ORIGIN = complex(2.2, 4.6)
_GAP_ROW = (ROWS["e"] + ROWS["f"]) / 2
_WIRE_COLOURS = ("#1f77d0", "#e07b00", "#1a9c4a", "#8e44c4", "#00a0b0", "#d63c96", "#8a6d1a")
_LED_COLOURS = {"red": "#f03030", "yellow": "#ffd21f", "green": "#22c04a"}
_BODY_COLOURS = {"R": "#e8cf9c", "C": "#f2a6a0", "D": "#f0945a", "trimmer": "#7fa8e8"}
_BODY_COLOURS |= dict.fromkeys("JS", "#c4c4cc")
_STYLE = """\
text { font: 10px sans-serif; text-anchor: middle; dominant-baseline: central; }
.name { font-weight: bold; paint-order: stroke; stroke: white; stroke-width: 2.5px; }
.small { font-size: 9px; }
.legend { font-size: 12px; fill: #0030a0; stroke-width: 4px; }
.number { font-size: 9px; font-weight: bold; fill: white; }
.wire { fill: none; stroke-width: 2.4px; stroke-linecap: round; opacity: 0.8; }
.lead { stroke: #666; stroke-width: 2px; stroke-linecap: round; }"""


def svg(title: str, earlier: list[BuildStep], new: list[BuildStep]) -> str:
    """What was fitted earlier is pale. Both ends of a new wire show its number in the table."""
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
            for at in (hole.at for hole in wire.ends)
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
    extras = (f' class="{kind}"' if kind else "") + (f' style="{style}"' if style else "")
    return f"<text {_xy(at)}{extras}>{escape(words)}</text>"


def _line(start: complex, end: complex, looks: str) -> str:
    return f"<line {_xy(start, 'x1', 'y1')} {_xy(end, 'x2', 'y2')} {looks}/>"


def _disc(at: complex, radius: float, fill: str) -> str:
    return f'<circle {_xy(at, "cx", "cy")} r="{radius * _PITCH:.1f}" fill="{fill}" stroke="#333"/>'


def _turned(pivot: complex, along: complex) -> str:
    pixels, degrees = (pivot + _ORIGIN) * _PITCH, round(math.degrees(cmath.phase(along)))
    turn = f"rotate({degrees} {pixels.real:.0f} {pixels.imag:.0f})"
    return f' transform="{turn}"' if degrees else ""


def _box(box: Box, fill: str) -> str:
    extent = f'width="{box.size.real * _PITCH:.0f}" height="{box.size.imag * _PITCH:.0f}"'
    looks = f'rx="3" fill="{fill}" stroke="#555"{_turned(box.middle, box.along)}'
    return f"<rect {_xy(box.middle - box.size / 2)} {extent} {looks}/>"


def _board(level: int, name: str) -> Iterator[str]:
    top = level * BOARD_HEIGHT
    middle = complex((COLUMNS + 1) / 2, top + _GAP_ROW)
    yield _box(Box(middle, complex(COLUMNS + 3, 21.6)), "#f5f3ec")
    yield _box(Box(middle, complex(COLUMNS + 3, 0.7)), "#dedbd0")
    yield _text(complex(1.5, top - 1.9), name, "name", "font-size: 16px")
    # A dash for each hole. A rail leaves out every sixth.
    dash = f"5 {_PITCH - 5} "
    for row, down in ROWS.items():
        y, is_rail = top + down, len(row) > 1
        start, dashes = (RAIL_COLUMNS[0], f"{4 * dash}5 {2 * _PITCH - 5}") if is_rail else (1, dash)
        holes = f'stroke="#b5b2a8" stroke-width="5" stroke-dasharray="{dashes.strip()}"'
        yield _line(complex(start - 0.1, y), complex(COLUMNS + 0.2, y), holes)
        yield from (_text(complex(x, y), row[-1].replace("-", "−")) for x in (0, COLUMNS + 1))
        if is_rail:
            beside, colour = (y - 0.45, "#e88") if "+" in row else (y + 0.45, "#8ae")
            paint = f'stroke="{colour}"'
            yield _line(complex(0.6, beside), complex(COLUMNS + 0.4, beside), paint)
    for column in (1, *range(5, COLUMNS + 1, 5)):
        yield from (_text(complex(column, top + down), str(column)) for down in (-0.9, 19.9))


def _part(part: Placed) -> Iterator[str]:
    """Bodies are drawn to scale."""
    if part.has_two_rows:
        yield from _two_rows(part)
        return
    component, body = part.component, part.body
    first, *_, last = points = [hole.at for hole in part.holes.values()]
    yield _line(first, last, 'class="lead"')
    if "LED" in component.marking:
        yield _disc(body.middle, body.size.real / 2, _LED_COLOURS[component.marking.split()[0]])
        cathode = (body.middle - body.along * (0.72 + side) for side in (0.45j, -0.45j))
        yield _line(next(cathode), next(cathode), 'stroke="black" stroke-width="3"')
    elif component.letter == "M":
        left = (first + 0.5j + _ORIGIN) * _PITCH
        dome = f"M{left.real:.0f} {left.imag:.0f} v-14 a24 24 0 0 1 {2 * _PITCH} 0 v14z"
        yield f'<path d="{dome}" fill="#444"/>'
    else:
        kind = "trimmer" if "trimmer" in component.marking else component.letter
        yield _box(body, _BODY_COLOURS[kind])
    if component.letter == "D" and "LED" not in component.marking:
        band = body.middle - 0.7 * body.along
        yield _box(Box(band, complex(0.25, body.size.imag), body.along), "black")
    if "trimmer" in component.marking:
        yield _disc(first - 0.45 * body.along + 0.5j, 0.3, "#e6c24a")
    yield from (_disc(point, 0.11, "#ddd") for point in points)


def _two_rows(part: Placed) -> Iterator[str]:
    component, body = part.component, part.body
    if component.letter == "S":
        yield from _button(part)
        return
    yield _box(body, "#1d7a46" if part.is_pico else "#3a3a3a")
    left = body.middle - body.size.real / 2
    usb_socket, notch = _box(Box(left + 0.6, 2.2 + 3j), "#ccc"), _disc(left + 0.2, 0.3, "#ddd")
    yield usb_socket if part.is_pico else notch
    for pin, hole in part.holes.items():
        inward = 1j if hole.at.imag < body.middle.imag else -1j
        yield _disc(hole.at, 0.16, "#e6c24a")
        yield _text(hole.at + 0.6 * inward, pin.number, style="fill: white")
        if part.is_pico and pin.name in component.nets:
            yield _text(hole.at + 1.15 * inward, pin.name, style="fill: #ff9; font-size: 7.5px")


def _button(part: Placed) -> Iterator[str]:
    """The legs that are joined inside it are drawn as one."""
    points = [hole.at for hole in part.holes.values()]
    yield _box(part.body, _BODY_COLOURS["S"])
    yield _disc(part.body.middle, 0.7, "#888")
    yield from (_line(points[pin], points[-1 - pin], 'class="lead"') for pin in (0, 1))
    yield from (_disc(point, 0.16, "#ddd") for point in points)


def _labels(part: Placed) -> Iterator[str]:
    component, body = part.component, part.body
    if part.legend:
        # It goes on the side of the board's gap, where no wire ends.
        is_led = "LED" in component.marking
        is_upper = body.middle.imag % BOARD_HEIGHT < _GAP_ROW
        beside = body.middle + (0.45 + body.size.imag / 2) * (1j if is_upper else -1j)
        yield _text(body.middle, component.designator, "name small" if is_led else "name")
        yield _text(beside, part.legend, "name legend")
    elif part.has_two_rows:
        yield _text(body.middle, f"{component.designator} {component.marking}", "name")
    elif component.letter == "M":
        yield _text(body.middle - 0.45j, component.designator, "name")
    else:
        upright = -body.along if (body.along.real, body.along.imag) < (0, 0) else body.along
        yield f"<g{_turned(body.middle, upright)}>"
        if component.letter == "D":
            clear_of_band = body.middle + 0.14 * body.along / upright
            yield _text(clear_of_band, component.designator, "name small")
        else:
            yield _text(body.middle - 0.22j, component.designator, "name small")
            yield _text(body.middle + 0.24j, component.marking, "small")
        yield "</g>"


def _wire(wire: Wire, colour: str) -> str:
    """A wire bows away from its board's middle, the more the longer it is."""
    first, last = (hole.at for hole in wire.ends)
    middle = (first + last) / 2
    bow = 0.14j * (last - first)
    if (bow.imag > 0) != (middle.imag % BOARD_HEIGHT > _GAP_ROW):
        bow = -bow
    path = [(at + _ORIGIN) * _PITCH for at in (first, middle + bow, last)]
    start, pull, end = (f"{at.real:.0f} {at.imag:.0f}" for at in path)
    return f'<path d="M{start} Q{pull} {end}" class="wire" stroke="{colour}"/>'
