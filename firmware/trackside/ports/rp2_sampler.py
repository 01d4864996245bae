"""The RP2's ADC, free-running round its pins into a DMA ring."""

from array import array
from time import sleep_us, ticks_diff, ticks_us

from machine import ADC, Pin, mem32
from rp2 import DMA
from uctypes import addressof

from trackside.board import LATE, LOST, ON_TIME, STALLED, SUPPLY_SAMPLES, TICK_US
from trackside.ports.kernels import gather

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# By chip: the ADC's base address and its DMA request line.
_ADC = {"rp2040": (0x4004C000, 36), "rp2350": (0x400A0000, 48)}
_CS, _FCS, _FIFO, _DIV = 0x00, 0x08, 0x0C, 0x10
_CS_EN, _CS_START_MANY, _CS_READY = 1 << 0, 1 << 3, 1 << 8
_CS_AINSEL_SHIFT, _CS_RROBIN_SHIFT = 12, 16
_FCS_EN, _FCS_DREQ_EN, _FCS_THRESH_1 = 1 << 0, 1 << 3, 1 << 24
_FCS_EMPTY, _FCS_UNDER, _FCS_OVER = 1 << 8, 1 << 10, 1 << 11
_ADC_CLOCK_HZ = 48_000_000
_FIRST_ADC_PIN = 26
_TEMPERATURE_INPUT = 4  # paces a board that samples nothing else
_TRANS_COUNT_TRIG = 7  # the DMA register that sets the count and starts the channel

# A longer sleep goes through the SDK's alarm pool, which can wake late or, on the RP2350, never.
# Up to this length MicroPython just watches the timer.
_LONGEST_NAP_US = 1000

_RING_TICKS = 4
# The count is re-armed every few seconds, so that its wrap is routine and not a surprise after
# hours. It is a multiple of every ring size, and outlasts the watchdog at any sample rate.
_COUNT_PER_INPUT = 1 << 15


class Sampler:
    def __init__(
        self, chip: str, sample_hz: int, lane_pins: "list[int]", supply_pin: "int | None"
    ) -> None:
        base, request = _ADC[chip]
        self._cs = base + _CS
        self._fcs = base + _FCS
        counts = [(pin, sample_hz // 100) for pin in lane_pins]
        if supply_pin is not None:
            counts.append((supply_pin, SUPPLY_SAMPLES))
        pins = sorted({pin for pin, _ in counts})  # the ADC goes round in this order
        inputs = [pin - _FIRST_ADC_PIN for pin in pins] or [_TEMPERATURE_INPUT]
        self._stride = len(inputs)
        self._tick_count = sample_hz // 100 * self._stride
        self._full_count = _COUNT_PER_INPUT * self._stride
        self._taken = self._found = 0
        self.slept_us = 0
        self.while_waiting: Callable[[], object] = lambda: None  # called between naps
        self._dma: Any = DMA()  # the stubs lack a channel's attributes
        self._rearm: Any = DMA()

        ring_bits = 2
        while 1 << ring_bits < _RING_TICKS * self._tick_count:
            ring_bits += 1
        self._ring_count = 1 << ring_bits
        # DMA wraps on a natural boundary, so take twice the room and use the aligned part.
        self._ring = array("H", bytes(4 * self._ring_count))
        skip_bytes = -addressof(self._ring) % (2 * self._ring_count)
        self._plan = array("i", (skip_bytes // 2, self._ring_count - 1, self._stride, len(counts)))
        for pin, count in counts:
            self._plan.append(pins.index(pin))
            self._plan.append(count)

        for pin in pins:
            ADC(Pin(pin))  # given a bare number, ADC() would leave the pad digital
        if not pins:
            ADC(_TEMPERATURE_INPUT)
        self._stop_adc()
        while not mem32[self._fcs] & _FCS_EMPTY:
            _ = mem32[base + _FIFO]
        mem32[self._fcs] = _FCS_EN | _FCS_DREQ_EN | _FCS_THRESH_1 | _FCS_UNDER | _FCS_OVER
        mem32[base + _DIV] = _ADC_CLOCK_HZ * 256 // (sample_hz * self._stride) - 256
        self._start_dma(base + _FIFO, request, addressof(self._ring) + skip_bytes, ring_bits + 1)
        round_robin = sum(1 << number for number in inputs) << _CS_RROBIN_SHIFT
        setup = _CS_EN | inputs[0] << _CS_AINSEL_SHIFT | round_robin
        mem32[self._cs] = setup
        mem32[self._cs] = setup | _CS_START_MANY

    def _start_dma(self, fifo: int, request: int, ring: int, ring_size_bits: int) -> None:
        """When the first channel's count runs out, the second writes it back, which restarts it."""
        self._reload = array("I", (self._full_count,))
        self._rearm.config(
            read=self._reload,
            write=addressof(self._dma.registers) + 4 * _TRANS_COUNT_TRIG,
            count=1,
            ctrl=self._rearm.pack_ctrl(inc_read=False, inc_write=False),
        )
        control = self._dma.pack_ctrl(
            size=1,
            inc_read=False,
            ring_sel=True,
            ring_size=ring_size_bits,
            treq_sel=request,
            chain_to=self._rearm.channel,
        )
        self._dma.config(read=fifo, write=ring, count=self._full_count, ctrl=control, trigger=True)

    def close(self) -> None:
        """Release the DMA too. Left armed, it would take every other sample of the next run."""
        self._stop_adc()
        self._dma.close()
        self._rearm.close()

    def _stop_adc(self) -> None:
        mem32[self._cs] = _CS_EN
        while not mem32[self._cs] & _CS_READY:
            pass

    def skip(self) -> None:
        """Discard what has gathered, keeping each lane in its slot."""
        written = -self._dma.count % self._full_count
        self._taken = written - written % self._stride

    def wait(self) -> int:
        """Sleep until a tick's samples are in the ring, and say what was found."""
        dma = self._dma
        taken = self._taken
        tick_count = self._tick_count
        full_count = self._full_count
        waiting = (-dma.count - taken) % full_count
        # Oversleeping is no overrun. The next tick makes it up, or starts late and is judged here.
        verdict = LATE if waiting >= 2 * tick_count else ON_TIME
        began_us = ticks_us()
        slept_us = 0
        while waiting < tick_count and slept_us <= 2 * TICK_US:
            nap_us = (tick_count - waiting) * TICK_US // tick_count
            if nap_us > 2 * _LONGEST_NAP_US:
                self.while_waiting()
            sleep_us(nap_us if nap_us < _LONGEST_NAP_US else _LONGEST_NAP_US)
            slept_us = ticks_diff(ticks_us(), began_us)
            waiting = (-dma.count - taken) % full_count
        self.slept_us = slept_us
        self._found = waiting
        if waiting < tick_count:
            return STALLED
        # Only the count shows a lapped ring, and only the FIFO's flag a sample that DMA missed.
        if waiting > self._ring_count - tick_count or mem32[self._fcs] & (_FCS_OVER | _FCS_UNDER):
            return LOST
        return verdict

    def behind_us(self) -> int:
        return max(0, self._found - self._tick_count) * 100 // self._tick_count * (TICK_US // 100)

    def take(self, block: "array[int]") -> None:
        taken = self._taken
        gather(taken, 0, self._ring, block, self._plan)
        self._taken = (taken + self._tick_count) % self._full_count
