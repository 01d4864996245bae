"""Runs a recording or a scenario through the firmware and returns the finished trace."""

from typing import Any

from trackside_lab.config.profiles import load_profile
from trackside_lab.config.schema import Options
from trackside_lab.devices.host import HostDevice
from trackside_lab.devices.pdk.keys import PdkDecode
from trackside_lab.recordings.clipping import ON_FLAT_PEAKS
from trackside_lab.recordings.recording import Recording
from trackside_lab.runs.pdk.replay import is_replayable, other_logic, replay
from trackside_lab.runs.scenario import Scenario, load_scenario
from trackside_lab.signals.conditioning import require_a_tick
from trackside_lab.sim.simulation import Listener
from trackside_lab.sim.trace import Trace


def run_scenario(scenario: Scenario, listener: Listener | None = None) -> Trace:
    simulation = scenario.simulation
    simulation.listener = listener
    simulation.run(scenario.source, scenario.duration_s)
    trace = simulation.trace
    trace.verdict, trace.cause = scenario.host.conclusion(trace, simulation.installation.present())
    return trace


def run_table(table: dict[str, Any]) -> Trace:
    return run_scenario(load_scenario(table))


def run_recording(
    host: HostDevice,
    recording: Recording,
    options: Options,
    board: str,
    listener: Listener | None = None,
) -> Trace:
    require_a_tick(recording)
    chosen = options.read(host.decode_options)
    if isinstance(chosen, PdkDecode) and is_replayable(recording, chosen):
        playback = replay(recording, chosen)
    else:
        playback = host.playback(recording, chosen, load_profile(board, host.name))
    playback.simulation.listener = listener
    playback.simulation.play(playback.pieces)
    trace = playback.simulation.trace
    read = [note for note in recording.notes if not (host.has_flat_input and ON_FLAT_PEAKS in note)]
    trace.notes = [*read, *playback.notes, *other_logic(recording, trace.settings)]
    trace.verdict, trace.cause = host.conclusion(trace, playback.simulation.installation.present())
    if recording.scale_assumption and host.rests_on_scale(trace):
        trace.verdict += f" That is {recording.scale_assumption}."
    return trace
