"""Groups pulses and gaps into cycles and holds each against the code table."""

from array import array

from trackside.codes import CYCLE_LIMITS_MS, KPT5, KPT7, KZH, LIMITS_MS, LONG_GAP_MS, ZH, Z
from trackside.devices.pdk.terminals import (
    CYCLE,
    DOUBT,
    HALF_CYCLE,
    OTHER_TYPE,
    REFUSED,
    TOO_MANY_PULSES,
    WHOLE_CYCLE,
)
from trackside.events import Events

# add() returns a code or one of these.
PENDING = -1
SPOILED = -2

# The limits themselves must pass and 25 ms beyond them must not: this splits the difference.
_ALLOWANCE_MS = 12
_ROW_LENGTH = 2 * (WHOLE_CYCLE + 1)
_FITS = -1


def _limits_table() -> "array[int]":
    table = array("i")
    for kpt in (KPT5, KPT7):
        for limits in LIMITS_MS[kpt]:
            unused = ((0, 0),) * (WHOLE_CYCLE - len(limits))
            for low_ms, high_ms in limits + unused + (CYCLE_LIMITS_MS[kpt],):
                table.append(low_ms)
                table.append(high_ms)
    return table


class Cycles:
    """A cycle runs from the end of one long gap to the end of the next; КЖ takes two."""

    def __init__(self, events: Events) -> None:
        self._events = events
        self.table = _limits_table()
        self.lengths_ms = [0] * (WHOLE_CYCLE + 1)
        self.clear()

    def clear(self) -> None:
        self._count = 0
        self._skipping = False  # the rest of a spoiled cycle

    def add(self, length_ms: int, is_gap: bool, doubt: int, types: int) -> int:
        """Take the next element. `types` has a bit for each transmitter type to accept."""
        is_long = is_gap and length_ms >= LONG_GAP_MS
        count = self._count
        if self._skipping or (is_gap and count == 0):
            self._skipping = self._skipping and not is_long
            return PENDING
        if count == 5 and not is_long:
            doubt = TOO_MANY_PULSES
        if doubt:
            self._events.add(DOUBT, doubt)
            self._count = 0
            self._skipping = not is_long
            return SPOILED

        lengths_ms = self.lengths_ms
        lengths_ms[count] = length_ms
        self._count = count + 1
        if count == 3 and lengths_ms[1] >= LONG_GAP_MS:
            return self._after_half(is_long, types)
        if not is_long or count == 1:
            return PENDING
        verdict = self._judge(Z if count == 5 else ZH, types)
        self._count = 0
        return verdict

    def _after_half(self, is_long: bool, types: int) -> int:
        """One pulse and a long gap have been followed by a second pulse and gap."""
        verdict = SPOILED
        if is_long:
            verdict = self._judge(KZH, types)
        else:
            self._events.add(DOUBT, HALF_CYCLE)
        if verdict == SPOILED:
            # The second pulse may be the true start of a cycle.
            self.lengths_ms[0] = self.lengths_ms[2]
            self.lengths_ms[1] = self.lengths_ms[3]
            self._count = 2
        else:
            self._count = 0
        return verdict

    def _judge(self, code: int, types: int) -> int:
        lengths_ms = self.lengths_ms
        cycle_ms = 0
        for element in range(self._count):
            cycle_ms += lengths_ms[element]
        lengths_ms[WHOLE_CYCLE] = cycle_ms

        # The types' cycle limits do not overlap, so only the nearer type can fit.
        kpt = KPT7 if 2 * cycle_ms > CYCLE_LIMITS_MS[KPT5][1] + CYCLE_LIMITS_MS[KPT7][0] else KPT5
        accepted = types >> kpt & 1
        if self._misfit(kpt * 3 + code) == _FITS:
            self._events.add(CYCLE if accepted else OTHER_TYPE, kpt * 3 + code, cycle_ms)
            return code if accepted else SPOILED

        row = (kpt if accepted else 1 - kpt) * 3 + code
        element = self._misfit(row)
        at = row * _ROW_LENGTH + 2 * element
        table = self.table
        self._events.add(REFUSED, row | element << 3, lengths_ms[element], table[at], table[at + 1])
        return SPOILED

    def _misfit(self, row: int) -> int:
        """Return the first element outside this row's limits."""
        table = self.table
        for element in range(WHOLE_CYCLE + 1):
            if element < self._count or element == WHOLE_CYCLE:
                at = row * _ROW_LENGTH + 2 * element
                length_ms = self.lengths_ms[element]
                if not table[at] - _ALLOWANCE_MS <= length_ms <= table[at + 1] + _ALLOWANCE_MS:
                    return element
        return _FITS
