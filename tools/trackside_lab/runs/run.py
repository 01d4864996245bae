"""Runs a recording or a scenario through the firmware and returns the finished trace."""

from collections.abc import Callable
from typing import Any

from trackside_lab.config.keys import Keys
from trackside_lab.config.profiles import load_profile
from trackside_lab.devices.host import HostDevice
from trackside_lab.recordings.recording import Recording, Volts
from trackside_lab.runs.replay import is_replayable, replay
from trackside_lab.runs.scenario import Scenario, load_scenario
from trackside_lab.signals.conditioning import require_a_tick
from trackside_lab.sim.trace import Trace

Listener = Callable[[Volts, int], None]  # gets each piece of input, and its rate in Hz


def run_scenario(scenario: Scenario, listener: Listener | None = None) -> Trace:
    simulation = scenario.simulation
    simulation.listener = listener
    simulation.run(scenario.source, scenario.duration_s)
    simulation.trace.verdict = scenario.host.verdict(simulation.trace)
    return simulation.trace


def run_table(table: dict[str, Any]) -> Trace:
    return run_scenario(load_scenario(table))


def run_recording(
    host: HostDevice, recording: Recording, keys: Keys, board: str, listener: Listener | None = None
) -> Trace:
    require_a_tick(recording)
    if is_replayable(recording, host, keys):
        playback = replay(recording, host)
    else:
        playback = host.playback(recording, keys, load_profile(board, host.name))
    keys.finish()
    simulation = playback.simulation
    simulation.listener = listener
    simulation.play(playback.pieces)
    simulation.trace.notes = [*recording.notes, *playback.notes]
    simulation.trace.finding = playback.finding
    simulation.trace.verdict = host.verdict(simulation.trace)
    return simulation.trace
