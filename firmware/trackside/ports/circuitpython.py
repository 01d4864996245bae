"""CircuitPython. It has no DMA ring for several pins, so the main loop takes the samples itself.

A tick's work must therefore fit between two samples. A sample that is late is a fault.
"""

import os
from array import array

import analogio
import busio
import digitalio
import microcontroller
import supervisor
import usb_cdc
import watchdog

from trackside.board import CLOCK_MASK, LOST, ON_TIME, SUPPLY_SAMPLES, TICK_MS, WATCHDOG_MS
from trackside.ports.wiring import SPI_HZ, WiredBoard
from trackside.safety import files, records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_TICKS_MASK = (1 << 29) - 1  # supervisor.ticks_ms() wraps here
_LATEST_MS = 1
_SLOT_BYTES = 64
_ERASED = b"\xff"


def _pin(number: int) -> "Any":
    return getattr(microcontroller.pin, f"GPIO{number}")  # type: ignore[attr-defined]


def _output(number: int) -> "Callable[[int], object]":
    pin = digitalio.DigitalInOut(_pin(number))
    pin.switch_to_output(False)

    def set_level(level: int) -> None:
        pin.value = bool(level)

    return set_level


def _pulled_up(number: int) -> "Callable[[], int]":
    pin = digitalio.DigitalInOut(_pin(number))
    pin.switch_to_input(digitalio.Pull.UP)
    return lambda: pin.value


def _bus(pins: "dict[str, int]") -> "busio.SPI | None":
    if not pins:
        return None
    spi = busio.SPI(_pin(pins["clock"]), _pin(pins["data_out"]), _pin(pins["data_in"]))
    spi.try_lock()  # nothing else uses the bus
    spi.configure(baudrate=SPI_HZ)
    return spi


class CircuitPythonBoard(WiredBoard):
    def __init__(self, settings: "dict[str, Any]") -> None:
        super().__init__(settings, _output, _pulled_up, _bus(settings["registers"]))
        self._block_samples: int = settings["sample_hz"] // 100
        self._interval_ms = TICK_MS // self._block_samples
        adcs = {number: analogio.AnalogIn(_pin(number)) for number in set(settings["lane_pins"])}
        self._lanes = [adcs[number] for number in settings["lane_pins"]]
        supply = settings["supply_pin"]
        self._supply = None if supply is None else analogio.AnalogIn(_pin(supply))
        # On the RP2 these three always exist; the stubs allow for other chips.
        self._watchdog: Any = microcontroller.watchdog
        self._nvm: Any = microcontroller.nvm
        self._console: Any = usb_cdc.console
        self._byte = bytearray(1)
        self._clock_ms = supervisor.ticks_ms()
        self._clock_us = 0
        self._due_ms = 0
        self.woke_us = self.slept_us = 0  # their first store would allocate

    def start(self) -> None:
        self._console.timeout = self._console.write_timeout = 0
        self._due_ms = (supervisor.ticks_ms() + self._interval_ms) & _TICKS_MASK
        self._watchdog.timeout = WATCHDOG_MS / 1000
        self._watchdog.mode = watchdog.WatchDogMode.RESET

    def stop(self) -> None:
        self.set_pins(0)
        self._watchdog.mode = None

    def close(self) -> None:
        self.set_lamps(0)

    def watchdog_fired(self) -> bool:
        return microcontroller.cpu.reset_reason == microcontroller.ResetReason.WATCHDOG

    def sample(self, block: "array[int]") -> int:
        found = ON_TIME
        began_us = self.now_us()
        samples = self._block_samples
        for index in range(samples):
            if self._wait_ms() > _LATEST_MS:
                found = LOST
                self._due_ms = supervisor.ticks_ms()
            self._due_ms = (self._due_ms + self._interval_ms) & _TICKS_MASK
            at = index
            for lane in self._lanes:
                block[at] = lane.value >> 4
                at += samples
            if index == 0 and self._supply:
                # Read here, not after the last sample, where the tick's work needs the time.
                for at in range(len(block) - SUPPLY_SAMPLES, len(block)):
                    block[at] = self._supply.value >> 4
        self.woke_us = self.now_us()
        self.slept_us = (self.woke_us - began_us) & CLOCK_MASK
        return found

    def _wait_ms(self) -> int:
        """Wait for the next sample's time, and return how far past it the clock is."""
        while True:
            late_ms = (supervisor.ticks_ms() - self._due_ms) & _TICKS_MASK
            if late_ms <= _TICKS_MASK >> 1:
                return late_ms

    def now_us(self) -> int:
        # time.monotonic_ns() is finer, but allocates.
        now_ms = supervisor.ticks_ms()
        passed_ms = (now_ms - self._clock_ms) & _TICKS_MASK
        self._clock_ms = now_ms
        self._clock_us = (self._clock_us + 1000 * passed_ms) & CLOCK_MASK
        return self._clock_us

    def write(self, outputs: int, lamps: int) -> None:
        self.set_pins(outputs)
        if lamps != self.lamps:
            self.set_lamps(lamps)
        if self._watchdog.mode:
            self._watchdog.feed()

    def _used_bytes(self) -> int:
        used = len(self._nvm)
        while used and self._nvm[used - _SLOT_BYTES : used] == _ERASED * _SLOT_BYTES:
            used -= _SLOT_BYTES
        return used

    def load(self, name: str) -> "bytes | None":
        """The program cannot write to its drive, so the latch is the last used slot of nvm."""
        if name != records.LATCH:
            return files.read(records.file_name(name))
        used = self._used_bytes()
        return bytes(self._nvm[used - _SLOT_BYTES : used]).rstrip(_ERASED) if used else None

    def store(self, name: str, data: bytes) -> None:
        if name != records.LATCH:
            raise OSError("CircuitPython stores the latch only")
        # Writing into erased bytes needs no erase, so a power cut harms no earlier slot.
        used = self._used_bytes()
        if used == len(self._nvm):
            used = 0
            data += _ERASED * (len(self._nvm) - len(data))
        self._nvm[used : used + len(data)] = data

    def random_bits(self) -> int:
        return int.from_bytes(os.urandom(4), "little") >> 2

    def host_read(self) -> int:
        return self._byte[0] if self._console.readinto(self._byte) else 0

    def host_write(self, frame: "array[int]") -> bool:
        if self._console.out_waiting:
            return False
        self._console.write(frame)
        return True


BOARD = CircuitPythonBoard
