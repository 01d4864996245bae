"""From one receiver's level to the Y and G permissions."""

from trackside.devices.pdk.cycles import PENDING, SPOILED, Cycles
from trackside.devices.pdk.keying import Keying
from trackside.devices.pdk.permission import Permission
from trackside.devices.pdk.terminals import ELEMENT, SILENCE, WHOLE_CYCLE
from trackside.events import Events

# Outputs hold through 1.7 s of silence and are down by 2.0 s, with 80 ms of filter delay and the
# converter's release inside that.
_SILENCE_MS = 1750


class Decoder:
    def __init__(self, events: Events) -> None:
        self._events = events
        self._keying = Keying()
        self._permission = Permission()
        self.cycles = Cycles(events)
        self.silent = False

    def restart(self) -> None:
        self.cycles.clear()
        self._permission.drop()
        self._keying.elapsed_ms = 0
        self.silent = False

    def step(self, level_mv: int, clipped: int, types: int) -> int:
        """Return the Y and G bits. `types` has a bit for each transmitter type to accept."""
        keying = self._keying
        length_ms = keying.step(level_mv, clipped)
        if length_ms:
            self.silent = False
            self._events.add(ELEMENT, 1 if keying.keyed else 0, length_ms)
            verdict = self.cycles.add(length_ms, keying.keyed, keying.doubt, types)
            if verdict == SPOILED:
                self._permission.refuse()
            elif verdict != PENDING:
                self._permission.accept(verdict, self.cycles.lengths_ms[WHOLE_CYCLE])
        elif keying.elapsed_ms > _SILENCE_MS and not (keying.keyed or self.silent):
            self._events.add(SILENCE, 0)
            self.restart()
            self.silent = True
        return self._permission.step()
