"""The CircuitPython port on CPython, through Blinka's digitalio, analogio and busio."""

import importlib
import os
import sys
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from host_tests.support.rp2_chip import Chip
from host_tests.support.signals import USUAL_INPUTS, rail
from trackside.channel import Channel
from trackside.safety import faults, records
from trackside_lab.config.profiles import load_profile
from trackside_lab.config.settings import firmware_settings
from trackside_lab.devices.pdk.installation import device_settings

Y, G, DK = 1 << 3, 1 << 4, 1 << 2


class Pin:
    """Injected in place of the canned pins of Blinka's OS-agnostic board."""

    def __init__(self, number, circuit):
        self.id = self.number = number
        self.circuit = circuit

    def init(self, mode, pull=None):
        pass

    def value(self, level=None):
        if self.number < 26:
            return self.circuit._pin(self.number, level)
        return self.circuit.signal(self.number - 26, self.circuit.now_us) << 4


class Nvm(bytearray):
    erases = 0

    def __setitem__(self, where, data):
        self.erases += set(self[where]) != {0xFF}
        super().__setitem__(where, data)


class World:
    """The fake chip serves as the circuit and the clock. What Blinka lacks is supplied here."""

    def __init__(self):
        self.circuit = circuit = Chip(signal=rail(4))
        circuit.inputs = USUAL_INPUTS
        circuit.now_us = ((1 << 29) - 2000) * 1000  # ticks_ms() wraps on the way
        self.nvm = Nvm(records.encode("latch", 0).ljust(4096, b"\xff"))
        self.watchdog = SimpleNamespace(mode=None, timeout=0, feed=lambda: None)
        self.cpu = SimpleNamespace(reset_reason="power")
        self.console = SimpleNamespace(out_waiting=0, sent=[], readinto=lambda _: None)
        self.console.write = lambda frame: self.console.sent.append(bytes(frame))

    def ticks_ms(self):
        self.circuit.now_us += 125
        return self.circuit.now_us // 1000 % (1 << 29)

    def boot(self):
        pins = [Pin(number, self.circuit) for number in range(29)]
        bus = self.circuit._spi(0, 0, *pins[2:5])
        spi = SimpleNamespace(init=lambda **_: None, MSB=0)
        spi.write = lambda data, *_: bus.write(data)
        spi.readinto = lambda buffer, *_, **__: bus.readinto(buffer)
        missing = {
            "supervisor": SimpleNamespace(ticks_ms=self.ticks_ms),
            "usb_cdc": SimpleNamespace(console=self.console),
            "watchdog": SimpleNamespace(WatchDogMode=SimpleNamespace(RESET="reset")),
        }
        with patch.dict(os.environ, BLINKA_OS_AGNOSTIC="1"), patch.dict(sys.modules, missing):
            port = importlib.import_module("trackside.ports.circuitpython")
            blinka = "adafruit_blinka.microcontroller.generic_agnostic_board"
            vars(port.microcontroller.pin).update({f"GPIO{pin.id}": pin for pin in pins})
            vars(port.microcontroller).update(nvm=self.nvm, watchdog=self.watchdog, cpu=self.cpu)
            importlib.import_module("microcontroller.pin").spiPorts = ((0, *pins[2:5]),)
            port.microcontroller.ResetReason = SimpleNamespace(WATCHDOG="watchdog")
            profile = load_profile("circuitpython", "pdk")
            settings = firmware_settings(profile, "main", device_settings(profile, "pdk-m"))
            with (
                patch.object(port.digitalio, "Pin", _pin_class(port.digitalio.Pin, pins)),
                patch(f"{blinka}.analogio.Pin", _pin_class(port.digitalio.Pin, pins)),
                patch(f"{blinka}.spi.SPI", lambda *_: spi),
                patch.object(port.busio.SPI, "configure"),
            ):
                self.channel = Channel(port.BOARD(settings), settings)
        self.channel.board.start()
        return self.channel.board

    def run(self, ticks, busy_us=1000):
        for _ in range(ticks):
            self.channel.tick()
            self.circuit.now_us += busy_us


def _pin_class(blinka_pin, pins):
    def find(number):
        return pins[number]

    vars(find).update({name: value for name, value in vars(blinka_pin).items() if name.isupper()})
    return find


def test_code_on_the_adc_pin_raises_y_and_g():
    world = World()
    world.boot()
    world.run(700)
    assert world.circuit.delivered() & (Y | G | DK) == Y | G | DK
    assert (world.watchdog.mode, world.watchdog.timeout) == ("reset", 0.25)
    world.channel.stop()
    world.circuit.now_us += 30_000
    assert (world.watchdog.mode, world.circuit.delivered()) == (None, 0)


def test_a_tick_that_delays_a_sample_is_a_fault_not_a_drift():
    world = World()
    world.boot()
    world.run(80)
    world.run(2, busy_us=4000)
    world.boot()
    world.run(80)
    assert world.channel.supervisor.latch.fault == faults.SAMPLES_LOST
    assert (world.circuit.delivered(), world.nvm.erases) == (0, 0)


def test_a_watchdog_reset_and_blank_nvm_are_faults():
    world = World()
    world.cpu.reset_reason = "watchdog"
    world.boot()
    assert world.channel.supervisor.latch.fault == faults.WATCHDOG
    world = World()
    world.nvm[:] = b"\xff" * 4096
    world.boot()
    assert world.channel.supervisor.latch.fault == faults.RECORD


def test_the_latch_is_appended_and_nvm_is_erased_only_when_full():
    world = World()
    board = world.boot()
    for fault in range(0xFFFF00, 0xFFFF00 + 70):
        board.store("latch", records.encode("latch", fault))
        assert records.decode("latch", board.load("latch")) == fault
    assert world.nvm.erases == 1
    with pytest.raises(OSError, match="latch only"):
        board.store("counter", b"")


def test_telemetry_is_dropped_while_the_host_has_not_read():
    world = World()
    board = world.boot()
    assert board.host_write(b"frame")
    world.console.out_waiting = 1
    assert not board.host_write(b"another")
    assert (world.console.sent, world.console.write_timeout) == ([b"frame"], 0)
