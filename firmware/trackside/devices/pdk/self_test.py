"""A known-answer test of the filter: three carriers at once, of which each must be told apart."""

from array import array

from trackside.devices.pdk.receiver import PERIOD_TICKS, Receiver
from trackside.dsp.wave import AMPLITUDE, sine

_PEAKS_COUNTS = (400, 600, 800)  # at 25, 50 and 75 Hz
_TICKS_TO_SETTLE = 2 * PERIOD_TICKS


def _test_block(tick: int, block_samples: int) -> "array[int]":
    block = array("H")
    for at in range(tick * block_samples, (tick + 1) * block_samples):
        value = 0
        for carrier in range(3):
            value += _PEAKS_COUNTS[carrier] * sine((carrier + 1) * at, PERIOD_TICKS * block_samples)
        block.append(2048 + value // AMPLITUDE)
    return block


class FilterTest:
    """Runs a spare receiver on the waves that the receivers use."""

    def __init__(self, waves: "list[array[int]]", block_samples: int) -> None:
        self._waves = waves
        self._block_samples = block_samples
        self._blocks = [_test_block(tick, block_samples) for tick in range(PERIOD_TICKS)]
        self._receiver = Receiver(0, block_samples)
        self._tick = 0

    def step(self) -> bool:
        tick = self._tick
        self._tick = (tick + 1) % (3 * _TICKS_TO_SETTLE)
        carrier = tick // _TICKS_TO_SETTLE
        answer = self._receiver.step(self._blocks[tick % PERIOD_TICKS], self._waves[carrier], 0)
        if self._tick % _TICKS_TO_SETTLE:
            return True
        expected = _PEAKS_COUNTS[carrier] * self._block_samples // 4
        return abs(answer - expected) <= expected // 100
