"""Settings of input terminals, as a scenario's `set` or the --set option gives them."""

from collections.abc import Mapping
from dataclasses import dataclass

from trackside.device import Device
from trackside_lab.config.names import choose, pick
from trackside_lab.config.terminals import input_bits
from trackside_lab.sim.installation import Installation


@dataclass(frozen=True)
class InputChange:
    channels: tuple[str, ...]
    bit: int
    on: bool
    text: str = ""

    def apply(self, installation: Installation) -> None:
        for name in self.channels:
            board = installation.channels[name].board
            board.inputs = board.inputs | self.bit if self.on else board.inputs & ~self.bit


def input_changes(terminals: Mapping[str, bool], installation: Installation) -> list[InputChange]:
    """A key is a terminal of every channel, or of one if it is written "channel:terminal"."""
    changes = []
    for key, on in terminals.items():
        channel, _, terminal = key.rpartition(":")
        names = (
            [pick("channel", channel, installation.channels)] if channel else installation.channels
        )
        bits = {name: input_bits(installation.channels[name].device) for name in names}
        known = {each: bit for table in bits.values() for each, bit in table.items()}
        terminal = pick("terminal", terminal, known)
        having = tuple(name for name in names if terminal in bits[name])
        text = f"{key} {'on' if on else 'off'}"
        if not installation.channels[having[0]].wiring.inputs & known[terminal]:
            text += " (no pin on this board: it counts from the next power-on)"
        changes.append(InputChange(having, known[terminal], on, text))
    return changes


def with_inputs(word: int, terminals: Mapping[str, bool], firmware: type[Device]) -> int:
    """Return an input word with these terminals set."""
    for terminal, on in terminals.items():
        bit = choose("terminal", terminal, input_bits(firmware))
        word = word | bit if on else word & ~bit
    return word
