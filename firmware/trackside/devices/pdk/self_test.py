"""A known-answer test of the filter: three carriers at once, of which each must be told apart."""

from array import array

from trackside.devices.pdk.receiver import MEMORY_TICKS, PERIOD_TICKS
from trackside.dsp.kernels import mix, square_root, triangle_power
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
    """Runs a spare filter on the kernels and waves that the receivers use."""

    def __init__(self, waves: "list[array[int]]", block_samples: int) -> None:
        self._waves = waves
        self._block_samples = block_samples
        self._blocks = [_test_block(tick, block_samples) for tick in range(PERIOD_TICKS)]
        self._taps = array("i", [0] * (2 * MEMORY_TICKS))
        self._tick = 0

    def step(self) -> bool:
        tick = self._tick
        self._tick = (tick + 1) % (3 * _TICKS_TO_SETTLE)
        carrier = tick // _TICKS_TO_SETTLE
        samples = self._block_samples
        part = tick % PERIOD_TICKS
        mix(0, 2 * part * samples, self._blocks[part], samples, self._waves[carrier], self._taps)
        power = triangle_power(self._taps)
        if self._tick % _TICKS_TO_SETTLE:
            return True
        expected = _PEAKS_COUNTS[carrier] * samples // 4
        return abs(square_root(power) - expected) <= expected // 100
