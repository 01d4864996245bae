"""Checks that the inputs can be read and that the outputs do as they are told."""

from trackside.board import NO_POLARITY, TERMINALS, Board
from trackside.safety import faults

_STUCK_TICKS = 3  # an input may change between the two reads, but not three ticks running
_SETTLE_TICKS = 10
_MISMATCH_TICKS = 2


class Inputs:
    """Reads every input in both polarities, so one stuck either way, or a dead register, shows."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._has_polarity = not board.absent_checks & NO_POLARITY
        self._doubted = 0
        self._doubted_ticks = 0
        self.word = 0  # a doubtful bit keeps its last sound value

    def check(self) -> int:
        board = self._board
        plain = board.read_inputs(False)
        doubted = 0
        if self._has_polarity:
            doubted = ~(plain ^ board.read_inputs(True)) & TERMINALS
        if not doubted:
            self.word = plain
            self._doubted = 0
            return 0
        self.word = plain & ~doubted | self.word & doubted
        lasting = doubted & self._doubted
        self._doubted = doubted
        if not lasting:
            self._doubted_ticks = 1
        elif self._doubted_ticks < _STUCK_TICKS:
            self._doubted_ticks += 1
        if self._doubted_ticks < _STUCK_TICKS:
            return 0
        return faults.INPUT_STUCK | lasting << faults.DETAIL_SHIFT


class ReadBack:
    """Compares each output with its command, once that has stood for 100 to 200 ms."""

    def __init__(self, outputs: int) -> None:
        self._outputs = outputs
        self._command = 0
        # In this period of _SETTLE_TICKS. After a quick restart, a converter may still be fading.
        self._changed = outputs
        self._changed_before = 0
        self._ticks = 0
        self._mismatch_ticks = 0

    def excuse(self) -> None:
        """The supply sagged: give every output time to settle again."""
        self._changed = self._outputs

    def check(self, command: int, sensed: int) -> int:
        changed = self._changed | command ^ self._command
        self._command = command
        wrong = (command ^ sensed) & self._outputs & ~(changed | self._changed_before)
        self._ticks += 1
        if self._ticks >= _SETTLE_TICKS:
            self._ticks = 0
            self._changed_before = changed
            changed = 0
        self._changed = changed
        self._mismatch_ticks = self._mismatch_ticks + 1 if wrong else 0
        if self._mismatch_ticks < _MISMATCH_TICKS:
            return 0
        return faults.READ_BACK | wrong << faults.DETAIL_SHIFT
