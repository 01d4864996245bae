"""Puts a tonal receiver's findings into words."""

from trackside.devices.tonal import terminals as t
from trackside_lab.sim.descriptions import Event
from trackside_lab.sim.trace import Row

_REFUSALS = {
    t.TOO_WEAK: ("too-weak", "{too_weak}"),
    t.WRONG_RATE: ("wrong-rate", "wrong keying rate: {carrier} Hz is not keyed at {keying} Hz"),
    t.NOT_KEYED: ("not-keyed", "not keyed: the tone at or near {carrier} Hz is steady"),
    t.BEAT: ("beat", "not keyed: the level swings at {keying} Hz, but only as two tones beat"),
    t.OTHER_CARRIER: ("other-carrier", "another carrier, or noise: it is not at {carrier} Hz"),
    t.OVERLOAD: ("overload", "the input is overloaded and clips"),
}


def too_weak(level_v: float, pick_up_v: float) -> str:
    return f"too weak: {level_v:.2f} V, below the {pick_up_v} V threshold"


def describe(event: Event) -> Row:
    carrier_hz, keying_hz = divmod(event.high, 1 << t.KEYING_BITS)
    level_v = event.value / 1000
    row = {"carrier_hz": carrier_hz, "keying_hz": keying_hz, "level_v": level_v}
    if event.subject == t.NO_SIGNAL:
        return {"event": "silence", "text": "no signal"}
    if event.subject == t.CLEAR:
        text = f"{carrier_hz} Hz keyed at {keying_hz} Hz, {level_v:.2f} V"
        return {"event": "accepted", **row, "text": text}
    reason, text = _REFUSALS[event.subject]
    text = text.format(
        carrier=carrier_hz, keying=keying_hz, too_weak=too_weak(level_v, event.low / 1000)
    )
    return {"event": "refused", "reason": reason, **row, "text": text}
