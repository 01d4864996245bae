"""The tonal receivers' entry in the host tools."""

from types import MappingProxyType
from typing import Any

from trackside.devices.tonal.device import Tonal
from trackside.devices.tonal.keying import LEAST_DEPTH_PERCENT
from trackside.devices.tonal.permission import DROP_PERCENT, PICK_UP_PERCENT
from trackside_lab.devices.product import (
    BenchCase,
    Configuration,
    Option,
    Permissive,
    Playback,
    Product,
    Reading,
    Staging,
    Steps,
)
from trackside_lab.devices.tonal import trials, wording
from trackside_lab.devices.tonal.line import read_line
from trackside_lab.devices.tonal.playback import playback
from trackside_lab.devices.tonal.rig import TonalRig
from trackside_lab.devices.tonal.variants import CARRIERS, read_variant
from trackside_lab.keys import Keys
from trackside_lab.profiles import Profile
from trackside_lab.recordings.recording import Recording

_EVERY_COMMAND = ("decode", "generate", "build")
_REACTION_S = 0.15  # the known-answer test comes round in 80 ms, and a converter lets go in 30
_USUAL_V = 0.7
# The options of `generate`, and the keys of a scenario's step that they stand for.
_SIGNAL_KEYS = {
    "carrier": "carrier_hz",
    "keying": "keying_hz",
    "volts": "level_v",
    "noise": "noise_v",
}


class TonalProduct(Product):
    name = "tonal"
    title = "ПП3С and ПП4С tonal track circuit receiver"
    firmware = Tonal
    options = (
        Option("carrier", "HZ", ", ".join(CARRIERS), _EVERY_COMMAND),
        Option("keying", "HZ", "8 or 12", _EVERY_COMMAND),
        Option("pickup", "VOLTS", "RMS pick-up level (default 0.35)", ("decode", "build")),
        Option("volts", "VOLTS", f"RMS of the keyed signal (default {_USUAL_V})", ("generate",)),
        Option("noise", "VOLTS", "add white noise, RMS", ("generate",)),
    )
    readings = (
        Reading("In level", "V", 1e-3, lane="In"),
        Reading("keyed level", "% of pick-up", thresholds=(PICK_UP_PERCENT, DROP_PERCENT)),
        Reading("keying depth", "%", thresholds=(LEAST_DEPTH_PERCENT,)),
    )
    headline_signals = ("track", "control", "Dk", "DkStandby")
    permissive = MappingProxyType(dict.fromkeys(("track", "additional"), Permissive(_REACTION_S)))
    describe_own = staticmethod(wording.describe)
    verdict = staticmethod(wording.verdict)
    situations = staticmethod(trials.situations)

    def configure(self, keys: Keys, profile: Profile) -> Configuration:
        variant = read_variant(keys, "carrier", "keying", "pickup")
        return Configuration("main", variant.settings(profile), 0)

    def stage(self, keys: Keys, steps: Steps, profile: Profile, seed: int) -> Staging:
        variant = read_variant(keys, "carrier_hz", "keying_hz", "pickup_v")
        rig = TonalRig(profile, variant, keys.flag("standby", False), seed)
        return Staging(rig, *read_line(steps, variant, seed))

    def signal(self, keys: Keys) -> dict[str, Any]:
        step = keys.renamed(_SIGNAL_KEYS)
        return {"step": [{"at_s": 0, "level_v": _USUAL_V, **step}]}

    def playback(self, recording: Recording, keys: Keys, profile: Profile) -> Playback:
        return playback(recording, keys, profile, self.describe)

    def bench_case(self) -> BenchCase:
        """A refused signal costs most, since the receiver also works out why."""
        steps = [{"at_s": 0, "level_v": 0.2}, {"at_s": 1.6, "level_v": _USUAL_V}]
        scenario = {"duration_s": 2.6, "carrier_hz": 5555, "keying_hz": 12, "step": steps}
        return BenchCase(scenario, {"carrier": "5555", "keying": "12"}, 0.3)


PRODUCT = TonalProduct()
