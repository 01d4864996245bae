"""MicroPython on the RP2040 and RP2350."""

import os
from time import ticks_us

from machine import SPI, UART, WDT, Pin, mem32

from trackside.board import CLOCK_MASK, LINE_BYTE, LINE_SHIFT, STALLED, WATCHDOG_MS
from trackside.ports.rp2_sampler import Sampler
from trackside.ports.rp2_usb import UsbSerial
from trackside.ports.wiring import SPI_HZ, WiredBoard
from trackside.safety import files, records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

    from trackside.ports.rp2_carrier import Carrier

_WATCHDOG_BASE = {"rp2040": 0x40058000, "rp2350": 0x400D8000}
_CTRL_CLEAR, _REASON, _SCRATCH0 = 0x3000, 0x08, 0x0C
_CTRL_ENABLE = 1 << 30
# In a scratch register, which outlasts a watchdog reset. The reason alone cannot tell a hang from
# machine.reset() or the reboot that ends a firmware update.
_RUNNING = 0x7A5C51DE
_LINE_BAUD = 1200
_LINE_BUFFER_BYTES = 32


def _output(number: int) -> "Callable[[int], object]":
    return Pin(number, Pin.OUT, value=0)


def _pulled_up(number: int) -> "Callable[[], int]":
    return Pin(number, Pin.IN, Pin.PULL_UP)


def _bus(pins: "dict[str, int]") -> "SPI | None":
    if not pins:
        return None
    clock, data_out, data_in = Pin(pins["clock"]), Pin(pins["data_out"]), Pin(pins["data_in"])
    return SPI(pins["clock"] >> 3 & 1, baudrate=SPI_HZ, sck=clock, mosi=data_out, miso=data_in)


def _carrier(chip: str, keys: "dict[str, int] | None") -> "Carrier | None":
    if not keys:
        return None
    from trackside.ports.rp2_carrier import Carrier  # on other boards it would only fill the heap

    return Carrier(chip, **keys)


class Rp2Board(WiredBoard):
    def __init__(self, settings: "dict[str, Any]") -> None:
        super().__init__(settings, _output, _pulled_up, _bus(settings["registers"]))
        chip = settings["chip"]
        self._watchdog_base = _WATCHDOG_BASE[chip]
        self._feed_watchdog: Callable[[], None] | None = None
        self.woke_us = self.slept_us = 0  # a first store in a tick could grow the attribute table
        self._byte = bytearray(1)
        self._usb = UsbSerial()
        line = settings["line_pins"]
        self._has_line = bool(line)
        if line:
            self._line = UART(
                (line["tx"] + 4) >> 3 & 1,
                baudrate=_LINE_BAUD,
                tx=Pin(line["tx"]),
                rx=Pin(line["rx"]),
                rxbuf=_LINE_BUFFER_BYTES,
            )
        self._carrier = _carrier(chip, settings.get("carrier"))
        self._sampler = Sampler(
            chip, settings["sample_hz"], settings["lane_pins"], settings["supply_pin"]
        )
        self._sampler.while_waiting = self._usb.serve
        # A method that is bound once is found sooner in every tick.
        self._wait, self._take = self._sampler.wait, self._sampler.take
        self._set_pins = self.set_pins

    def start(self) -> None:
        while self._has_line and self.read_line():
            pass
        self._sampler.skip()
        mem32[self._watchdog_base + _SCRATCH0] = _RUNNING
        self._feed_watchdog = WDT(timeout=WATCHDOG_MS).feed

    def stop(self) -> None:
        self.set_pins(0)
        if self._carrier:
            self._carrier.play(0)
        mem32[self._watchdog_base + _SCRATCH0] = 0
        # MicroPython has no call for this. Left armed, it would reset the board in mid-deploy.
        mem32[self._watchdog_base + _CTRL_CLEAR] = _CTRL_ENABLE

    def close(self) -> None:
        self.set_lamps(0)
        self._sampler.close()
        if self._carrier:
            self._carrier.close()

    def watchdog_fired(self) -> bool:
        base = self._watchdog_base
        return bool(mem32[base + _REASON] and mem32[base + _SCRATCH0] == _RUNNING)

    def sample(self, block: "array[int]") -> int:
        found = self._wait()
        self.woke_us = ticks_us() & CLOCK_MASK  # type: ignore[operator]
        self.slept_us = self._sampler.slept_us
        if found != STALLED:
            self._take(block)
        return found

    def now_us(self) -> int:
        # The stubs keep ticks opaque. They wrap at 2**30, which is a multiple of our own wrap.
        return ticks_us() & CLOCK_MASK  # type: ignore[operator]

    def behind_us(self) -> int:
        return self._sampler.behind_us()

    def read_line(self) -> int:
        if self._line.any() and self._line.readinto(self._byte):
            return LINE_BYTE | self._byte[0] << LINE_SHIFT
        return 0

    def write(self, outputs: int, lamps: int) -> None:
        self._set_pins(outputs)
        if self._carrier:
            self._carrier.play(outputs)
        if lamps != self.lamps:
            self.set_lamps(lamps)
        if outputs & LINE_BYTE:
            self._byte[0] = outputs >> LINE_SHIFT & 0xFF
            self._line.write(self._byte)
        feed = self._feed_watchdog
        if feed:
            feed()

    def load(self, name: str) -> "bytes | None":
        return files.read(records.file_name(name))

    def store(self, name: str, data: bytes) -> None:
        # littlefs renames atomically, so a power cut leaves the old record or the new one.
        with open("record.new", "wb") as file:
            file.write(data)
        os.rename("record.new", records.file_name(name))

    def random_bits(self) -> int:
        return int.from_bytes(os.urandom(4), "little") >> 2

    def host_read(self) -> int:
        return self._usb.read()

    def host_write(self, frame: "array[int]") -> bool:
        return self._usb.write(frame)


BOARD = Rp2Board
