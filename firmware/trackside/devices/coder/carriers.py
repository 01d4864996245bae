"""A model of the rails between the transmitter and a receiver, for a board with a carrier pin."""

from trackside.board import NEIGHBOUR_CARRIER, OWN_CARRIER, TICK_MS
from trackside.codes import PATTERNS_MS, Z
from trackside.devices.coder import terminals as t
from trackside.devices.coder.cam import Cam


class Carriers:
    """A train takes the transmitter's code away. A broken joint adds a neighbour's, train or not.

    The neighbour sends З, the most permissive code, from the other type of transmitter.
    """

    def __init__(self, kpt: int) -> None:
        pattern_ms = PATTERNS_MS[1 - kpt][Z]
        self.neighbour = Cam(pattern_ms)
        self._turn_ticks = sum(pattern_ms) // TICK_MS
        self._tick = 0

    def step(self, outputs: int, inputs: int) -> int:
        """Return the carriers that reach the receiver."""
        tick = self._tick = (self._tick + 1) % self._turn_ticks
        carriers = OWN_CARRIER if outputs & t.T and not inputs & t.TRAIN else 0
        if inputs & t.NEIGHBOUR and self.neighbour.closed(tick):
            carriers |= NEIGHBOUR_CARRIER
        return carriers
