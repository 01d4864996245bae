"""A known-answer test of the carrier filter and the keying meter."""

from array import array

from trackside.devices.tonal.band import UNITS_PER_COUNT, Band
from trackside.devices.tonal.keying import WINDOW_TICKS, Keying
from trackside.dsp.wave import AMPLITUDE

TICKS_TO_SETTLE = 3
_ENVELOPE = AMPLITUDE * UNITS_PER_COUNT
_ENVELOPE_TOLERANCE = _ENVELOPE // 32  # the mixer's image leaves a ripple
_SWING_TOLERANCE = AMPLITUDE // 128


class SelfTest:
    """Runs a spare filter and meter on the waves that the receiver uses.

    The meter answers at every step and the filter at every third. So a fault is found before a
    wrong level could pick the track relay up.
    """

    def __init__(self, band: Band, tone: "array[int]", keying: Keying, swing: "array[int]") -> None:
        """`tone` is three ticks of the carrier and `swing` a window of the rate, as waves."""
        self._band = band
        self._keying = keying
        self._samples = array("H", (2048 + tone[at] for at in range(0, len(tone), 2)))
        self._envelopes = [AMPLITUDE + swing[2 * at] for at in range(WINDOW_TICKS)]
        self._block_samples = len(self._samples) // TICKS_TO_SETTLE
        self._tick = 0
        for envelope in self._envelopes * 2:
            keying.step(envelope)

    def step(self) -> bool:
        tick = self._tick
        self._tick = (tick + 1) % (TICKS_TO_SETTLE * WINDOW_TICKS)
        swing = self._keying.step(self._envelopes[tick % WINDOW_TICKS])
        envelope = self._band.step(self._samples, tick % TICKS_TO_SETTLE * self._block_samples)
        if not self._tick % TICKS_TO_SETTLE and abs(envelope - _ENVELOPE) > _ENVELOPE_TOLERANCE:
            return False
        return self._keying.is_valid and abs(swing - AMPLITUDE) <= _SWING_TOLERANCE
