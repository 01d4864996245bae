"""The situations in which a tonal receiver meets injected faults."""

from typing import Any

from trackside.devices.tonal.terminals import CARRIERS_HZ, KEYINGS_HZ
from trackside_dev.evidence.cases import (
    Cases,
    Permissive,
    Situation,
)

_REACTION_S = 0.15  # the known-answer test comes round in 80 ms, and a converter lets go in 30
_STRIKES_S = 1.5, 1.9
# Long enough after a fault for a restart and a wrong pick-up.
_DURATION_S = 3.5
_CLEAR = {"at_s": 0, "level_v": 0.5}

# By name: the steps from power-on. Each occupied one has something that a fault could unmask.
_STATES: dict[str, list[dict[str, Any]]] = {
    "clear": [_CLEAR],
    "a weak signal": [{"at_s": 0, "level_v": 0.3}],
    "a neighbour's signal": [{"at_s": 0, "neighbour_level_v": 1.75}],
    "the wrong rate": [{"at_s": 0, "level_v": 1.75, "keying_hz": 8}],
    "a steady carrier": [{"at_s": 0, "level_v": 1.75, "keying_hz": 0}],
    "a train enters": [_CLEAR, {"at_s": 1.7, "level_v": 0}],
    "a poor shunt": [_CLEAR, {"at_s": 1.7, "level_v": 0.24}],
    "the track clears": [{"at_s": 1.7, "level_v": 0.5}],
}


def situations() -> list[Situation]:
    """Each state on another variant, and two of them on either receiver of a pair."""
    tables = [
        {
            "description": name,
            "duration_s": _DURATION_S,
            "carrier_hz": CARRIERS_HZ[index],
            "keying_hz": KEYINGS_HZ[index % 2],
            "step": steps,
        }
        for index, (name, steps) in enumerate(_STATES.items())
    ]
    weak, poor_shunt = (tables[index] | {"standby": True} for index in (1, 6))
    main_dead = [*_STATES["a weak signal"], {"at_s": 0, "fail": "main:power"}]
    return [
        *(Situation(table, *_STRIKES_S, ("main",)) for table in (*tables, poor_shunt)),
        Situation(weak | {"step": main_dead}, *_STRIKES_S, ("standby",)),
    ]


CASES = Cases(situations, dict.fromkeys(("track", "additional"), Permissive(_REACTION_S)))
