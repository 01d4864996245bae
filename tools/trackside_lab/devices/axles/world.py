"""A section as a scenario's steps change it: trains, heads, the line and the button."""

from collections.abc import Iterator
from dataclasses import replace

from trackside.devices.axles.terminals import RESET
from trackside_lab.config.profiles import load_profile
from trackside_lab.devices.axles.cable import CableState
from trackside_lab.devices.axles.installation import AxlesInstallation
from trackside_lab.devices.axles.keys import AxlesSetup, AxlesStep
from trackside_lab.devices.axles.track import HEADS, KMH, Track, Train, axle_offsets_m
from trackside_lab.devices.host import World
from trackside_lab.errors import TracksideError
from trackside_lab.sim.inputs import InputChange
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.simulation import Action

_PRESS_S = 0.3
_CABLE_FIELDS = {"line": "route", "line_delay_s": "delay_s", "line_errors": "errors"}


class AxlesWorld(World):
    source: Track

    def __init__(self, setup: AxlesSetup) -> None:
        self.installation = AxlesInstallation(load_profile(setup.board, "axles"), setup.seed)
        self.source = Track(setup.section_m, setup.seed)
        self._cable = CableState()

    def take(self, at_s: float, step: AxlesStep) -> list[Action]:
        said = [*self._move_trains(at_s, step), *self._change_heads(at_s, step)]
        actions = [Action(at_s, text) for text in said]
        given = step.given(*_CABLE_FIELDS)
        cable = replace(self._cable, **{_CABLE_FIELDS[key]: given[key] for key in given})
        if cable != self._cable:
            self._cable = cable
            actions.append(_cable_action(at_s, cable))
        return actions + (press(at_s, step.press) if step.press else [])

    def _move_trains(self, at_s: float, step: AxlesStep) -> Iterator[str]:
        """The last of the trains is the one that later steps drive."""
        trains = self.source.trains
        if step.train:
            trains.append(Train(step.train == "b", axle_offsets_m(step.axles, step.spacing_m)))
            trains[-1].set_speed(at_s, step.speed_kmh * KMH)
            yield f"{step.axles} axles arrive at {step.train.upper()}, at {step.speed_kmh:g} km/h"
            return
        for key in step.given("uncouple", "speed_kmh"):
            if not trains:
                raise TracksideError(f"{key} needs a train in an earlier step")
        if step.uncouple:
            if step.uncouple > (axles := len(trains[-1].offsets_m)):
                raise TracksideError(
                    f"uncouple must be a number from 1 to {axles}: {step.uncouple}"
                )
            trains.insert(0, trains[-1].uncouple(at_s, step.uncouple))
            yield f"the last {step.uncouple} axles are left behind"
        if step.given("speed_kmh"):
            speed_kmh = step.speed_kmh
            trains[-1].set_speed(at_s, speed_kmh * KMH)
            verb = "runs" if speed_kmh > 0 else "sets back"
            yield f"the train {verb} at {abs(speed_kmh):g} km/h" if speed_kmh else "the train stops"

    def _change_heads(self, at_s: float, step: AxlesStep) -> Iterator[str]:
        heads = dict(zip(HEADS, self.source.lines, strict=True))
        if step.head:
            heads[step.head].change(at_s, replace(heads[step.head].last, forced_v=step.head_v))
            yield f"head {step.head} is held at {step.head_v:g} V"
        if step.mend:
            heads[step.mend].change(at_s, replace(heads[step.mend].last, forced_v=None))
            yield f"head {step.mend} is mended"
        if step.noise_v is not None:
            for line in heads.values():
                line.change(at_s, replace(line.last, noise_v=step.noise_v))
            yield f"{step.noise_v:g} V of noise on the heads"


def press(at_s: float, end: str) -> list[Action]:
    down, up = (InputChange((end,), RESET, on).apply for on in (True, False))
    return [Action(at_s, f"reset pressed at {end.upper()}", down), Action(at_s + _PRESS_S, "", up)]


def _cable_action(at_s: float, cable: CableState) -> Action:
    def apply(installation: Installation) -> None:
        assert isinstance(installation, AxlesInstallation)
        installation.line.state = cable

    delay = f", {cable.delay_s:g} s late" if cable.delay_s else ""
    errors = f", {100 * cable.errors:g}% of bytes wrong" if cable.errors else ""
    return Action(at_s, f"the line is {cable.route.replace('-', ' ')}{delay}{errors}", apply)
