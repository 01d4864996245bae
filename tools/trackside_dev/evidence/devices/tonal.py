"""The situations in which a tonal receiver meets injected failures."""

import math
from typing import Any

from trackside.devices.tonal.terminals import CARRIERS_HZ, KEYINGS_HZ, PD, PO
from trackside_dev.evidence.situation import DevicePlan, Situation
from trackside_lab.devices.judge import LONE_PULSE_S, Ceiling, Floor, Truth

_STRIKES_S = 1.6, 2.0
_TURN_S = 1.8
# Long enough after a failure for the slowest check, or for a restart and a wrong pick-up.
_DURATION_S = 4.3
_CLEAR = {"at_s": 0, "level_v": 0.5}
_RELAYS = ("track", "additional")


def _occupied(rule: str, **times_s: Any) -> list[Ceiling]:
    return [Ceiling(rule, relay, 0, blip_s=LONE_PULSE_S, **times_s) for relay in _RELAYS]


def _clear(from_s: float, until_s: float = math.inf) -> list[Floor]:
    return [Floor(relay, 1, from_s, until_s) for relay in _RELAYS]


_WAS_CLEAR = _clear(_STRIKES_S[0], _TURN_S)

# By name: the steps from power-on, and the truth. In each occupied one, there is a signal that
# a failure could make the receiver accept.
_STATES: dict[str, tuple[list[dict[str, Any]], Truth]] = {
    "clear": ([_CLEAR], Truth(floors=_clear(_STRIKES_S[0]))),
    "a weak signal": ([{"at_s": 0, "level_v": 0.3}], Truth(_occupied("T4"))),
    "a neighbour's signal": ([{"at_s": 0, "neighbour_level_v": 1.75}], Truth(_occupied("T6"))),
    "the wrong rate": ([{"at_s": 0, "level_v": 1.75, "keying_hz": 8}], Truth(_occupied("T6"))),
    "a steady carrier": ([{"at_s": 0, "level_v": 1.75, "keying_hz": 0}], Truth(_occupied("T6"))),
    "a train enters": (
        [_CLEAR, {"at_s": _TURN_S, "level_v": 0}],
        Truth(_occupied("T5", from_s=_TURN_S, within_s=0.4), _WAS_CLEAR),
    ),
    "a poor shunt": (
        [_CLEAR, {"at_s": _TURN_S, "level_v": 0.24}],
        Truth(_occupied("T5", from_s=_TURN_S, within_s=1.0), _WAS_CLEAR),
    ),
    "the track clears": (
        [_CLEAR | {"at_s": _TURN_S}],
        Truth(_occupied("T5", until_s=_TURN_S + 0.3), _clear(_TURN_S + 1.0)),
    ),
}


def _situation(name: str, struck: str = "main", standby: bool = False) -> Situation:
    """Each state is on another variant of the receiver. A standby is struck with the main off."""
    index = list(_STATES).index(name)
    steps, truth = _STATES[name]
    table = {
        "device": "tonal",
        "description": name,
        "duration_s": _DURATION_S,
        "carrier_hz": CARRIERS_HZ[index],
        "keying_hz": KEYINGS_HZ[index % 2],
        "standby": standby,
        "step": steps if struck == "main" else [*steps, {"at_s": 0, "fail": "main:power"}],
    }
    return Situation(table, truth, *_STRIKES_S, (struck,))


def situations() -> list[Situation]:
    pairs = _situation("a poor shunt", "main", True), _situation("a weak signal", "standby", True)
    return [*map(_situation, _STATES), *pairs]


PLAN = DevicePlan(situations, {"main": "Dk", "standby": "DkStandby"}, PO | PD, aiming_s=1)
