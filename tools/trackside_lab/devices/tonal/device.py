"""The tonal receivers' entry in the host tools."""

from typing import Any

from trackside.devices.tonal.device import Tonal
from trackside.devices.tonal.keying import LEAST_DEPTH_PERCENT
from trackside.devices.tonal.permission import DROP_PERCENT, PICK_UP_PERCENT
from trackside_lab.config.keys import Keys
from trackside_lab.config.profiles import Profile
from trackside_lab.devices.host import (
    Configuration,
    HostDevice,
    Option,
    Playback,
    Reading,
    Staging,
    Steps,
)
from trackside_lab.devices.tonal import explain
from trackside_lab.devices.tonal.installation import TonalInstallation
from trackside_lab.devices.tonal.playback import playback
from trackside_lab.devices.tonal.rails import read_rails
from trackside_lab.devices.tonal.variants import CARRIERS, read_variant
from trackside_lab.recordings.recording import Recording

_EVERY_COMMAND = ("decode", "generate", "build")
_USUAL_V = 0.7
# The options of `generate`, and the keys of a scenario's step that they stand for.
_SIGNAL_KEYS = {
    "carrier": "carrier_hz",
    "keying": "keying_hz",
    "volts": "level_v",
    "noise": "noise_v",
}


class HostTonal(HostDevice):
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
    describe_own = staticmethod(explain.describe)
    verdict = staticmethod(explain.verdict)

    def configure(self, keys: Keys, profile: Profile) -> Configuration:
        variant = read_variant(keys, "carrier", "keying", "pickup")
        return Configuration("main", variant.settings(profile), 0)

    def stage(self, keys: Keys, steps: Steps, profile: Profile, seed: int) -> Staging:
        variant = read_variant(keys, "carrier_hz", "keying_hz", "pickup_v")
        installation = TonalInstallation(profile, variant, keys.flag("standby", False), seed)
        return Staging(installation, *read_rails(steps, variant, seed))

    def signal(self, keys: Keys) -> dict[str, Any]:
        step = keys.renamed(_SIGNAL_KEYS)
        return {"step": [{"at_s": 0, "level_v": _USUAL_V, **step}]}

    def playback(self, recording: Recording, keys: Keys, profile: Profile) -> Playback:
        return playback(recording, keys, profile, self.describe)


DEVICE = HostTonal()
