"""Puts a tonal receiver's findings into words, and gives the verdict on a run."""

from collections import Counter

from trackside.devices.tonal import terminals as t
from trackside_lab.sim.descriptions import Event, why_stopped
from trackside_lab.sim.trace import Row, Trace

_REFUSALS = {
    t.TOO_WEAK: ("too-weak", "too weak: {level} V, against a pick-up level of {pick_up} V"),
    t.WRONG_RATE: ("wrong-rate", "wrong keying rate: {carrier} Hz is not keyed at {keying} Hz"),
    t.NOT_KEYED: ("not-keyed", "not keyed: the tone at or near {carrier} Hz is steady"),
    t.BEAT: ("beat", "not keyed: the level swings at {keying} Hz, but only as two tones beat"),
    t.OTHER_CARRIER: ("other-carrier", "another carrier: the signal is not at {carrier} Hz"),
    t.OVERLOAD: ("overload", "the input is overloaded and clips"),
}


def describe(event: Event) -> Row:
    carrier_hz, keying_hz = divmod(event.high, 1 << t.KEYING_BITS)
    level_v = event.value / 1000
    row = {"carrier_hz": carrier_hz, "keying_hz": keying_hz, "level_v": level_v}
    if event.subject == t.NO_SIGNAL:
        return {"event": "silence", "text": "no signal"}
    if event.subject == t.CLEAR:
        text = f"{carrier_hz} Hz keyed at {keying_hz} Hz, {level_v:.2f} V"
        return {"event": "accepted", **row, "text": text}
    reason, text = _REFUSALS.get(event.subject, ("unknown", "a damaged event"))
    text = text.format(
        carrier=carrier_hz, keying=keying_hz, level=f"{level_v:.2f}", pick_up=event.low / 1000
    )
    return {"event": "refused", "reason": reason, **row, "text": text}


def verdict(trace: Trace) -> str:
    end_s = trace.duration_s
    if trace.value("track", end_s):
        accepted = "".join(f": {row['text']}" for row in trace.events("accepted")[-1:])
        by_standby = "" if trace.value("control", end_s) else " The standby receiver holds it."
        return f"Clear{accepted}.{by_standby}"
    if not any(trace.value(signal, end_s) for signal in trace.signals if signal.startswith("Dk")):
        return f"Occupied: {why_stopped(trace)}."
    drops_s = trace.times("track", 0)
    if not drops_s:
        return f"Occupied: {_why(trace, 0) or 'no signal, or none for long enough to judge'}."
    why = _why(trace, drops_s[-1]) or "the signal is no longer received"
    return f"Occupied since {drops_s[-1]:.1f} s: {why}."


def _why(trace: Trace, since_s: float) -> str:
    """The refusal that stood longest; failing that, silence."""
    rows = [row for row in trace.events("refused", "silence") if row["t"] >= since_s]
    stood_s: Counter[str] = Counter()
    for row, following in zip(rows, [*rows[1:], {"t": trace.duration_s}], strict=False):
        if row["event"] == "refused":
            stood_s[row["text"]] += following["t"] - row["t"]
    if stood_s:
        return stood_s.most_common(1)[0][0]
    return rows[-1]["text"] if rows else ""
