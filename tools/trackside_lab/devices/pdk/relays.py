"""Relays Ж, З and Ж1, which turn a ПДК's outputs into the signal's aspect."""

import random

from trackside.board import TICK_MS
from trackside.devices.pdk import terminals as t
from trackside_lab.sim.installation import Relay

_RELEASE_MS = 100
_SLOW_RELEASE_MS = 900
_SLOW_PICK_UP_MS = 70
_SPREAD = 0.06


class SignalRelays:
    def __init__(self, converter_release_ms: int, rng: random.Random | None = None) -> None:
        """With `rng`, each relay's release time is drawn within 6% of the nominal one."""

        def about(ms: int) -> int:
            share = rng.uniform(-_SPREAD, _SPREAD) if rng else 0
            return TICK_MS * round(ms * (1 + share) / TICK_MS)

        # The relays must be chosen to outlast the pulse that a converter gives on a lone edge.
        pick_up_ms = converter_release_ms + TICK_MS
        self._zh = Relay(about(_RELEASE_MS), pick_up_ms)
        self._z = Relay(about(_RELEASE_MS), pick_up_ms)
        self._zh1 = Relay(about(_SLOW_RELEASE_MS), _SLOW_PICK_UP_MS)

    def step(self, outputs: int) -> str:
        """Take a tick of the channels' joined outputs, and return the aspect."""
        zh = self._zh.step(outputs & t.Y)
        z = self._z.step(outputs & t.G)
        zh1 = self._zh1.step(zh and outputs & t.INT)
        return "red" if not zh1 else "green" if z else "yellow"

    def positions(self) -> dict[str, bool]:
        return {"Ж": self._zh.up, "З": self._z.up, "Ж1": self._zh1.up}
