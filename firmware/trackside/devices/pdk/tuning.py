"""The thresholds and the code table in force, and the times that follow from the table."""

from array import array

from trackside.codes import CYCLE_LIMITS_MS, KPT5, KPT7, LIMITS_MS
from trackside.devices.pdk.terminals import WHOLE_CYCLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The middles of the manual's 2.9-3.2 V and 2.1-2.4 V, less the filter's 1% mean loss over the
# carrier's tolerance.
ON_MV = 3020
OFF_MV = 2230
# The limits themselves must pass and 25 ms beyond them must not: this splits the difference.
ALLOWANCE_MS = 12

# `table` has a row for each type and code, type * 3 + code: the low and high limit of each pulse
# and gap, then of the cycle, then the number of pulses and gaps.
ROW_LENGTH = 2 * WHOLE_CYCLE + 3
CYCLE_LOW = 2 * WHOLE_CYCLE
CYCLE_HIGH = CYCLE_LOW + 1
ELEMENTS = CYCLE_LOW + 2


class Tuning:
    """Made from settings["tuning"]. Whatever that leaves out is the manual's."""

    def __init__(self, given: "dict[str, Any]") -> None:
        self.on_mv: int = given.get("on_mv", ON_MV)
        self.off_mv: int = given.get("off_mv", OFF_MV)
        limits_ms = given.get("limits_ms", LIMITS_MS)
        cycle_limits_ms = given.get("cycle_limits_ms", CYCLE_LIMITS_MS)

        self.table = array("i")
        self.longest_gap_ms = 0
        self.longest_pair_ms = 0  # of a gap and the pulse after it
        self.longest_cycle_ms: int = max(high for _, high in cycle_limits_ms)
        self.long_gap_ms = []  # by type: a gap from here up ends a group of pulses
        for kpt in (KPT5, KPT7):
            for code in limits_ms[kpt]:
                self._add_row(code, cycle_limits_ms[kpt])
            z, zh, _ = limits_ms[kpt]
            longest_short_ms = max(z[1][1], z[3][1], zh[1][1])
            shortest_long_ms = min(code[-1][0] for code in limits_ms[kpt])
            self.long_gap_ms.append((longest_short_ms + shortest_long_ms) // 2)

    def _add_row(self, code: "Any", cycle_ms: "Any") -> None:
        for low_ms, high_ms in list(code) + [(0, 0)] * (WHOLE_CYCLE - len(code)) + [cycle_ms]:
            self.table.append(low_ms)
            self.table.append(high_ms)
        self.table.append(len(code))
        self.longest_gap_ms = max(self.longest_gap_ms, code[-1][1])
        for pulse in range(0, len(code), 2):
            self.longest_pair_ms = max(self.longest_pair_ms, code[pulse - 1][1] + code[pulse][1])
