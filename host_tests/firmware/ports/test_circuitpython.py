"""The CircuitPython port on a fake chip: through Blinka on CPython, and under the unix ports."""

import importlib
import json
import os
import subprocess
import sys
from array import array
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from host_tests import support
from host_tests.support.circuitpython_chip import CircuitPython
from host_tests.support.rp2_chip import Chip, Reset
from host_tests.support.signals import USUAL_INPUTS, rail
from trackside.board import LATE, LOST, ON_TIME, STALLED
from trackside.channel import Channel
from trackside.safety import faults, records
from trackside_lab.config.profiles import load_profile
from trackside_lab.devices import DEVICES
from trackside_lab.hardware.build import make_build, write_build

SUPPORT = Path(next(iter(support.__path__)))
Y, G, DK = 1 << 3, 1 << 4, 1 << 2
HEALTHY = records.encode("latch", 0)
AGNOSTIC = "adafruit_blinka.microcontroller.generic_agnostic_board"


@pytest.fixture(scope="module")
def build():
    return make_build(DEVICES["pdk"], load_profile("circuitpython", "pdk"))


class FakePico:
    def __init__(self, settings, nvm=HEALTHY, signal=None):
        self.settings = settings
        self.chip = Chip(settings["chip"], signal or rail(4))
        self.chip.inputs = USUAL_INPUTS
        self.chip.now_us = ((1 << 29) - 2000) * 1000  # ticks_ms() wraps on the way
        self.python = CircuitPython(self.chip, nvm)

    def board(self, **modules):
        self.chip.reset()
        with patch.dict(sys.modules, self.python.modules() | modules):
            return importlib.import_module("trackside.ports.circuitpython").BOARD(self.settings)

    def boot(self, run_reason="startup", **modules):
        self.python.runtime.run_reason = run_reason
        self.channel = Channel(self.board(**modules), self.settings)
        self.channel.board.start()
        return self.channel.board

    def run(self, ticks, busy_us=1000):
        for _ in range(ticks):
            self.channel.tick()
            self.chip.advance(busy_us)

    @property
    def fault(self):
        return self.channel.supervisor.latch.fault


def blinka(chip):
    """Blinka's own digitalio and busio, with the fake chip's pins in place of its canned ones."""
    with patch.dict(os.environ, BLINKA_OS_AGNOSTIC="1"):
        digitalio, busio = map(importlib.import_module, ("digitalio", "busio"))

    class Pin(digitalio.Pin):
        def __init__(self, number):
            self.id = self.number = number

        def init(self, mode=None, pull=None):
            chip.modes[self.id] = (0, 1, None) if pull == self.PULL_UP else (mode, pull, None)

        def value(self, level=None):
            return chip._pin(self.id, level)

    pins = [Pin(number) for number in range(29)]
    bus = chip._spi(0, 0, *pins[2:5])
    spi = SimpleNamespace(init=lambda **_: None, MSB=0)
    spi.write = lambda data, *_: bus.write(data)
    spi.readinto = lambda buffer, *_, **__: bus.readinto(buffer)
    patches = [
        patch.object(digitalio, "Pin", Pin),
        patch(f"{AGNOSTIC}.spi.SPI", lambda *_: spi),
        patch.object(busio.SPI, "configure"),
    ]
    return digitalio, busio, pins, patches


def test_through_blinka_code_on_the_adc_pin_raises_y_and_g(build):
    pico = FakePico(build.settings)
    with patch.dict(sys.modules):
        digitalio, busio, pins, patches = blinka(pico.chip)
        microcontroller = pico.python.modules()["microcontroller"]
        vars(microcontroller.pin).update({f"GPIO{pin.id}": pin for pin in pins})
        microcontroller.pin.spiPorts = ((0, *pins[2:5]),)
        modules = {"microcontroller": microcontroller, "microcontroller.pin": microcontroller.pin}
        with patches[0], patches[1], patches[2]:
            board = pico.boot(digitalio=digitalio, busio=busio, **modules)
    assert isinstance(board._spi, busio.SPI)
    pico.run(700)
    assert pico.chip.delivered() & (Y | G | DK) == Y | G | DK
    assert pico.chip.watchdog_ms == 250
    pico.channel.stop()
    board.close()
    pico.chip.advance(30_000)
    assert (pico.chip.watchdog_ms, pico.chip.delivered()) == (0, 0)


@pytest.mark.parametrize("interpreter", ["micropython", "circuitpython"])
def test_the_shipped_build_clears_and_drops_the_signal_with_the_heap_locked(
    interpreter, build, tmp_path
):
    program = Path(sys.executable).with_name("micropython")
    if interpreter == "circuitpython" and not (program := os.environ.get("CIRCUITPYTHON")):
        pytest.skip("CIRCUITPYTHON does not name CircuitPython's unix port")
    write_build(build, tmp_path)
    done = subprocess.run(
        [program, SUPPORT / "circuitpython_run.py", HEALTHY.decode()],
        cwd=tmp_path,
        env=os.environ | {"MICROPYPATH": f"{SUPPORT}:{tmp_path}"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    (rose_ms, fell_ms), is_healthy, autoreload = json.loads(done.stdout)
    # The first whole cycle after the self-test begins at 1.6 s, and the last pulse ends at 7.43 s.
    assert 1600 + 3 * 1600 <= rose_ms < 7430 < fell_ms <= 7430 + 1300
    assert (is_healthy, autoreload) == (True, False)


def test_the_shipped_sources_have_their_constants_inlined(build):
    shipped = build.files["trackside/ports/circuitpython_sampler.py"].decode()
    assert "while ring[last] == 65535:" in shipped


def counting(number, time_us):
    """Each sample says its input and its 2 ms round. Some carry the ADC's error flag."""
    turn = int(time_us + 1) // 2000 % 1000
    return 1000 * number + turn | (turn % 3 == 0) << 15


@pytest.mark.parametrize("chip", ["rp2040", "rp2350"])
@pytest.mark.parametrize(
    ("lane_pins", "supply_pin"), [([26, 27], 28), ([28, 26], 27), ([27, 27], None)]
)
def test_each_lane_gets_every_sample_of_its_own_pin(build, chip, lane_pins, supply_pin):
    wiring = {"chip": chip, "lane_pins": lane_pins, "supply_pin": supply_pin}
    pico = FakePico(build.settings | wiring, signal=counting)
    board = pico.board()
    block = array("H", [0] * 14)
    for pause_us in (0, 17_000, 333_000):
        board.stop()
        pico.chip.advance(pause_us)
        board.start()
        turns = []
        for _ in range(9):
            assert board.sample(block) == ON_TIME
            pins = [lane_pins[0]] * 5 + [lane_pins[1]] * 5 + [supply_pin or 26] * 4
            assert [26 + count // 1000 for count in block] == pins
            turns += [count % 1000 for count in block[:5]]
        assert turns == [(turns[0] + step) % 1000 for step in range(45)]


@pytest.mark.parametrize(
    ("away_ms", "found"), [(17, ON_TIME), (22, LATE), (37, LATE), (42, LOST), (200, LOST)]
)
def test_a_long_absence_is_found_in_the_ring(build, away_ms, found):
    pico = FakePico(build.settings)
    board = pico.boot()
    pico.run(3, busy_us=0)
    board.sample(pico.channel.block)
    pico.chip.advance(1000 * away_ms)
    assert board.sample(pico.channel.block) == found


@pytest.mark.parametrize("missed", [1, 2])
def test_lanes_that_slip_never_clear_the_signal_over_a_train(build, missed):
    """PrIn is shunted, and ScIn has the strongest code. DMA then misses a conversion or two."""
    other_end = rail(9.5)
    pico = FakePico(build.settings, signal=lambda number, us: other_end((1, 0, 2)[number], us))
    pico.boot()
    pico.run(70)
    assert pico.chip.delivered() & DK
    pico.chip.dmas[0].at = (pico.chip.dmas[0].at - missed) % len(pico.chip.dmas[0].ring)
    for _ in range(700):
        pico.run(1)
        assert not pico.chip.delivered() & (Y | G)
    assert not pico.chip.delivered()


def test_closing_leaves_no_dma_running_on_the_rp2350(build):
    pico = FakePico(build.settings | {"chip": "rp2350"})
    board = pico.board()
    others = 0x50000010
    pico.chip.registers[others] = 1
    assert pico.chip.dmas[0].busy
    board.close()
    assert (pico.chip.dmas[0].busy, pico.chip.registers[others]) == (False, 1)


def test_a_hidden_pin_or_a_memorymap_that_refuses_the_adc_is_named(build):
    pico = FakePico(build.settings | {"chip": "rp2350"})
    pico.python.checks_addresses = True
    with pytest.raises(RuntimeError, match="memorymap does not reach the ADC"):
        pico.board()
    pico.python.hidden_pins = [9]
    with pytest.raises(ValueError, match="does not offer GP9"):
        pico.board()


def test_an_adc_that_stops_is_found(build):
    pico = FakePico(build.settings)
    board = pico.boot()
    pico.chip.cs = 1
    board.start()
    assert board.sample(pico.channel.block) == STALLED


def test_a_tick_has_its_whole_ten_milliseconds_and_a_stall_is_a_stored_fault(build):
    pico = FakePico(build.settings)
    pico.boot()
    pico.run(120, busy_us=8500)
    assert (pico.fault, pico.chip.delivered() & DK) == (0, DK)
    pico.run(2, busy_us=60_000)
    pico.boot()
    pico.run(80)
    assert pico.fault == faults.SAMPLES_LOST
    assert (pico.chip.delivered(), pico.python.nvm.erases) == (0, 0)


def test_a_hang_is_a_watchdog_fault_and_a_soft_reload_is_not(build):
    pico = FakePico(build.settings)
    with pytest.raises(Reset):
        pico.python.modules()["microcontroller"].reset()  # as a deploy ends
    pico.boot()
    pico.channel.stop()
    pico.boot("reload")
    assert pico.fault == 0
    with pytest.raises(Reset):
        pico.chip.advance(300_000)
    pico.boot()
    assert pico.fault == faults.WATCHDOG


@pytest.mark.parametrize(
    ("nvm", "fault"),
    [
        (b"", faults.RECORD),
        ((SUPPORT / "released" / "circuitpython.nvm").read_bytes(), faults.SAMPLES_LOST),
    ],
    ids=["blank", "released"],
)
def test_the_stored_latch_is_believed(build, nvm, fault):
    pico = FakePico(build.settings, nvm)
    pico.boot()
    assert pico.fault == fault


def test_the_latch_is_appended_and_nvm_is_erased_only_when_full(build):
    pico = FakePico(build.settings)
    board = pico.boot()
    for fault in range(0xFFFF00, 0xFFFF00 + 70):
        board.store("latch", records.encode("latch", fault))
        assert records.decode("latch", board.load("latch")) == fault
    assert pico.python.nvm.erases == 1
    with pytest.raises(OSError, match="latch only"):
        board.store("counter", b"")


def test_a_frame_is_sent_whole_or_dropped(build):
    pico = FakePico(build.settings)
    board = pico.boot()
    pico.chip.usb.outgoing = b"\n"
    sent = [board.host_write(array("i", [0] * 16)) for _ in range(4)]
    assert (sent, len(pico.chip.usb.outgoing)) == ([True, True, True, False], 1 + 3 * 64)
