"""The code that the exit signal allows, read from the two inputs."""

from trackside.board import TICK_MS
from trackside.codes import KZH, ZH, Z
from trackside.devices.coder.terminals import ALLOW_Z, ALLOW_ZH

_ASKED = {ALLOW_Z: Z, ALLOW_ZH: ZH}  # anything else is unclear, and gives КЖ
_STAND_TICKS = 200 // TICK_MS


class Request:
    """A more restrictive code is taken at once, and any other after it has stood for 200 ms."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._asked = self._allowed = KZH
        self._wait_ticks = 0

    def step(self, inputs: int) -> int:
        """Return the allowed code. A higher one is more restrictive."""
        asked = _ASKED.get(inputs & (ALLOW_Z | ALLOW_ZH), KZH)
        if asked != self._asked:
            self._asked = asked
            self._wait_ticks = _STAND_TICKS
        elif self._wait_ticks:
            self._wait_ticks -= 1
        if asked > self._allowed or not self._wait_ticks:
            self._allowed = asked
        return self._allowed
