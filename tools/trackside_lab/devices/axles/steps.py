"""The axle counter's keys in a scenario's steps: trains, heads, the line and the button."""

from collections.abc import Iterator
from dataclasses import replace

from trackside.devices.axles.terminals import RESET
from trackside_lab.config.keys import Keys
from trackside_lab.devices.axles.cable import ROUTES, CableState
from trackside_lab.devices.axles.installation import ENDS, AxlesInstallation
from trackside_lab.devices.axles.track import (
    HEADS,
    KMH,
    HeadLine,
    Track,
    Train,
    axle_offsets_m,
)
from trackside_lab.devices.host import Steps
from trackside_lab.signals.source import MAX_LEVEL_V, Timeline
from trackside_lab.sim.inputs import InputChange
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.simulation import Action

_HEADS = {name: head for head, name in enumerate(HEADS)}
_PRESS_S = 0.3
_MAX_KMH = 1000
_MAX_AXLES = 20_000


def read_track(keys: Keys, steps: Steps, seed: int) -> tuple[Track, list[Action]]:
    section_m = keys.number("section_m", 1, 100_000, 100)
    trains: list[Train] = []
    heads = [Timeline(HeadLine()) for _ in HEADS]
    line = CableState()
    actions = []
    for at_s, step in steps:
        said = [*_train_keys(at_s, step, trains), *_head_keys(at_s, step, heads)]
        actions += [Action(at_s, text) for text in said]
        changed = _line_keys(step, line)
        if changed != line:
            line = changed
            actions.append(_line_action(at_s, line))
        if "press" in step:
            actions += press(at_s, step.choice("press", ENDS))
    return Track(section_m, trains, heads, seed), actions


def press(at_s: float, end: str) -> list[Action]:
    down, up = (InputChange((end,), RESET, on, "").apply for on in (True, False))
    return [Action(at_s, f"reset pressed at {end.upper()}", down), Action(at_s + _PRESS_S, "", up)]


def _train_keys(at_s: float, step: Keys, trains: list[Train]) -> Iterator[str]:
    """The last of `trains` is the one that later steps drive."""
    if "train" in step:
        end = step.choice("train", ENDS)
        axles = step.integer("axles", 1, _MAX_AXLES, 8)
        spacing_m = step.number("spacing_m", 0.4, 100) if "spacing_m" in step else None
        speed_kmh = step.number("speed_kmh", 0.001, _MAX_KMH, 60)
        trains.append(Train(end == "b", axle_offsets_m(axles, spacing_m)))
        trains[-1].set_speed(at_s, speed_kmh * KMH)
        yield f"{axles} axles arrive at {end.upper()}, at {speed_kmh:g} km/h"
        return
    for key in ("axles", "spacing_m"):
        if key in step:
            step.refuse(f"{key} needs train in the same step")
    for key in ("uncouple", "speed_kmh"):
        if key in step and not trains:
            step.refuse(f"{key} needs a train in an earlier step")
    if "uncouple" in step:
        axles = step.integer("uncouple", 1, len(trains[-1].offsets_m))
        trains.insert(0, trains[-1].uncouple(at_s, axles))
        yield f"the last {axles} axles are left behind"
    if "speed_kmh" in step:
        speed_kmh = step.number("speed_kmh", -_MAX_KMH, _MAX_KMH)
        trains[-1].set_speed(at_s, speed_kmh * KMH)
        verb = "runs" if speed_kmh > 0 else "sets back"
        yield f"the train {verb} at {abs(speed_kmh):g} km/h" if speed_kmh else "the train stops"


def _head_keys(at_s: float, step: Keys, heads: list[Timeline[HeadLine]]) -> Iterator[str]:
    if "head" in step:
        head = step.choice("head", _HEADS)
        forced_v = step.number("head_v", -MAX_LEVEL_V, MAX_LEVEL_V)
        heads[head].change(at_s, replace(heads[head].last, forced_v=forced_v))
        yield f"head {HEADS[head]} is held at {forced_v:g} V"
    elif "head_v" in step:
        step.refuse("head_v needs head in the same step")
    if "mend" in step:
        head = step.choice("mend", _HEADS)
        heads[head].change(at_s, replace(heads[head].last, forced_v=None))
        yield f"head {HEADS[head]} is mended"
    if "noise_v" in step:
        noise_v = step.number("noise_v", 0, MAX_LEVEL_V)
        for line in heads:
            line.change(at_s, replace(line.last, noise_v=noise_v))
        yield f"{noise_v:g} V of noise on the heads"


def _line_keys(step: Keys, line: CableState) -> CableState:
    return CableState(
        step.choice("line", {name: name for name in ROUTES}, line.route),
        step.number("line_delay_s", 0, 3600, line.delay_s),
        step.number("line_errors", 0, 1, line.errors),
    )


def _line_action(at_s: float, line: CableState) -> Action:
    def apply(installation: Installation) -> None:
        assert isinstance(installation, AxlesInstallation)
        installation.line.state = line

    delay = f", {line.delay_s:g} s late" if line.delay_s else ""
    errors = f", {100 * line.errors:g}% of bytes wrong" if line.errors else ""
    return Action(at_s, f"the line is {line.route.replace('-', ' ')}{delay}{errors}", apply)
