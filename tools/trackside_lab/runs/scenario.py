"""Scenarios: TOML tables of timed steps. The keys here are those that every device shares."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trackside_lab.config.keys import Keys, unknown
from trackside_lab.config.profiles import REFERENCE_BOARD, load_profile
from trackside_lab.config.toml import read_toml
from trackside_lab.devices import DEFAULT_DEVICE, DEVICES
from trackside_lab.devices.host import HostDevice
from trackside_lab.errors import TracksideError
from trackside_lab.signals.source import Source
from trackside_lab.sim.failures import failures_of
from trackside_lab.sim.inputs import read_input_changes
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.simulation import Action, Simulation

LONGEST_S = 86_400


@dataclass(frozen=True)
class Scenario:
    """It holds a simulation at power-on, so it runs once."""

    host: HostDevice
    description: str
    duration_s: float
    source: Source
    simulation: Simulation


def shipped_scenarios() -> dict[str, Path]:
    return {path.stem: path for host in DEVICES.values() for path in host.scenario_files()}


def scenario_path(scenario: str | Path) -> Path:
    """Take a shipped name or the path of a TOML file."""
    shipped = shipped_scenarios()
    path = shipped.get(str(scenario), Path(scenario))
    if not path.suffix and not path.exists():
        raise TracksideError(unknown("scenario", str(scenario), shipped))
    return path


def load_scenario(scenario: str | Path | Mapping[str, Any]) -> Scenario:
    """Take a shipped name, the path of a TOML file, or its table."""
    if isinstance(scenario, Mapping):
        return _read(Keys(scenario, "scenario"))
    return _read(Keys(read_toml(scenario_path(scenario)), str(scenario)))


def _read(keys: Keys) -> Scenario:
    host = keys.choice("device", DEVICES, DEFAULT_DEVICE)
    description = keys.text("description", "")
    duration_s = keys.number("duration_s", 0.01, LONGEST_S)
    seed = keys.integer("seed", 0, 2**32, 0)
    profile = load_profile(keys.text("board", REFERENCE_BOARD), host.name)
    steps = [(step.number("at_s", 0, duration_s), step) for step in keys.tables("step")]
    steps.sort(key=lambda step: step[0])

    staging = host.stage(keys, steps, profile, seed)
    keys.finish()
    actions = list(staging.actions)
    for at_s, step in steps:
        actions += _actions(at_s, step, staging.installation, seed)
        step.finish()
    simulation = Simulation(staging.installation, host.describe, actions)
    return Scenario(host, description, duration_s, staging.source, simulation)


def _actions(at_s: float, step: Keys, installation: Installation, seed: int) -> Iterator[Action]:
    if "power" in step:
        on = step.flag("power")
        yield Action(
            at_s, "power on" if on else "power off", lambda installation: installation.set_power(on)
        )
    if "supply_v" in step:
        rms_v = step.number("supply_v", 0, 30)
        yield Action(
            at_s, f"supply at {rms_v:g} V", lambda installation: installation.set_supply(rms_v)
        )
    if "set" in step:
        for change in read_input_changes(step.table("set"), installation):
            yield Action(at_s, change.text, change.apply)
    if "repair" in step:
        name = step.choice("repair", {name: name for name in installation.channels})
        yield Action(
            at_s, f"{name} is repaired", lambda installation: installation.channels[name].repair()
        )
    if "fail" in step:
        yield _failure(at_s, step, installation, seed)


def _failure(at_s: float, step: Keys, installation: Installation, seed: int) -> Action:
    text = step.text("fail")
    parts = text.split(":")
    if len(parts) not in (2, 3):
        step.refuse(f'fail must look like "{next(iter(installation.channels))}:hang", not {text!r}')
    name = step.pick("channel", parts[0], {name: name for name in installation.channels})
    firmware = installation.channels[name].device
    failure = step.pick("failure", parts[1], failures_of(firmware))
    chance = f"{seed} {at_s}"
    pin = 0
    if failure.pins:
        pins = failure.pins(firmware)
        if len(parts) == 2:
            parts.append(random.Random(chance).choice(list(pins)))
        pin = step.pick("terminal", parts[2], pins)
    elif len(parts) == 3:
        step.refuse(f"{parts[1]} takes no terminal")

    def apply(installation: Installation) -> None:
        failure.inject(installation.channels[name], random.Random(chance), pin)

    return Action(at_s, f"injected {':'.join(parts)}", apply)
