"""Puts the ПДК's events into words, and gives the verdict on a run."""

from collections import Counter

import numpy as np

from trackside.codes import CYCLE_LIMITS_MS, KZH, LIMITS_MS
from trackside.device import READINGS
from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.receiver import ON_MV
from trackside_lab.config.code_names import CODE_LATIN, CODE_TITLES, TYPE_LATIN, TYPE_TITLES
from trackside_lab.devices.pdk.survey import NOISE_V
from trackside_lab.sim.descriptions import Event, why_stopped
from trackside_lab.sim.trace import Row, Trace

_LEAST_THRESHOLD_V = 2.9
# An edge on another carrier splashes into the filter, but for less time than any pulse lasts.
_LONGER_THAN_A_SPLASH_TICKS = 11
_DOUBTS = {
    t.SLOW_EDGE: ("slow-edge", "the level drifts through the threshold instead of being keyed"),
    t.OVERLOAD: ("overload", "the input is overloaded and clips"),
    t.TOO_MANY_PULSES: (
        "too-many-pulses",
        "more than three pulses come without a long gap, as when two codes mix",
    ),
    t.HALF_CYCLE: ("half-cycle", "a lone pulse stands where КЖ has two"),
}
_DOUBTED_ELEMENTS = {t.TOO_MANY_PULSES: 6, t.HALF_CYCLE: 4}
_JUMPERS = {
    0: "the jumpers are in order",
    t.BAD_FREQUENCY: "exactly one of F25, F50 and F75 must be on at power-on",
    t.BAD_TYPE: "exactly one of KPT-5 and KPT-7 must be on",
    t.BAD_DIRECTION: "exactly one of Dir1 and Dir2 must be on",
}


def describe(event: Event) -> Row:
    if event.kind == t.ELEMENT:
        name = "gap" if event.subject else "pulse"
        text = f"a {name} of {event.value} ms"
        return {"event": "element", "name": name, "length_ms": event.value, "text": text}
    if event.kind == t.SILENCE:
        return {"event": "silence", "text": "no code"}
    if event.kind == t.JUMPERS:
        return {"event": "jumpers", "valid": not event.subject, "text": _JUMPERS[event.subject]}
    if event.kind == t.DOUBT:
        reason, text = _DOUBTS[event.subject]
        elements: list[Row] = [{}] * _DOUBTED_ELEMENTS.get(event.subject, 1)
        return {"event": "refused", "reason": reason, "elements": elements, "text": text}

    kpt, code = divmod(event.subject & 7, 3)
    title = f"{CODE_TITLES[code]} from a {TYPE_TITLES[kpt]}"
    limits_ms = LIMITS_MS[kpt][code]
    row = {
        "code": CODE_LATIN[code],
        "kpt": TYPE_LATIN[kpt],
        "length_ms": event.value,
        "read_as": title,
        "cycle_limits_ms": list(CYCLE_LIMITS_MS[kpt]),
        "elements": [
            {"name": element_name(element, limits_ms), "min_ms": low_ms, "max_ms": high_ms}
            for element, (low_ms, high_ms) in enumerate(limits_ms)
        ],
    }
    if event.kind == t.CYCLE:
        return {"event": "cycle", **row, "text": title}
    if event.kind == t.OTHER_TYPE:
        text = f"{title}, but {TYPE_TITLES[1 - kpt]} is expected"
        return {"event": "refused", "reason": "other-type", **row, "text": text}
    element = element_name(event.subject >> 3, limits_ms)
    limit_ms = event.low if event.value < event.low else event.high
    return {
        "event": "refused",
        "reason": "timing",
        **row,
        "element": element,
        "min_ms": event.low,
        "max_ms": event.high,
        "text": f"{element} lasts {event.value} ms, limit {limit_ms} (read as {title})",
    }


def element_name(element: int, limits_ms: tuple[tuple[int, int], ...]) -> str:
    if element == t.WHOLE_CYCLE:
        return "the cycle"
    if limits_ms[element] == limits_ms[-1]:
        return "the long gap"
    return f"{'gap' if element % 2 else 'pulse'} {element // 2 + 1}"


def verdict(trace: Trace) -> str:
    end_s = trace.duration_s
    aspect = str(trace.value("aspect", end_s)).capitalize()
    cycles = trace.events("cycle")
    if not (trace.value("DkMain", end_s) or trace.value("DkStandby", end_s)):
        wrong = [row["text"] for row in trace.events("jumpers")[-1:] if not row["valid"]]
        return f"{aspect}: {wrong[0] if wrong else why_stopped(trace)}."
    if not trace.value("Y", end_s):
        return f"{aspect}: {_why_down(trace)}."
    # What comes before the first valid cycle is mostly the tail of one that began earlier.
    refused = [row for row in trace.events("refused") if row["t"] > cycles[0]["t"]]
    remark = f" {_count(refused)}." if refused else ""
    if cycles[-1]["code"] != CODE_LATIN[KZH] and not trace.value("G", end_s):
        remark = f" Green needs OnG on, Blk off and three cycles of Ж or З in a row.{remark}"
    return f"{aspect}: {cycles[-1]['text']}.{remark}"


def _why_down(trace: Trace) -> str:
    judged = trace.events("cycle", "refused", "silence")
    rises = trace.times("Y", 1)
    since_s = rises[-1] if rises else 0
    refused = [row for row in trace.events("refused") if row["t"] > since_s]
    cycles = trace.events("cycle")
    gone = bool(judged) and judged[-1]["event"] == "silence"
    if cycles and gone and len(refused) < 3:
        last_s = max(trace.times("PrFr", 0) + trace.times("ScFr", 0), default=0)
        return f"the code ({cycles[-1]['text']}) stopped at {last_s:.1f} s"
    if len(refused) > 1 and judged[-1]["event"] == "cycle":
        return f"{cycles[-1]['text']}, but not three valid cycles in a row. {_count(refused)}"
    if refused and (len(refused) > 1 or not cycles):
        return _commonest(refused)
    if any(trace.value(front, trace.duration_s) for front in ("PrFr", "ScFr")):
        last_s = max(trace.times("PrFr", 1) + trace.times("ScFr", 1))
        if trace.duration_s - last_s > 1:
            return "the carrier is steady, not keyed"
    if cycles:
        return f"{cycles[-1]['text']}, but not yet three valid cycles in a row"
    if trace.times("Int", 1):
        return "there are pulses, but no complete cycle"
    return _why_no_pulses(trace)


def _why_no_pulses(trace: Trace) -> str:
    readings = np.reshape(trace.readings, (-1, READINGS))
    levels_v = readings[:, :2].max(axis=1) / 1000
    level_v = levels_v.max()
    if level_v >= ON_MV / 1000:
        return "the signal is on the input that the direction does not select"
    above_noise_ticks = np.convolve(levels_v >= NOISE_V, np.ones(_LONGER_THAN_A_SPLASH_TICKS))
    if above_noise_ticks.max() < min(_LONGER_THAN_A_SPLASH_TICKS, len(levels_v)):
        return trace.finding or f"no signal at {readings[:, 2].max()} Hz"
    if round(level_v, 1) < _LEAST_THRESHOLD_V:
        return f"carrier at {level_v:.1f} V, below the {_LEAST_THRESHOLD_V} V threshold"
    return f"carrier at {level_v:.2f} V, just below this receiver's {ON_MV / 1000} V threshold"


def _count(refused: list[Row]) -> str:
    return f"Refused cycles: {len(refused)}; {_commonest(refused)}"


def _commonest(refused: list[Row]) -> str:
    """The text of a middling refusal of the commonest kind."""
    kinds = [(row["reason"], row.get("element"), row.get("code")) for row in refused]
    commonest = Counter(kinds).most_common(1)[0][0]
    alike = [row for row, kind in zip(refused, kinds, strict=True) if kind == commonest]
    return str(sorted(alike, key=lambda row: row.get("length_ms", 0))[len(alike) // 2]["text"])
