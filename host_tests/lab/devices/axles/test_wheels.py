"""A5: wheels that differ in depth, length and shape, from volts to the relays."""

from itertools import product

import numpy as np
import pytest

from host_tests.lab.devices.axles.test_heads import PROFILE, RATE_HZ, cleared
from trackside.device import UNITY_GAIN, DeviceConfig
from trackside.devices.axles.detector import ACTIVE, Detector, head_limits
from trackside_lab import api
from trackside_lab.cli.main import main
from trackside_lab.config.settings import firmware_settings
from trackside_lab.devices.axles.trains import SHAPES
from trackside_lab.sim.analogue import ADC_NOISE_COUNTS, Analogue, quantise

SETUP = DeviceConfig(firmware_settings(PROFILE, "main", {}), [UNITY_GAIN] * 2, 0, 0)
COST = "with lone_pulses = 3, a train of up to 2 axles can pass a blind head uncounted"


def is_lost(shape, dip_v, dip_mm, speed_kmh, swings=(1, 1), axles=1, late_ms=0):
    """Whether axles 1.85 m apart pass with neither all counted nor a disturbance."""
    mm_per_ms = speed_kmh / 3.6
    time_ms = np.arange(0, (1850 * (axles - 1) + 600) / mm_per_ms + 40, 1000 / RATE_HZ)
    past_mm = ((time_ms - 5 - late_ms) * mm_per_ms - 200)[:, None] - [0, 100]
    along = (past_mm - 1850 * np.round(past_mm / 1850).clip(0, axles - 1)) / (dip_mm / 2)
    volts = 2 - dip_v * SHAPES[shape](along) * (abs(along) < 1) * swings
    ideal = Analogue(PROFILE.front_end, PROFILE.sample_hz, 4).counts(volts)
    counts = quantise(ideal, SETUP.block_samples, ADC_NOISE_COUNTS, np.random.default_rng(0))
    detector = Detector(head_limits(SETUP), SETUP.block_samples)
    counted = found = 0
    for at in range(0, len(counts), length := 2 * SETUP.block_samples):
        found |= detector.step(counts[at : at + length])
        counted += detector.axles
    return counted != axles and not found & ~ACTIVE


@pytest.mark.parametrize("shape", SHAPES)
def test_a5_no_single_wheel_of_0_2_v_or_more_is_lost(shape):
    wheels = product((0.2, 0.36, 0.7, 1.5), (100, 160, 400), (20, 140, 380))
    assert [wheel for wheel in wheels if is_lost(shape, *wheel)] == []


@pytest.mark.long
@pytest.mark.parametrize("shape", SHAPES)
def test_a5_no_wheel_is_lost_nor_a_bogie_that_only_one_head_sees(shape):
    rng = np.random.default_rng(5)
    for _ in range(400):
        wheel = np.exp(rng.uniform(np.log([0.2, 100, 10]), np.log([1.6, 400, 380])))
        swings = rng.permutation([1, rng.choice([0, 1, rng.random()])])
        axles = 1 if wheel[0] * min(swings) >= 0.2 else 2
        assert not is_lost(shape, *wheel, swings, axles, rng.uniform(0, 10)), (wheel, swings)


def test_a5_small_wheels_behind_sound_ones_keep_the_section_from_clearing():
    bench = cleared(20)
    wheels = {"dip_v": [1, 0.7, 0.7], "dip_mm": [200, 160, 160], "dip_shape": "rounded"}
    bench.apply(train="a", axles=3, spacing_m=2, speed_kmh=40, **wheels)
    bench.run(0.6)
    bench.apply(uncouple=2)
    bench.run(3)
    assert bench.trace.times("clear_a", 1)[1:] == bench.trace.times("clear_b", 1)[1:] == []
    assert [row["direction"] for row in bench.trace.events("axle")] == ["in", "out"]


def test_each_axle_gives_the_dip_that_its_keys_ask_for():
    wheels = {"dip_v": [0.5, 1.2], "dip_mm": "100, 300", "dip_shape": ["square", "pointed"]}
    step = {"at_s": 1, "train": "a", "axles": 2, "speed_kmh": 3.6} | wheels
    signal = api.signal({"device": "axles", "duration_s": 4, "step": [step]}, rate_hz=1000)
    dip_v = 2 - np.concatenate([*signal.blocks()])[:, 0]  # a sample for each millimetre
    assert dip_v[1001:1099] == pytest.approx(0.5)
    assert dip_v[[1101, 2749, 2825, 2900, 3051]] == pytest.approx([0, 0, 0.6, 1.2, 0], abs=0.01)


@pytest.mark.parametrize("lone_pulses", [2, 3])
def test_over_two_lone_pulses_the_verdict_and_build_say_what_it_costs(
    lone_pulses, tmp_path, capsys
):
    trace = api.simulate({"device": "axles", "duration_s": 0.1, "lone_pulses": lone_pulses})
    main(["build", "--device=axles", f"--lone-pulses={lone_pulses}", f"--out={tmp_path}/b"])
    assert (COST in trace.verdict) == (COST in capsys.readouterr().err) == (lone_pulses == 3)
