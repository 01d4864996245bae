"""The transmitter as a track: the level behind its PWM pin's RC, and silence after a hang."""

import math

import numpy as np
from rp2040py.gpio_pin import GPIOPinState

from trackside_dev.emulator.checks import BOOT_S, Findings, require
from trackside_dev.emulator.chip import STEP_S, Chip
from trackside_dev.emulator.flash import built_files
from trackside_dev.emulator.image import Image
from trackside_lab.config.profiles import load_profile
from trackside_lab.devices.pdk.rails import NOMINAL_V
from trackside_lab.recordings.recording import Volts

_BOARD = "breadboard"
_CARRIER_HZ = 50
_RC_S = 1e3 * 470e-9
_LEVEL_TOLERANCE = 0.03
_QUIET_V = 0.2  # the PWM's ripple stays under this
_MOST_FADING_S = 0.02


def checks(image: Image) -> Findings:
    if image.is_circuitpython:
        print("the transmitter: not run, since the CircuitPython port has no carrier")
        return
    transmitter = _Transmitter(image)
    chip = transmitter.chip
    chip.run_until(lambda: chip.watchdog_is_armed, BOOT_S)
    chip.run_until(lambda: transmitter.volts() > NOMINAL_V, 2)
    pulse = transmitter.record(0.1)
    tone = np.exp(1j * math.tau * _CARRIER_HZ * STEP_S * np.arange(len(pulse)))
    level_v = math.sqrt(2) * abs(np.mean(pulse * tone))
    finding = f"{level_v:.2f} V at {_CARRIER_HZ} Hz, of {np.std(pulse):.2f} V in all"
    for volts in level_v, np.std(pulse):
        require(abs(volts / NOMINAL_V - 1) < _LEVEL_TOLERANCE, finding)
    yield "the transmitter's pulse", finding

    chip.hang()
    loud_s = STEP_S * (np.flatnonzero(abs(transmitter.record(0.1)) > _QUIET_V) + 1)
    require(len(loud_s), "the pulse was over before the hang")
    require(loud_s[-1] <= _MOST_FADING_S, f"the carrier ran for {loud_s[-1]:.3f} s after a hang")
    yield "it hangs in mid-pulse", f"silent after {1000 * loud_s[-1]:.0f} ms"


class _Transmitter:
    def __init__(self, image: Image) -> None:
        profile = load_profile(_BOARD, "coder")
        assert profile.carrier is not None
        options = "--device=coder", "--protective=false", f"--carrier={_CARRIER_HZ}"
        self.chip = Chip(image, built_files(_BOARD, *options))
        self.chip.mcu.gpio[profile.carrier].add_listener(self._on_edge)
        self._span_v = profile.carrier_span_v
        self._is_high = False
        self._charge = self._since_s = 0.0  # the capacitor's share of the supply, and when

    def volts(self) -> float:
        now_s = self.chip.time_s
        kept = math.exp((self._since_s - now_s) / _RC_S)
        self._charge, self._since_s = self._is_high + (self._charge - self._is_high) * kept, now_s
        return (self._charge - 0.5) * self._span_v

    def record(self, seconds: float) -> Volts:
        began_s, volts = self.chip.time_s, []
        for step in range(1, round(seconds / STEP_S) + 1):
            self.chip.run_for(began_s + step * STEP_S - self.chip.time_s)
            volts.append(self.volts())
        return np.array(volts)

    def _on_edge(self, state: GPIOPinState, _old: GPIOPinState) -> None:
        self.volts()
        self._is_high = state == GPIOPinState.HIGH
