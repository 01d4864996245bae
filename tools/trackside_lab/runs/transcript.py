"""Records what one channel's firmware read and wrote in each tick, for a replay elsewhere."""

from array import array
from dataclasses import dataclass

from trackside_lab.runs.scenario import Scenario
from trackside_lab.sim.tracer import TICKS_PER_S


@dataclass(frozen=True)
class TranscriptTick:
    count: int  # the channel's own; it stands still while flash is written
    block: "array[int]"
    inputs: int
    sensed: int
    peer_dk: bool
    line: int  # as read_line() returned it
    pins: int
    lamps: int
    outputs: int  # what the output stage delivered
    readings: tuple[int, ...]


def transcribed(scenario: Scenario) -> list[TranscriptTick]:
    """Follow the first channel, which must have power throughout."""
    simulation = scenario.simulation
    channel = next(iter(simulation.installation.channels.values()))
    board = channel.board
    ticks = []
    for tick in range(1, round(scenario.duration_s * TICKS_PER_S) + 1):
        board.last_line = 0
        is_storing = board.storing_ticks
        simulation.run(scenario.source, tick / TICKS_PER_S)
        if is_storing:
            continue  # the firmware has no such tick
        firmware = channel.firmware
        if firmware is None:
            raise ValueError("the first channel lost power")
        readings = tuple(firmware.twins.device.readings)
        taken = firmware.ticks, firmware.block[:], board.inputs, board.sensed, board.peer_dk
        given = board.pins, board.lamps, channel.outputs, readings
        ticks.append(TranscriptTick(*taken, board.last_line, *given))
    return ticks
