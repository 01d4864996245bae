"""What crosses one simulated board's contract, to play to the same firmware elsewhere."""

from array import array
from dataclasses import dataclass
from typing import Any

from trackside_lab.scenario import Scenario
from trackside_lab.sim.simulation import TICKS_PER_S


@dataclass(frozen=True)
class TapeTick:
    count: int  # the channel's own; it stands still while flash is written
    block: "array[int]"
    inputs: int
    sensed: int
    line: int  # as read_line() returned it
    pins: int
    lamps: int
    outputs: int  # what the output stage delivered
    readings: tuple[int, ...]


@dataclass(frozen=True)
class Tape:
    settings: dict[str, Any]
    nonce: int
    ticks: list[TapeTick]
    events: list[int]  # the event ring at the end


def record(scenario: Scenario) -> Tape:
    """Follow the first unit, which must have power throughout."""
    simulation = scenario.simulation
    unit = next(iter(simulation.rig.units.values()))
    board = unit.board
    ticks = []
    for tick in range(1, round(scenario.duration_s * TICKS_PER_S) + 1):
        board.last_line = 0
        is_storing = board.storing_ticks
        simulation.run(scenario.source, tick / TICKS_PER_S)
        if is_storing:
            continue  # the firmware has no such tick
        channel = unit.channel
        if channel is None:
            raise ValueError("the first unit lost power")
        readings = tuple(channel.twins.device.readings)
        taken = channel.ticks, channel.block[:], board.inputs, board.sensed, board.last_line
        ticks.append(TapeTick(*taken, board.pins, board.lamps, unit.outputs, readings))
    events = list(unit.channel.events.fields) if unit.channel else []
    return Tape(unit.settings, board.nonce, ticks, events)
