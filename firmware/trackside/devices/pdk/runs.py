"""Finds the run: how far back the pulses and gaps are one transmitter's steady code."""

from trackside.devices.pdk.terminals import WHOLE_CYCLE
from trackside.devices.pdk.tuning import (
    ALLOWANCE_MS,
    CYCLE_HIGH,
    CYCLE_LOW,
    ELEMENTS,
    ROW_LENGTH,
    Tuning,
)

# Edges that wander by 10 ms change a length by up to 40 ms. The edges of the other type's code,
# when it is mixed in, move by 60 ms a cycle or more.
ALIKE_MS = 50
_ROWS = 6
_LONGEST_RUN = 5 * WHOLE_CYCLE


class Runs:
    """A run may start at any element of a cycle, so one bad element costs about one cycle.

    Within a run every element is inside its limits, every cycle's worth of elements adds up to a
    cycle, and every element is like the one a cycle before it.
    """

    def __init__(self, tuning: Tuning) -> None:
        self._table = tuning.table
        self._spans_ms = [0] * (WHOLE_CYCLE + 2)  # of the latest 0, 1, 2... elements
        # For each row and element: the run's length in elements, if that element was the latest.
        self._runs = [0] * (_ROWS * WHOLE_CYCLE)
        # The run, after add():
        self.row = 0
        self.ends_cycle = False  # the latest element is a long gap
        # Of its latest cycle, or of all of it if it is shorter:
        self.elements = 0
        self.span_ms = 0

    def clear(self) -> None:
        runs = self._runs
        for at in range(_ROWS * WHOLE_CYCLE):
            runs[at] = 0
        self.elements = self.span_ms = 0

    def add(self, length_ms: int, is_gap: int, types: int) -> int:
        """Take the next element, and return the run in half cycles, or 0 if it is under a cycle.

        `types` has a bit for each transmitter type to accept.
        """
        spans_ms = self._spans_ms
        for at in range(WHOLE_CYCLE + 1, 0, -1):
            spans_ms[at] = spans_ms[at - 1] + length_ms
        table = self._table
        runs = self._runs
        halves = 0
        count = 0
        for row in range(_ROWS):
            if not types >> row // 3 & 1:
                continue
            limits = row * ROW_LENGTH
            elements = table[limits + ELEMENTS]
            first = row * WHOLE_CYCLE
            for element in range(is_gap, elements, 2):
                at = limits + 2 * element
                run = 0
                if table[at] - ALLOWANCE_MS <= length_ms <= table[at + 1] + ALLOWANCE_MS:
                    run = runs[first + (element - 1) % elements] + 1
                    if run >= elements:
                        run = self._checked(run, elements, limits)
                    if run >= elements and 2 * run // elements >= halves:
                        halves = 2 * run // elements
                        count = elements
                        self.row = row
                        self.ends_cycle = element == elements - 1
                    elif run > count and not halves:
                        count = run
                runs[first + element] = run
        self.elements = count
        self.span_ms = spans_ms[count]
        return halves

    def _checked(self, run: int, elements: int, limits: int) -> int:
        """Shorten a run of a cycle or more to its part that adds up and is alike."""
        spans_ms = self._spans_ms
        cycle_ms = spans_ms[elements]
        low_ms = self._table[limits + CYCLE_LOW] - ALLOWANCE_MS
        if not low_ms <= cycle_ms <= self._table[limits + CYCLE_HIGH] + ALLOWANCE_MS:
            return elements - 1
        if not -ALIKE_MS <= spans_ms[elements + 1] - cycle_ms - spans_ms[1] <= ALIKE_MS:
            return elements
        return run if run < _LONGEST_RUN else _LONGEST_RUN
