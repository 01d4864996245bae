"""The explanation: groups pulses and gaps into cycles, and reports why one is refused.

No output depends on this file.
"""

from trackside.codes import KPT5, KPT7, KZH, ZH, Z
from trackside.devices.pdk.terminals import (
    CYCLE,
    DOUBT,
    HALF_CYCLE,
    OTHER_TYPE,
    REFUSED,
    TOO_MANY_PULSES,
    WHOLE_CYCLE,
)
from trackside.devices.pdk.tuning import (
    ALLOWANCE_MS,
    CODES,
    CYCLE_HIGH,
    CYCLE_LOW,
    ROW_LENGTH,
    Tuning,
)
from trackside.events import Events

_FITS = -1


class Cycles:
    """A cycle runs from the end of one long gap to the end of the next; КЖ takes two."""

    def __init__(self, tuning: Tuning, events: Events) -> None:
        self._events = events
        self._table = tuning.table
        self._long_gap_ms = tuning.long_gap_ms
        self._lengths_ms = [0] * (WHOLE_CYCLE + 1)
        self.restart()

    def restart(self) -> None:
        self.clear()
        self._may_be_cut = True  # the receiver may have started in the middle of this cycle

    def clear(self) -> None:
        self._count = 0
        self._skipping = False  # the rest of a spoiled cycle
        self._may_be_cut = False

    def add(self, length_ms: int, is_gap: bool, doubt: int, types: int, alike: int) -> None:
        """Take the next element, and report a cycle that it ends or spoils.

        `types` has a bit for each accepted type, and `alike` is the number of cycles in the run.
        """
        long_gap_ms = self._long_gap_ms[KPT5 if types >> KPT5 & 1 else KPT7]
        is_long = is_gap and length_ms >= long_gap_ms
        count = self._count
        if self._skipping or (is_gap and count == 0):
            if is_long:
                self.clear()
            return
        if count == 5 and not is_long:  # the gap after a third pulse must be the long one
            doubt = TOO_MANY_PULSES
        if doubt:
            self._refuse(DOUBT, doubt)
            self._count = 0
            self._skipping = not is_long
            return

        lengths_ms = self._lengths_ms
        lengths_ms[count] = length_ms
        self._count = count + 1
        if count == 3 and lengths_ms[1] >= long_gap_ms:  # a lone pulse, and now a second
            if not is_long:
                self._refuse(DOUBT, HALF_CYCLE)
            elif self._judge(KZH, types, alike):
                self.clear()
                return
            # The second pulse may be the true start of a cycle.
            lengths_ms[0] = lengths_ms[2]
            lengths_ms[1] = lengths_ms[3]
            self._count = 2
        elif is_long and count > 1:
            self._judge(Z if count == 5 else ZH, types, alike)
            self.clear()

    def _judge(self, code: int, types: int, alike: int) -> bool:
        lengths_ms = self._lengths_ms
        cycle_ms = 0
        for element in range(self._count):
            cycle_ms += lengths_ms[element]
        lengths_ms[WHOLE_CYCLE] = cycle_ms

        # The types' cycle limits do not overlap, so only the nearer type can fit.
        nearer_kpt7 = self._beyond_ms(KPT7, cycle_ms) < self._beyond_ms(KPT5, cycle_ms)
        kpt = KPT7 if nearer_kpt7 else KPT5
        row = kpt * CODES + code
        if not types >> kpt & 1:
            if self._misfit(row) == _FITS:
                self._events.add(OTHER_TYPE, row, cycle_ms)
                self._may_be_cut = False
                return False
            row = (1 - kpt) * CODES + code
        element = self._misfit(row)
        if element == _FITS:
            self._events.add(CYCLE, row, cycle_ms, alike)
            return True
        at = row * ROW_LENGTH + 2 * element
        table = self._table
        self._refuse(REFUSED, row | element << 3, lengths_ms[element], table[at], table[at + 1])
        return False

    def _refuse(self, kind: int, subject: int, value: int = 0, low: int = 0, high: int = 0) -> None:
        if not self._may_be_cut:
            self._events.add(kind, subject, value, low, high)
        self._may_be_cut = False

    def _beyond_ms(self, kpt: int, cycle_ms: int) -> int:
        """How far a cycle lies outside this type's limits. It is negative inside them."""
        row = kpt * CODES * ROW_LENGTH
        return max(
            self._table[row + CYCLE_LOW] - cycle_ms, cycle_ms - self._table[row + CYCLE_HIGH]
        )

    def _misfit(self, row: int) -> int:
        """Return the first element outside this row's limits."""
        table = self._table
        for element in range(WHOLE_CYCLE + 1):
            if element < self._count or element == WHOLE_CYCLE:
                at = row * ROW_LENGTH + 2 * element
                length_ms = self._lengths_ms[element]
                if not table[at] - ALLOWANCE_MS <= length_ms <= table[at + 1] + ALLOWANCE_MS:
                    return element
        return _FITS
