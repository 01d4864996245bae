"""Runs: how far back the pulses and gaps are one transmitter's steady code (D1, D2).

Within a run:

- every element (a pulse or a gap) is inside its limits;
- every cycle's worth of elements adds up to a cycle;
- every element is like the one a cycle before it.

A run may start at any element of a cycle, so one spoiled element costs about one cycle.
"""

from trackside.codes import KPT5, KPT7, KZH
from trackside.devices.pdk.terminals import WHOLE_CYCLE
from trackside.devices.pdk.tuning import (
    ALLOWANCE_MS,
    CODES,
    CYCLE_HIGH,
    CYCLE_LOW,
    ELEMENTS,
    ROW_LENGTH,
    ROWS,
    Tuning,
)

# Edges that wander by 10 ms change a length by up to 40 ms. The edges of the other type's code,
# when it is mixed in, move by 60 ms a cycle or more.
ALIKE_MS = 50

# Lengths of a run, in half cycles.
CYCLE_AND_A_HALF = 3
TWO_CYCLES = 4
THREE_CYCLES = 6
FIFTH_CYCLE = 9  # D2 allows five cycles after a fall, and the spoiled element takes up to a half

_MOST_ELEMENTS = 5 * WHOLE_CYCLE


class Runs:
    def __init__(self, tuning: Tuning) -> None:
        self._table = tuning.table
        self._long_gap_ms = tuning.long_gap_ms
        self._first_row = self._end_row = 0  # the table's rows for the accepted types
        self._spans_ms = [0] * (WHOLE_CYCLE + 2)  # of the latest 0, 1, 2... elements
        # For each row and place in it: the run in elements, if the latest element stood there.
        self._runs = [0] * (ROWS * WHOLE_CYCLE)
        # The longest run, after add():
        self.half_cycles = 0  # 0 if it is under a cycle
        self.row = 0
        self.ends_cycle = False  # its latest element is a long gap
        # Of its latest cycle, or of all of it if it is shorter:
        self.elements = 0
        self.span_ms = 0

    def accept(self, types: int) -> None:
        """`types` has a bit for each type to accept. Call clear() before taking one away."""
        self._first_row = 0 if types >> KPT5 & 1 else CODES
        self._end_row = ROWS if types >> KPT7 & 1 else CODES

    def clear(self) -> None:
        runs = self._runs
        for at in range(self._first_row * WHOLE_CYCLE, self._end_row * WHOLE_CYCLE):
            runs[at] = 0
        self.half_cycles = self.elements = self.span_ms = 0

    def add(self, length_ms: int, is_gap: bool, doubt: int) -> None:
        """Take the next element, and find the longest run that ends with it."""
        spans_ms = self._spans_ms
        for count in range(WHOLE_CYCLE + 1, 0, -1):
            spans_ms[count] = spans_ms[count - 1] + length_ms
        # D10: an element in doubt is part of no run.
        if doubt:
            self.clear()
            return
        self.half_cycles = self.elements = 0
        for row in range(self._first_row, self._end_row):
            self._extend(row, length_ms, is_gap)
        self.span_ms = spans_ms[self.elements]

    def is_kzh(self) -> bool:
        return self.row % CODES == KZH

    def is_whole_cycle(self) -> bool:
        """The run's latest cycle lies between two long gaps, as a transmitter sends it."""
        if self.is_kzh() and self.half_cycles % 2:  # its two halves are the same
            return False
        before_ms = self._spans_ms[self.elements + 1] - self.span_ms
        return self.ends_cycle and before_ms >= self._long_gap_ms[self.row // CODES]

    def _extend(self, row: int, length_ms: int, is_gap: bool) -> None:
        """Try the element at each place of this code where it could stand."""
        table = self._table
        runs = self._runs
        limits = row * ROW_LENGTH
        elements = table[limits + ELEMENTS]
        first = row * WHOLE_CYCLE
        for place in range(1 if is_gap else 0, elements, 2):
            low = limits + 2 * place
            run = 0
            # D1: the element is inside its limits.
            if table[low] - ALLOWANCE_MS <= length_ms <= table[low + 1] + ALLOWANCE_MS:
                run = runs[first + (place - 1) % elements] + 1
                if run >= elements:
                    run = self._steady_part(run, elements, limits)
                if run >= elements and 2 * run // elements >= self.half_cycles:
                    self.half_cycles = 2 * run // elements
                    self.elements = elements
                    self.row = row
                    self.ends_cycle = place == elements - 1
                elif run > self.elements and not self.half_cycles:
                    self.elements = run
            runs[first + place] = run

    def _steady_part(self, run: int, elements: int, limits: int) -> int:
        """Shorten a run of a cycle or more to its part that adds up and is alike."""
        table = self._table
        spans_ms = self._spans_ms
        cycle_ms = spans_ms[elements]
        # D1: the latest cycle's worth of elements adds up to a cycle.
        low_ms = table[limits + CYCLE_LOW] - ALLOWANCE_MS
        if not low_ms <= cycle_ms <= table[limits + CYCLE_HIGH] + ALLOWANCE_MS:
            return elements - 1
        # D2, D8: the element is like the one a cycle before it.
        a_cycle_before_ms = spans_ms[elements + 1] - cycle_ms
        if not -ALIKE_MS <= spans_ms[1] - a_cycle_before_ms <= ALIKE_MS:
            return elements
        return run if run < _MOST_ELEMENTS else _MOST_ELEMENTS
