"""The line between the two ends, and what can be wrong with it."""

import random
from collections import deque
from dataclasses import dataclass

from trackside.board import TICK_MS

# By name: the end that each end's bytes reach, if any. End A is 0 and end B is 1.
ROUTES: dict[str, tuple[int | None, int | None]] = {
    "connected": (1, 0),
    "cut": (None, None),
    "cut-a-to-b": (None, 0),
    "cut-b-to-a": (1, None),
    "looped": (0, 1),
}


@dataclass(frozen=True)
class CableState:
    route: str = "connected"
    delay_s: float = 0
    errors: float = 0  # the share of bytes that get a wrong bit


class Cable:
    def __init__(self, seed: int) -> None:
        self.state = CableState()
        self._random = random.Random(seed)
        self._tick = 0
        self._arriving: dict[int, list[tuple[int, int]]] = {}  # by tick: the end and the byte

    def carry(self, sent: list[deque[int]], received: list[deque[int]]) -> None:
        """Move one tick's bytes. Both lists hold end A's buffer, then end B's."""
        state = self.state
        due = self._tick + round(1000 * state.delay_s / TICK_MS)
        for buffer, end in zip(sent, ROUTES[state.route], strict=True):
            while buffer:
                byte = buffer.popleft()
                if state.errors and self._random.random() < state.errors:
                    byte ^= 1 << self._random.randrange(8)
                if end is not None:
                    self._arriving.setdefault(due, []).append((end, byte))
        for end, byte in self._arriving.pop(self._tick, ()):
            received[end].append(byte)
        self._tick += 1
