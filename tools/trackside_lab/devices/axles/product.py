"""The axle counter's entry in the host tools."""

from collections.abc import Callable, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any

from trackside.devices.axles.device import Axles
from trackside.devices.axles.frames import SECTIONS
from trackside_lab.devices.axles import trials, wording
from trackside_lab.devices.axles.playback import playback
from trackside_lab.devices.axles.rig import DEFAULT_SECTION, ENDS, READY_S, RESET_S, AxlesRig
from trackside_lab.devices.axles.steps import read_track
from trackside_lab.devices.product import (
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

_SOAK_JOBS = 20
_AXLES_PER_JOB = 50_000
_REACTION_S = 1.5  # a failed end looks to the other like a dead link
# The options of `generate`, and the keys of a scenario's step that they stand for.
_SIGNAL_KEYS = {"enter": "train", "axles": "axles", "speed": "speed_kmh", "noise": "noise_v"}


class AxlesProduct(Product):
    name = "axles"
    title = "УКП СО-У axle counter"
    firmware = Axles
    options = (
        Option("end", "END", "a (default) or b", ("build",)),
        Option("section", "NUMBER", f"1 (default) to {SECTIONS}, alike at both ends", ("build",)),
        Option("enter", "END", "where the train enters: a (default) or b", ("generate",)),
        Option("axles", "COUNT", "how many it has (default 8)", ("generate",)),
        Option("speed", "KM/H", "its speed (default 60)", ("generate",)),
        Option("length", "METRES", "of the section (default 100)", ("generate",)),
        Option("noise", "VOLTS", "add white noise, RMS", ("generate",)),
    )
    readings = (
        Reading("in the section", "axles"),
        Reading("in less out at this end", "axles"),
        Reading("resets", ""),
    )
    headline_signals = ("clear_a", "clear_b")
    permissive = MappingProxyType(
        {f"{name}_{end}": Permissive(_REACTION_S) for name in ("clear", "green") for end in ENDS}
    )
    describe_own = staticmethod(wording.describe)
    verdict = staticmethod(wording.verdict)
    situations = staticmethod(trials.situations)

    def configure(self, keys: Keys, profile: Profile) -> Configuration:
        section = keys.integer("section", 1, SECTIONS, DEFAULT_SECTION)
        return Configuration("main", {"section": section, "end": keys.choice("end", ENDS, "a")}, 0)

    def stage(self, keys: Keys, steps: Steps, profile: Profile, seed: int) -> Staging:
        return Staging(AxlesRig(profile, seed), *read_track(keys, steps, seed))

    def signal(self, keys: Keys) -> dict[str, Any]:
        step = keys.renamed(_SIGNAL_KEYS)
        table = keys.renamed({"length": "section_m"})
        return table | {"step": [{"at_s": 1, "train": "a"} | step]}

    def playback(self, recording: Recording, keys: Keys, profile: Profile) -> Playback:
        return playback(recording, profile, self.describe)

    def soak_jobs(self, run: RunTable) -> Sequence[Callable[[], SoakResult]]:
        return [partial(trials.soak_wheels, seed, _AXLES_PER_JOB) for seed in range(_SOAK_JOBS)]

    def bench_case(self) -> BenchCase:
        # Under 50 axles, so that the benchmark's tolerance of 2% cannot hide a miscount.
        train = {"at_s": READY_S + RESET_S, "train": "a", "axles": 48, "speed_kmh": 380}
        steps = [{"at_s": READY_S, "press": "a"}, train]
        return BenchCase({"duration_s": 4.8, "section_m": 1000, "step": steps}, {"end": "a"}, 0.30)


PRODUCT = AxlesProduct()
