"""Checks of the track: from the transmitter's PWM to a receiver's ADC, plugged in or not."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from trackside.board import ADC_MAX
from trackside_dev.circuits.breadboard import fixture
from trackside_dev.circuits.breadboard.fixture import LINES, ROLES, START_MS
from trackside_dev.circuits.check import SpiceCheck
from trackside_dev.circuits.netlist import NOMINAL, Corner, Netlist, corners
from trackside_dev.circuits.spice import Wave, profile_response, response
from trackside_lab.config.profile_schema import ADC_COUNTS
from trackside_lab.config.profiles import Profile, load_profile

_LOGIC_SUPPLY_V = 3.3
_CARRIERS_HZ = [25, 50, 75]
_SENT_V, _SURELY_OFF_V = 4.0, 2.1  # so that the trimmer passes both thresholds
_SETTLED_MS, _END_MS = 500, 700
# The PWM is taken as its mean, behind the pin's own resistance.
_PWM = "Vpwm mean 0 {}\nRpwm mean xb.xtrack.pwm 50"
_LEAKY = Corner({"diodes": -1})
_LOUDEST = _PWM.format("SIN(1.65 1.65 25)")


def checks(circuit: Netlist, profile: Profile) -> Iterator[SpiceCheck]:
    counts = _counts_per_volt(circuit, NOMINAL)
    wanted = profile_response(profile.front_end, np.arange(1.0, len(counts)))
    error = np.abs(counts[1:] / wanted - 1).max()
    yield SpiceCheck("profile: front end's error, 1 Hz to 2 kHz", 100 * error, "%", high=0.5)
    halfway = _counts_per_volt(circuit, Corner({"knob": -1}))
    level_v = _SENT_V * np.abs(halfway[_CARRIERS_HZ] / counts[_CARRIERS_HZ]).max()
    yield SpiceCheck("trimmer halfway: the level", level_v, "V", high=_SURELY_OFF_V)
    gains = [_counts_per_volt(circuit, c) for c in corners("resistors", "shunts", "capacitors")]
    spread = np.abs(np.abs(gains)[:, _CARRIERS_HZ] / np.abs(counts[_CARRIERS_HZ]) - 1).max()
    yield SpiceCheck("gain spread at the carriers", 100 * spread, "%", high=2)

    for name, drive in (("full swing", _LOUDEST), ("transmitter unplugged", _PWM.format(0))):
        adc = _counts(_run(circuit, NOMINAL, drive), "main").after(_SETTLED_MS)
        room = min(adc.low(), ADC_MAX - adc.high())
        yield SpiceCheck(f"{name}: room left in the ADC", room, "counts", low=500)
    zero = adc.mean() - profile.front_end.zero_count
    yield SpiceCheck("profile: zero_count's error", zero, "counts", -4, 4)
    yield from _unplugged(circuit)


def _counts_per_volt(circuit: Netlist, corner: Corner) -> NDArray[np.complex128]:
    """For a volt on the rails, as the transmitter's profile scales them, by frequency."""
    usb = [f"V{role} xb.{role}_vbus 0 5" for role in ROLES]
    deck = "\n".join(["Xb breadboard", _PWM.format("1.65 AC 1"), *usb])
    gain = response(circuit, corner, deck, ["xb.xmain.adc"])["xb.xmain.adc"]
    return gain * ADC_COUNTS / load_profile("breadboard", "coder").carrier_span_v


def _run(circuit: Netlist, corner: Corner, drive: str, unplugged: str = "") -> dict[str, Wave]:
    """One channel drives. The other works, or is unplugged; `unplugged` then names it."""
    pins = fixture.driving(START_MS, _END_MS)
    idle = {name: pins[name] for name in ("alive", "dk")}
    quiet = unplugged or "standby"
    channels = {role: idle if role == quiet else pins for role in ROLES}
    probes = [f"x{role}.{node}" for role in ROLES for node in ("adc", "v3", "back_y")]
    probes += ["green", *(f"{role}_{node}" for role in ROLES for node in ("vbus", *LINES))]
    cut = {unplugged: 0} if unplugged else {}
    return fixture.run(circuit, corner, channels, _END_MS, probes, cut, drive)


def _counts(waves: dict[str, Wave], role: str) -> Wave:
    adc = waves[f"x{role}.adc"]
    return Wave(adc.ms, ADC_COUNTS * adc.values / _LOGIC_SUPPLY_V)


def _unplugged(circuit: Netlist) -> Iterator[SpiceCheck]:
    def level(waves: dict[str, Wave], role: str) -> float:
        counts = _counts(waves, role).after(_SETTLED_MS)
        return counts.high() - counts.low()

    both = _run(circuit, _LEAKY, _LOUDEST)
    idle_v = both["xstandby.back_y"].after(START_MS).low()
    yield SpiceCheck("working standby: reads the main's Y back as", idle_v, "V", low=2.5)
    for line in LINES:
        seen = both[f"main_{line}"].after(START_MS)
        swing_v = seen.high() - seen.low()
        yield SpiceCheck(
            f"working standby: swing of the main's {line.title()}", swing_v, "V", low=3
        )
    for dead, live in (ROLES, ROLES[::-1]):
        waves = _run(circuit, _LEAKY, _LOUDEST, dead)
        fed_v = max(waves[probe].high() for probe in (f"x{dead}.v3", f"{dead}_vbus"))
        yield SpiceCheck(f"{dead} unplugged: its 3V3 and VBUS are fed to", fed_v, "V", high=0.3)
        shift = level(waves, live) / level(both, live) - 1
        yield SpiceCheck(f"{dead} unplugged: moves the {live}'s input by", 100 * shift, "%", -1, 1)
        line_v = min(waves[f"{dead}_{line}"].after(START_MS).low() for line in LINES)
        yield SpiceCheck(f"{dead} unplugged: its Driving and Earned rest at", line_v, "V", low=2.5)
