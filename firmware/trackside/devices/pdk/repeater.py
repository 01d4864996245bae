"""A split installation passes on only what may be a code (D9, R8, S14).

The next receiver gets a clean, strong copy of whatever closes the front contact. It cannot tell
that this began as a lifted code, a beat, or a failed channel's idea of the rails.
"""

from trackside.device import HEARS_PULSES
from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.decoder import Decoder


class Repeater:
    def __init__(self, decoder: "Decoder | None") -> None:
        """`decoder` is the stock one. Pass None for a user's, which gives only its outputs."""
        self._decoder = decoder
        self._is_closed = False

    def step(self, outputs: int, lane: int) -> int:
        """Take the device's output word while Blk is on, and return it less what must not pass."""
        may_close = outputs & HEARS_PULSES
        if not outputs & t.Y:
            decoder = self._decoder
            if not decoder or decoder.is_refusing():
                may_close = 0
            # S14: tell the other channel of pulses only after two cycles, since it passes them on.
            if not (decoder and decoder.is_counting()):
                outputs &= ~HEARS_PULSES

        # A closed contact is left alone: to open it would turn a steady carrier into a pulse.
        front = t.SC_FR if lane else t.PR_FR
        if not (may_close or self._is_closed):
            outputs = outputs & ~front | (t.SC_BK if lane else t.PR_BK)
        self._is_closed = outputs & front != 0
        return outputs
