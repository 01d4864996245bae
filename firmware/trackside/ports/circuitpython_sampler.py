"""The RP2's ADC, free-running round its pins into a DMA ring, through CircuitPython's modules.

Reading a register allocates here, so the DMA's position is found in the ring itself. The last
sample of each block that has been taken is replaced by a mark, which the DMA then overwrites.
"""

from array import array

import analogbufio
import analogio
import memorymap
import microcontroller
from supervisor import ticks_ms

from trackside.board import LATE, LOST, ON_TIME, STALLED, SUPPLY_SAMPLES, TICK_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

TICKS_MASK = (1 << 29) - 1  # ticks_ms() wraps here

_ADC_BASE = {"rp2040": 0x4004C000, "rp2350": 0x400A0000}
_CS_EN, _CS_AINSEL_SHIFT, _CS_RROBIN_SHIFT = 1, 12, 16
_FIRST_ADC_PIN = 26
_LEAST_CONVERSIONS_HZ = 733  # the ADC's divider has 16 bits

_RING_TICKS = 4
_MARK = 0xFFFF  # no sample has bits 12 to 14 set
_COUNT_BITS = 0xFFF  # bit 15 of a sample is the ADC's error flag
_PATIENCE_MS = 2 * TICK_MS


def gpio(number: int) -> "Any":
    return getattr(microcontroller.pin, f"GPIO{number}")  # type: ignore[attr-defined]


class Sampler:
    def __init__(
        self, chip: str, sample_hz: int, lane_pins: "list[int]", supply_pin: "int | None"
    ) -> None:
        pins = sorted(set(lane_pins if supply_pin is None else lane_pins + [supply_pin]))
        # Where the ADC cannot go slowly enough, it goes round several times for each sample.
        stride = len(pins)
        while sample_hz * stride < _LEAST_CONVERSIONS_HZ:
            stride += len(pins)
        samples = sample_hz * TICK_MS // 1000
        counts = [(pin, samples) for pin in lane_pins]
        if supply_pin is not None:
            counts.append((supply_pin, SUPPLY_SAMPLES))
        # For each place in a block, the conversion of the tick that fills it.
        self._sources = [
            pins.index(pin) + index % samples * stride
            for pin, count in counts
            for index in range(count)
        ]
        self._tick_count = samples * stride
        self._ring = array("H", [_MARK] * (_RING_TICKS * self._tick_count))
        self._at = 0

        # BufferedIn knows of one pin. These make the others analogue, and each resets the ADC.
        self._pads = [analogio.AnalogIn(gpio(pin)) for pin in pins[1:]]
        self._adc = analogbufio.BufferedIn(gpio(pins[0]), sample_rate=sample_hz * stride)
        self._control = memorymap.AddressRange(start=_ADC_BASE[chip], length=4)
        round_robin = sum(1 << pin - _FIRST_ADC_PIN for pin in pins) << _CS_RROBIN_SHIFT
        self._set_control(_CS_EN | pins[0] - _FIRST_ADC_PIN << _CS_AINSEL_SHIFT | round_robin)
        self._adc.readinto(self._ring, loop=True)

    def _set_control(self, value: int) -> None:
        self._control[0:4] = value.to_bytes(4, "little")

    def close(self) -> None:
        """Stop converting first, so that DMA cannot write into memory that has been freed."""
        self._set_control(_CS_EN)
        self._adc.deinit()
        for pad in self._pads:
            pad.deinit()

    def skip(self) -> None:
        """Discard what has gathered, and go on after the next block to be completed."""
        ring = self._ring
        lasts = range(self._tick_count - 1, len(ring), self._tick_count)
        for last in lasts:
            ring[last] = _MARK
        began_ms = ticks_ms()
        while (ticks_ms() - began_ms) & TICKS_MASK <= _PATIENCE_MS:
            for last in lasts:
                if ring[last] != _MARK:
                    ring[last] = _MARK
                    self._at = (last + 1) % len(ring)
                    return

    def wait(self) -> int:
        """Wait until a tick's samples are in the ring, and say what was found.

        It never sleeps, so it cannot oversleep: a second whole block is late, whenever it came.
        """
        ring = self._ring
        last = self._at + self._tick_count - 1
        began_ms = ticks_ms()
        while ring[last] == _MARK:
            if (ticks_ms() - began_ms) & TICKS_MASK > _PATIENCE_MS and ring[last] == _MARK:
                return STALLED
        if ring[self._at - 1] != _MARK:  # the DMA has come round to this block again
            return LOST
        return ON_TIME if ring[(last + self._tick_count) % len(ring)] == _MARK else LATE

    def take(self, block: "array[int]") -> None:
        ring = self._ring
        at = self._at
        to = 0
        for source in self._sources:
            block[to] = ring[at + source] & _COUNT_BITS
            to += 1
        at += self._tick_count
        ring[at - 1] = _MARK
        self._at = at % len(ring)
