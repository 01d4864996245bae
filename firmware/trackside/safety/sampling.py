"""Checks that the samples can be believed: they come, on time, from a converter that works."""

from trackside.board import (
    ADC_MAX,
    CLOCK_MASK,
    LATE,
    LOST,
    ON_TIME,
    SUPPLY_SAMPLES,
    TICK_US,
)
from trackside.device import CLIPPED
from trackside.dsp.kernels import extremes, total
from trackside.safety import faults

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_RATE_TICKS = 50
_RATE_TOLERANCE_US = 7_500  # 1.5%, which leaves room for a tick that starts late
_RAIL_COUNTS = 24  # an ADC's offset keeps it this far from its ends
_FROZEN_SAMPLES = 100  # a live ADC shows noise well within these, even on a quiet track
_PINNED_TICKS = 10  # an overload leaves the rail every half period

# The supply thresholds, below the least at which the device must work.
_OFF_MARGIN_MV = 800
_ON_MARGIN_MV = 400
# Each sag blinds read-back for a while, so it takes a second to be forgotten: three ticks of sag
# close together make the supply low, whether or not they come in a row.
_TICKS_TO_FORGET = 100
_LOW_DEBT_TICKS = 2 * _TICKS_TO_FORGET


class Pacing:
    """Holds the ADC's pace against the processor's clock."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._ticks = -1
        self._since_us = 0

    def check(self, found: int, now_us: int) -> int:
        if found != ON_TIME:
            if found == LATE:
                return faults.OVERRUN
            return faults.SAMPLES_LOST if found == LOST else faults.NO_SAMPLES
        ticks = self._ticks = self._ticks + 1
        if 0 < ticks < _RATE_TICKS:
            return 0
        error_us = ((now_us - self._since_us) & CLOCK_MASK) - ticks * TICK_US
        self._since_us = now_us
        self._ticks = 0
        return faults.SAMPLE_RATE if ticks and abs(error_us) > _RATE_TOLERANCE_US else 0


class Lanes:
    """Tells a frozen or pinned ADC from a quiet or overloaded input."""

    def __init__(self, lanes: int, block_samples: int, ac_coupled: bool) -> None:
        self._block_samples = block_samples
        self._ac_coupled = ac_coupled
        self._frozen_ticks = max(3, _FROZEN_SAMPLES // block_samples)
        self._suspect_ticks = [0] * lanes
        self.clipped = 0  # for the device's input word

    def check(self, block: "array[int]") -> int:
        suspect_ticks = self._suspect_ticks
        samples = self._block_samples
        clipped = fault = 0
        for lane in range(len(suspect_ticks)):
            both = extremes(lane * samples, block, lane * samples + samples)
            lowest = both & ADC_MAX
            highest = both >> 12
            if lowest <= _RAIL_COUNTS or highest >= ADC_MAX - _RAIL_COUNTS:
                clipped |= CLIPPED << lane
                at_rail = highest <= _RAIL_COUNTS or lowest >= ADC_MAX - _RAIL_COUNTS
                if at_rail and self._ac_coupled:
                    fault = self._suspect(lane, _PINNED_TICKS, faults.ADC_PINNED) or fault
                    continue
            elif lowest == highest:
                fault = self._suspect(lane, self._frozen_ticks, faults.ADC_FROZEN) or fault
                continue
            suspect_ticks[lane] = 0
        self.clipped = clipped
        return fault

    def _suspect(self, lane: int, most_ticks: int, cause: int) -> int:
        self._suspect_ticks[lane] += 1
        return cause | lane << faults.DETAIL_SHIFT if self._suspect_ticks[lane] >= most_ticks else 0


class Supply:
    """Watches the supply, which is sampled at the end of each block."""

    def __init__(self, minimum_mv: int, uv_per_count: int, offset_mv: int) -> None:
        self._minimum_mv = minimum_mv
        self._uv_per_count = uv_per_count
        self._offset_mv = offset_mv
        self._debt_ticks = 0
        self.level_mv = 0
        self.low = False

    def check(self, block: "array[int]") -> bool:
        """Return whether the analogue circuits have the voltage to be judged in this tick."""
        end = len(block)
        counts = total(end - SUPPLY_SAMPLES, block, end) // SUPPLY_SAMPLES
        self.level_mv = counts * self._uv_per_count // 1000 + self._offset_mv
        margin_mv = _ON_MARGIN_MV if self.low else _OFF_MARGIN_MV
        if self.level_mv >= self._minimum_mv - margin_mv:
            if self._debt_ticks > 0:
                self._debt_ticks -= 1
            self.low = False
            return True
        self._debt_ticks = min(self._debt_ticks, _LOW_DEBT_TICKS) + _TICKS_TO_FORGET
        self.low = self._debt_ticks > _LOW_DEBT_TICKS
        return False
