"""Checks of one whole channel: relay drives, contacts, the Alive gate and read-back."""

from collections.abc import Iterator

import numpy as np

from trackside_dev.circuits.check import SpiceCheck
from trackside_dev.circuits.netlist import NOMINAL, Corner, Netlist, corners
from trackside_dev.circuits.reference import fixture
from trackside_dev.circuits.reference.fixture import (
    PROFILE_SLACK_MS,
    READY_MS,
    RELAY_MAX_V,
    RELAY_MIN_V,
    RELAY_RELEASE_V,
    SUPPLY_MAX_V,
    SUPPLY_MIN_V,
    Fixture,
    Mains,
)
from trackside_dev.circuits.spice import Waves
from trackside_dev.circuits.stimuli import LOGIC_LOW_V, LOGIC_V, toggling
from trackside_lab.config.profiles import Profile

_SETTLE_MS = 100  # what the firmware allows read-back
_FIRST_MS = READY_MS - 5
_LAST_MS = 225  # the last edge; a 50 Hz supply is then at its peak
_STEADY_MS = (140, 220)
_BACKS = [f"xmain.bit_{pin}" for pin in ("dk", "y", "g", "int", "prfr", "scfr")]
_WEAK = fixture.QUICK | {"resistors": 1}


def checks(circuit: Netlist, profile: Profile) -> Iterator[SpiceCheck]:
    for limit, volts in (("low", SUPPLY_MIN_V), ("high", SUPPLY_MAX_V)):
        waves = _drive(circuit, NOMINAL, Mains(volts, 50), fixture.RELAY_OHM, ["y", "g"])
        for relay in "yg":
            name, key = f"{relay.upper()} at {volts} V", f"{relay}_v_{limit}_supply"
            mean_v = waves[relay].during(*_STEADY_MS).mean()
            yield SpiceCheck(name, mean_v, "V", RELAY_MIN_V, RELAY_MAX_V, key)
    yield from _weakest(circuit)
    yield from _strongest(circuit)
    yield from _alive_gate(circuit, profile)
    yield from _changeover(circuit)


def _drive(
    circuit: Netlist, corner: Corner, supply: Mains, relay_ohm: float, probes: list[str]
) -> Waves:
    # An ohm on the open back contact turns its leak into as many volts.
    loads_ohm = {"y": relay_ohm, "g": relay_ohm, "prbk": 1, **fixture.RATED_LOADS_OHM}
    pins = {"main": fixture.driving(_FIRST_MS, _LAST_MS)}
    setup = Fixture(supply, pins, loads_ohm, jumper_edges=[_LAST_MS])
    return setup.run(circuit, corner, _LAST_MS + 2 * _SETTLE_MS, probes)


def _weakest(circuit: Netlist) -> Iterator[SpiceCheck]:
    probes = ["y", "g", "pb", "int", "prfr", "main_coil", *_BACKS]
    supply = Mains(SUPPLY_MIN_V, fixture.SUPPLY_MIN_HZ)
    waves = _drive(circuit, _WEAK, supply, fixture.HEAVY_OHM, probes)
    two_cycles_ms = 2000 / supply.hz
    steady = {name: w.during(_LAST_MS - two_cycles_ms, _LAST_MS) for name, w in waves.items()}
    relay_v = min(steady["y"].mean(), steady["g"].mean())
    yield SpiceCheck("Y and G, weakest corner", relay_v, "V", RELAY_MIN_V, RELAY_MAX_V)
    yield SpiceCheck("DK coil, weakest corner", steady["main_coil"].mean(), "V", low=9.6)
    for contact, name, amps in (("prfr", "impulse contact", 1), ("int", "Int", 2)):
        mean_v = steady[contact].mean()
        mean_a = mean_v / fixture.RATED_LOADS_OHM[contact]
        yield SpiceCheck(f"{name}: mean current", mean_a, "A", low=amps)
        yield SpiceCheck(f"{name}: mean drop", steady["pb"].mean() - mean_v, "V", high=2)
    backs = [waves[bit].during(_FIRST_MS, _LAST_MS) for bit in _BACKS]
    on_ms = max(back.settles_above_ms(LOGIC_V) for back in backs)
    yield SpiceCheck("first Alive edge until all read back on", on_ms, "ms", high=_SETTLE_MS)


def _strongest(circuit: Netlist) -> Iterator[SpiceCheck]:
    bits = [*_BACKS, "xmain.bit_unlatch"]
    probes = ["y", "g", "pb", "prbk", "xmain.bit_prbk", *bits]
    corner = fixture.SLOW | {"resistors": -1}
    waves = _drive(circuit, corner, Mains(SUPPLY_MAX_V, 50), fixture.LIGHT_OHM, probes)
    relay_v = max(waves["y"].high(), waves["g"].high())
    name = "Y and G, peak in the strongest corner"
    yield SpiceCheck(name, relay_v, "V", RELAY_MIN_V, RELAY_MAX_V)
    open_ohm = waves["pb"].during(*_STEADY_MS).mean() / waves["prbk"].during(*_STEADY_MS).mean()
    yield SpiceCheck("open contact", open_ohm / 1000, "kohm", low=50)
    open_bit_v = waves["xmain.bit_prbk"].after(READY_MS).high()
    yield SpiceCheck("open contact's read-back", open_bit_v, "V", high=LOGIC_LOW_V)
    off_ms = max(waves[bit].after(_LAST_MS).settles_below_ms(LOGIC_V) for bit in bits)
    name = "last edge until read-back and a pulled jumper are off"
    yield SpiceCheck(name, off_ms, "ms", high=_SETTLE_MS)


def _alive_gate(circuit: Netlist, profile: Profile) -> Iterator[SpiceCheck]:
    # Without the DK coil to load it, Alive lasts longest. PB peaks as it lets go.
    gate = fixture.fitted_with(circuit, "Xalive", "Xint", "D3")
    releases_ms = []
    for last_ms in (196, 206):
        pins = {"alive": toggling(READY_MS - 4, last_ms), "int": [50.0]}
        setup = Fixture(Mains(SUPPLY_MAX_V, 50), {"main": pins}, {"int": fixture.LIGHT_OHM})
        contact = setup.run(gate, fixture.SLOW, last_ms + 100, ["int"])["int"]
        releases_ms.append(contact.after(last_ms).settles_below_ms(RELAY_RELEASE_V))
    yield SpiceCheck("last Alive edge until a contact is open", max(releases_ms), "ms", high=30)
    spare_ms = profile.alive_release_ms - max(releases_ms)
    yield SpiceCheck("profile: alive_release_ms to spare", spare_ms, "ms", 0, PROFILE_SLACK_MS)


def _changeover(circuit: Netlist) -> Iterator[SpiceCheck]:
    pair = fixture.fitted_with(circuit, "Xalive", "Xprfr", "D4", "Xprbk", "D5")
    at_ms = 145.0
    pins = {"alive": toggling(READY_MS, 160), "prfr": [READY_MS, at_ms], "prbk": [at_ms]}
    loads_ohm = dict.fromkeys(("prfr", "prbk"), fixture.LIGHT_OHM)
    setup = Fixture(Mains(SUPPLY_MAX_V, 50), {"main": pins}, loads_ohm)
    gaps_ms = []
    for corner in corners("capacitors", "threshold"):
        waves = setup.run(pair, corner, 160, ["prfr", "prbk"])
        front, back = (waves[name].during(at_ms, at_ms + 3) for name in ("prfr", "prbk"))
        made_ms = back.settles_above_ms(RELAY_RELEASE_V)
        gaps_ms.append(made_ms - front.settles_below_ms(RELAY_RELEASE_V))
    # Unlike min() and max(), NumPy's keep a NaN, which a contact that never moves can give.
    for end, gap_ms in (("least", np.min(gaps_ms)), ("most", np.max(gaps_ms))):
        yield SpiceCheck(f"front opens before back closes, by at {end}", gap_ms, "ms", 0.01, 2)
