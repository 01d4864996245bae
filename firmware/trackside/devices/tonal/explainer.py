"""Works out why the track is occupied, for people to read. No output depends on it."""

from trackside.devices.tonal import terminals as t
from trackside.devices.tonal.band import UNITS_PER_COUNT
from trackside.devices.tonal.keying import LEAST_DEPTH_PERCENT, WINDOW_TICKS, Keying

PENDING = -1

_EARLY_TICKS = 13  # a period of keying; a signal that begins later is too young to judge
_NOISE_COUNTS = 8  # the peak that a quiet input may show
_BEAT_DEPTH_PERCENT = 40


class Explainer:
    """Judges each window of 250 ms, and gives a finding when two in a row agree."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._ticks = 0
        self._found = PENDING
        self._begin()

    def _begin(self) -> None:
        self._lowest = self._highest = self._span_counts = self._clipped = 0

    def step(self, span_counts: int, envelope: int, clipped: int, keying: Keying) -> int:
        """Return a finding, or PENDING."""
        ticks = self._ticks
        if not ticks or envelope < self._lowest:
            self._lowest = envelope
        if envelope > self._highest:
            self._highest = envelope
        self._clipped |= clipped
        if ticks < _EARLY_TICKS and span_counts > self._span_counts:
            self._span_counts = span_counts
        self._ticks = (ticks + 1) % WINDOW_TICKS
        if self._ticks:
            return PENDING
        before = self._found
        self._found = self._judge(keying)
        self._begin()
        return before if before == self._found else PENDING

    def _judge(self, keying: Keying) -> int:
        if self._clipped:
            return t.OVERLOAD
        input_peak = self._span_counts * UNITS_PER_COUNT // 2
        if input_peak <= _NOISE_COUNTS * UNITS_PER_COUNT:
            return t.NO_SIGNAL
        # The edges of a neighbour's pulses leak in at up to an eighth of their height.
        if 5 * self._highest < input_peak:
            return t.OTHER_CARRIER
        if keying.is_valid:
            return t.TOO_WEAK
        if 2 * self._lowest > self._highest:
            return t.NOT_KEYED
        beats = _BEAT_DEPTH_PERCENT <= keying.depth_percent < LEAST_DEPTH_PERCENT
        return t.BEAT if beats and keying.in_step else t.WRONG_RATE
