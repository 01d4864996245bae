"""A keyed carrier on one pin: DMA steps a PWM's duty through a sine, and an RC smooths it.

PWM and DMA outlive a hang or an exception. So each tick starts one short burst that ends at the
resting duty, and the carrier stops by itself unless a checked tick starts the next.
"""

from array import array
from time import ticks_diff, ticks_us

from machine import Pin, freq, mem32
from rp2 import DMA

from trackside.board import NEIGHBOUR_CARRIER, OWN_CARRIER
from trackside.dsp.wave import AMPLITUDE, sine
from trackside.ports.kernels import modulate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# By chip: the PWM's base address, and the DMA request line of its first slice.
_PWM = {"rp2040": (0x40050000, 24), "rp2350": (0x400A8000, 32)}
_SLICES, _SLICE_BYTES = 8, 0x14
_CSR, _DIV, _CC, _TOP = 0x00, 0x04, 0x0C, 0x10
_CSR_EN, _DIV_INT_SHIFT = 1, 4
_PWM_FUNCTION = 4
_BOTH_PINS = 0x10001  # one register holds the duties of a slice's two pins
_FULL_DUTY = 1024

_WAVE_HZ, _WAVE_US = 25, 40_000  # every carrier makes whole turns in this time
_WAVE_STEPS = 128
_BURST_STEPS = 52  # 16 ms: a tick, and the most by which the next one's work can be longer
_PACER_DIVIDER = 4


def _start_slice(address: int, divider: int, period: int) -> None:
    mem32[address + _DIV] = divider << _DIV_INT_SHIFT
    mem32[address + _TOP] = period - 1
    mem32[address + _CSR] = _CSR_EN


class Carrier:
    def __init__(self, chip: str, pin: int, hz: int, peak_permille: int) -> None:
        """`peak_permille` is how far one carrier swings the duty to either side of a half."""
        base, first_request = _PWM[chip]
        own = pin // 2 % _SLICES
        pacer = (own + 1) % _SLICES  # it has no pin, and only asks DMA for the next duty
        self._pin = pin
        self._slices = (base + own * _SLICE_BYTES, base + pacer * _SLICE_BYTES)
        peak = _FULL_DUTY * peak_permille // 1000
        self._wave = array("i")
        for step in range(_WAVE_STEPS + _BURST_STEPS):
            value = sine(step * hz // _WAVE_HZ, _WAVE_STEPS)
            self._wave.append((value * peak + AMPLITUDE // 2) // AMPLITUDE * _BOTH_PINS)
        self._burst = array("i", [_FULL_DUTY // 2 * _BOTH_PINS] * (_BURST_STEPS + 1))
        self._played_us = ticks_us()
        self._phase_us = 0

        duty = self._slices[0] + _CC
        mem32[duty] = self._burst[-1]
        _start_slice(self._slices[0], 1, _FULL_DUTY)
        period = freq() // (_PACER_DIVIDER * _WAVE_HZ * _WAVE_STEPS)
        _start_slice(self._slices[1], _PACER_DIVIDER, period)
        Pin(pin, Pin.ALT, alt=_PWM_FUNCTION)
        self._dma: Any = DMA()  # the stubs lack a channel's attributes
        control = self._dma.pack_ctrl(inc_write=False, treq_sel=first_request + pacer)
        self._dma.config(read=self._burst, write=duty, count=len(self._burst), ctrl=control)

    def play(self, outputs: int) -> None:
        """Replace the running burst. The clock sets its phase, so the joint does not show."""
        now_us = ticks_us()
        self._phase_us = (self._phase_us + ticks_diff(now_us, self._played_us)) % _WAVE_US
        self._played_us = now_us
        level = (1 if outputs & OWN_CARRIER else 0) + (1 if outputs & NEIGHBOUR_CARRIER else 0)
        dma = self._dma
        dma.active(False)
        at = self._phase_us * _WAVE_STEPS // _WAVE_US
        modulate(at, level, self._wave, self._burst, _BURST_STEPS)
        dma.read = self._burst
        dma.active(True)

    def close(self) -> None:
        self._dma.close()
        Pin(self._pin, Pin.IN)
        for address in self._slices:
            mem32[address + _CSR] = 0
