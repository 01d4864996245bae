"""What the page shows of one installation: its signal, lamps, relays and channels."""

from collections.abc import Mapping
from typing import Any

from trackside_lab.panel.scope import InputHistory, scope
from trackside_lab.runs.window import Window
from trackside_lab.sim.descriptions import stopped_channels
from trackside_lab.sim.trace import Trace

_DISAGREEING = ("doubt", "dispute", "held")  # states of the cross-check


def face(window: Window, history: InputHistory, relays: Mapping[str, bool]) -> dict[str, Any]:
    trace = window.trace
    values = dict.fromkeys(trace.signals, 0)
    values |= {row["signal"]: row["value"] for row in trace.rows if "signal" in row}
    titles = window.host.relay_titles
    relays = {**relays, **{title: bool(values.pop(name)) for name, title in titles.items()}}
    return {
        "aspect": values.pop("aspect", ""),
        "plates": _plates(trace, window.host.lamp_captions),
        "relays": [{"name": name, "up": up} for name, up in relays.items()],
        "signals": [{"name": name, "value": value} for name, value in values.items()],
        "scope": scope(window.host, trace, history),
    }


def _plates(trace: Trace, captions: Mapping[str, str]) -> list[dict[str, Any]]:
    """One for each panel of lamps."""
    lit = {row.get("panel", ""): row["lamps"] for row in trace.events("lamps")}
    plates: dict[str, list[dict[str, Any]]] = {}
    for lamp in captions or trace.lamp_panels:
        panel = trace.lamp_panels[lamp]
        name = lamp.removesuffix(f"_{panel}")
        shown = {"name": name, "caption": captions.get(name, ""), "lit": lamp in lit.get(panel, ())}
        plates.setdefault(panel, []).append(shown)
    return [{"name": panel, "lamps": lamps} for panel, lamps in plates.items()]


def cards(window: Window, inputs: Mapping[str, frozenset[str]]) -> list[dict[str, Any]]:
    """What each channel does, or why it does not work. `inputs` has those that are on at each."""
    trace = window.trace
    stopped = stopped_channels(trace)
    driving = {row["channel"]: row["driving"] for row in trace.events("drive")}
    checks = {row["channel"]: row for row in trace.events("cross-check")}
    shown = []
    for name, changes in trace.states.items():
        text = stopped.get(name) or ("drives the outputs" if driving.get(name) else "working")
        if changes[-1][1] == "halted":
            text = window.host.halted(inputs[name])
        card = {"name": name, "works": name not in stopped, "text": text}
        if name not in stopped and checks.get(name, {}).get("state") in _DISAGREEING:
            card["warning"] = checks[name]["text"]
        shown.append(card)
    return shown
