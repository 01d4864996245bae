"""Tells the receiver's own carrier from whatever else gets through its filter."""

from trackside.devices.tonal.keying import WINDOW_TICKS

# The most that the filtered signal may change from tick to tick, in sixteenths of its power, for a
# narrow filter and a wide one. Valid keying gives up to 4 and 8; noise gives 11 and 16.
_MOST_CHANGE = {True: 7, False: 12}
_SIXTEENTHS_SHIFT = 4
# An impulse's two edges can ring the filter just as a pulse of carrier does, but they are some 25
# times as high. So a jump of the whole input counts as change, at 1/23 of its height.
_JUMP_SHIFT = 3  # for a square, and with counts turned into the envelope's eighths
_ROOM_SHIFT = 4  # keeps a window's sum within a small integer


class Purity:
    """The own carrier keeps its phase. A tone beside it turns, and noise and impulses jump."""

    def __init__(self, narrow: bool) -> None:
        self._most_change = _MOST_CHANGE[narrow]
        self._margins = [0] * WINDOW_TICKS
        self._slot = 0
        self._span_counts = 0

    def step(self, envelope: int, change: int, span_counts: int) -> bool:
        """Take the filter's results and the input's span; say whether the last 250 ms were pure."""
        jump = span_counts - self._span_counts
        self._span_counts = span_counts
        allowed = (envelope * envelope >> _SIXTEENTHS_SHIFT) * self._most_change
        margins = self._margins
        slot = self._slot = (self._slot + 1) % WINDOW_TICKS
        margins[slot] = (allowed - change - (jump * jump >> _JUMP_SHIFT)) >> _ROOM_SHIFT
        return sum(margins) > 0
