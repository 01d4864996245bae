"""The RP2 port on a fake chip that follows the datasheets."""

from array import array
from pathlib import Path

import pytest

from host_tests.support.rp2_boards import healthy_flash, open_board, run, start, stored_fault
from host_tests.support.rp2_chip import PEER, Chip, Reset
from host_tests.support.signals import USUAL_INPUTS, rail
from trackside import board as contract
from trackside.devices.pdk.device import Pdk
from trackside.safety import faults
from trackside_lab.config.profiles import load_profile
from trackside_lab.config.settings import firmware_settings
from trackside_lab.devices.pdk.installation import device_settings

Y, G, DK = 1 << 3, 1 << 4, 1 << 2


@pytest.fixture(autouse=True)
def flash(tmp_path, monkeypatch):
    healthy_flash(tmp_path, monkeypatch)


def settings_for(name, **changes):
    profile = load_profile(name, "pdk")
    return (
        firmware_settings(profile, "main", device_settings(profile, "pdk-m"), USUAL_INPUTS)
        | changes
    )


def boot(chip, name="pico", ticks=80):
    chip.inputs, chip.signal = USUAL_INPUTS, rail(4)
    return start(chip, settings_for(name), ticks)


@pytest.mark.parametrize(
    ("name", "chip"), [("pico", "rp2040"), ("pico2", "rp2350"), ("pico-bare", "rp2040")]
)
def test_code_on_the_adc_pin_toggles_y_and_g(name, chip):
    chip = Chip(chip)
    chip.now_us = (1 << 30) - 3_200_000 - 41_824  # ticks_us() wraps on the way
    channel = boot(chip, name, ticks=700)
    seen = []
    for _ in range(4):
        channel.tick()
        seen.append((chip.levels[12], chip.levels[13], chip.levels[11]))
    assert sorted(seen[:2]) == [(False, False, True), (True, True, True)]
    assert seen[2:] == seen[:2]
    assert stored_fault() == 0
    if name != "pico-bare":
        assert chip.lamps & ~0b10 == 0b0_1011_1001  # POWER, Ж, З, КПТ-5 and MAIN


@pytest.mark.parametrize(
    ("lane_pins", "supply_pin"),
    [([26, 27], 28), ([28, 26], 27), ([27, 27], None), ([], 28), ([], None)],
)
def test_every_sample_reaches_its_lane_past_the_ring_and_the_dma_count(lane_pins, supply_pin):
    taken = [0] * 5

    def numbered(number, _time_us):
        taken[number] += 1
        return number % 4 << 10 | taken[number] % 1024

    chip = Chip(signal=numbered)
    settings = settings_for("pico", lane_pins=lane_pins, supply_pin=supply_pin, sample_hz=25600)
    board = open_board(chip, settings)
    chip.advance(123_456)
    board.start()
    began_us = chip.now_us
    block = array("H", [0] * (256 * len(lane_pins) + 4))
    first = None
    for tick in range(140):  # the count runs out after 128
        assert board.sample(block) == contract.ON_TIME
        board.write(0, 0)
        first = block[0] % 1024 if first is None else first
        expected = [(first + 256 * tick + at) % 1024 for at in range(256)]
        for lane, pin in enumerate(lane_pins):
            assert list(block[256 * lane :][:256]) == [(pin - 26) << 10 | n for n in expected]
        assert [count >> 10 for count in block[-4:]] == [supply_pin - 26 if supply_pin else 0] * 4
    assert chip.now_us - began_us == pytest.approx(1_400_000, abs=100)


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (lambda chip: chip.advance(21_000), faults.OVERRUN),
        (lambda chip: chip.advance(100_000), faults.SAMPLES_LOST),
        (lambda chip: setattr(chip, "fcs", chip.fcs | 1 << 11), faults.SAMPLES_LOST),
        (lambda chip: setattr(chip, "cs", 1), faults.NO_SAMPLES),
        (lambda chip: setattr(chip, "div", chip.div * 103 // 100), faults.SAMPLE_RATE),
    ],
)
def test_a_sampling_fault_is_stored_with_the_pins_low(damage, fault):
    chip = Chip()
    channel = boot(chip)
    assert chip.delivered() & DK
    damage(chip)
    run(channel, 101)
    assert stored_fault() == fault
    assert not any(chip.levels[pin] for pin in range(9, 19))


@pytest.mark.parametrize("name", ["rp2040", "rp2350"])
def test_a_hang_stops_the_toggling_and_the_watchdog_reset_latches(name):
    chip, board = Chip(name), "pico" if name == "rp2040" else "pico2"
    boot(chip, board)
    chip.advance(30_000)
    assert chip.delivered() == 0
    with pytest.raises(Reset):
        chip.advance(250_000)
    chip.reset()
    boot(chip, board)
    assert (stored_fault(), chip.delivered()) == (faults.WATCHDOG, 0)


def test_s10_a_stop_disarms_the_watchdog_and_the_reset_after_it_is_no_fault():
    chip = Chip()
    channel = boot(chip)
    channel.stop()
    channel.board.close()
    chip.advance(10_000_000)
    assert not any(chip.levels[pin] for pin in range(9, 19))
    assert (chip.lamps, chip.cs & 8) == (0, 0)
    with pytest.raises(Reset):
        chip.modules()["machine"].reset()
    chip.reset()
    boot(chip)
    assert stored_fault() == 0
    assert chip.delivered() & DK


def oversleep(chip, late_us):
    """Lengthen the last nap before the next block."""
    due_us = chip.now_us + 9_500
    advance = chip.advance

    def once(us):
        if chip.now_us + us > due_us:
            chip.advance = advance
            us += late_us
        advance(us)

    chip.advance = once


def test_a_wake_11_ms_late_is_no_fault_in_any_tick():
    chip = Chip()
    channel = boot(chip)
    for _ in range(50):  # 7 ticks apart, so that one falls on a check of the ADC's rate
        oversleep(chip, 11_000)
        run(channel, 7)
    assert (stored_fault(), chip.delivered() & DK) == (0, DK)


def test_a_wake_too_late_to_make_up_is_a_fault():
    chip = Chip()
    channel = boot(chip)
    oversleep(chip, 21_000)
    run(channel, 3)
    assert stored_fault() == faults.OVERRUN


def test_no_sleep_goes_through_the_alarm_pool():
    chip = Chip()
    chip.alarm_late_us = 1_000_000
    boot(chip)
    assert (stored_fault(), chip.delivered() & DK) == (0, DK)


def test_s10_it_runs_again_after_ctrl_c_without_a_reset():
    chip = Chip()
    channel = boot(chip)
    channel.stop()
    channel.board.close()
    assert not any(dma.busy for dma in chip.dmas)
    boot(chip, ticks=120)
    assert (stored_fault(), chip.delivered() & DK) == (0, DK)


PLAIN_PINS = """
extends = "pico-bare"
[devices.pdk]
peer = 8
peer_dk = 22
inputs = { Unlatch = 2, OnG = 3 }
read_back = { Y = 20, Dk = 21 }
lamps = { ZH = 5, MAIN = 6 }
"""


def test_plain_pins_are_on_while_grounded_and_outrank_the_builds_jumpers():
    Path("plain.toml").write_text(PLAIN_PINS)
    chip = Chip(signal=rail(0))
    board = open_board(chip, settings_for("plain.toml"))
    on_g = 1 << 8
    assert (board.read_inputs(False), board.read_back()) == (USUAL_INPUTS & ~on_g, 0)
    assert not board.peer_works()
    chip.levels |= {2: False, 3: False, 20: False, 22: False}
    assert (board.read_inputs(False), board.read_back()) == (USUAL_INPUTS | contract.UNLATCH, Y)
    assert board.peer_works()
    board.write(0, 1 << Pdk.LAMPS.index("MAIN"))
    assert (chip.levels[5], chip.levels[6]) == (False, True)
    board.close()
    assert not chip.levels[6]


def test_settings_from_before_plain_pins_still_open_a_board():
    later = ("input_pins", "read_back_pins", "lamp_pins", "peer_dk_pin", "sensed_outputs")
    chip = Chip(signal=rail(4))
    chip.inputs = USUAL_INPUTS
    start(chip, {key: value for key, value in settings_for("pico").items() if key not in later}, 80)
    assert chip.delivered() & DK


def test_a_host_that_asks_but_does_not_read_never_blocks_the_firmware():
    chip = Chip()
    chip.usb.incoming += b"ci"
    channel = boot(chip)
    assert len(chip.usb.outgoing) == 256
    assert channel.supervisor.latch.fault == 0


def test_pulling_the_cable_from_a_monitored_board_is_no_fault():
    chip = Chip()
    chip.usb.incoming += b"m"
    channel = boot(chip)
    chip.usb.outgoing = b""
    chip.usb.pull_cable()
    run(channel, 80)
    assert (len(chip.usb.outgoing), stored_fault()) == (256, 0)
    assert chip.delivered() & DK
    assert chip.usb.interrupts == 0x19010  # a bus reset and a resume are still noticed


def test_the_peer_line_comes_from_its_pin():
    chip = Chip()
    board = boot(chip, ticks=1).board
    assert not board.read_back() & contract.DRIVING
    chip.levels[PEER] = False
    assert board.read_back() & contract.DRIVING


def test_a_front_contact_opens_before_its_back_contact_closes():
    chip = Chip()
    board = boot(chip, ticks=1).board
    order = []
    set_pin = chip._pin
    chip._pin = lambda number, level: order.append((number, level)) or set_pin(number, level)
    for word in (1 << 7, 1 << 6, 1 << 7):
        board.write(word, board.lamps)
    assert order == [(16, 1), (16, 0), (15, 1), (15, 0), (16, 1)]


@pytest.mark.parametrize("tx", [0, 4, 16, 20])
def test_the_serial_line_carries_a_byte_a_tick_and_forgets_a_pause(tx):
    chip = Chip(signal=rail(0))
    board = open_board(chip, settings_for("pico", line_pins={"tx": tx, "rx": tx + 1}))
    chip.line_in += b"stale"
    board.start()
    chip.line_in += b"\x00\xa5"
    assert [board.read_line() for _ in range(3)] == [1 << 24, 1 << 24 | 0xA5 << 16, 0]
    board.write(1 << 24 | 0xC3 << 16, 0)
    board.write(0, 0)
    assert chip.line_out == [0xC3]
