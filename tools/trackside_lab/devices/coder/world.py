"""The side track around a transmitter, as a scenario's steps change it."""

from itertools import groupby

from trackside.board import TICK_MS
from trackside.codes import KZH, PATTERNS_MS, ZH, Z
from trackside.devices.coder import terminals as t
from trackside_lab.config.code_names import CODE_TITLES
from trackside_lab.config.profiles import load_profile
from trackside_lab.devices.coder.installation import CoderInstallation
from trackside_lab.devices.coder.keys import NO_LEAK, CoderGenerate, CoderSetup, CoderStep
from trackside_lab.devices.host import World
from trackside_lab.devices.pdk.keys import PdkSetup, PdkStep
from trackside_lab.devices.pdk.world import PdkWorld
from trackside_lab.errors import TracksideError
from trackside_lab.signals.source import Silence
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.simulation import Action, Simulation
from trackside_lab.sim.tracer import TICKS_PER_S, Describe

_ALLOWING = {Z: t.ALLOW_Z, ZH: t.ALLOW_ZH, KZH: 0}
_LEAKING = {Z: t.Z_OUT, ZH: t.ZH_OUT}
_SETTLED_S = 4


class CoderWorld(World):
    installation: CoderInstallation

    def __init__(self, setup: CoderSetup) -> None:
        profile = load_profile(setup.board, "coder")
        self.installation = CoderInstallation(profile, setup.settings(), setup.receiver, setup.seed)
        self.source = Silence(0)

    def take(self, at_s: float, step: CoderStep) -> list[Action]:
        if (code := step.leak) is None:
            return []
        if self.installation.is_track:
            raise TracksideError("leak needs relay outputs: on this board, set Neighbour instead")

        def apply(installation: Installation) -> None:
            assert isinstance(installation, CoderInstallation)
            installation.leak = _LEAKING.get(code, 0)

        if code == NO_LEAK:
            return [Action(at_s, "the joint is mended", apply)]
        return [Action(at_s, f"a broken joint lets {CODE_TITLES[code]} in", apply)]


def generated(options: CoderGenerate, describe: Describe) -> PdkWorld:
    """For `generate`: run the firmware for a cycle, and put its keying on a ПДК's rails."""
    sender = CoderWorld(options)
    sender.installation.channels["main"].board.inputs |= t.OCCUPIED | _ALLOWING[options.code]
    simulation = Simulation(sender.installation, describe, sender.take(0, options))
    simulation.run(sender.source, _SETTLED_S)

    first_s = simulation.trace.times("rails", 1)[0]
    ticks = range(sum(PATTERNS_MS[options.kpt][Z]) // TICK_MS)
    keyed = [simulation.trace.value("rails", first_s + (n + 0.5) / TICKS_PER_S) for n in ticks]
    pattern_ms = tuple(TICK_MS * len(list(run)) for _, run in groupby(keyed))
    rails = PdkWorld(PdkSetup())
    rails.take(
        0, PdkStep(pattern_ms=pattern_ms, carrier_hz=options.carrier_hz, level_v=options.level_v)
    )
    return rails
