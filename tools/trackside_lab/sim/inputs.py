"""Settings of input terminals, as a scenario's `set` or the --set option gives them."""

from dataclasses import dataclass

from trackside.device import Device
from trackside_lab.keys import Keys
from trackside_lab.sim.rig import Rig
from trackside_lab.terminals import input_bits


@dataclass(frozen=True)
class InputChange:
    units: tuple[str, ...]
    bit: int
    on: bool
    text: str

    def apply(self, rig: Rig) -> None:
        for name in self.units:
            board = rig.units[name].board
            board.inputs = board.inputs | self.bit if self.on else board.inputs & ~self.bit


def read_input_changes(keys: Keys, rig: Rig) -> list[InputChange]:
    """A key is a terminal of every unit, or of one if it is written "unit:terminal"."""
    changes = []
    for key in keys.names():
        unit, _, terminal = key.rpartition(":")
        units = tuple(rig.units)
        if unit:
            units = (keys.pick("unit", unit, {name: name for name in units}),)
        bit = keys.pick("terminal", terminal, input_bits(rig.units[units[0]].firmware))
        on = keys.flag(key)
        changes.append(InputChange(units, bit, on, f"{key} {'on' if on else 'off'}"))
    return changes


def with_inputs(word: int, keys: Keys, firmware: type[Device]) -> int:
    """Return an input word with the terminals that `keys` names set as it says."""
    for key in keys.names():
        bit = keys.pick("terminal", key, input_bits(firmware))
        word = word | bit if keys.flag(key) else word & ~bit
    return word
