"""The ПДК's entry in the host tools."""

from collections.abc import Callable, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any

from trackside.devices.pdk.device import Pdk
from trackside.devices.pdk.receiver import OFF_MV, ON_MV
from trackside_lab.code_names import CARRIERS_HZ, TYPE_LATIN, TYPES
from trackside_lab.devices.pdk import trials, wording
from trackside_lab.devices.pdk.playback import playback
from trackside_lab.devices.pdk.rig import MODELS, ROLES, PdkRig, device_settings, usual_jumpers
from trackside_lab.devices.pdk.steps import read_rails
from trackside_lab.devices.product import (
    STUCK_PIN_S,
    BenchCase,
    Configuration,
    Option,
    Permissive,
    Playback,
    Product,
    Reading,
    RunTable,
    SoakResult,
    Staging,
    Steps,
)
from trackside_lab.keys import Keys
from trackside_lab.profiles import Profile
from trackside_lab.recordings.recording import Recording

_SOAK_HOURS = 24
_THRESHOLDS_V = (ON_MV / 1000, OFF_MV / 1000)
# A handover can hold an output for 60 ms more. A stuck contact takes read-back 250 ms to find.
_RELAY_REACTION_S = 0.1
_CONTACT_REACTION_S = 0.3
_ASPECT_REACTION_S = 1.3  # a train turns it red in 1.2 s, and the manual allows 2.5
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


class PdkProduct(Product):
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
    campaign_runs = 5000
    permissive = MappingProxyType(
        {
            "Y": Permissive(_RELAY_REACTION_S, held=True),
            "G": Permissive(_RELAY_REACTION_S, held=True),
            "aspect": Permissive(_ASPECT_REACTION_S, {0: 0, "red": 0, "yellow": 1, "green": 2}),
            "Int": Permissive(_CONTACT_REACTION_S, blip_s=STUCK_PIN_S),
            "PrFr": Permissive(_CONTACT_REACTION_S, blip_s=STUCK_PIN_S),
            "ScFr": Permissive(_CONTACT_REACTION_S, blip_s=STUCK_PIN_S),
        }
    )
    describe_own = staticmethod(wording.describe)
    verdict = staticmethod(wording.verdict)
    situations = staticmethod(trials.situations)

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
        rig = PdkRig(profile, model, usual_jumpers(carrier_hz, expect), seed)
        return Staging(rig, *read_rails(steps, carrier_hz, expect, seed))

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

    def bench_case(self) -> BenchCase:
        steps = [{"at_s": 0.7, "code": "Z", "input": lane} for lane in Pdk.LANES]
        return BenchCase({"duration_s": 7, "step": steps}, {}, 0.2)

    def soak_jobs(self, run: RunTable) -> Sequence[Callable[[], SoakResult]]:
        hours = [partial(trials.soak_hour, run, seed) for seed in range(_SOAK_HOURS)]
        return hours + [partial(trials.soak_mixtures, run, *pair) for pair in trials.MIXTURES]


PRODUCT = PdkProduct()
