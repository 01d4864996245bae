"""Settings of input terminals, as a scenario's `set` or the --set option gives them."""

from dataclasses import dataclass

from trackside.device import Device
from trackside_lab.config.keys import Keys
from trackside_lab.config.terminals import input_bits
from trackside_lab.sim.installation import Installation


@dataclass(frozen=True)
class InputChange:
    channels: tuple[str, ...]
    bit: int
    on: bool
    text: str

    def apply(self, installation: Installation) -> None:
        for name in self.channels:
            board = installation.channels[name].board
            board.inputs = board.inputs | self.bit if self.on else board.inputs & ~self.bit


def read_input_changes(keys: Keys, installation: Installation) -> list[InputChange]:
    """A key is a terminal of every channel, or of one if it is written "channel:terminal"."""
    changes = []
    for key in keys.names():
        channel, _, terminal = key.rpartition(":")
        channels = tuple(installation.channels)
        if channel:
            channels = (keys.pick("channel", channel, {name: name for name in channels}),)
        bit = keys.pick("terminal", terminal, input_bits(installation.channels[channels[0]].device))
        on = keys.flag(key)
        changes.append(InputChange(channels, bit, on, f"{key} {'on' if on else 'off'}"))
    return changes


def with_inputs(word: int, keys: Keys, firmware: type[Device]) -> int:
    """Return an input word with the terminals that `keys` names set as it says."""
    for key in keys.names():
        bit = keys.pick("terminal", key, input_bits(firmware))
        word = word | bit if keys.flag(key) else word & ~bit
    return word
