"""What both circuits' rail inputs are checked for: they are as the board's profile describes."""

import numpy as np

from trackside.board import ADC_MAX
from trackside_dev.circuits.check import SpiceCheck
from trackside_dev.circuits.spice import Floats, Phasors, Wave
from trackside_lab.config.profile_schema import ADC_COUNTS
from trackside_lab.config.profiles import FrontEnd


def check_response(front_end: FrontEnd, counts_per_volt: Phasors) -> SpiceCheck:
    """The simulated response, by hertz, against the profile's in both gain and phase."""
    hz = np.arange(1.0, len(counts_per_volt))
    wanted = np.full(len(hz), 1 / front_end.v_per_count, np.complex128)
    for corner_hz in front_end.highpass_hz:
        wanted /= 1 + corner_hz / (1j * hz)
    for corner_hz in front_end.lowpass_hz:
        wanted /= 1 + 1j * hz / corner_hz
    error = np.abs(counts_per_volt[1:] / wanted - 1).max()
    return SpiceCheck("profile: front end's error, 1 Hz to 2 kHz", 100 * error, "%", high=0.5)


def check_zero(front_end: FrontEnd, resting: Wave) -> SpiceCheck:
    error = resting.mean() - front_end.zero_count
    return SpiceCheck("profile: zero_count's error", error, "counts", -4, 4)


def in_counts(adc: Wave, reference_v: float | Floats) -> Wave:
    return Wave(adc.ms, ADC_COUNTS * adc.values / reference_v)


def room_in_adc(counts: Wave) -> float:
    """Counts between the wave and the nearer end of the ADC's range."""
    return min(counts.low(), ADC_MAX - counts.high())
