"""Says how a tonal receiver stands, and why, from its findings and its present readings."""

from collections import Counter
from itertools import pairwise

from trackside.device import READINGS
from trackside.devices.tonal.keying import LEAST_DEPTH_PERCENT
from trackside.devices.tonal.permission import PICK_UP_PERCENT
from trackside_lab.devices.host import Diagnosis
from trackside_lab.devices.tonal.explain import too_weak
from trackside_lab.sim.descriptions import stopped_channels, why_stopped
from trackside_lab.sim.present import Present
from trackside_lab.sim.trace import Row, Trace

_LEAST_PERCENT = 2  # of the pick-up level
_QUIET_MV = 20
_PICK_UP_S = 1
_WORTH_TELLING_S = 1


def diagnose(trace: Trace, present: Present) -> Diagnosis:
    relay = "track" if "track" in trace.signals else "Po"  # a real board has only its outputs
    stopped = stopped_channels(trace)
    if trace.value(relay, trace.duration_s):
        own = "{carrier_hz} Hz keyed at {keying_hz} Hz".format(**trace.settings)
        text = f"Clear: {own}, {_level_v(trace):.2f} V."
        if present.in_charge == "standby":
            text += f" The standby receiver holds it (main: {stopped.get('main', 'КР is down')})."
        return Diagnosis(text)
    if len(stopped) == len(trace.states):
        return Diagnosis(f"Occupied: {why_stopped(trace)}.", "channels")

    drops_s = trace.times(relay, 0)
    started_s = max(changes[-1][0] for name, changes in trace.states.items() if name not in stopped)
    since_s = max([started_s, *drops_s])
    findings = [row for row in trace.events("refused", "silence") if row["t"] >= since_s]
    is_young = trace.duration_s - since_s < _PICK_UP_S
    why, cause = _present_cause(trace, findings[-1] if findings else {}, is_young)
    since = f" since {drops_s[-1]:.1f} s" if drops_s else ""
    return Diagnosis(f"Occupied{since}: {why}.{_earlier(findings)}", cause)


def _level_v(trace: Trace) -> float:
    _, level_percent, _ = trace.readings[-READINGS:]
    return float(level_percent * trace.settings["pick_up_mv"] / 100_000)


def _present_cause(trace: Trace, finding: Row, is_young: bool) -> Diagnosis:
    """The readings come first: a finding takes up to 0.75 s, and a new level brings no new one."""
    carrier_mv, level_percent, depth_percent = trace.readings[-READINGS:] or (0, 0, 0)
    is_strong = level_percent >= PICK_UP_PERCENT
    is_keyed = depth_percent >= LEAST_DEPTH_PERCENT and level_percent >= _LEAST_PERCENT
    reason = finding.get("reason", "too-weak")
    if reason != "too-weak":
        spoilt = "; or interference spoils its own signal" * (is_strong and reason != "overload")
        return Diagnosis(finding["text"] + spoilt, reason)
    if is_keyed and not is_strong:
        return Diagnosis(too_weak(_level_v(trace), trace.settings["pick_up_mv"] / 1000), "weak")
    if is_keyed and (finding or is_young):
        return Diagnosis("a signal has come, but has not yet lasted long enough", "counting")
    if level_percent < _LEAST_PERCENT and carrier_mv < _QUIET_MV:
        return Diagnosis("no signal", "no-signal")
    # A monitor that came late has missed the finding, and a changing signal gives none.
    return Diagnosis("the input is changing, or does not carry its own signal", "unclear")


def _earlier(findings: list[Row]) -> str:
    """Name the earlier refusal that stood longest, since a recording often ends in silence."""
    stood_s: Counter[str] = Counter()
    for row, following in pairwise(findings):
        if row.get("reason") not in (None, findings[-1].get("reason")):
            stood_s[row["text"]] += following["t"] - row["t"]
    longest = [(text, s) for text, s in stood_s.most_common(1) if s >= _WORTH_TELLING_S]
    return "".join(f" Earlier, for {seconds:.0f} s, {text}." for text, seconds in longest)
