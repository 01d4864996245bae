"""The situations in which the transmitter meets injected faults."""

from typing import Any

from trackside_dev.evidence.cases import (
    STUCK_PIN_S,
    Cases,
    Permissive,
    Situation,
)
from trackside_lab.devices.coder.reader import NO_CODE
from trackside_lab.sim.installation import Value

_CODE_RANKS: dict[Value, int] = {0: 0, NO_CODE: 0, "KZH": 1, "ZH": 2, "Z": 3}
# A restart moves the shaft's phase, so a signal is compared over the longest gap or cycle.
_CONTACT_REACTION_S = 0.6
_CODE_REACTION_S = 1.9
_STRIKES_S = 3.0, 4.9
_DURATION_S = 10  # long enough after a fault for a restart and two more cycles


def _set(at_s: float, **inputs: bool) -> dict[str, Any]:
    return {"at_s": at_s, "set": inputs}


# By name: the steps from power-on. Each restrictive one has something that a fault could unmask.
_STATES = {
    "З": [_set(0, Occupied=True, AllowZ=True)],
    "Ж": [_set(0, Occupied=True, AllowZh=True)],
    "КЖ": [_set(0, Occupied=True)],
    "unclear inputs": [_set(0, Occupied=True, AllowZ=True, AllowZh=True)],
    "a free track": [_set(0, AllowZ=True)],
    "coding not enabled": [_set(0, Occupied=True, Enable=False, AllowZ=True)],
    "the signal goes red": [_set(0, Occupied=True, AllowZ=True), _set(4, AllowZ=False)],
}


def situations() -> list[Situation]:
    """Every state, as a plain КПТ-5 and as a protective transmitter of either type."""
    builds = (("kpt5", False), ("kpt5", True), ("kpt7", True))
    return [
        Situation(
            {
                "description": name,
                "duration_s": _DURATION_S,
                "kpt": kpt,
                "protective": protective,
                "step": steps,
            },
            *_STRIKES_S,
            ("main",),
        )
        for name, steps in _STATES.items()
        for kpt, protective in builds
    ]


CASES = Cases(
    situations,
    {
        "code": Permissive(_CODE_REACTION_S, _CODE_RANKS),
        "T": Permissive(_CONTACT_REACTION_S, blip_s=STUCK_PIN_S),
    },
)
