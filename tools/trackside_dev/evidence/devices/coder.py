"""The situations in which the transmitter meets injected failures."""

from itertools import product
from typing import Any

from trackside.devices.coder.terminals import T
from trackside_dev.evidence.situation import STUCK_SWITCH_S, DevicePlan, Situation
from trackside_lab.devices.judge import Ceiling, Floor, Truth

_STRIKES_S = 5.0, 6.9
_TURN_S = 6
_ALL_THROUGH_A_CYCLE_S = [tenths / 10 for tenths in range(19)]
_DURATION_S = 12  # long enough after a failure for a restart and two more cycles
# A restriction has 1.2 s to start, and is read 0.7 s later. If the transmitter falls silent
# instead, the reader keeps the last code for a cycle and a long gap, which is longer.
_READ_AS_KZH_S = 1.96 + 0.4


def _set(at_s: float, **inputs: bool) -> dict[str, Any]:
    return {"at_s": at_s, "set": inputs}


def _sends(code: str) -> Truth:
    ceilings = [] if code == "Z" else [Ceiling("C3", "code", code)]
    return Truth(ceilings, [Floor("code", code, _STRIKES_S[0])])


_SILENT = Truth([Ceiling("C3", "code", "none"), Ceiling("C3", "T", 0, blip_s=STUCK_SWITCH_S)])

# By name: the steps from power-on, and the truth. In each restrictive one, a failure that
# misread one input would allow more.
_STATES = {
    "З": ([_set(0, Occupied=True, AllowZ=True)], _sends("Z")),
    "Ж": ([_set(0, Occupied=True, AllowZh=True)], _sends("ZH")),
    "КЖ": ([_set(0, Occupied=True)], _sends("KZH")),
    "unclear inputs": ([_set(0, Occupied=True, AllowZ=True, AllowZh=True)], _sends("KZH")),
    "a free track": ([_set(0, AllowZ=True)], _SILENT),
    "coding not enabled": ([_set(0, Occupied=True, Enable=False, AllowZ=True)], _SILENT),
    "the signal goes red": (
        [_set(0, Occupied=True, AllowZ=True), _set(_TURN_S, AllowZ=False)],
        Truth(
            [Ceiling("C3", "code", "KZH", _TURN_S, within_s=_READ_AS_KZH_S)],
            [Floor("code", "Z", _STRIKES_S[0], _TURN_S)],
        ),
    ),
}


def situations() -> list[Situation]:
    """Every state, as a plain КПТ-5 and as a protective transmitter of either type."""
    found = []
    builds = ("kpt5", False), ("kpt5", True), ("kpt7", True)
    for (name, (steps, truth)), (kpt, protective) in product(_STATES.items(), builds):
        table = {"device": "coder", "description": name, "duration_s": _DURATION_S, "step": steps}
        build = {"kpt": kpt, "protective": protective}
        found.append(Situation(table | build, truth, *_STRIKES_S, ("main",)))
    return found


PLAN = DevicePlan(
    situations, {"main": "Dk"}, T, aiming_s=1.9, aiming_delays_s=_ALL_THROUGH_A_CYCLE_S
)
