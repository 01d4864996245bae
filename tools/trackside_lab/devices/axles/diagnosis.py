"""Says how a section stands, and why, from its events and what is on the heads now."""

from collections.abc import Iterator

import numpy as np

from trackside.device import READINGS
from trackside.devices.axles import terminals as t
from trackside.devices.axles.thresholds import HIGHEST_MV, LOWEST_IDLE_MV, LOWEST_MV
from trackside_lab.devices.axles.installation import ENDS
from trackside_lab.devices.host import Diagnosis
from trackside_lab.sim.descriptions import stopped_channels
from trackside_lab.sim.present import Present
from trackside_lab.sim.trace import Row, Trace

_NOW_S = 0.02
_FREE_MV = LOWEST_IDLE_MV - 50  # a head below this has a wheel on it

Head = tuple[str, float]  # its name in a sentence, and its millivolts


def diagnose(trace: Trace, present: Present) -> Diagnosis:
    text, cause = _standing(trace, present)
    ways = [row["direction"] for row in _since_reset(trace, "axle")]
    since = " since the reset" if len(ways) < len(trace.events("axle")) else ""
    counted = f"axles counted{since}: {ways.count('in')} in, {ways.count('out')} out"
    return Diagnosis(f"{text}; {counted}.", cause)


def _standing(trace: Trace, present: Present) -> Diagnosis:
    if stopped := stopped_channels(trace):
        channel = min(stopped)
        return Diagnosis(f"Failed: {_end(channel)} does not work ({stopped[channel]})", "channels")
    if all(trace.value(relay, trace.duration_s) for relay in trace.matching(["clear_?", "Clear"])):
        return Diagnosis("Clear")
    heads = list(_heads(trace, present))
    if reasons := _since_reset(trace, "disturbed"):
        return _disturbed(trace, present, reasons, heads)
    if _link_is_down(trace):
        return Diagnosis("Not clear: the link is down", "link-down")
    if trace.readings[-READINGS] > 0:
        return Diagnosis("Occupied", "axles-inside")
    for name, level_mv in heads:
        if level_mv < _FREE_MV:
            return Diagnosis(f"Not clear: a wheel is on {name}", "wheel-on-sensor")
    text = "Not clear: a head dips or just did, or the ends have yet to agree"
    if "Clear" in trace.signals:  # a real board tells of a disturbance only when it begins
        text += ", or it was disturbed before anyone listened"
    return Diagnosis(text, "waiting")


def _disturbed(trace: Trace, present: Present, reasons: list[Row], heads: list[Head]) -> Diagnosis:
    for name, level_mv in heads:
        if not LOWEST_MV <= level_mv <= HIGHEST_MV:
            sound = f"{LOWEST_MV / 1000} to {HIGHEST_MV / 1000} V"
            text = f"{name} reads {level_mv / 1000:.1f} V, outside {sound}: its line is faulty"
            return Diagnosis(f"Disturbed: {text}", "line-fault")
    # Take the earliest reason, but prefer this end's own to the far end's, and a faulty line to
    # the wrong sequence of heads that it causes.
    row = min(reasons, key=lambda row: (row["reason"] == "far-end", "line" not in row["reason"]))
    why, cause = row["text"].removeprefix("disturbed: "), row["reason"]
    if "line" in cause:
        why, cause = ("a faulty head is sound again", "mended") if heads else (why, "line-fault")
    hindrance = next(_hindrances(trace, present, heads), "")
    remedy = f"A reset is needed{hindrance and ', but '}{hindrance}"
    return Diagnosis(f"Disturbed: at {_end(row['channel'])}, {why}. {remedy}", cause)


def _hindrances(trace: Trace, present: Present, heads: list[Head]) -> Iterator[str]:
    """The reasons for which a reset would be refused now."""
    if _link_is_down(trace):
        yield "the link is down"
    for channel, sensed in present.channels.items():
        if "Permit" not in sensed.inputs:
            yield f"Permit is off at {_end(channel)}"
    yield from (f"{name} is covered" for name, level_mv in heads if level_mv < _FREE_MV)


def _since_reset(trace: Trace, kind: str) -> list[Row]:
    """Each end's rows of this kind, since that end last zeroed its count."""
    rows: list[Row] = []
    for row in trace.events(kind, "reset"):
        if row["event"] == "reset":
            rows = [old for old in rows if old["channel"] != row["channel"]]
        else:
            rows.append(row)
    return rows


def _link_is_down(trace: Trace) -> bool:
    """A real board has no `link` signal, so its last `link` event is used."""
    live = [trace.value(link, trace.duration_s) for link in trace.matching(["link_?"])]
    return not all(live or [row["live"] for row in trace.events("link")[-1:]])


def _heads(trace: Trace, present: Present) -> Iterator[Head]:
    """Each head's level now, as far as there are samples."""
    settings = trace.settings
    for channel, sensed in present.channels.items():
        counts = sensed.counts[-round(_NOW_S * settings["sample_hz"]) :]
        for lane, name in enumerate(t.LANES if len(counts) else ()):
            level = float(np.median(counts[:, lane])) - settings["zero_count"]
            level_mv = level * sensed.gain(lane) * settings["uv_per_count"] / 1000
            yield f"the {name.lower()} head at {_end(channel)}", level_mv


def _end(channel: str) -> str:
    return f"end {channel.upper()}" if channel in ENDS else "this end"
