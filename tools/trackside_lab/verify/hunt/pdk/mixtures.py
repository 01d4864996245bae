"""Mixtures of two random legal codes of different types, as a broken joint makes them.

There are thousands, so each first runs on the bare device: no second copy, standby or relays.
One that fails there is a scenario like any other, and is run and shrunk as such.
"""

from array import array
from contextlib import nullcontext

import numpy as np

from trackside.device import UNITY_GAIN, DeviceConfig
from trackside.devices.pdk.terminals import G, Y
from trackside.events import Events
from trackside_lab.devices.judge import Floor, Truth
from trackside_lab.devices.pdk.reactions import ANY_MIXTURE
from trackside_lab.runs.run import run_scenario
from trackside_lab.runs.scenario import Scenario
from trackside_lab.sim.analogue import ADC_NOISE_COUNTS, Analogue, quantise
from trackside_lab.sim.trace import Trace
from trackside_lab.sim.tracer import TICKS_PER_S
from trackside_lab.verify.code_table import CARRIERS_HZ, CODES, KPTS, OTHER_KPT, legal_pattern
from trackside_lab.verify.hunt.pdk.truth import truth
from trackside_lab.verify.hunt.worlds import Genes, Table, Worlds, scenario

_ARRIVES_S = 2  # until then both transmitters run unheard, each from a start of its own
_OUTPUTS = {"Y": Y, "G": G}


def _world(genes: Genes) -> Table:
    """Half break under a clear signal, which must fall; half before it can have cleared."""
    kpt = genes.choice("type", KPTS)
    own, foreign = (
        legal_pattern(genes.rng(f"{name} pattern"), each, genes.choice(f"{name} code", CODES))
        for name, each in (("own", kpt), ("foreign", OTHER_KPT[kpt]))
    )
    # The weaker levels are the harder ones, so they are drawn more often.
    levels_v = [round(3.3 * (9.5 / 3.3) ** genes.number(f"level {n}", 0, 1) ** 2, 1) for n in "ab"]
    starts_s = [genes.number(f"start {n}", 0, _ARRIVES_S, 3) for n in "ab"]
    under_clear = genes.chance("under a clear signal", 0.5)
    cycle_s = sum(own) / 1000 * (2 if len(own) == 2 else 1)
    breaks_s = _ARRIVES_S + (genes.number("cycles before", 4, 5) * cycle_s + 0.4) * under_clear
    steps = [
        {"at_s": starts_s[0], "pattern_ms": own, "level_v": 0},
        {"at_s": starts_s[1], "neighbour_pattern_ms": foreign, "neighbour_level_v": 0},
        {"at_s": _ARRIVES_S, "level_v": levels_v[0], "phase_deg": genes.number("phase", 0, 360, 0)},
        {"at_s": round(breaks_s, 2), "neighbour_level_v": levels_v[1]},
    ]
    setup = {"device": "pdk", "carrier_hz": genes.choice("carrier", CARRIERS_HZ), "expect": kpt}
    return scenario(steps, breaks_s + (15.5 if under_clear else 10), **setup)


def _run_bare(loaded: Scenario) -> Trace:
    """It ends once the outputs have fallen.

    The worlds that start with a mixture try whether one can raise them: a first rise needs less
    than a second one does.
    """
    installation = loaded.world.installation
    profile, channel = installation.profile, installation.channels["main"]
    config = DeviceConfig(channel.settings, [UNITY_GAIN] * len(installation.lanes), 0, 0)
    with channel.logic.importable() if channel.logic else nullcontext():
        device = channel.device(config, Events())
    device.restart()
    ticks, samples = round(loaded.duration_s * TICKS_PER_S), config.block_samples
    # Nothing here is fast enough to alias, so the front end runs at the ADC's own rate.
    volts = loaded.source.volts(0, ticks * samples, profile.sample_hz)
    ideal = Analogue(profile.front_end, profile.sample_hz, 1).counts(volts)
    counts: array[int] = quantise(ideal, samples, ADC_NOISE_COUNTS, np.random.default_rng(0))

    trace = Trace("pdk", tuple(_OUTPUTS), duration_s=loaded.duration_s)
    length, inputs, shown = len(counts) // ticks, channel.board.inputs, 0
    for tick in range(_ARRIVES_S * TICKS_PER_S, ticks):
        try:
            outputs = device.step(counts[tick * length : (tick + 1) * length], inputs) & (Y | G)
        except (Exception, SystemExit):  # a user's logic: the channel makes a fault of that
            return run_scenario(loaded)
        if outputs != shown:
            trace.rows += [
                {"t": (tick + 1) / TICKS_PER_S, "signal": name, "value": int(outputs & bit != 0)}
                for name, bit in _OUTPUTS.items()
                if (outputs ^ shown) & bit
            ]
            shown = outputs
            if not outputs:
                trace.duration_s = (tick + 1) / TICKS_PER_S
                break
    return trace


def _truth(table: Table, _trace: Trace) -> Truth:
    ceilings = [one for one in truth(table).ceilings if one.rule.startswith(ANY_MIXTURE.case)]
    breaks_s = max((step["at_s"] for step in table["step"]), default=0)
    was_clear = [Floor("Y", 1, breaks_s - 0.1, breaks_s)] if breaks_s > _ARRIVES_S else []
    return Truth(ceilings, was_clear)


WORLDS = Worlds(_world, _truth, count=10_000, run=_run_bare)
