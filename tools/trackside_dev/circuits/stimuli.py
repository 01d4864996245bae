"""What a Pico's pins do in a simulation."""

import itertools
from collections.abc import Sequence

from trackside.board import TICK_MS

JITTER_MS = 1
LOGIC_V = 1.65  # halfway between low and high
LOGIC_LOW_V, LOGIC_HIGH_V = 0.8, 2.0  # an input is sure to read low under one, high over the other
PULL_UP_OHM = (32_000, 86_000)  # inside an RP2350, whose range includes the RP2040's
USB_V = (4.75, 5.25)
_EDGE_MS = 0.01

Edges = Sequence[float]  # when a level flips, in ms; it starts low


def toggling(first_ms: float, last_ms: float, ticks: int = 1) -> list[float]:
    """Flip every so many ticks, with the inner edges jittered to their worst both ways."""
    step_ms = ticks * TICK_MS
    jitter = itertools.cycle((JITTER_MS, -JITTER_MS, JITTER_MS, 0, 0))
    inner = range(1, round((last_ms - first_ms) / step_ms))
    return [first_ms, *(first_ms + n * step_ms + next(jitter) for n in inner), last_ms]


def level(node: str, edges: Edges, start: int = 0) -> str:
    """Make a source that flips between 0 and 1 at each edge."""
    points = [f"0 {start}"]
    for count, ms in enumerate(edges, start):
        points.append(f"{ms:g}m {count % 2} {ms + _EDGE_MS:g}m {1 - count % 2}")
    return f"V{node} {node} 0 PWL({' '.join(points)})"


def gpio(pin: str, v3: str, edges: Edges, floats: Edges = ()) -> str:
    """Drive a node, such as `xmain.pin_y`. The pin lets go of it at the edges of `floats`."""
    name = pin.replace(".", "_")
    return "\n".join([
        level(f"{name}_level", edges),
        level(f"{name}_enable", floats, start=1),
        f"Xgpio_{name} {pin} {name}_level {name}_enable {v3} GPIO",
    ])  # fmt: skip
