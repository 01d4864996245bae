"""A line as a scenario's steps change it."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from typing import cast

from trackside_lab.config.profiles import load_profile
from trackside_lab.devices.host import World
from trackside_lab.devices.line.circuits import CircuitRails
from trackside_lab.devices.line.installation import LineInstallation
from trackside_lab.devices.line.keys import FORWARD, LineSetup, LineStep
from trackside_lab.devices.line.trains import TrainRun
from trackside_lab.devices.pdk.track_keys import require_keys_fit, require_on_track
from trackside_lab.devices.pdk.world import with_interference
from trackside_lab.errors import TracksideError
from trackside_lab.signals.source import Silence
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.simulation import Action
from trackside_lab.sim.trace import Row

_Change = tuple[str, Callable[[LineInstallation], object]]


class LineWorld(World):
    installation: LineInstallation

    def __init__(self, setup: LineSetup) -> None:
        profile = load_profile(setup.board, "pdk")
        if (setup.single_track or setup.split_blocks) and not profile.registers:
            raise TracksideError(
                f"board {profile.name} lacks the inputs and contacts that single_track and "
                "split_blocks need"
            )
        self.installation = LineInstallation(setup, profile)
        self.source = Silence(0)
        self._layout = self.installation.layout
        self._direction = FORWARD
        self._runs: list[TrainRun] = []  # the latest of each train
        self._has_track = bool(setup.track)
        self.notes = setup.track.notes(setup.carrier_hz) if setup.track else []

    def take(self, at_s: float, step: LineStep) -> list[Action]:
        self._check(step)
        changes = [*self._signalling(step), *self._track(step), *self._blocks(at_s, step)]
        actions = [_action(at_s, *change) for change in changes]
        return actions + [_run_action(run, text) for run, text in self._trains(at_s, step)]

    def _check(self, step: LineStep) -> None:
        layout = self._layout
        for keys, numbers, what in (
            (("break_joint", "mend_joint"), layout.signals, "signal"),
            (("break_rail", "mend_rail", "block"), layout.blocks, "block"),
        ):
            for key, number in step.given(*keys).items():
                if number not in numbers:
                    raise TracksideError(
                        f"{key} must be a {what} from 1 to {numbers[-1]}: {number}"
                    )
        require_keys_fit(step, self._has_track, "level_v", "leak_v")
        if step.break_rail:
            require_on_track(step, layout.blocks_m[step.break_rail - 1])
        if step.direction not in (None, FORWARD) and not layout.single_track:
            raise TracksideError("direction needs single_track = true at the scenario's top")
        trains = len(self._runs) + bool(step.train)
        if step.drive and not 1 <= (step.drive.train or trains) <= trains:
            raise TracksideError(f"drive needs a train that has been sent, and {trains} have been")

    def _signalling(self, step: LineStep) -> Iterator[_Change]:
        if home := step.home:
            yield f"the home signal shows {home}", lambda line: setattr(line, "home", home)
        if (direction := step.direction) and direction != self._direction:
            self._direction = direction
            yield f"the direction is {direction}", lambda line: line.turn(direction)

    def _track(self, step: LineStep) -> Iterator[_Change]:
        if self._has_track:
            yield "", lambda line: cast(CircuitRails, line.rails).take(step)
        if mended := step.mend_joint:
            text = f"the joint at signal {mended} is mended"
            yield text, lambda line: line.rails.leaks_v.pop(mended, None)
        if joint := step.break_joint:
            text = f"the joint at signal {joint} breaks"
            text += f", down to {step.joint_ohm:g} Ω" if step.joint_ohm else ""
            yield text, lambda line: line.rails.leaks_v.update({joint: step.leak_v})
        if whole := step.mend_rail:
            text = f"the rail in block {whole} is mended"
            yield text, lambda line: line.rails.broken_rails.discard(whole)
        if rail := step.break_rail:
            text = f"a rail breaks in block {rail}"
            text += "" if step.break_at_m is None else f", at {step.break_at_m:g} m"
            yield text, lambda line: line.rails.broken_rails.add(rail)

    def _blocks(self, at_s: float, step: LineStep) -> Iterator[_Change]:
        blocks = [step.block] if step.block else self._layout.blocks
        interference = self.installation.rails.interference
        for block in blocks:
            said: list[str] = []  # the same for every block
            rail = with_interference(interference.lanes[block - 1].last, step, at_s, said)
            if said:
                interference.lanes[block - 1].change(at_s, rail)
                interference.redraw()
        said += step.surroundings_said()
        said += [f"a train's shunt is {step.shunt_ohm:g} Ω"] if step.shunt_ohm else []
        levels_v = {}
        if step.level_v is not None:
            levels_v = dict.fromkeys(blocks, step.level_v)
            said.insert(0, f"level {step.level_v:g} V")
        if said:
            where = f"block {step.block}" if step.block else "every block"
            yield f"{where}: {', '.join(said)}", lambda line: line.rails.levels_v.update(levels_v)

    def _trains(self, at_s: float, step: LineStep) -> Iterator[tuple[TrainRun, str]]:
        runs = self._runs
        if train := step.train:
            heading, head_m = (
                (1, 0) if self._direction == FORWARD else (-1, self._layout.places_m[-1])
            )
            runs.append(
                TrainRun(len(runs) + 1, train.length_m, heading, at_s, head_m, train.speed_kmh)
            )
            yield runs[-1], f"of {train.length_m:g} m enters at {train.speed_kmh:g} km/h"
        if drive := step.drive:
            at = (drive.train or len(runs)) - 1
            head_m = runs[at].head_at_m(at_s)
            runs[at] = replace(runs[at], since_s=at_s, head_m=head_m, speed_kmh=drive.speed_kmh)
            yield runs[at], f"runs at {drive.speed_kmh:g} km/h" if drive.speed_kmh else "stops"


def _run_action(run: TrainRun, text: str) -> Action:
    def place(line: LineInstallation) -> None:
        line.rails.runs[run.train] = run

    return _action(run.since_s, f"train {run.train} {text}", place, {"run": asdict(run)})


def _action(
    at_s: float, text: str, change: Callable[[LineInstallation], object], facts: Row | None = None
) -> Action:
    def apply(line: Installation) -> None:
        assert isinstance(line, LineInstallation)
        change(line)
        line.changed()

    return Action(at_s, text, apply, facts)
