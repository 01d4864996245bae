"""A panel of lamps. If channels share one, either channel lights a lamp."""

from trackside_lab.config.terminals import lamp_bits, names_in
from trackside_lab.sim.channel import SimChannel


class LampPanel:
    def __init__(self, name: str, channels: list[SimChannel]) -> None:
        """Where there are several panels, each one's name is added to its lamps': GREEN_a."""
        self.name = name
        self._channels = channels
        ending = f"_{name}" if name else ""
        self.bits = {lamp + ending: bit for lamp, bit in lamp_bits(channels[0].device).items()}
        self._word = 0

    @property
    def lit(self) -> list[str]:
        return names_in(self._word, self.bits)

    def look(self) -> bool:
        """Bring `lit` up to date, and say whether it has changed."""
        word = 0
        for channel in self._channels:
            word |= channel.board.lamps
        changed, self._word = word != self._word, word
        return changed
