"""Scenarios: TOML tables of timed steps."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from trackside_lab.config.names import choose, unknown
from trackside_lab.config.paths import file_path
from trackside_lab.config.pdk.logic import read_logic
from trackside_lab.config.schema import parse, within
from trackside_lab.config.toml import read_toml
from trackside_lab.devices import SIMULATED
from trackside_lab.devices.host import Simulated, World
from trackside_lab.devices.keys import DEFAULT_DEVICE, LONGEST_S, Setup, Step
from trackside_lab.devices.pdk.tuning import read_tuning
from trackside_lab.errors import TracksideError
from trackside_lab.runs.actions import shared_actions
from trackside_lab.signals.source import Source
from trackside_lab.sim.simulation import Simulation

GivenScenario = str | PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class TimedStep:
    at_s: float
    keys: Step
    written: Mapping[str, Any]
    where: str = ""  # its place in the scenario, for an error message


@dataclass(frozen=True)
class Scenario:
    """It holds its own simulation, which starts at power-on, so it can be run only once."""

    host: Simulated
    setup: Setup
    written: Mapping[str, Any]
    steps: list[TimedStep]  # in order of time
    world: World
    simulation: Simulation

    @property
    def description(self) -> str:
        return self.setup.description

    @property
    def duration_s(self) -> float:
        return self.setup.duration_s or LONGEST_S

    @property
    def source(self) -> Source:
        return self.world.source

    def take(self, step: TimedStep) -> None:
        """Add a step to the run. Steps must come in order of time. A refusal changes nothing."""
        with within(step.where):
            shared = shared_actions(step.at_s, step.keys, self.world.installation, self.setup.seed)
            self.simulation.schedule(self.world.take(step.at_s, step.keys) + shared)
        self.source.redraw()


def shipped_scenarios() -> dict[str, Path]:
    return {path.stem: path for host in SIMULATED.values() for path in host.scenario_files()}


def scenario_path(scenario: str | PathLike[str]) -> Path:
    """Take a shipped name or the path of a TOML file."""
    shipped = shipped_scenarios()
    path = shipped.get(str(scenario)) or file_path(scenario)
    if not path.suffix and not os.path.exists(path):
        raise TracksideError(unknown("scenario", str(scenario), shipped))
    return path


def load_scenario(scenario: GivenScenario, **overrides: Any) -> Scenario:
    """Take a shipped name, the path of a TOML file, or its table, ready to run to its end."""
    loaded = open_scenario(scenario, overrides, timed=True)
    for step in loaded.steps:
        loaded.take(step)
    return loaded


def open_scenario(scenario: GivenScenario, overrides: Mapping[str, Any], timed: bool) -> Scenario:
    """Read a scenario, with `overrides` in place of its top keys, but take none of its steps.

    If it is `timed`, it must have a duration_s.
    """
    if isinstance(scenario, Mapping):
        table, where, folder = scenario, "scenario" if scenario or timed else "", Path()
    else:
        path = scenario_path(scenario)
        table, where, folder = read_toml(path), str(scenario), path.parent
    overrides = dict(overrides)
    if overrides.get("seed", 0) is None:  # None leaves the scenario's own, as it does for a tuning
        del overrides["seed"]
    tuning, logic = overrides.pop("tuning", None), overrides.pop("logic", None)
    table = {**table, **overrides}
    with within(where):
        host = choose("device", table.get("device", DEFAULT_DEVICE), SIMULATED)
    if tuning is not None:
        if "tuning" not in host.setup_keys.model_fields:
            raise TracksideError(f"a tuning is for the pdk or a line, not for {host.name}")
        table["tuning"] = read_tuning(tuning)  # relative to the caller, not to the scenario
    if logic is not None and "logic" not in host.setup_keys.model_fields:
        raise TracksideError(f"logic is for the pdk or a line, not for {host.name}")
    code = {} if logic is None else {"logic": read_logic(logic)}  # kept out of Scenario.written
    setup = parse(host.setup_keys, code | table, where, folder=folder)
    for tuning in setup.given("tuning").values():  # so that Scenario.written needs no other file
        table["tuning"] = tuning.as_table()
    if timed and setup.duration_s is None:
        raise TracksideError(f"{where}: duration_s is needed: how many seconds to run")
    steps = [
        _timed(host, written, f"{where}, step {number}".lstrip(", "), setup.duration_s or LONGEST_S)
        for number, written in enumerate(setup.step, 1)
    ]
    steps.sort(key=lambda step: step.at_s)
    world = host.world(setup)
    simulation = Simulation(world.installation, host.describe)
    simulation.trace.notes += world.notes
    return Scenario(host, setup, table, steps, world, simulation)


def _timed(host: Simulated, written: Mapping[str, Any], where: str, last_s: float) -> TimedStep:
    keys = parse(host.step_keys, written, where)
    if keys.at_s is None:
        raise TracksideError(f"{where}: at_s is needed: the step's time in seconds")
    if keys.at_s > last_s:
        raise TracksideError(f"{where}: at_s must be a number from 0 to {last_s:g}: {keys.at_s:g}")
    return TimedStep(keys.at_s, keys, written, where)
