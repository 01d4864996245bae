"""A signal's installation: two ПДК channels with joined outputs, and relays Ж, З and Ж1."""

import random
from types import MappingProxyType
from typing import Any

from trackside.board import DK
from trackside.codes import KPT5
from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.device import Pdk
from trackside_lab.config.code_names import CARRIERS_HZ
from trackside_lab.config.profiles import Profile
from trackside_lab.config.settings import firmware_settings
from trackside_lab.config.terminals import output_bits
from trackside_lab.devices.pdk.keys import ROLES
from trackside_lab.devices.pdk.relays import SignalRelays
from trackside_lab.devices.pdk.tuning import UNTUNED, Tuning
from trackside_lab.sim.channel import SimChannel
from trackside_lab.sim.installation import Installation, Value

ASPECTS = ("red", "yellow", "green")
NOMINAL_SUPPLY_V = 16.0

_OUTPUT_BITS = [output_bits(Pdk)[name] for name in t.OUTPUTS]


def device_settings(profile: Profile, model: str, tuning: Tuning = UNTUNED) -> dict[str, Any]:
    gains = [profile.front_end.rms_uv_per_count(hz) for hz in CARRIERS_HZ.values()]
    return {"model": model, "rms_uv_per_count": gains} | tuning.as_settings()


def usual_jumpers(carrier_hz: int, kpt: int) -> int:
    """Normal direction, green allowed, and the jumpered type is the one to expect."""
    frequency = {25: t.F25, 50: t.F50, 75: t.F75}[carrier_hz]
    return frequency | (t.KPT_5 if kpt == KPT5 else t.KPT_7) | t.DIR1 | t.ON_G | t.M_PR | t.M_SC


class PdkInstallation(Installation):
    signals = (*t.OUTPUTS, "DkMain", "DkStandby", "aspect")
    lanes = t.LANES
    words = MappingProxyType({"aspect": ASPECTS})

    def __init__(
        self, profile: Profile, model: str, inputs: int, seed: int = 0, tuning: Tuning = UNTUNED
    ) -> None:
        settings = device_settings(profile, model, tuning)
        channels = {
            role: SimChannel(
                profile,
                firmware_settings(profile, role, settings),
                inputs,
                2 * seed + n,
                tuning.logic,
            )
            for n, role in enumerate(ROLES)
        }
        super().__init__(profile, channels, NOMINAL_SUPPLY_V)
        self._main, self._standby = channels.values()
        self._relays = SignalRelays(profile.converter_release_ms)
        self._values_of: tuple[int, int, str] | None = None  # what _values was worked out from
        self._values: tuple[Value, ...] = ()

    def draw_tolerances(self, seed: int) -> None:
        """Before it runs: make each channel's sampling and each relay a little imperfect."""
        for channel in self.channels.values():
            channel.draw_flaws()
        self._relays = SignalRelays(self.profile.converter_release_ms, random.Random(seed))

    def tick(self) -> tuple[Value, ...]:
        main, standby = self._main, self._standby
        main.tick(standby.to_peer)
        standby.tick(main.to_peer)
        joined = main.outputs | standby.outputs
        aspect = self._relays.step(joined)
        state = main.outputs, standby.outputs, aspect
        if state != self._values_of:
            self._values_of = state
            bits = [joined & bit for bit in _OUTPUT_BITS] + [word & DK for word in state[:2]]
            self._values = (*(1 if bit else 0 for bit in bits), aspect)
        return self._values

    def at_rest(self) -> tuple[Value, ...]:
        return (*super().at_rest()[:-1], "red")

    def relays(self) -> dict[str, bool]:
        return self._relays.positions()

    def in_charge(self) -> str:
        return "standby" if self._standby.outputs & ~self._main.outputs & DK else "main"
