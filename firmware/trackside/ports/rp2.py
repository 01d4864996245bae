"""MicroPython on the RP2040 and RP2350."""

import os
import select
import sys
from time import ticks_us

from machine import SPI, UART, WDT, Pin, mem32

from trackside.board import CLOCK_MASK, LINE_BYTE, LINE_SHIFT, STALLED, WATCHDOG_MS
from trackside.ports.rp2_sampler import Sampler
from trackside.ports.wiring import SPI_HZ, WiredBoard
from trackside.safety import files, records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

_WATCHDOG_BASE = {"rp2040": 0x40058000, "rp2350": 0x400D8000}
_CTRL_CLEAR, _REASON, _SCRATCH0 = 0x3000, 0x08, 0x0C
_CTRL_ENABLE = 1 << 30
# In a scratch register, which outlasts a watchdog reset. The reason alone cannot tell a hang from
# machine.reset() or the reboot that ends a firmware update.
_RUNNING = 0x7A5C51DE
_USB_INTE_CLEAR, _INTE_SUSPEND = 0x50113090, 1 << 14
_LINE_BAUD = 1200
_LINE_BUFFER_BYTES = 32


def _output(number: int) -> "Callable[[int], object]":
    return Pin(number, Pin.OUT, value=0)


def _bus(pins: "dict[str, int]") -> "SPI | None":
    if not pins:
        return None
    clock, data_out, data_in = Pin(pins["clock"]), Pin(pins["data_out"]), Pin(pins["data_in"])
    return SPI(pins["clock"] >> 3 & 1, baudrate=SPI_HZ, sck=clock, mosi=data_out, miso=data_in)


def _poller(stream: "Any", event: int) -> "Any":
    poller = select.poll()
    poller.register(stream, event)
    poller.ipoll(0)  # its first call allocates
    return poller


class Rp2Board(WiredBoard):
    def __init__(self, settings: "dict[str, Any]") -> None:
        peer = settings["peer_pin"]
        peer_input = None if peer is None else Pin(peer, Pin.IN, Pin.PULL_DOWN)
        super().__init__(settings, _output, peer_input, _bus(settings["registers"]))
        self._watchdog_base = _WATCHDOG_BASE[settings["chip"]]
        self._watchdog: WDT | None = None
        self.woke_us = self.slept_us = 0  # a first store in a tick could grow the attribute table
        self._byte = bytearray(1)
        self._host_in: Any = sys.stdin.buffer
        self._host_out = sys.stdout.buffer
        self._readable = _poller(sys.stdin, select.POLLIN)
        self._writable = _poller(sys.stdout, select.POLLOUT)
        # A pulled cable or a sleeping host suspends the bus. MicroPython then polls as writable,
        # yet waits 500 ms on a full buffer. Not told of it, it sees a host that does not read.
        mem32[_USB_INTE_CLEAR] = _INTE_SUSPEND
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
        self._sampler = Sampler(
            settings["chip"], settings["sample_hz"], settings["lane_pins"], settings["supply_pin"]
        )

    def start(self) -> None:
        while self._has_line and self.read_line():
            pass
        self._sampler.skip()
        mem32[self._watchdog_base + _SCRATCH0] = _RUNNING
        self._watchdog = WDT(timeout=WATCHDOG_MS)

    def stop(self) -> None:
        self.set_pins(0)
        mem32[self._watchdog_base + _SCRATCH0] = 0
        # MicroPython has no call for this. Left armed, it would reset the board in mid-deploy.
        mem32[self._watchdog_base + _CTRL_CLEAR] = _CTRL_ENABLE

    def close(self) -> None:
        self.set_lamps(0)
        self._sampler.close()

    def watchdog_fired(self) -> bool:
        base = self._watchdog_base
        return bool(mem32[base + _REASON] and mem32[base + _SCRATCH0] == _RUNNING)

    def sample(self, block: "array[int]") -> int:
        sampler = self._sampler
        found = sampler.wait()
        self.woke_us = ticks_us() & CLOCK_MASK  # type: ignore[operator]
        self.slept_us = sampler.slept_us
        if found != STALLED:
            sampler.take(block)
        return found

    def now_us(self) -> int:
        # The stubs keep ticks opaque. They wrap at 2**30, which is a multiple of our own wrap.
        return ticks_us() & CLOCK_MASK  # type: ignore[operator]

    def read_line(self) -> int:
        if self._line.any() and self._line.readinto(self._byte):
            return LINE_BYTE | self._byte[0] << LINE_SHIFT
        return 0

    def write(self, outputs: int, lamps: int) -> None:
        self.set_pins(outputs)
        if lamps != self.lamps:
            self.set_lamps(lamps)
        if outputs & LINE_BYTE:
            self._byte[0] = outputs >> LINE_SHIFT & 0xFF
            self._line.write(self._byte)
        if self._watchdog:
            self._watchdog.feed()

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
        for _ in self._readable.ipoll(0):
            self._host_in.readinto(self._byte)
            return self._byte[0]
        return 0

    def host_write(self, frame: "array[int]") -> bool:
        # The poll promises one free byte only. But frames and USB packets are both 64 bytes, so
        # the free space is always a whole number of frames.
        for _ in self._writable.ipoll(0):
            self._host_out.write(frame)
            return True
        return False


BOARD = Rp2Board
