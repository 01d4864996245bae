"""The ПДК's keys in a scenario's steps: what is on the rails."""

from dataclasses import replace

from trackside.codes import PATTERNS_MS
from trackside.devices.pdk.terminals import LANES
from trackside_lab.config.code_names import CODES, TYPE_LATIN, TYPE_TITLES, TYPES
from trackside_lab.config.keys import Keys
from trackside_lab.devices.host import Steps
from trackside_lab.signals.rail import Code, Rail, RailSource
from trackside_lab.signals.source import MAX_LEVEL_V, Timeline
from trackside_lab.sim.simulation import Action

_LANES = {name: lane for lane, name in enumerate(LANES)}
_NO_CODE = -1
_RAIL_KEYS = {"carrier_hz": (1, 2000), "hum_v": (0, MAX_LEVEL_V), "noise_v": (0, MAX_LEVEL_V)}


def read_rails(
    steps: Steps, carrier_hz: int, expect: int, seed: int
) -> tuple[RailSource, list[Action]]:
    """Return the signal, and actions that only put its changes into the timeline."""
    lanes = [Timeline(Rail(carrier_hz)) for _ in LANES]
    remarks = []
    for at_s, step in steps:
        lane = step.choice("input", _LANES, LANES[0])
        rail = lanes[lane].last
        said: list[str] = []
        own = _code(step, "", rail.own, expect, at_s, said)
        neighbour = _code(step, "neighbour_", rail.neighbour, 1 - expect, at_s, said)
        numbers = {key: step.number(key, *span) for key, span in _RAIL_KEYS.items() if key in step}
        said += [f"{key} = {number:g}" for key, number in numbers.items()]
        if said:
            lanes[lane].change(at_s, replace(rail, own=own, neighbour=neighbour, **numbers))
            remarks.append(Action(at_s, f"{LANES[lane]}: {', '.join(said)}"))
    return RailSource(lanes, seed), remarks


def _code(step: Keys, prefix: str, code: Code, kpt: int, at_s: float, said: list[str]) -> Code:
    """Read one transmitter's keys. A new pattern starts its cycle at the step."""
    who = "neighbour's " if prefix else ""
    code_key, pattern_key, type_key = prefix + "code", prefix + "pattern_ms", prefix + "kpt"
    if type_key in step and code_key not in step:
        step.refuse(f"{type_key} needs {code_key} in the same step")
    if pattern_key in step:
        pattern_ms = step.numbers(pattern_key, 1, 3_600_000)
        if code_key in step:
            step.refuse(f"give {code_key} or {pattern_key}, not both")
        if not pattern_ms or len(pattern_ms) % 2:
            step.refuse(
                f"{pattern_key} needs pairs of pulse and gap, not {len(pattern_ms)} numbers"
            )
        code = replace(code, pattern_ms=pattern_ms, start_s=at_s)
        said.append(f"{who}pattern " + " ".join(f"{length:g}" for length in pattern_ms))
    elif code_key in step:
        chosen = step.choice(code_key, CODES | {"none": _NO_CODE})
        kpt = step.choice(type_key, TYPES, TYPE_LATIN[kpt])
        silent = chosen == _NO_CODE
        code = replace(code, pattern_ms=() if silent else PATTERNS_MS[kpt][chosen], start_s=at_s)
        name = step.text(code_key).upper()
        said.append(f"no {who}code" if silent else f"{who}{name} from a {TYPE_TITLES[kpt]}")
    if prefix + "level_v" in step:
        code = replace(code, rms_v=step.number(prefix + "level_v", 0, MAX_LEVEL_V))
        said.append(f"{who}level {code.rms_v:g} V")
    if prefix + "phase_deg" in step:
        code = replace(code, phase_deg=step.number(prefix + "phase_deg", -360, 360))
        said.append(f"{who}phase {code.phase_deg:g} degrees")
    return code
