"""Checks of the track: from the transmitter's PWM to a receiver's ADC, plugged in or not."""

from collections.abc import Iterator

import numpy as np

from trackside_dev.circuits.breadboard import fixture
from trackside_dev.circuits.breadboard.fixture import LEAKY, LINES, ROLES, START_MS
from trackside_dev.circuits.check import SpiceCheck
from trackside_dev.circuits.front_end import check_response, check_zero, in_counts, room_in_adc
from trackside_dev.circuits.netlist import NOMINAL, Corner, Netlist, corners
from trackside_dev.circuits.spice import Phasors, Wave, Waves, response
from trackside_lab.config.profile_schema import ADC_COUNTS
from trackside_lab.config.profiles import Profile, load_profile

_LOGIC_SUPPLY_V = 3.3
_CARRIERS_HZ = [25, 50, 75]
_SENT_V, _SURELY_OFF_V = 4.0, 2.1  # half the trimmer's travel must pass both thresholds
_SETTLED_MS, _END_MS = 500, 700
# The PWM is taken as its mean, behind the pin's own resistance.
_PWM = "Vpwm mean 0 {}\nRpwm mean xb.xtrack.pwm 50"
_LOUDEST = _PWM.format("SIN(1.65 1.65 25)")


def checks(circuit: Netlist, profile: Profile) -> Iterator[SpiceCheck]:
    counts = _counts_per_volt(circuit, NOMINAL)
    yield check_response(profile.front_end, counts)
    halfway = _counts_per_volt(circuit, {"knob": -1})
    level_v = _SENT_V * np.abs(halfway[_CARRIERS_HZ] / counts[_CARRIERS_HZ]).max()
    yield SpiceCheck("trimmer halfway: the level", level_v, "V", high=_SURELY_OFF_V)
    gains = [_counts_per_volt(circuit, c) for c in corners("resistors", "shunts", "capacitors")]
    spread = np.abs(np.abs(gains)[:, _CARRIERS_HZ] / np.abs(counts[_CARRIERS_HZ]) - 1).max()
    yield SpiceCheck("gain spread at the carriers", 100 * spread, "%", high=2)

    for name, drive in (("full swing", _LOUDEST), ("transmitter unplugged", _PWM.format(0))):
        adc = _counts(_run(circuit, NOMINAL, drive), "main")
        yield SpiceCheck(f"{name}: room left in the ADC", room_in_adc(adc), "counts", low=500)
    yield check_zero(profile.front_end, adc)
    yield from _unplugged(circuit)


def _counts_per_volt(circuit: Netlist, corner: Corner) -> Phasors:
    """For a volt on the rails, as the transmitter's profile scales them, by frequency."""
    usb = [f"V{role} xb.{role}_vbus 0 5" for role in ROLES]
    deck = "\n".join(["Xb breadboard", _PWM.format("1.65 AC 1"), *usb])
    gain = response(circuit, corner, deck, ["xb.xmain.adc"])["xb.xmain.adc"]
    return gain * ADC_COUNTS / load_profile("breadboard", "coder").carrier_span_v


def _run(circuit: Netlist, corner: Corner, drive: str, unplugged: str = "") -> Waves:
    """One channel drives. The other works, or is unplugged; `unplugged` then names it."""
    pins = fixture.driving(START_MS, _END_MS)
    idle = {name: pins[name] for name in ("alive", "dk")}
    quiet = unplugged or "standby"
    channels = {role: idle if role == quiet else pins for role in ROLES}
    probes = [f"x{role}.{node}" for role in ROLES for node in ("adc", "v3", "back_y")]
    probes += ["green", *(f"{role}_{node}" for role in ROLES for node in ("vbus", *LINES))]
    cut = {unplugged: 0} if unplugged else {}
    return fixture.run(circuit, corner, channels, _END_MS, probes, cut, drive)


def _counts(waves: Waves, role: str) -> Wave:
    return in_counts(waves[f"x{role}.adc"], _LOGIC_SUPPLY_V).after(_SETTLED_MS)


def _unplugged(circuit: Netlist) -> Iterator[SpiceCheck]:
    both = _run(circuit, LEAKY, _LOUDEST)
    idle_v = both["xstandby.back_y"].after(START_MS).low()
    yield SpiceCheck("working standby: reads the main's Y back as", idle_v, "V", low=2.5)
    for line in LINES:
        swing_v = both[f"main_{line}"].after(START_MS).swing()
        name = f"working standby: swing of the main's {line.title()}"
        yield SpiceCheck(name, swing_v, "V", low=3)
    for dead, live in (ROLES, ROLES[::-1]):
        waves = _run(circuit, LEAKY, _LOUDEST, dead)
        fed_v = max(waves[probe].high() for probe in (f"x{dead}.v3", f"{dead}_vbus"))
        yield SpiceCheck(f"{dead} unplugged: its 3V3 and VBUS are fed to", fed_v, "V", high=0.3)
        shift = _counts(waves, live).swing() / _counts(both, live).swing() - 1
        yield SpiceCheck(f"{dead} unplugged: moves the {live}'s input by", 100 * shift, "%", -1, 1)
        line_v = min(waves[f"{dead}_{line}"].after(START_MS).low() for line in LINES)
        yield SpiceCheck(f"{dead} unplugged: its Driving and Earned rest at", line_v, "V", low=2.5)
