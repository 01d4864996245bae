"""The axle counter's entry in the host tools."""

from typing import Any

from trackside.devices.axles.device import Axles
from trackside.devices.axles.frames import SECTIONS
from trackside_lab.config.keys import Keys
from trackside_lab.config.profiles import Profile
from trackside_lab.devices.axles import explain
from trackside_lab.devices.axles.installation import DEFAULT_SECTION, ENDS, AxlesInstallation
from trackside_lab.devices.axles.playback import playback
from trackside_lab.devices.axles.steps import read_track
from trackside_lab.devices.host import (
    Configuration,
    HostDevice,
    Option,
    Playback,
    Reading,
    Staging,
    Steps,
)
from trackside_lab.recordings.recording import Recording

# The options of `generate`, and the keys of a scenario's step that they stand for.
_SIGNAL_KEYS = {"enter": "train", "axles": "axles", "speed": "speed_kmh", "noise": "noise_v"}


class HostAxles(HostDevice):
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
    describe_own = staticmethod(explain.describe)
    verdict = staticmethod(explain.verdict)

    def configure(self, keys: Keys, profile: Profile) -> Configuration:
        section = keys.integer("section", 1, SECTIONS, DEFAULT_SECTION)
        return Configuration("main", {"section": section, "end": keys.choice("end", ENDS, "a")}, 0)

    def stage(self, keys: Keys, steps: Steps, profile: Profile, seed: int) -> Staging:
        return Staging(AxlesInstallation(profile, seed), *read_track(keys, steps, seed))

    def signal(self, keys: Keys) -> dict[str, Any]:
        step = keys.renamed(_SIGNAL_KEYS)
        table = keys.renamed({"length": "section_m"})
        return table | {"step": [{"at_s": 1, "train": "a"} | step]}

    def playback(self, recording: Recording, keys: Keys, profile: Profile) -> Playback:
        return playback(recording, profile, self.describe)


DEVICE = HostAxles()
