"""Checks of the rail input, both channels on it: resistance, filter, range, clamp and isolation."""

from collections.abc import Iterator

import numpy as np

from trackside_dev.circuits.check import SpiceCheck
from trackside_dev.circuits.front_end import check_response, check_zero, in_counts, room_in_adc
from trackside_dev.circuits.netlist import NOMINAL, Corner, Netlist, corners, opposite
from trackside_dev.circuits.spice import Floats, Phasors, Waves, response, transient
from trackside_lab.config.profile_schema import ADC_COUNTS
from trackside_lab.config.profiles import Profile

_CARRIERS_HZ = (25, 50, 75)
_BAND_HZ = slice(24, 78)  # the carriers with their tolerances
_ALIAS_HZ = 1925  # the lowest tone that 2000 samples a second fold onto a carrier
_BOARD = """
Vpb pb 0 20
Xpower pb fused v15 vsys v3 vref mid vbus power
Xload a b rail_load
Xrail a b adc v3 mid rail_input
Xother a b other_adc v3 mid rail_input
"""


def checks(circuit: Netlist, profile: Profile) -> Iterator[SpiceCheck]:
    front_end = profile.front_end
    ohm, counts = _small_signal(circuit, NOMINAL)
    for hz in _CARRIERS_HZ:
        key = f"input_ohm_{hz}_hz"
        yield SpiceCheck(f"input resistance, {hz} Hz", ohm[hz], "ohm", 100, 120, key)
    yield check_response(front_end, counts)
    yield check_zero(front_end, _driven(circuit, NOMINAL, "0")["counts"])

    strong, weak = _gain_extremes(circuit, counts)
    ohms = np.array([_small_signal(circuit, c)[0][_BAND_HZ] for c in corners("resistors")])
    yield SpiceCheck("input resistance, lowest corner", ohms.min(), "ohm", 100, 120)
    yield SpiceCheck("input resistance, highest corner", ohms.max(), "ohm", 100, 120)
    gains = np.abs([_small_signal(circuit, corner)[1] for corner in (strong, weak)])
    # The pick-up window, 2.9 to 3.2 V, is 4.9 % either way; the firmware needs most of that.
    spread = np.abs(gains[:, _BAND_HZ] / np.abs(counts[_BAND_HZ]) - 1).max()
    yield SpiceCheck("gain spread at the carriers, uncalibrated", 100 * spread, "%", high=2)
    loss_db = -20 * np.log10(gains[:, 1:] * front_end.v_per_count)
    yield SpiceCheck("loss at 75 Hz, worst corner", loss_db[:, 75 - 1].max(), "dB", high=1)
    alias_db = loss_db[:, _ALIAS_HZ - 1 :].min()
    yield SpiceCheck(f"loss from {_ALIAS_HZ} Hz, worst corner", alias_db, "dB", low=20)
    yield from _large_signal(circuit, strong)

    joined = _BOARD + "Vcommon a 0 AC 1\nRjoin a b 1"
    leak_a = np.abs(response(circuit, NOMINAL, joined, ["i(vcommon)"])["i(vcommon)"][50])
    yield SpiceCheck("isolation from MB at 50 Hz", 1e-6 / leak_a, "Mohm", low=100)


def _small_signal(circuit: Netlist, corner: Corner) -> tuple[Floats, Phasors]:
    """Input ohms and counts per volt, by frequency."""
    found = response(circuit, corner, _BOARD + "Vin a b AC 1", ["adc", "i(vin)"])
    reference_v = _driven(circuit, corner, "0")["vref"].mean()
    return 1 / np.abs(found["i(vin)"]), found["adc"] * ADC_COUNTS / reference_v


def _gain_extremes(circuit: Netlist, nominal: Phasors) -> tuple[Corner, Corner]:
    """Find which way each part raises the gain at 75 Hz, and move them all together."""
    signs = {"gain": 1}
    for part in circuit["rail_input"].parts.values():
        if part.tolerance:
            name = f"rail_input.{part.name}"
            _, moved = _small_signal(circuit, {name: 1})
            signs[name] = 1 if abs(moved[75]) >= abs(nominal[75]) else -1
    return signs, opposite(signs)


def _driven(circuit: Netlist, corner: Corner, source: str, source_ohm: float = 0.01) -> Waves:
    fixture = f"""{_BOARD}
Vin source b {source}
Rin source a {source_ohm}
Ein amp 0 xrail.small b 1"""
    waves = transient(circuit, corner, fixture, 160, ["adc", "vref", "amp"])
    waves = {name: wave.after(80) for name, wave in waves.items()}
    return waves | {"counts": in_counts(waves["adc"], waves["vref"].values)}


def _large_signal(circuit: Netlist, strong: Corner) -> Iterator[SpiceCheck]:
    room = room_in_adc(_driven(circuit, strong, "SIN(0 20 25)")["counts"])
    yield SpiceCheck("room left in the ADC at 20 V peak", room, "counts", low=50)
    surge = _driven(circuit, {"rails": 1}, "SIN(0 100 50)", source_ohm=10)
    amp_v = max(surge["amp"].high(), -surge["amp"].low())
    yield SpiceCheck("100 V surge: at the isolation amplifier", amp_v, "V", high=3)
    yield SpiceCheck("100 V surge: highest at the ADC pin", surge["adc"].high(), "V", high=3.6)
    yield SpiceCheck("100 V surge: lowest at the ADC pin", surge["adc"].low(), "V", low=-0.3)
