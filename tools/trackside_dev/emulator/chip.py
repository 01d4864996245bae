"""A stock interpreter on rp2040py, with a host on its USB serial port."""

import math
from collections.abc import Callable, Mapping

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import load_uf2
from rp2040py.execute_batch import execute_batch
from rp2040py.memory_map import FLASH_START_ADDRESS
from rp2040py.peripherals import watchdog
from rp2040py.simulator import Simulator
from rp2040py.usb.cdc import USBCDC
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from trackside_dev.emulator.flash import FLASH_BYTES, write_files
from trackside_dev.emulator.image import Image
from trackside_dev.emulator.rp2040py_fixes import fix_peripherals, skip_busy_waits
from trackside_lab.errors import TracksideError

_PACKET_BYTES = 64
STEP_S = 0.001
_SPARE_FLASH = FLASH_BYTES  # the emulated flash is larger than the one that the interpreter knows
_BRANCH_TO_SELF = b"\xfe\xe7"


class Chip:
    def __init__(self, image: Image, files: Mapping[str, bytes] | None = None) -> None:
        """Power a chip on, with `files` in its flash. None of its time has passed yet."""
        fix_peripherals()
        self._simulator = Simulator()
        self.mcu = mcu = self._simulator.rp2040
        mcu.load_bootrom(BOOTROM_B1)
        mcu.logger = ConsoleLogger(LogLevel.ERROR)
        load_uf2(image.path, mcu)
        if files:
            write_files(image, mcu.flash, files)
        mcu.core.pc = FLASH_START_ADDRESS
        skip_busy_waits(mcu)
        self.execute: Callable[[float], None] = self.execute_quickly

        self.received = bytearray()
        self._to_send = bytearray()
        self._waiting_endpoint: int | None = None
        self.connected = False
        self.resets = 0
        self._cdc = cdc = USBCDC(mcu.usb_ctrl)
        cdc.on_serial_data = self.received.extend
        cdc.on_device_connected = lambda: setattr(self, "connected", True)
        mcu.usb_ctrl.on_endpoint_read = self._on_read
        mcu.watchdog.on_watchdog_trigger = lambda: self.reset(by_watchdog=True)

    @property
    def time_s(self) -> float:
        return self._simulator.clock.nanos / 1e9

    @property
    def watchdog_is_armed(self) -> bool:
        """The firmware arms it as its first tick begins."""
        return self.mcu.watchdog.timer.enable

    def reset(self, by_watchdog: bool = False) -> None:
        self.resets += 1
        self.connected = False
        self._waiting_endpoint = None
        self._to_send.clear()
        self.mcu.enter_reset(from_watchdog=by_watchdog)
        # A real reset stops the watchdog and DMA; rp2040py 0.3.6 leaves both running.
        self.mcu.watchdog.write_uint32(watchdog.CTRL, 0)
        self.mcu.dma.clear_dreq(self.mcu.adc.dreq)
        for channel in self.mcu.dma.channels:
            channel.abort()
        if not by_watchdog:
            self.mcu.watchdog.reset()
        self.mcu.leave_reset()

    def hang(self) -> None:
        """Send the processor into an endless loop, with its peripherals running on."""
        self.mcu.flash[_SPARE_FLASH : _SPARE_FLASH + 2] = _BRANCH_TO_SELF
        self.mcu.core.pc = FLASH_START_ADDRESS + _SPARE_FLASH
        self.mcu.core.waiting = False

    def ground(self, pin: int | None, grounded: object) -> None:
        """Pull a pin to ground, or leave it to whatever pull the firmware has given it."""
        if pin is not None and grounded:
            self.mcu.gpio[pin].set_input_value(False)
        elif pin is not None:
            self.mcu.gpio[pin].release_input()

    def feed_adc(self, counts: Callable[[int], int]) -> None:
        """`counts` is given the number of the input, at each conversion."""
        adc = self.mcu.adc

        def convert(number: int) -> None:
            adc.channel_values[number] = counts(number)
            adc.current_channel = number
            adc.sample_alarm.schedule(adc.sample_time * 1000)

        adc.on_adc_read = convert

    def send(self, data: bytes) -> None:
        self._to_send += data

    def _on_read(self, endpoint: int, _size: int) -> None:
        # rp2040py's host answers at once with empty packets, whose interrupts would eat processor
        # time. A real host sends nothing until it has data.
        if endpoint == self._cdc._out_endpoint:  # CircuitPython also has a drive's and others
            self._waiting_endpoint = endpoint

    def step(self, most_s: float = STEP_S) -> None:
        if self.connected and self._to_send and self._waiting_endpoint is not None:
            endpoint, self._waiting_endpoint = self._waiting_endpoint, None
            self.mcu.usb_ctrl.endpoint_read_done(endpoint, self._to_send[:_PACKET_BYTES])
            del self._to_send[:_PACKET_BYTES]
        self.execute(most_s)

    def execute_quickly(self, most_s: float) -> None:
        """Run for this long. An idle chip would otherwise skip ahead to its next interrupt."""
        alarm = self._simulator.clock.create_alarm(self._simulator.stop)
        alarm.schedule(math.ceil(1e9 * most_s))
        self._simulator.stopped = False
        while not self._simulator.stopped:  # a batch also ends by this computer's clock
            execute_batch(self._simulator, 1)

    def run_for(self, seconds: float) -> None:
        end_s = self.time_s + seconds
        while self.time_s < end_s:
            self.step(min(STEP_S, end_s - self.time_s))

    def run_until(self, done: Callable[[], object], most_s: float) -> None:
        end_s = self.time_s + most_s
        while not done():
            if self.time_s > end_s:
                raise TracksideError(f"the chip did not get there: {bytes(self.received[-300:])!r}")
            self.step()
