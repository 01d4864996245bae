"""Finds bit flips that matter: those that turn an output on if nothing checks the device.

A flip at random nearly always hits state that is overwritten or never read, and then passes whether
or not the checks work. So flips are first tried on a bare copy of the device, which is fed what the
real one was fed in the fault-free run. Nothing here knows an attribute by name.
"""

import pickle
import random
from array import array
from collections.abc import Iterator
from copy import deepcopy
from unittest.mock import patch

from trackside.device import Device
from trackside_dev.evidence.devices import PLANS
from trackside_dev.evidence.situation import Situation
from trackside_dev.evidence.strikes import AIMED_FLIP, Strike, breaking_endless_loops
from trackside_lab.runs.scenario import Scenario
from trackside_lab.sim.failures import state_slots

_DEVICE_PATH = "channel.twins.device"
# States and counts are in the low bits, an output is bit 4, and a high one stretches a time.
_BITS = (0, 1, 4, 9)
_MATTERS_TICKS = 20  # a flip matters if it keeps an output on for this much longer
_SPREAD_S = 0.1

Fed = list[tuple["array[int]", int, int]]  # each tick's block, input word and output word


def aimed_flips(situation: Situation, seed: int) -> Iterator[Strike]:
    """The first come just after the world has turned restrictive, while a permission runs out."""
    plan = PLANS[situation.device]
    channel, ceilings = situation.channels[0], situation.truth.ceilings
    rng = random.Random(f"{seed} {channel} {situation.scenario}")
    turned_s = max([situation.inject_from_s, *(ceiling.from_s for ceiling in ceilings)])
    scenario = situation.load()
    for delay_s in plan.aiming_delays_s:
        at_s = round(turned_s + delay_s + rng.uniform(0, _SPREAD_S), 2)
        if not any(ceiling.until_s > at_s for ceiling in ceilings):
            return
        scenario.simulation.run(scenario.source, at_s)
        stored, fed = _recorded(scenario, channel, at_s + plan.aiming_s)
        strikes = [
            Strike(at_s, channel, AIMED_FLIP, path, bit)
            for path, owner, name in state_slots(pickle.loads(stored), _DEVICE_PATH)
            if isinstance(getattr(owner, name), int)
            for bit in _BITS
        ]
        for strike in rng.sample(strikes, len(strikes)):
            bare = pickle.loads(stored)
            strike.flip(state_slots(bare, _DEVICE_PATH))
            if _matters(bare, fed, plan.permissive_outputs):
                yield strike


def _recorded(scenario: Scenario, channel: str, until_s: float) -> tuple[bytes, Fed]:
    """The device as it is now, and what it is fed from now on."""
    simulation = deepcopy(scenario.simulation)
    firmware = simulation.installation.channels[channel].firmware
    assert firmware is not None
    running = firmware.twins.device
    stored, step = pickle.dumps(running), running.step
    fed: Fed = []

    def watched(block: "array[int]", inputs: int) -> int:
        fed.append((block[:], inputs, step(block, inputs)))
        return fed[-1][2]

    with patch.object(running, "step", watched):
        simulation.run(scenario.source, until_s)
    return stored, fed


def _matters(bare: Device, fed: Fed, outputs: int) -> bool:
    gained_ticks = 0
    try:
        with breaking_endless_loops():
            for block, inputs, right in fed:
                given = bare.step(block, inputs)
                gained_ticks += bool(given & ~right & outputs) - bool(right & ~given & outputs)
    except (ArithmeticError, LookupError, ValueError, TimeoutError):  # the channel would stop
        return False
    return gained_ticks >= _MATTERS_TICKS
