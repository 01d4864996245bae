"""A run's signals as a value change dump, for PulseView or GTKWave."""

import io
import re
from typing import Any

from vcd import VCDWriter

from trackside_lab.sim.trace import Trace


def render_vcd(trace: Trace) -> str:
    """A signal of words or numbers becomes a wire for each value: any viewer shows wires."""
    text = io.StringIO()
    comment = "Simulated by Trackside, a laboratory prototype"
    writer = VCDWriter(text, timescale="1 ms", date="", comment=comment)
    followed = [(signal, trace.changes(signal)) for signal in trace.signals]
    followed += [(f"lamp_{lamp}", trace.lamp_changes(lamp)) for lamp in trace.lamp_panels]
    moves: list[tuple[int, Any, int]] = []
    for signal, changes in followed:
        values = dict.fromkeys(value for _, value in changes if value)
        names = {1: signal} if set(values) <= {1} else {v: f"{signal}_{v}" for v in values}
        for value, name in names.items():
            wire = writer.register_var(trace.device, re.sub(r"\W", "_", name), "wire", 1, 0)
            moves += [(round(1000 * at_s), wire, int(new == value)) for at_s, new in changes]
    for time_ms, wire, level in sorted(moves, key=lambda move: move[0]):
        writer.change(wire, time_ms, level)
    writer.close(round(1000 * trace.duration_s))
    return text.getvalue()
