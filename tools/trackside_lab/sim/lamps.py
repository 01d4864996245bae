"""An installation's lamps. On a panel that channels share, either one lights a lamp."""

from trackside_lab.config.terminals import lamp_bits
from trackside_lab.sim.installation import Installation


class Lamps:
    def __init__(self, installation: Installation) -> None:
        self._boards = [channel.board for channel in installation.channels.values()]
        self._lamps = [
            (name + ending, bit, channels)
            for ending, channels in installation.panels().items()
            for name, bit in lamp_bits(channels[0].device).items()
        ]
        self._words: list[int] = []
        self.names = tuple(name for name, _, _ in self._lamps)
        self.lit: list[str] = []

    def look(self) -> bool:
        """Bring `lit` up to date, and say whether it has changed."""
        words = [board.lamps for board in self._boards]
        if words == self._words:
            return False
        self._words, before = words, self.lit
        self.lit = [
            name
            for name, bit, channels in self._lamps
            if any(channel.board.lamps & bit for channel in channels)
        ]
        return self.lit != before
