"""The page's analogue panels and its spectrum, as data for the script."""

import base64
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trackside.device import READINGS
from trackside_lab.devices.host import Simulated
from trackside_lab.recordings.recording import Volts
from trackside_lab.report.input_summary import Envelope, InputSummary
from trackside_lab.report.strips import held
from trackside_lab.sim.trace import Trace
from trackside_lab.sim.tracer import TICKS_PER_S

Data = dict[str, Any]

_INT16_MAX = 32767
_FINEST_V = 1e-6
_SPECTRUM_POINTS = 2000
_HANDOVER_TICKS = 10


def _shown_lanes(trace: Trace, summary: InputSummary) -> dict[str, int]:
    """The column of each lane that carried something; failing that, of the first."""
    if not summary.heard:
        return {}
    envelope, _ = summary.heard
    lanes = {name: n for n, name in enumerate(trace.lanes) if np.any(envelope.column(n))}
    return lanes or {trace.lanes[0]: 0}


def panels(host: Simulated, trace: Trace, summary: InputSummary) -> list[Data]:
    lanes = _shown_lanes(trace, summary)
    found = []
    if summary.heard:
        for name, column in lanes.items():
            curve = _curve(summary.heard[0], column, _FINEST_V, 1)
            found.append({"name": name, "unit": "V", "kind": "input", "thresholds": [], **curve})

    readings = np.frombuffer(trace.readings, np.intc).reshape(-1, READINGS)
    envelope = Envelope(TICKS_PER_S, READINGS)
    for first in range(0, len(readings), 1 << 16):
        envelope.add(readings[first : first + (1 << 16)].astype(float))
    working = _working_ticks(trace, len(readings))
    for column, reading in enumerate(host.readings(trace.settings)):
        if reading.lane:
            is_shown = reading.lane in lanes or reading.lane not in trace.lanes
        else:
            is_shown = bool(reading.thresholds) or len(np.unique(readings[working, column])) > 1
        if is_shown:
            facts = {"name": reading.name, "unit": reading.unit, "thresholds": reading.thresholds}
            found.append({**facts, "kind": "reading", **_curve(envelope, column, 1, reading.scale)})
    return found


def _working_ticks(trace: Trace, ticks: int) -> NDArray[np.bool_]:
    """Readings are 0 until a channel works, which must not make a constant seem to vary."""
    working = np.zeros(ticks, bool)
    for changes in trace.states.values():
        for start_s, end_s, state in held(changes, trace.duration_s):
            if state == "working":
                working[round(start_s * TICKS_PER_S) : round(end_s * TICKS_PER_S)] = True
    # A unit that loses power stays in charge, with no readings, until another takes over.
    for changes in trace.states.values():
        for at_s, state in changes:
            if at_s and state == "off":
                first = round(at_s * TICKS_PER_S) - 1
                working[first : first + _HANDOVER_TICKS] = False
    return working


def _curve(envelope: Envelope, column: int, finest: float, scale: float) -> Data:
    """16-bit values in base64: an hour as JSON numbers would be slow to load."""
    lows, highs = envelope.column(column)
    low, high = float(lows.min(initial=0)), float(highs.max(initial=0))
    step = max(finest, max(-low, high) / _INT16_MAX)

    def packed(values: Volts) -> str:
        return base64.b64encode(np.rint(values / step).astype("<i2").tobytes()).decode()

    return {
        "bin_s": envelope.bin_s,
        "step": step * scale,
        "range": [low * scale, high * scale],
        "lows": packed(lows),
        "highs": None if np.array_equal(lows, highs) else packed(highs),
    }


def spectra(trace: Trace, summary: InputSummary) -> list[Data]:
    """Thinned for a logarithmic axis: each point is the strongest line of its band."""
    found = []
    if summary.heard:
        for name, column in _shown_lanes(trace, summary).items():
            mean_v, peak_v = summary.heard[1].column(column)
            edges = np.unique(np.geomspace(1, len(mean_v), _SPECTRUM_POINTS).round().astype(int))
            bands = pairwise(edges)
            lines_hz = [int(low + peak_v[low:high].argmax()) for low, high in bands]
            levels = {
                key: [float(f"{max(volts, _FINEST_V):.3g}") for volts in levels_v[lines_hz]]
                for key, levels_v in (("mean_v", mean_v), ("peak_v", peak_v))
            }
            found.append({"name": name, "hz": lines_hz, **levels})
    return found
