"""The rails in front of a ПДК, as a scenario's steps change them."""

from dataclasses import replace

from trackside.codes import KPT5, PATTERNS_MS, Z
from trackside.devices.pdk.terminals import LANES
from trackside_lab.config.code_names import CARRIERS_HZ, CODE_TITLES, TYPE_TITLES
from trackside_lab.config.profiles import load_profile
from trackside_lab.devices.host import World
from trackside_lab.devices.pdk.block import Block
from trackside_lab.devices.pdk.installation import PdkInstallation, usual_jumpers
from trackside_lab.devices.pdk.keys import NO_CODE, Interference, PdkGenerate, PdkSetup, PdkStep
from trackside_lab.devices.pdk.rails import KeyedCode, Rails, RailSource
from trackside_lab.devices.pdk.track_keys import require_keys_fit
from trackside_lab.sim.simulation import Action


class PdkWorld(World):
    source: RailSource

    def __init__(self, setup: PdkSetup) -> None:
        profile = load_profile(setup.board, "pdk")
        jumpers = usual_jumpers(setup.carrier_hz, setup.expect)
        self.installation = PdkInstallation(profile, setup.model, jumpers, setup.seed, setup.tuning)
        if setup.tolerances:
            self.installation.draw_tolerances(setup.seed)
        self.source = RailSource(len(LANES), setup.carrier_hz, setup.seed)
        self._expect = setup.expect
        self._track = setup.track.built(setup.carrier_hz) if setup.track else None
        self._blocks: dict[str, Block] = {}  # by input, from its first step on
        self.notes = setup.track.notes(setup.carrier_hz) if setup.track else []

    def take(self, at_s: float, step: PdkStep) -> list[Action]:
        require_keys_fit(step, bool(self._track), "level_v", "neighbour_level_v")
        timeline = self.source.lanes[LANES.index(step.input)]
        said: list[str] = []
        rail = timeline.last
        rail = replace(rail, shunted_from_s=step.shunted_from_s(at_s, rail.shunted_from_s, said))
        block = self._blocks.get(step.input)
        if self._track and not block:  # the block behind always has a code, for a joint to leak
            block = Block.new(self._track)
            rail = replace(rail, neighbour=KeyedCode(PATTERNS_MS[1 - self._expect][Z]))
        block = block.after(step, said) if block else None
        own = _sent(rail.own, step, "", self._expect, at_s, said)
        neighbour = _sent(rail.neighbour, step, "neighbour_", 1 - self._expect, at_s, said)
        distortion = step.given("residual_v", "tail_ms", "jitter_ms")
        track = step.given("carrier_hz", "filter_hz")
        said += [f"{key} = {number:g}" for key, number in (distortion | track).items()]
        rail = replace(rail, own=replace(own, **distortion), neighbour=neighbour, **track)
        rail = with_interference(rail, step, at_s, said)
        if not said:
            return []
        if block:
            self._blocks[step.input], rail = block, block.carrying(rail)
        timeline.change(at_s, rail)
        return [Action(at_s, f"{step.input}: {', '.join(said)}")]


def generated(options: PdkGenerate, seed: int) -> PdkWorld:
    """The world that the options of `generate` describe."""
    nearest_hz = min(CARRIERS_HZ.values(), key=lambda hz: abs(hz - (options.carrier_hz or 0)))
    expect = KPT5 if options.kpt is None else options.kpt
    world = PdkWorld(PdkSetup.model_construct(carrier_hz=nearest_hz, expect=expect, seed=seed))
    impulse = options.given("impulse_v", "impulse_ms", "impulse_every_s")
    lost = options.given("shunt_lost_s")
    first = options.given(*PdkStep.model_fields.keys() - impulse - lost.keys())
    if options.pattern_ms is None:
        first.setdefault("code", Z)
    timed = [
        (0, first),
        (options.impulse_at_s, impulse),
        (options.train_at_s, {"train": True}),
        (options.shunt_lost_at_s, lost),
    ]
    for at_s, keys in sorted(((t, k) for t, k in timed if t is not None), key=lambda pair: pair[0]):
        world.take(at_s, PdkStep.model_construct(**keys))
    return world


def with_interference(rail: Rails, step: Interference, at_s: float, said: list[str]) -> Rails:
    levels = step.given("hum_v", "noise_v", "steady_v", "steady_hz")
    said += [f"{key} = {number:g}" for key, number in levels.items()]
    return replace(rail, impulses=step.impulses(at_s, rail.impulses, said), **levels)


def _sent(
    code: KeyedCode, step: PdkStep, prefix: str, kpt: int, at_s: float, said: list[str]
) -> KeyedCode:
    """Read one transmitter's keys. A new pattern starts its cycle at the step."""
    who = "neighbour's " if prefix else ""
    chosen, given_kpt, pattern_ms, level_v, phase_deg = (
        getattr(step, prefix + key) for key in ("code", "kpt", "pattern_ms", "level_v", "phase_deg")
    )
    if pattern_ms is not None:
        code = replace(code, pattern_ms=pattern_ms, start_s=at_s)
        said.append(f"{who}pattern " + " ".join(f"{length:g}" for length in pattern_ms))
    elif chosen == NO_CODE:
        code = replace(code, pattern_ms=())
        said.append(f"no {who}code")
    elif chosen is not None:
        kpt = kpt if given_kpt is None else given_kpt
        code = replace(code, pattern_ms=PATTERNS_MS[kpt][chosen], start_s=at_s)
        said.append(f"{who}code {CODE_TITLES[chosen]} from a {TYPE_TITLES[kpt]}")
    if level_v is not None:
        code = replace(code, rms_v=level_v)
        said.append(f"{who}level {level_v:g} V")
    if phase_deg is not None:
        code = replace(code, phase_deg=phase_deg)
        said.append(f"{who}phase {phase_deg:g} degrees")
    return code
