"""The situations in which the transmitter meets injected faults."""

from typing import Any

from trackside_lab.devices.product import Situation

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
