"""The Earned line, on which a channel tells the other what it has earned.

The pace of the line's edges is the message, since a broken line can rest at either level. The
channels' ticks are not in step, so the listener may count one tick more or less than was sent.
"""

from trackside.board import EARNED

# The words, from the fastest pace to the slowest. A greater number never permits more.
# STALLED is news of the pulses only: pulse_check.py takes it out before permissions are compared.
GREEN = 0
YELLOW = 1
STALLED = 2  # it holds what it said last, but its pulses have stopped
NOTHING = 3  # though it hears pulses
QUIET = 4  # nothing, and it hears no pulses
NO_SAY = 5  # it has just started
SILENT = 6  # no edges: it does not work, or the line is dead

_FASTEST_TICKS = 2
_STEP_TICKS = 3  # from one word's pace to the next
_SILENT_TICKS = _FASTEST_TICKS + SILENT * _STEP_TICKS


class Sender:
    def __init__(self) -> None:
        self.level = 0
        self._word = SILENT  # the word that is being sent: it sets the wait until the next edge
        self._waited_ticks = _SILENT_TICKS
        self._last_word = SILENT  # the word that the wait before this one sent
        self.told = SILENT  # the other channel has heard at least this by now
        self._may_be_permitting = False  # the other may still be hearing a permission

    def step(self, word: int) -> None:
        if word == SILENT and self._word != SILENT:
            # Going low may make a stray edge. A whole silence follows, so it starts no word.
            self.level = self._waited_ticks = 0
        if word == QUIET and self._may_be_permitting:
            word = NOTHING  # the quicker way to take a permission back
        # A lesser permission lengthens this wait at once. A greater one waits for the next edge.
        if word > self._word:
            self._word = word
        if self._waited_ticks < _FASTEST_TICKS + self._word * _STEP_TICKS - 1:
            self._waited_ticks += 1
        elif word != SILENT:
            self.level ^= EARNED
            self.told = max(self._word, self._last_word)
            self._may_be_permitting = min(self._word, self._last_word) < NOTHING
            self._last_word = self._word
            self._word = word
            self._waited_ticks = 0


class Listener:
    def __init__(self) -> None:
        self.word = SILENT
        self._level = 0
        self._quiet_ticks = 0  # since the last edge
        self._last_word = NO_SAY  # what the wait before that edge stood for

    def step(self, level: int) -> int:
        """Return the word that the line says."""
        if level != self._level:
            self._level = level
            self._take_edge()
        elif self._quiet_ticks < _SILENT_TICKS - _STEP_TICKS:
            self._quiet_ticks += 1
        else:
            self.word = SILENT
        return self.word

    def _take_edge(self) -> None:
        """Change the word only as far as two waits in a row agree: one edge may be a stray."""
        word = self._quiet_ticks // _STEP_TICKS
        # A stop can cut a STALLED wait short, so that it looks like YELLOW.
        is_stray = word == YELLOW and self._last_word == STALLED
        if self.word == SILENT:
            self.word = word = NO_SAY
        elif word < self.word and self._last_word < self.word:
            self.word = max(word, self._last_word)
        elif word > self.word and self._last_word > self.word and not is_stray:
            self.word = min(word, self._last_word)
        self._last_word = word
        self._quiet_ticks = 0
