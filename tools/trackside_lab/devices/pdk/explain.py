"""Puts the ПДК's events into words."""

from trackside.codes import KZH, ZH, Z
from trackside.devices.pdk import permission as p
from trackside.devices.pdk import terminals as t
from trackside_lab.config.code_names import CODE_LATIN, CODE_TITLES, TYPE_LATIN, TYPE_TITLES
from trackside_lab.devices.pdk.tuning import tuning_of
from trackside_lab.sim.descriptions import Event
from trackside_lab.sim.trace import Row, Settings

_DOUBTS = {
    t.SLOW_EDGE: ("slow-edge", "the level drifts through the threshold instead of being keyed"),
    t.OVERLOAD: ("overload", "the input is overloaded and clips"),
    t.TOO_MANY_PULSES: (
        "too-many-pulses",
        "more than three pulses come without a long gap, as when two codes mix",
    ),
    t.HALF_CYCLE: ("half-cycle", "only one pulse came, and a cycle of КЖ has two"),
    t.GLITCHES: ("glitches", "blips or dropouts keep breaking into the code"),
    t.SHALLOW: ("shallow", "the pulses stand too little above a steady tone"),
    t.ROUNDED: ("rounded", "a short pulse dies away slowly, so it may be only interference"),
}
_STATES = {
    p.OCCUPIED: ("occupied", "occupied"),
    p.SUSPECT: ("suspect", "no permission"),
    p.YELLOW: ("yellow", "yellow is permitted"),
    p.GREEN: ("green", "green is permitted"),
}
FINDINGS = {
    p.PAUSE: ("pause", "no pulse has come for longer than any gap"),
    p.STEADY_CARRIER: ("steady-carrier", "the carrier is steady, not keyed"),
    p.NO_CYCLE: ("no-cycle", "the pulses make no valid cycle"),
    p.DRIFT: ("drift", "the lengths drift from cycle to cycle, as when two codes mix"),
    p.NO_CLEAR_CODE: ("no-clear-code", "the code is no longer Ж or З"),
    p.SILENCE: ("silence", "the rails are silent; three good cycles would clear the signal"),
    p.THREE_KZH: ("three-kzh", "three cycles of КЖ"),
    p.THREE_CLEAR: ("three-clear", "three cycles of Ж or З"),
    p.FIVE_KZH: ("five-kzh", "the fifth cycle of КЖ"),
    p.FIVE_CLEAR: ("five-clear", "the fifth cycle of Ж or З"),
    p.RESTART: ("restart", "the count starts anew"),
    p.CHATTER: ("chatter", "blips or dropouts come one after another"),
    p.NO_SWING: ("no-swing", "the pulses stand too little above a steady tone"),
}
_DOUBTED_ELEMENTS = {t.TOO_MANY_PULSES: 6, t.HALF_CYCLE: 4}  # the other doubts concern just one
_LONG_GAPS = {Z: (5,), ZH: (3,), KZH: (1, 3)}  # where they stand among a cycle's elements
JUMPER_RULES = {
    t.BAD_FREQUENCY: "exactly one of F25, F50 and F75 must be on at power-on",
    t.BAD_TYPE: "exactly one of KPT-5 and KPT-7 must be on",
    t.BAD_DIRECTION: "exactly one of Dir1 and Dir2 must be on",
}


def describe(event: Event, settings: Settings) -> Row:
    if event.kind == t.ELEMENT:
        name = "gap" if event.subject else "pulse"
        text = f"a {name} of {event.value} ms"
        return {"event": "element", "name": name, "length_ms": event.value, "text": text}
    if event.kind == t.SILENCE:
        return {"event": "silence", "text": "no code"}
    if event.kind == t.PERMISSION:
        (state, what), (finding, why) = _STATES[event.subject], FINDINGS[event.value]
        return {"event": "permission", "to": state, "finding": finding, "text": f"{what}: {why}"}
    if event.kind == t.JUMPERS:
        text = JUMPER_RULES[event.subject] if event.subject else "the jumpers are in order"
        return {"event": "jumpers", "valid": not event.subject, "text": text}
    if event.kind == t.DOUBT:
        reason, text = _DOUBTS[event.subject]
        elements: list[Row] = [{}] * _DOUBTED_ELEMENTS.get(event.subject, 1)
        return {"event": "refused", "reason": reason, "elements": elements, "text": text}
    return _describe_cycle(event, settings)


def _describe_cycle(event: Event, settings: Settings) -> Row:
    """The subject's low three bits give the type and the code; the rest, a refused element."""
    kpt, code = divmod(event.subject & 7, 3)
    title = f"{CODE_TITLES[code]} from a {TYPE_TITLES[kpt]}"
    table = tuning_of(settings).limits_ms(kpt)
    limits_ms = table[CODE_LATIN[code]] * (2 if code == KZH else 1)
    row = {
        "code": CODE_LATIN[code],
        "kpt": TYPE_LATIN[kpt],
        "length_ms": event.value,
        "read_as": title,
        "cycle_limits_ms": list(table["cycle_ms"]),
        "elements": [
            {"name": _element_name(element, code), "min_ms": low_ms, "max_ms": high_ms}
            for element, (low_ms, high_ms) in enumerate(limits_ms)
        ],
    }
    if event.kind == t.CYCLE:
        return {"event": "cycle", **row, "alike": event.low, "text": title}
    if event.kind == t.OTHER_TYPE:
        text = f"{title}, but {TYPE_TITLES[1 - kpt]} is expected"
        return {"event": "refused", "reason": "other-type", **row, "text": text}
    element = _element_name(event.subject >> 3, code)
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


def _element_name(element: int, code: int) -> str:
    if element == t.WHOLE_CYCLE:
        return "the cycle"
    if element in _LONG_GAPS[code]:
        return "the long gap"
    return f"{'gap' if element % 2 else 'pulse'} {element // 2 + 1}"
