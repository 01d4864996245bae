"""A side track: its transmitter, a joint that can break, and a ПДК to listen if one is wanted."""

import math
from types import MappingProxyType
from typing import Any

from trackside.board import DK, NEIGHBOUR_CARRIER, OWN_CARRIER, TICK_MS
from trackside.devices.coder import terminals as t
from trackside_lab.config.code_names import CODE_LATIN
from trackside_lab.config.profiles import REFERENCE_BOARD, Profile, load_profile
from trackside_lab.config.settings import firmware_settings
from trackside_lab.devices.coder.reader import NO_CODE, GroupReader
from trackside_lab.devices.pdk.installation import ASPECTS, PdkInstallation, usual_jumpers
from trackside_lab.devices.pdk.rails import NOMINAL_V
from trackside_lab.signals.source import sample_times, tone
from trackside_lab.sim.channel import SimChannel
from trackside_lab.sim.installation import Installation, Value

_NOMINAL_SUPPLY_V = 16.0
_CARRIER_HZ = 50
_OUTPUT_BITS = (t.T, t.ZH_OUT, t.Z_OUT, DK)


def resting_inputs(profile: Profile) -> int:
    """A board with a carrier pin is a model of a track, which is coded all the time.

    A real side track is coded only while it is occupied.
    """
    return t.ENABLE if profile.carrier is None else t.ENABLE | t.OCCUPIED


def carrier_settings(profile: Profile, carrier_hz: int) -> dict[str, Any]:
    if profile.carrier is None:
        return {}
    peak_permille = round(1000 * math.sqrt(2) * NOMINAL_V / profile.carrier_span_v)
    return {"carrier": {"pin": profile.carrier, "hz": carrier_hz, "peak_permille": peak_permille}}


class ListeningPdk:
    """A whole ПДК installation, fed a tick at a time with the carrier that a contact keys."""

    def __init__(self, kpt: int, seed: int) -> None:
        profile = load_profile(REFERENCE_BOARD, "pdk")
        self._installation = PdkInstallation(
            profile, "pdk-m", usual_jumpers(_CARRIER_HZ, kpt), seed
        )
        self._aspect = self._installation.signals.index("aspect")
        self._first_sample = 0

    def step(self, carriers: int) -> Value:
        """Run one tick with this many carriers on the rails, and return the aspect."""
        rate_hz = self._installation.analogue.rate_hz
        time_s = sample_times(self._first_sample, rate_hz * TICK_MS // 1000, rate_hz)
        self._first_sample += len(time_s)
        self._installation.feed(tone(time_s, _CARRIER_HZ, NOMINAL_V)[:, None] * [carriers, 0])
        return self._installation.tick()[self._aspect]


class CoderInstallation(Installation):
    lanes = ()
    words = MappingProxyType({"code": (*CODE_LATIN.values(), NO_CODE), "aspect": ASPECTS})

    def __init__(
        self, profile: Profile, settings: dict[str, int], listens: bool, seed: int
    ) -> None:
        inputs = resting_inputs(profile)
        built = firmware_settings(
            profile, "main", settings | carrier_settings(profile, _CARRIER_HZ), inputs
        )
        self._channel = SimChannel(profile, built, inputs, seed)
        self.is_track = profile.carrier is not None
        self.idle_inputs = () if self.is_track else ("Train", "Neighbour")
        self.signals = (*t.OUTPUTS, "Dk", "rails", "code", *(["aspect"] if listens else []))
        super().__init__(profile, {"main": self._channel}, _NOMINAL_SUPPLY_V, 1)
        self._reader = GroupReader(settings["kpt"])
        self._receiver = ListeningPdk(settings["kpt"], seed) if listens else None
        self.leak = 0  # the bit of the Ж or З output, if a broken joint lets that code in

    def tick(self) -> tuple[Value, ...]:
        self._channel.tick()
        outputs = self._channel.outputs
        carriers = self._carriers() if self.is_track else int(bool(outputs & (t.T | self.leak)))
        keyed = carriers > 0
        contacts = [1 if outputs & bit else 0 for bit in _OUTPUT_BITS]
        values: tuple[Value, ...] = (*contacts, int(keyed), self._reader.step(keyed))
        return (*values, self._receiver.step(carriers)) if self._receiver else values

    def _carriers(self) -> int:
        """How many are on the rails. The port stops playing them when the firmware hangs."""
        channel = self._channel
        pins = 0 if channel.hung else channel.pins
        return (pins & (OWN_CARRIER | NEIGHBOUR_CARRIER)).bit_count()

    def at_rest(self) -> tuple[Value, ...]:
        words = {"code": NO_CODE, "aspect": "red"}
        return tuple(words.get(signal, 0) for signal in self.signals)
