"""The two impulse relays: each repeats the pulses on its rail input (R2, R3, R4)."""

from trackside.device import CLIPPED
from trackside.devices.pdk.level import MEMORY_TICKS
from trackside.devices.pdk.terminals import PR_BK, PR_FR, SC_BK, SC_FR
from trackside.devices.pdk.tuning import Tuning

_PR_CLIPPED = CLIPPED
_SC_CLIPPED = CLIPPED << 1


class ImpulseRelays:
    def __init__(self, tuning: Tuning) -> None:
        self._on_mv = tuning.on_mv
        self._off_mv = tuning.off_mv
        self._above = 0  # PR_FR and SC_FR, for the levels that are over their threshold
        self._pr_blind_ticks = 0
        self._sc_blind_ticks = 0

    def step(self, pr_mv: int, sc_mv: int, inputs: int) -> int:
        """Return the bits of the four contacts."""
        was_above = self._above
        above = 0
        if pr_mv >= (self._off_mv if was_above & PR_FR else self._on_mv):
            above |= PR_FR
        if sc_mv >= (self._off_mv if was_above & SC_FR else self._on_mv):
            above |= SC_FR
        # A step to the ADC's rail, or a clipped tone, has energy at every carrier. So a relay
        # does not close while its filter remembers one.
        if inputs & (_PR_CLIPPED | _SC_CLIPPED) or self._pr_blind_ticks or self._sc_blind_ticks:
            above &= was_above | self._may_close(inputs)
        self._above = above

        # R3: at 4 V the two thresholds shorten a pulse by 14 ms; opening a tick late gives 10 back.
        closed = above | was_above
        return (PR_FR if closed & PR_FR else PR_BK) | (SC_FR if closed & SC_FR else SC_BK)

    def _may_close(self, inputs: int) -> int:
        """Return the front contacts of the inputs that have not clipped lately."""
        pr_ticks = MEMORY_TICKS if inputs & _PR_CLIPPED else max(self._pr_blind_ticks - 1, 0)
        sc_ticks = MEMORY_TICKS if inputs & _SC_CLIPPED else max(self._sc_blind_ticks - 1, 0)
        self._pr_blind_ticks = pr_ticks
        self._sc_blind_ticks = sc_ticks
        return (0 if pr_ticks else PR_FR) | (0 if sc_ticks else SC_FR)
