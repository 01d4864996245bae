"""One cam on the transmitter's shaft: a contact that closes in a pattern, once a turn."""

from array import array

from trackside.board import TICK_MS


class Cam:
    def __init__(self, pattern_ms: "tuple[int, ...]") -> None:
        self._pattern_ms = pattern_ms
        self.edges = array("i")  # the ticks at which it closes and opens in turn
        tick = 0
        for length_ms in pattern_ms:
            self.edges.append(tick)
            tick += length_ms // TICK_MS

    def closed(self, tick: int) -> bool:
        closed = False
        for edge in self.edges:
            if tick >= edge:
                closed = not closed
        return closed

    def follows_pattern(self) -> bool:
        """A known-answer test: the first and the last tick of every pulse and gap."""
        first = 0
        pulse = True
        for length_ms in self._pattern_ms:
            end = first + length_ms // TICK_MS
            if self.closed(first) != pulse or self.closed(end - 1) != pulse:
                return False
            first = end
            pulse = not pulse
        return True
