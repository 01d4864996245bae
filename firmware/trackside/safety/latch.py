"""The protective state: entered on a fault, kept in flash, left only by a person."""

from trackside.board import CLOCK_MASK, Board
from trackside.safety import faults, records

# The manual's procedure gives the jumper 10 s of power; under 5 s must not be enough.
_UNLATCH_US = 7_000_000


class Latch:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._jumper_since_us = -1
        self._cleared = False
        try:
            self.fault: int = records.decode(records.LATCH, board.load(records.LATCH))
        except ValueError:
            # Health is stored explicitly, so a torn write or a wiped flash reads as a fault.
            self.fault = faults.RECORD
        self.tripped = self.fault != 0  # a second copy: one flipped bit cannot clear both
        self.to_store = -1  # the value that flash does not have yet

    def trip(self, fault: int) -> None:
        """Keep the first fault: later ones are usually its consequences."""
        if not self.tripped:
            self.tripped = True
            self.fault = self.to_store = fault

    def watch_jumper(self, fitted: int, now_us: int) -> None:
        """Clear the stored fault once the jumper has been in long enough.

        The fault stays in memory, so the channel still needs a power cycle and its self-test.
        """
        if not fitted:
            self._jumper_since_us = -1
        elif self._jumper_since_us < 0:
            self._jumper_since_us = now_us
        elif (now_us - self._jumper_since_us) & CLOCK_MASK >= _UNLATCH_US and not self._cleared:
            self._cleared = True
            self.to_store = 0

    def store(self) -> None:
        """Write to flash. The caller has paused the board, with its outputs off."""
        self._board.store(records.LATCH, records.encode(records.LATCH, self.to_store))
        self.to_store = -1
