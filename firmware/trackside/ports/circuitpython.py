"""CircuitPython on the RP2040 and RP2350."""

import os

import busio
import digitalio
import microcontroller
import supervisor
import usb_cdc
import watchdog

from trackside.board import CLOCK_MASK, STALLED, WATCHDOG_MS
from trackside.ports import circuitpython_nvm
from trackside.ports.circuitpython_sampler import TICKS_MASK, Sampler, gpio
from trackside.ports.wiring import SPI_HZ, WiredBoard
from trackside.safety import files, records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

_USB_BUFFER_BYTES = 256


def _output(number: int) -> "Callable[[int], object]":
    pin = digitalio.DigitalInOut(gpio(number))
    pin.switch_to_output(False)

    def set_level(level: int) -> None:
        pin.value = level != 0  # quicker than a call of bool()

    return set_level


def _pulled_up(number: int) -> "Callable[[], int]":
    pin = digitalio.DigitalInOut(gpio(number))
    pin.switch_to_input(digitalio.Pull.UP)
    return lambda: pin.value


def _bus(pins: "dict[str, int]") -> "busio.SPI | None":
    if not pins:
        return None
    spi = busio.SPI(gpio(pins["clock"]), gpio(pins["data_out"]), gpio(pins["data_in"]))
    spi.try_lock()  # nothing else uses the bus
    spi.configure(baudrate=SPI_HZ)
    return spi


class CircuitPythonBoard(WiredBoard):
    def __init__(self, settings: "dict[str, Any]") -> None:
        super().__init__(settings, _output, _pulled_up, _bus(settings["registers"]))
        self._sampler = Sampler(
            settings["chip"], settings["sample_hz"], settings["lane_pins"], settings["supply_pin"]
        )
        # On the RP2 these three always exist; the stubs allow for other chips.
        self._watchdog: Any = microcontroller.watchdog
        self._nvm: Any = microcontroller.nvm
        self._console: Any = usb_cdc.console
        self._byte = bytearray(1)
        self._clock_ms = supervisor.ticks_ms()
        self._clock_us = 0
        self._armed = False
        self.woke_us = self.slept_us = 0  # their first store would allocate

    def start(self) -> None:
        self._console.timeout = self._console.write_timeout = 0
        self._sampler.skip()
        self._watchdog.timeout = WATCHDOG_MS / 1000
        self._watchdog.mode = watchdog.WatchDogMode.RESET
        self._armed = True

    def stop(self) -> None:
        self.set_pins(0)
        self._armed = False
        self._watchdog.mode = None

    def close(self) -> None:
        self.set_lamps(0)
        self._sampler.close()

    def watchdog_fired(self) -> bool:
        # The reason is worked out at each read. Once the watchdog has been armed, any earlier
        # reset by software reads as its doing, so only the first run after a reset can believe it.
        return (
            supervisor.runtime.run_reason == supervisor.RunReason.STARTUP
            and microcontroller.cpu.reset_reason == microcontroller.ResetReason.WATCHDOG
        )

    def sample(self, block: "array[int]") -> int:
        began_us = self.now_us()
        found = self._sampler.wait()
        self.woke_us = self.now_us()
        self.slept_us = (self.woke_us - began_us) & CLOCK_MASK
        if found != STALLED:
            self._sampler.take(block)
        return found

    def now_us(self) -> int:
        # time.monotonic_ns() is finer, but allocates.
        now_ms = supervisor.ticks_ms()
        passed_ms = (now_ms - self._clock_ms) & TICKS_MASK
        self._clock_ms = now_ms
        self._clock_us = (self._clock_us + 1000 * passed_ms) & CLOCK_MASK
        return self._clock_us

    def write(self, outputs: int, lamps: int) -> None:
        self.set_pins(outputs)
        if lamps != self.lamps:
            self.set_lamps(lamps)
        if self._armed:
            self._watchdog.feed()

    def load(self, name: str) -> "bytes | None":
        if name == records.LATCH:
            return circuitpython_nvm.load(self._nvm)
        return files.read(records.file_name(name))

    def store(self, name: str, data: bytes) -> None:
        if name != records.LATCH:
            raise OSError("CircuitPython stores the latch only")
        circuitpython_nvm.store(self._nvm, data)

    def random_bits(self) -> int:
        return int.from_bytes(os.urandom(4), "little") >> 2

    def host_read(self) -> int:
        return self._byte[0] if self._console.readinto(self._byte) else 0

    def host_write(self, frame: "array[int]") -> bool:
        if self._console.out_waiting > _USB_BUFFER_BYTES - 4 * len(frame):
            return False
        self._console.write(frame)
        return True


BOARD = CircuitPythonBoard
