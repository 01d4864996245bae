"""Checks of two joined channels: power, handover, and that neither disturbs the other."""

from collections.abc import Iterator

from trackside.board import TICK_MS
from trackside_dev.circuits.check import SpiceCheck
from trackside_dev.circuits.netlist import NOMINAL, Corner, Netlist
from trackside_dev.circuits.reference import fixture
from trackside_dev.circuits.reference.fixture import (
    READY_MS,
    RELAY_HELD_V,
    RELAY_MIN_V,
    RELAY_RELEASE_V,
    SUPPLY_MAX_V,
    SUPPLY_MIN_V,
    Fixture,
    Mains,
)
from trackside_dev.circuits.spice import Wave, Waves
from trackside_dev.circuits.stimuli import LOGIC_HIGH_V, LOGIC_LOW_V, LOGIC_V, Edges
from trackside_lab.config.profiles import Profile

_SOONEST_MS, _LATEST_MS = 30, 50  # from the main's last Alive edge to the standby's first drive
_NOTICE_MS = 20  # for the firmware to act on a read-back that has dropped
_RELAY_HOLDS_MS = 100
_LAST_MS = 156  # so that PB peaks while a slow Alive gate lets go
_OUTPUTS = ("y", "g", *fixture.CONTACTS)
_LOADS_OHM = dict.fromkeys(_OUTPUTS, fixture.HEAVY_OHM)


def checks(circuit: Netlist, _: Profile) -> Iterator[SpiceCheck]:
    yield from _power(circuit)
    yield from _handover(circuit)
    yield from _apart(circuit)


def _power(circuit: Netlist) -> Iterator[SpiceCheck]:
    # One resistor stands for the other 11 jumper inputs of each channel, all fitted.
    others_ohm = {"unlatch": 9500 / (2 * 11)}
    pins = {"main": fixture.driving(40, 170), "standby": fixture.working(40, 170)}
    for volts, key in ((16, "power"), (SUPPLY_MAX_V, "")):
        setup = Fixture(Mains(volts, 50), pins, others_ohm)
        waves = setup.run(circuit, NOMINAL, 160, ["i(vmeter)", "live", "powb"])
        current, live, powb = (waves[name].after(120) for name in ("i(vmeter)", "live", "powb"))
        watts = Wave(live.ms, (live - powb).values * current.values).mean()
        name = f"both channels at {volts} V, no external load"
        yield SpiceCheck(name, watts, "W", high=12, key=key and "power_w")
        yield SpiceCheck(name, volts * current.rms(), "VA", high=12, key=key and "power_va")


def _take_over(circuit: Netlist, corner: Corner, supply: Mains, after_ms: float) -> Waves:
    """The main hangs with its front contacts closed; the standby closes its back contacts."""
    end_ms = _LAST_MS + 110
    standby = fixture.driving(_LAST_MS + after_ms, end_ms + TICK_MS, side="bk")
    pins = {
        "main": fixture.driving(_LAST_MS - 60, _LAST_MS),
        "standby": standby | fixture.working(READY_MS, end_ms + TICK_MS),
    }
    probes = ["y", "prfr", "prbk", "xmain.bit_y"]
    waves = Fixture(supply, pins, _LOADS_OHM).run(circuit, corner, end_ms, probes)
    return {name: wave.after(_LAST_MS) for name, wave in waves.items()}


def _handover(circuit: Netlist) -> Iterator[SpiceCheck]:
    weakest = Mains(SUPPLY_MIN_V, fixture.SUPPLY_MIN_HZ)
    late = _take_over(circuit, fixture.QUICK, weakest, _LATEST_MS)
    gap_ms = late["y"].time_below_ms(RELAY_MIN_V)
    yield SpiceCheck(f"latest takeover: Y under {RELAY_MIN_V:g} V for", gap_ms, "ms", high=60)
    # With a stuck Y pin, read-back must first drop, and the firmware must then notice it.
    seen_ms = late["xmain.bit_y"].first_below_ms(LOGIC_V) - late["y"].first_below_ms(RELAY_HELD_V)
    stuck_ms = seen_ms + _NOTICE_MS + late["y"].settles_above_ms(RELAY_HELD_V)
    yield SpiceCheck("main's Y pin sticks: gap in Y", stuck_ms, "ms", high=_RELAY_HOLDS_MS)

    soon = _take_over(circuit, fixture.SLOW, Mains(SUPPLY_MAX_V, 50), _SOONEST_MS)
    made_ms = soon["prbk"].during(_LAST_MS, _LAST_MS + 32).settles_above_ms(RELAY_RELEASE_V)
    lead_ms = made_ms - soon["prfr"].settles_below_ms(RELAY_RELEASE_V)
    yield SpiceCheck("soonest takeover: main's front opens first, by", lead_ms, "ms", low=0)


def _apart(circuit: Netlist) -> Iterator[SpiceCheck]:
    supply = Mains(SUPPLY_MAX_V, 50)
    drive = fixture.driving(40, 170)

    def run(pins: dict[str, dict[str, Edges]], unpowered: str = "") -> Waves:
        probes = ["y", "xmain.bit_peer", "xmain.bit_peer_dk", "xmain.bit_peer_earned"]
        if "standby" in pins:
            probes += [f"xstandby.{side}_{name}" for side in ("own", "bit") for name in _OUTPUTS]
            probes += ["xstandby.v3", "xstandby.v15", "xstandby.bit_peer"]
            probes += ["xstandby.bit_peer_earned"]
        setup = Fixture(supply, pins, _LOADS_OHM, unpowered)
        waves = setup.run(circuit, NOMINAL, 160, probes)
        return {name: wave.after(80) for name, wave in waves.items()}

    alone = run({"main": drive})
    both = {"main": drive, "standby": fixture.working(40, 170)}
    idle, dead = run(both), run(both, unpowered="standby")
    for state, waves in (("working", idle), ("unpowered", dead)):
        shift_v = waves["y"].mean() - alone["y"].mean()
        yield SpiceCheck(f"{state} standby: moves Y by", shift_v, "V", -0.05, 0.05)
        line_v = waves["xmain.bit_peer"].high()
        yield SpiceCheck(f"{state} standby: its Driving line reads", line_v, "V", high=LOGIC_LOW_V)
    dk_v = idle["xmain.bit_peer_dk"].high()
    yield SpiceCheck("working standby: grounds the main's peer_dk to", dk_v, "V", high=LOGIC_LOW_V)
    dk_v = dead["xmain.bit_peer_dk"].low()
    yield SpiceCheck("unpowered standby: leaves the main's peer_dk at", dk_v, "V", low=LOGIC_HIGH_V)
    back_v = max(idle[f"xstandby.bit_{name}"].high() for name in _OUTPUTS)
    name = "working standby: reads the main's outputs back as"
    yield SpiceCheck(name, back_v, "V", high=LOGIC_LOW_V)
    for words, probe in (
        ("the main's Driving", "xstandby.bit_peer"),
        ("the main's Earned", "xstandby.bit_peer_earned"),
        ("its Earned, at the main", "xmain.bit_peer_earned"),
    ):
        yield SpiceCheck(f"working standby: swing of {words}", idle[probe].swing(), "V", low=3)
    still_v = dead["xmain.bit_peer_earned"].low()
    yield SpiceCheck("unpowered standby: its Earned line rests at", still_v, "V", low=LOGIC_HIGH_V)
    fed_v = max(wave.high() for name, wave in dead.items() if "standby" in name)
    yield SpiceCheck("unpowered standby: most fed into it", fed_v, "V", high=0.3)
