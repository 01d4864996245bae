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
    wires: dict[str, dict[object, Any]] = {}
    for signal in trace.signals:
        values = dict.fromkeys(value for _, value in trace.changes(signal) if value)
        names = {1: signal} if set(values) <= {1} else {v: f"{signal}_{v}" for v in values}
        wires[signal] = {
            value: writer.register_var(trace.device, re.sub(r"\W", "_", name), "wire", 1, 0)
            for value, name in names.items()
        }
    for row in trace.rows:
        if "signal" in row:
            for value, wire in wires[row["signal"]].items():
                writer.change(wire, round(1000 * row["t"]), int(row["value"] == value))
    writer.close(round(1000 * trace.duration_s))
    return text.getvalue()
