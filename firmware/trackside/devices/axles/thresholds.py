"""A head's limits, turned at start-up from volts and times into ADC counts and samples."""

from array import array

from trackside.board import TICK_US
from trackside.device import UNITY_GAIN, Setup

HIGHEST_MV = 2300
LOWEST_IDLE_MV = 1700

# In the order of the kernel's table. A sound line's range, and the idle level: nominal and least.
_LEVELS_MV = (400, HIGHEST_MV, 2000, LOWEST_IDLE_MV)
# Covered beyond the first, which the weakest wheel's 550 mV passes, and free within the second.
# A dip begins beyond the third and ends within the fourth. The last is a height: the idle level
# is kept no further below the head's.
_DEPTHS_MV = (350, 200, 150, 60, 120)
# A line fault, a change, and a dip's beginning and end. The front end's low-pass stretches a
# spike of 0.5 ms to 0.74 ms at the depth that covers and 1.1 ms at that of a dip, so those two
# times take one sample more. A wheel at 380 km/h gives 1.9 ms.
_TIMES_US = ((1000, 0), (740, 1), (1125, 1), (4000, 0))


def to_counts(level_mv: int, setup: Setup, lane: int) -> int:
    settings = setup.settings
    counts: int = 1000 * level_mv // settings["uv_per_count"] * UNITY_GAIN // setup.gains[lane]
    zero: int = settings["zero_count"]
    return zero + counts


def limits_of(setup: Setup, lane: int) -> "array[int]":
    zero = to_counts(0, setup, lane)
    levels = [to_counts(mv, setup, lane) for mv in _LEVELS_MV]
    depths = [to_counts(mv, setup, lane) - zero for mv in _DEPTHS_MV]
    times = [(us * setup.block_samples + TICK_US - 1) // TICK_US + more for us, more in _TIMES_US]
    return array("i", levels + depths + times)
