"""Checks of the converter alone: its timing, stuck pins and single faults."""

from collections.abc import Iterator

from trackside.board import TICK_MS
from trackside_dev.circuits.check import SpiceCheck
from trackside_dev.circuits.netlist import Corner, Netlist, corners, single_faults
from trackside_dev.circuits.reference import fixture
from trackside_dev.circuits.reference.fixture import (
    PROFILE_SLACK_MS,
    RELAY_HELD_V,
    RELAY_MAX_V,
    RELAY_MIN_V,
    RELAY_RELEASE_V,
)
from trackside_dev.circuits.spice import Wave, transient
from trackside_dev.circuits.stimuli import JITTER_MS, gpio, toggling
from trackside_lab.config.profiles import Profile

_FAULT_RELEASE_MS = 500
_IDLE_MS = 40
_RUN_MS = 100
# An even number of ticks leaves the pin high. It floats from high, where it has most to give.
_STOPS = {"high": _RUN_MS, "low": _RUN_MS + TICK_MS, "floating": _RUN_MS}


def checks(circuit: Netlist, profile: Profile) -> Iterator[SpiceCheck]:
    yield from _corners(circuit, profile)
    yield from _faults(circuit)


def _simulate(
    circuit: Netlist, corner: Corner, load_ohm: float, stop: str, rest_ms: float
) -> tuple[Wave, Wave, Wave]:
    """Return the relay's volts from power-on, while the pin toggles, and after its last edge."""
    last_ms = _IDLE_MS + _STOPS[stop]
    # Letting a high pin float is itself a falling edge.
    floats = [last_ms + TICK_MS] if stop == "floating" else []
    deck = f"""
V15 v15 0 {{15+0.6*rails}}
V3 v3 0 {{3.3+0.1*rails}}
Xconverter pin own v15 converter
Dor own relay {circuit["channel"].parts["D1"].value}
Rrelay relay 0 {load_ohm}
{gpio("pin", "v3", toggling(_IDLE_MS, last_ms), floats)}"""
    stopped_ms = max([last_ms, *floats])
    relay = transient(circuit, corner, deck, stopped_ms + rest_ms, ["relay"])["relay"]
    idle = relay.during(1, _IDLE_MS)
    return idle, relay.during(_IDLE_MS, last_ms), relay.after(stopped_ms)


def _corners(circuit: Netlist, profile: Profile) -> Iterator[SpiceCheck]:
    runs: dict[str, list[tuple[Wave, Wave, Wave]]] = {stop: [] for stop in _STOPS}
    for corner in corners("resistors", "shunts", "capacitors", "threshold", "rails"):
        load_ohm = fixture.LIGHT_OHM if corner["rails"] > 0 else fixture.HEAVY_OHM
        for stop, found in runs.items():
            found.append(_simulate(circuit, corner, load_ohm, stop, rest_ms=100))
    idle, running, stopped = zip(*runs["high"], *runs["low"], strict=True)

    means = [wave.mean() for wave in running]
    yield SpiceCheck("output, lowest corner", min(means), "V", RELAY_MIN_V, RELAY_MAX_V)
    yield SpiceCheck("output, highest corner", max(means), "V", RELAY_MIN_V, RELAY_MAX_V)
    idle_v = max(wave.high() for wave in idle)
    yield SpiceCheck("output before the first edge", idle_v, "V", high=RELAY_RELEASE_V)
    rise_ms = max(wave.settles_above_ms(RELAY_HELD_V) for wave in running)
    yield SpiceCheck(f"first edge until above {RELAY_HELD_V} V for good", rise_ms, "ms", high=30)
    hold_ms = min(wave.first_below_ms(RELAY_HELD_V) for wave in stopped)
    longest_tick_ms = TICK_MS + 2 * JITTER_MS
    yield SpiceCheck("shortest hold after an edge", hold_ms, "ms", low=longest_tick_ms)

    releases_ms = []
    for stop, found in runs.items():
        releases_ms.append(max(run[2].settles_below_ms(RELAY_RELEASE_V) for run in found))
        name = f"pin {stop}: until under {RELAY_RELEASE_V} V"
        yield SpiceCheck(name, releases_ms[-1], "ms", high=50)
    spare_ms = profile.converter_release_ms - max(releases_ms)
    yield SpiceCheck("profile: converter_release_ms to spare", spare_ms, "ms", 0, PROFILE_SLACK_MS)


def _faults(circuit: Netlist) -> Iterator[SpiceCheck]:
    faults = dict(single_faults(circuit["converter"]))
    for stop in _STOPS:
        release_ms = {}
        for fault, block in faults.items():
            broken = circuit | {"converter": block}
            *_, stopped = _simulate(broken, fixture.SLOW, fixture.LIGHT_OHM, stop, rest_ms=600)
            release_ms[fault] = stopped.settles_below_ms(RELAY_RELEASE_V)
        worst = max(release_ms, key=release_ms.__getitem__)
        name = f"pin {stop}: the same with each of {len(faults)} faults (worst: {worst})"
        yield SpiceCheck(name, release_ms[worst], "ms", high=_FAULT_RELEASE_MS)
