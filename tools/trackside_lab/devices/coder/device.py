"""The code transmitter's entry in the host tools."""

from functools import partial
from itertools import groupby
from typing import Any

from trackside.board import TICK_MS
from trackside.codes import KZH, PATTERNS_MS, ZH, Z
from trackside.devices.coder import terminals as t
from trackside.devices.coder.device import Coder
from trackside_lab.config.code_names import CODE_TITLES, CODES, TYPES
from trackside_lab.config.keys import Keys
from trackside_lab.config.profiles import REFERENCE_BOARD, Profile, load_profile
from trackside_lab.devices.coder import explain
from trackside_lab.devices.coder.installation import CoderInstallation
from trackside_lab.devices.coder.reader import NO_CODE
from trackside_lab.devices.host import (
    Configuration,
    HostDevice,
    Option,
    Playback,
    Reading,
    Staging,
    Steps,
)
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import Recording
from trackside_lab.signals.source import Silence
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.simulation import TICKS_PER_S, Action, Simulation

_ALLOWING = {Z: t.ALLOW_Z, ZH: t.ALLOW_ZH, KZH: 0}
_LEAKING = {Z: t.Z_OUT, ZH: t.ZH_OUT}
_NO_LEAK = -1
_LEAKS = {name: code for name, code in CODES.items() if code in _LEAKING} | {NO_CODE: _NO_LEAK}
_SETTLED_S = 4


def _settings(keys: Keys) -> dict[str, int]:
    kpt = keys.choice("kpt", TYPES, "kpt5")
    if "protective" not in keys:
        keys.refuse(
            f"{keys.label('protective')} is needed, true or false: "
            "whether КЖ should be protective depends on the track, so it has no default"
        )
    return {"kpt": kpt, "protective": int(keys.flag("protective"))}


def _set_leak(output: int, installation: Installation) -> None:
    assert isinstance(installation, CoderInstallation)
    installation.leak = output


class HostCoder(HostDevice):
    name = "coder"
    title = "Code transmitter for side tracks"
    firmware = Coder
    options = (
        Option("kpt", "TYPE", "kpt5 (default) or kpt7", ("generate", "build")),
        Option("protective", "true|false", "send the protective КЖ; needed", ("generate", "build")),
        Option("code", "CODE", "Z (default), ZH or KZH", ("generate",)),
        Option("leak", "CODE", "add its own Z or ZH, as through a broken joint", ("generate",)),
        Option("carrier", "HZ", "the carrier that it keys (default 25)", ("generate",)),
        Option("volts", "VOLTS", "RMS level of a pulse (default 4)", ("generate",)),
    )
    readings = (Reading("code", "pulses"),)
    headline_signals = ("Dk", "code", "aspect")
    describe_own = staticmethod(explain.describe)
    verdict = staticmethod(explain.verdict)

    def configure(self, keys: Keys, profile: Profile) -> Configuration:
        return Configuration("main", _settings(keys), 0)

    def stage(self, keys: Keys, steps: Steps, profile: Profile, seed: int) -> Staging:
        installation = CoderInstallation(
            profile, _settings(keys), keys.flag("receiver", False), seed
        )
        actions = []
        for at_s, step in steps:
            if "leak" in step:
                code = step.choice("leak", _LEAKS)
                text = "the joint is mended"
                if code != _NO_LEAK:
                    text = f"a broken joint lets {CODE_TITLES[code]} in"
                actions.append(Action(at_s, text, partial(_set_leak, _LEAKING.get(code, 0))))
        return Staging(installation, Silence(0), actions)

    def signal(self, keys: Keys) -> dict[str, Any]:
        """The transmitter has no input, so this is a receiver's, keyed as the firmware keys it."""
        settings = _settings(keys)
        installation = CoderInstallation(
            load_profile(REFERENCE_BOARD, self.name), settings, False, 0
        )
        installation.channels["main"].board.inputs |= (
            t.OCCUPIED | _ALLOWING[keys.choice("code", CODES, "Z")]
        )
        installation.leak = _LEAKING.get(keys.choice("leak", _LEAKS, NO_CODE), 0)
        simulation = Simulation(installation, self.describe)
        simulation.run(Silence(0), _SETTLED_S)

        first_s = simulation.trace.times("rails", 1)[0]
        ticks = range(sum(PATTERNS_MS[settings["kpt"]][Z]) // TICK_MS)
        keyed = [simulation.trace.value("rails", first_s + (n + 0.5) / TICKS_PER_S) for n in ticks]
        step = {"at_s": 0, "pattern_ms": [TICK_MS * len(list(run)) for _, run in groupby(keyed)]}
        step |= keys.renamed({"carrier": "carrier_hz", "volts": "level_v"})
        return {"device": "pdk", "step": [step]}

    def playback(self, recording: Recording, keys: Keys, profile: Profile) -> Playback:
        raise TracksideError("the coder only transmits: decode what it sent with --device pdk")


DEVICE = HostCoder()
