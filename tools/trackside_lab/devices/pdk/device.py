"""The ПДК's entry in the host tools."""

from typing import Any

from trackside.devices.pdk.device import Pdk
from trackside.devices.pdk.receiver import OFF_MV, ON_MV
from trackside_lab.config.code_names import CARRIERS_HZ, TYPE_LATIN, TYPES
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
from trackside_lab.devices.pdk import explain
from trackside_lab.devices.pdk.installation import (
    MODELS,
    ROLES,
    PdkInstallation,
    device_settings,
    usual_jumpers,
)
from trackside_lab.devices.pdk.playback import playback
from trackside_lab.devices.pdk.steps import read_rails
from trackside_lab.recordings.recording import Recording

_THRESHOLDS_V = (ON_MV / 1000, OFF_MV / 1000)
# The options of `generate`, and the keys of a scenario's step that they stand for.
_SIGNAL_KEYS = {
    "code": "code",
    "pattern": "pattern_ms",
    "volts": "level_v",
    "carrier": "carrier_hz",
    "neighbour": "neighbour_code",
    "neighbour_volts": "neighbour_level_v",
    "hum": "hum_v",
    "noise": "noise_v",
}


class HostPdk(HostDevice):
    name = "pdk"
    title = "ПДК coded track receiver-decoder"
    firmware = Pdk
    options = (
        Option("carrier", "HZ", "25, 50 or 75", ("decode", "generate", "build")),
        Option("expect", "TYPE", "the type of code to accept: kpt5 or kpt7", ("decode", "build")),
        Option("model", "MODEL", "pdk-m (default) or pdk", ("decode", "build")),
        Option("role", "ROLE", "main (default) or standby", ("build",)),
        Option("code", "CODE", "Z (default), ZH, KZH or none", ("generate",)),
        Option("kpt", "TYPE", "the transmitter: kpt5 (default) or kpt7", ("generate",)),
        Option("pattern", "MS,MS,...", "pulse and gap in turn, instead of a code", ("generate",)),
        Option("volts", "VOLTS", "RMS level of a pulse (default 4)", ("generate",)),
        Option("neighbour", "CODE", "add this code from the other type", ("generate",)),
        Option("neighbour_volts", "VOLTS", "its level (default 4)", ("generate",)),
        Option("hum", "VOLTS", "add 50 Hz hum, RMS", ("generate",)),
        Option("noise", "VOLTS", "add white noise, RMS", ("generate",)),
    )
    readings = (
        Reading("PrIn level", "V", 1e-3, _THRESHOLDS_V, "PrIn"),
        Reading("ScIn level", "V", 1e-3, _THRESHOLDS_V, "ScIn"),
        Reading("carrier", "Hz"),
    )
    headline_signals = ("Y", "G", "DkMain", "DkStandby", "aspect")
    replays_captures = True
    describe_own = staticmethod(explain.describe)
    verdict = staticmethod(explain.verdict)

    def configure(self, keys: Keys, profile: Profile) -> Configuration:
        jumpers = 0
        if not profile.registers:
            carrier_hz = keys.choice("carrier", CARRIERS_HZ, "25")
            jumpers = usual_jumpers(carrier_hz, keys.choice("expect", TYPES, "kpt5"))
        settings = device_settings(profile, keys.choice("model", MODELS, "pdk-m"))
        return Configuration(keys.choice("role", ROLES, "main"), settings, jumpers)

    def stage(self, keys: Keys, steps: Steps, profile: Profile, seed: int) -> Staging:
        carrier_hz = keys.choice("carrier_hz", CARRIERS_HZ, "25")
        expect = keys.choice("expect", TYPES, "kpt5")
        model = keys.choice("model", MODELS, "pdk-m")
        installation = PdkInstallation(profile, model, usual_jumpers(carrier_hz, expect), seed)
        return Staging(installation, *read_rails(steps, carrier_hz, expect, seed))

    def signal(self, keys: Keys) -> dict[str, Any]:
        step = keys.renamed(_SIGNAL_KEYS)
        if "neighbour_volts" in keys and "neighbour" not in keys:
            keys.refuse(f"{keys.label('neighbour_volts')} needs {keys.label('neighbour')}")
        if "pattern" not in keys:
            step.setdefault("code", "Z")
        expect = TYPE_LATIN[keys.choice("kpt", TYPES, "kpt5")]
        return {"expect": expect, "step": [{"at_s": 0, **step}]}

    def playback(self, recording: Recording, keys: Keys, profile: Profile) -> Playback:
        return playback(recording, keys, profile, self.describe)


DEVICE = HostPdk()
