"""The transmitter as a track: its PWM duties, through the RC, into a simulated receiver."""

import math
from dataclasses import replace

import numpy as np
import pytest

from host_tests.support.rp2_boards import healthy_flash, run, start, stored_fault
from host_tests.support.rp2_chip import Chip
from trackside.safety import faults
from trackside_lab import api
from trackside_lab.config.profiles import load_profile
from trackside_lab.config.schema import parse
from trackside_lab.config.settings import firmware_settings
from trackside_lab.devices.coder.device import HostCoder
from trackside_lab.devices.coder.keys import CoderBuild

PIN, ALLOW_ZH, ALLOW_Z, TRAIN, NEIGHBOUR = 16, 10, 11, 12, 13
RATE_HZ = 8000
# 1 kilohm and 470 nF, into the 5 kilohms of the bare receiver's bias network, whose ADC spans 44 V.
RC_S, SPAN_V = 833 * 470e-9, 44 * 5 / 6


@pytest.fixture
def transmitter(tmp_path, monkeypatch):
    healthy_flash(tmp_path, monkeypatch)

    def power_on(*pressed, carrier_hz=25, chip="rp2040"):
        profile = replace(load_profile("pico-bare", "coder"), chip=chip)
        options = parse(CoderBuild, {"protective": False, "carrier_hz": carrier_hz})
        built = HostCoder().configure(options, profile)
        settings = firmware_settings(profile, built.role, built.settings, built.jumpers)
        fake = Chip(chip, signal=lambda *_: 900)
        fake.levels |= dict.fromkeys(pressed, False)
        return fake, start(fake, settings, 0)

    return power_on


def rail_volts(chip, from_us=0):
    """What the pin has put on the rails."""
    slice_at = chip.pwm_base + 20 * (PIN // 2 % 8)
    assert (chip.modes[PIN][2], chip.pwm[slice_at]) == (4, 1)
    times_us, addresses, words = np.array(chip.duties).T
    assert set(addresses) == {slice_at + 12}
    duties = words % 0x10000 / (chip.pwm[slice_at + 16] + 1)
    held = np.searchsorted(times_us, np.arange(from_us, chip.now_us, 1e6 / RATE_HZ), "right") - 1
    response = np.exp(-np.arange(40) / RATE_HZ / RC_S)
    return np.convolve((duties[held] - 0.5) * SPAN_V, response / response.sum())[: len(held)]


def receiver(chip, carrier_hz=25):
    bench = api.bench(board="pico-bare", carrier_hz=carrier_hz)
    bench.feed(rail_volts(chip), rate_hz=RATE_HZ)
    return bench


@pytest.mark.parametrize(
    ("carrier_hz", "name", "pressed", "relays"),
    [
        (25, "rp2040", [ALLOW_Z], (1, 1)),
        (50, "rp2350", [], (1, 0)),
        (75, "rp2040", [ALLOW_ZH], (1, 1)),
    ],
)
def test_its_code_decodes_on_every_carrier(transmitter, carrier_hz, name, pressed, relays):
    chip, channel = transmitter(*pressed, carrier_hz=carrier_hz, chip=name)
    run(channel, 750)
    bench = receiver(chip, carrier_hz)
    assert (bench["Y"], bench["G"]) == relays
    pulse = rail_volts(chip, 1_200_000)[: RATE_HZ // 5]
    tone = np.exp(2j * np.pi * carrier_hz * np.arange(len(pulse)) / RATE_HZ)
    assert abs(np.mean(pulse * tone)) * math.sqrt(2) == pytest.approx(4, rel=0.03)
    assert np.std(pulse) == pytest.approx(4, rel=0.03)


def test_the_train_button_silences_it_and_a_neighbours_code_is_refused(transmitter):
    chip, channel = transmitter(ALLOW_Z)
    run(channel, 125)
    chip.levels[TRAIN] = False
    pressed_us = chip.now_us
    run(channel, 160)
    assert not rail_volts(chip, pressed_us + 30_000).any()
    chip.levels[NEIGHBOUR] = False
    run(channel, 800)
    assert max(rail_volts(chip, chip.now_us - 2_000_000)) == pytest.approx(4 * math.sqrt(2), 0.03)
    assert receiver(chip)["Y"] == 0
    other = api.bench(board="pico-bare", expect="kpt7")
    other.feed(rail_volts(chip), rate_hz=RATE_HZ)
    assert other["G"] == 1


def test_its_own_code_and_a_neighbours_add_up_without_clipping(transmitter):
    chip, channel = transmitter(ALLOW_Z, NEIGHBOUR)
    run(channel, 300)
    volts = rail_volts(chip)
    assert (min(volts), max(volts)) == pytest.approx((-11.3, 11.3), rel=0.03)


def hang(chip, channel):
    chip.advance(200_000)


def exception(chip, channel):
    channel.twins.device.step = None
    run(channel, 20)
    assert stored_fault() == faults.EXCEPTION


def dead_adc(chip, channel):
    chip.cs = 1
    run(channel, 10)
    assert stored_fault() == faults.NO_SAMPLES


def ctrl_c(chip, channel):
    channel.stop()
    chip.advance(200_000)


@pytest.mark.parametrize("trouble", [hang, exception, dead_adc, ctrl_c])
def test_trouble_in_mid_pulse_silences_it_within_20_ms(transmitter, trouble):
    chip, channel = transmitter(ALLOW_Z)
    run(channel, 125)
    began_us = chip.now_us
    assert max(rail_volts(chip, began_us - 40_000)) > 5
    trouble(chip, channel)
    assert not rail_volts(chip, began_us + 20_000).any()


def test_closing_the_board_releases_the_pin_the_pwm_and_the_dma(transmitter):
    chip, channel = transmitter(ALLOW_Z)
    run(channel, 125)
    channel.board.close()
    assert chip.modes[PIN] == (0, None, None)
    assert not any(dma.busy for dma in chip.dmas)
    assert not any(chip.pwm[chip.pwm_base + 20 * number] for number in range(8))
