"""The reset button: one press for each time it is let go and then held."""

_STEADY_TICKS = 5


class Button:
    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        """A button found down was pressed at an unknown time, so it must be let go first."""
        self._down = True
        self._changed_ticks = 0

    def step(self, down: bool) -> bool:
        """Return True in the one tick in which a press is recognised."""
        ticks = self._changed_ticks = 0 if down == self._down else self._changed_ticks + 1
        if ticks < _STEADY_TICKS:
            return False
        self._changed_ticks = 0
        self._down = down
        return down
