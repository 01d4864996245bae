"""Checks of the supply sense: its accuracy, and that it warns before anything gives out."""

import math
from collections.abc import Iterator
from dataclasses import replace

from trackside.board import TICK_MS
from trackside_dev.circuits.check import SpiceCheck
from trackside_dev.circuits.front_end import in_counts
from trackside_dev.circuits.netlist import (
    NOMINAL,
    Corner,
    Element,
    Netlist,
    Subcircuit,
    opposite,
    with_parts,
)
from trackside_dev.circuits.reference import fixture
from trackside_dev.circuits.reference.fixture import (
    READY_MS,
    SUPPLY_MAX_HZ,
    SUPPLY_MAX_V,
    SUPPLY_MIN_HZ,
    SUPPLY_MIN_V,
    Fixture,
    Mains,
)
from trackside_dev.circuits.spice import Wave, Waves
from trackside_dev.circuits.stimuli import LOGIC_LOW_V
from trackside_lab.config.profile_schema import SupplySense
from trackside_lab.config.profiles import Profile
from trackside_lab.errors import TracksideError

_OFF_V, _ON_V = 12.7, 13.1  # the firmware's thresholds
_MUST_BE_OFF_V = 12.5
_MOST_AC_V = 21
_RATED_V = 35  # the reservoir and the L7815; the 5 V regulator takes 42 V
_DC_V = (20, 25)
_FULL_LOAD = {"pb": 2.5}  # over 4 A, the three contacts that can be closed together
_ADC_PROBES = ["xmain.adc_supply", "xmain.vref"]
_READS_LOW = {"resistors": 1, "shunts": -1, "capacitors": -1, "gain": -1, "rails": 1}
_READS_LOW["supply_sense.R6"] = -1  # the quickest collapse timer, so a false warning would show
# The collapse timer is at its slowest, and everything that it must outrun at its quickest.
_WARNS_LATE = fixture.QUICK | {"supply_sense.R6": 1, "supply_sense.C2": 1, "supply_sense.C1": 1}
_WATCHED = ["xmain.bit_y", "xmain.bit_dk", "xmain.bit_int", "xmain.bit_unlatch", "xmain.v3"]
_WATCHED_LOW_V = 3.0  # the isolation amplifiers need this much, too
_OFF_TICKS = 3  # the firmware stops after this many low readings


def checks(circuit: Netlist, profile: Profile) -> Iterator[SpiceCheck]:
    if (scale := profile.supply) is None:
        raise TracksideError(f"board {profile.name} has no [supply]")

    def steady(corner: Corner, volts: float, hz: float, loads_ohm: dict[str, float]) -> Wave:
        setup = Fixture(Mains(volts, hz), {"main": {}}, loads_ohm)
        waves = setup.run(fixture.fitted_with(circuit, "Xsupply"), corner, 300, _ADC_PROBES)
        return _reading(waves, scale).after(200)

    errors = [steady(NOMINAL, v, 50, {}).mean() - v for v in (SUPPLY_MIN_V, 16, SUPPLY_MAX_V)]
    yield SpiceCheck("profile: supply reading's error", max(errors, key=abs), "V", -0.1, 0.1)
    lowest = steady(_READS_LOW, SUPPLY_MIN_V, SUPPLY_MIN_HZ, _FULL_LOAD).low()
    yield SpiceCheck(f"lowest reading at {SUPPLY_MIN_V} V, 24 Hz, 4 A", lowest, "V", low=_ON_V)
    highest = steady(opposite(_READS_LOW), _MUST_BE_OFF_V, SUPPLY_MAX_HZ, {}).high()
    yield SpiceCheck(f"highest reading at {_MUST_BE_OFF_V} V, no load", highest, "V", high=_OFF_V)
    yield from _limits(circuit, scale)
    yield from _on_usb_alone(circuit, scale)
    yield from _collapses(circuit, scale)
    yield from _blown_fuse(circuit, scale)


def _reading(waves: Waves, scale: SupplySense) -> Wave:
    adc, reference = (waves[probe] for probe in _ADC_PROBES)
    counts = in_counts(adc, reference.values.clip(min=0.1)).values
    return Wave(adc.ms, scale.offset_v + scale.v_per_count * counts)


def _limits(circuit: Netlist, scale: SupplySense) -> Iterator[SpiceCheck]:
    sense = fixture.fitted_with(circuit, "Xsupply")

    def fed(volts: float, hz: float) -> Waves:
        probes = [*_ADC_PROBES, "xmain.xpower.store"]
        return Fixture(Mains(volts, hz), {"main": {}}).run(sense, NOMINAL, 200, probes)

    waves = fed(_MOST_AC_V, 50)
    store_v = waves["xmain.xpower.store"].high()
    name = f"{_MOST_AC_V} V AC"
    yield SpiceCheck(f"{name}: at the reservoir and regulators", store_v, "V", high=0.9 * _RATED_V)
    yield SpiceCheck(f"{name}: at the ADC pin", waves["xmain.adc_supply"].high(), "V", high=3.6)
    # The sense holds the peak, so direct current reads 1.41 times too low.
    for volts, limits_v in ((16, (0, _OFF_V)), *((v, (_ON_V, SUPPLY_MAX_V)) for v in _DC_V)):
        read_v = _reading(fed(volts, 0), scale).after(100).mean()
        yield SpiceCheck(f"{volts} V DC reads as", read_v, "V", *limits_v)


def _on_usb_alone(circuit: Netlist, scale: SupplySense) -> Iterator[SpiceCheck]:
    """A comparator with no supply lets its pull-up show the input as on."""
    bits = [f"xmain.bit_{name}" for name in ("unlatch", "dk", "y", "int", "peer")]
    setup = Fixture(Mains(0, 50), {"main": {}}, on_usb="main")
    waves = setup.run(circuit, NOMINAL, 60, [*bits, *_ADC_PROBES, "xmain.v3"])
    waves = {name: wave.after(30) for name, wave in waves.items()}
    name = "USB alone: the Pico's supply"
    yield SpiceCheck(name, waves["xmain.v3"].low(), "V", low=_WATCHED_LOW_V)
    bit_v = max(waves[bit].high() for bit in bits)
    yield SpiceCheck("USB alone: inputs and read-back", bit_v, "V", high=LOGIC_LOW_V)
    yield SpiceCheck("USB alone: the supply reads", _reading(waves, scale).high(), "V", high=1)


def _collapses(circuit: Netlist, scale: SupplySense) -> Iterator[SpiceCheck]:
    def race(
        hz: float, start_v: float, end_v: float, at_ms: float, over_ms: float
    ) -> tuple[float, float]:
        """Time from `at_ms` until the sense stays low, and until the first thing watched drops."""
        supply = Mains(start_v, hz, [(at_ms, start_v), (at_ms + over_ms, end_v)])
        end_ms = at_ms + over_ms + (300 if end_v else 80)
        waves = _drive(circuit, supply, end_ms)
        drops_ms = {one: waves[one].after(at_ms).first_below_ms(_WATCHED_LOW_V) for one in _WATCHED}
        # Once 3.3 V has gone the reading means nothing.
        reading = _reading(waves, scale).during(at_ms, min(end_ms, at_ms + drops_ms["xmain.v3"]))
        return reading.settles_below_ms(_OFF_V), min(drops_ms.values())

    # A half-wave at 24 Hz starts at 166.7 ms, so these cuts fall all over it.
    cuts = [
        race(SUPPLY_MIN_HZ, start_v, 0, at_ms, 0.1)
        for start_v in (SUPPLY_MIN_V, SUPPLY_MAX_V)
        for at_ms in (167, 170, 172, 177, 183)
    ]
    yield SpiceCheck("supply cut: until it reads low", max(ms for ms, _ in cuts), "ms", high=30)
    sags = [race(SUPPLY_MIN_HZ, SUPPLY_MAX_V, end_v, 170, 0.1) for end_v in (8, 11, 12)]
    sags += [race(SUPPLY_MAX_HZ, SUPPLY_MAX_V, end_v, 170, 0.1) for end_v in (6, 9, 10, 11)]
    sags.append(race(SUPPLY_MAX_HZ, SUPPLY_MAX_V, 0, 170, 600))
    lead_ms = min(lost - low for low, lost in cuts + sags if math.isfinite(lost))
    # The firmware looks once a tick, so the warning must lead by that much.
    name = "cut, sag or fade: reads low before anything drops"
    yield SpiceCheck(name, lead_ms, "ms", low=TICK_MS)


def _blown_fuse(circuit: Netlist, scale: SupplySense) -> Iterator[SpiceCheck]:
    at_ms = 172
    link = Element("B1", ("a", "b"), f"I=v(a,b)*25*(1-tanh((time-{at_ms}m)*1e4))")
    fuse = replace(circuit["power"].parts["XF1"], value="blowing")
    blown = circuit | {
        "blowing": Subcircuit(("a", "b"), {link.name: link}),
        "power": with_parts(circuit["power"], fuse),
    }
    waves = _drive(blown, Mains(SUPPLY_MIN_V, SUPPLY_MIN_HZ), at_ms + 150)
    warned_ms = _reading(waves, scale).after(at_ms).first_below_ms(_OFF_V)
    held_ms = waves["y"].after(at_ms).first_below_ms(fixture.RELAY_HELD_V) - warned_ms
    # Y must last until the firmware stops, so that this is a plain handover.
    needed_ms = (_OFF_TICKS + 1) * TICK_MS
    name = "channel's fuse blows: Y outlasts the low reading by"
    yield SpiceCheck(name, held_ms, "ms", low=needed_ms)


def _drive(circuit: Netlist, supply: Mains, end_ms: float) -> Waves:
    parts = ["Xsupply", "Xunlatch", "Xalive", "Xdk", "XK1", "Xdk_back"]
    parts += ["Xy", "Xy_back", "D1", "Xg", "D2", "Xint", "Xint_back"]
    loads_ohm = dict.fromkeys(("y", "g"), fixture.HEAVY_OHM)
    setup = Fixture(supply, {"main": fixture.driving(READY_MS, end_ms + TICK_MS)}, loads_ohm)
    probes = ["y", *_ADC_PROBES, *_WATCHED]
    return setup.run(fixture.fitted_with(circuit, *parts), _WARNS_LATE, end_ms, probes)
