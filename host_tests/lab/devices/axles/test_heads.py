"""Ageing heads, spikes and the supply: from volts at the terminals to the clear relays."""

from array import array
from itertools import product

import numpy as np
import pytest

from trackside.board import SUPPLY_SAMPLES
from trackside.device import UNITY_GAIN, DeviceConfig
from trackside.devices.axles.detector import ACTIVE, Detector, head_limits
from trackside.devices.axles.device import Axles
from trackside.safety.sampling import Supply
from trackside_lab import api
from trackside_lab.config.profiles import load_profile
from trackside_lab.config.settings import firmware_settings
from trackside_lab.sim.analogue import ADC_NOISE_COUNTS, Analogue, quantise

PROFILE = load_profile("pico", "axles")
RATE_HZ = 4 * PROFILE.sample_hz


def cleared(section_m=5000, lone_pulses=2, **first):
    bench = api.bench(device="axles", section_m=section_m, lone_pulses=lone_pulses)
    bench.apply(**first)
    bench.run(2)
    bench.apply(press="a")
    bench.run_until(clear_a=1, clear_b=1, within_s=1)
    return bench


def reasons(bench):
    told = [row["reason"] for row in bench.trace.events("disturbed")]
    return [reason for reason in told if reason not in ("restart", "far-end")]


def assert_never_clear_again(bench):
    since_s = bench.time_s
    bench.run(1.6)
    for end in "ab":
        assert not bench[f"clear_{end}"]
        assert bench.trace.times(f"clear_{end}", 1)[-1] <= since_s


@pytest.mark.parametrize(
    ("ageing", "train", "reason"),
    [
        ({"inner_swing": 0}, {"train": "a", "axles": 2}, "one-head-only"),
        ({"inner_swing": 0}, {"train": "b", "axles": 1, "speed_kmh": 380}, "impossible-sequence"),
        ({"outer_swing": 0}, {"train": "b", "axles": 1}, "wheel-in-empty-section"),
        ({"outer_swing": 0.2, "inner_swing": 0.2}, {"train": "a", "speed_kmh": 380}, "weak-head"),
        ({"inner_swing": 0.3}, {"train": "a", "axles": 1, "speed_kmh": 5}, "weak-head"),
        ({"outer_drift_v": 0.4, "inner_drift_v": 0.4}, {"train": "a"}, "outer-line-fault"),
    ],
)
def test_a5_a_train_past_failing_heads_leaves_the_section_disturbed(ageing, train, reason):
    bench = cleared()
    bench.apply(**ageing, **train)
    assert_never_clear_again(bench)
    assert reason in reasons(bench)


@pytest.mark.long
@pytest.mark.parametrize("speed_kmh", [9, 30, 140, 380])
@pytest.mark.parametrize(
    ("ageing", "counts"),
    [
        ({"outer_swing": 0}, False),
        ({"inner_swing": 0}, False),
        ({"outer_swing": 0.55, "inner_swing": 0.55}, True),
        ({"outer_drift_v": 0.4, "inner_drift_v": 0.4}, False),
    ],
)
def test_a5_a8_no_ageing_hides_a_bogie_at_any_speed_end_or_phase(ageing, counts, speed_kmh):
    """Whether it counts or not, the near relay drops in time and neither rises over the axles."""
    second_axle_s = 1.85 / (speed_kmh / 3.6)
    for phase, (near, far) in enumerate(("ab", "ba") * 2):
        train = {"train": near, "axles": 2, "speed_kmh": speed_kmh}
        at_s = 3 + 0.0633 * phase  # against both the tick and the frame
        steps = [{"at_s": 2, "press": far}, {"at_s": 3, **ageing}, {"at_s": at_s, **train}]
        inner_s = 0.1 / (speed_kmh / 3.6) if ageing.get("outer_swing") == 0 else 0
        bench = api.bench({"device": "axles", "section_m": 5000, "step": steps})
        bench.run(at_s + second_axle_s + 1.6)
        for end, within_s in ((near, 0.03), (far, 0.6)):
            [_, (drop_s, _)] = bench.trace.changes(f"clear_{end}")
            assert 3 < drop_s <= at_s + inner_s + within_s
        expected = "Occupied; axles counted: 2 in, 0 out." if counts else "Disturbed"
        assert bench.trace.verdict.startswith(expected)


def test_a5_at_a_setting_of_one_even_a_single_axle_past_a_blind_inner_head_disturbs():
    bench = cleared(lone_pulses=1, sensor="a", inner_swing=0)
    bench.apply(train="a", axles=1)
    assert_never_clear_again(bench)
    assert reasons(bench) == ["one-head-only"]


@pytest.mark.parametrize(("drift_v", "speed_kmh"), [(0, 380), (0.28, 380), (-0.25, 40)])
def test_a5_heads_at_55_percent_of_their_swing_still_count(drift_v, speed_kmh):
    drift = {"outer_drift_v": drift_v, "inner_drift_v": drift_v}
    bench = cleared(5, outer_swing=0.55, inner_swing=0.55, **drift)
    bench.apply(train="a", axles=4, speed_kmh=speed_kmh)
    bench.run_until(clear_a=0, within_s=0.03)
    bench.run_until(clear_a=1, clear_b=1, within_s=3)
    assert bench.trace.verdict == "Clear; axles counted: 4 in, 4 out."


@pytest.mark.parametrize("speed_kmh", [5, 380])
@pytest.mark.parametrize(
    ("swing", "verdict"), [(0.55, "Occupied; axles counted: 2 in"), (0.3, "Disturbed")]
)
def test_a5_heads_that_jump_up_just_before_a_train_still_see_it(speed_kmh, swing, verdict):
    bench = cleared(outer_swing=swing, inner_swing=swing)
    bench.apply(outer_drift_v=0.28, inner_drift_v=0.28)
    bench.run(0.01)
    bench.apply(train="a", axles=2, spacing_m=1, speed_kmh=speed_kmh)
    assert_never_clear_again(bench)
    assert bench.trace.verdict.startswith(verdict)


@pytest.mark.parametrize("speed_kmh", [10, 25])
def test_a5_one_axle_that_the_outer_head_nearly_misses_in_an_occupied_section_disturbs(speed_kmh):
    """Taken for a wheel that turned back, it would be left out of the count."""
    bench = cleared()
    bench.apply(train="a", axles=1)
    bench.run(0.1)
    bench.apply(outer_swing=0.3, train="a", axles=1, speed_kmh=speed_kmh)
    bench.run(0.2)
    assert "weak-head" in reasons(bench)


def test_a5_a_mended_head_is_reset_and_counts_again():
    bench = cleared()
    bench.apply(sensor="b", outer_drift_v=0.4, inner_swing=0)
    bench.run(0.1)
    bench.apply(mend="b_outer")
    bench.apply(mend="b_inner")
    bench.run(4)  # past each end's pause to store its number of resets
    bench.apply(press="b")
    bench.run_until(clear_a=1, clear_b=1, within_s=1)
    bench.apply(train="b", axles=2)
    bench.run(0.7)
    assert bench.trace.verdict == "Occupied; axles counted: 2 in, 0 out."
    assert reasons(bench) == ["outer-line-fault"]


def test_a5_spikes_of_half_a_millisecond_leave_both_relays_up():
    bench = cleared()
    for spike, spike_v in product(("a_outer", "a_inner", "b"), (-5, -2, -1.5, -0.3, 1.3, 3)):
        bench.run(0.02 if spike == "b" or spike_v > 0 else 0.28)
        bench.apply(spike=spike, spike_v=spike_v)
    bench.run(0.6)
    assert bench.trace.times("clear_a", 0) == bench.trace.times("clear_b", 0) == []
    bench.apply(spike="a_outer", spike_v=1.3, spike_ms=1.1)
    bench.run_until(clear_a=0, within_s=0.03)
    assert reasons(bench) == ["outer-line-fault"]


@pytest.mark.long
@pytest.mark.parametrize("spike_v", [-5, -2, -1, 0.28, 1.3, 3])
def test_a5_a_spike_of_half_a_millisecond_is_ignored_at_any_phase_against_the_tick(spike_v):
    spikes = [
        {"at_s": 3 + 0.02017 * n, "spike": "ab"[n % 2], "spike_v": spike_v} for n in range(120)
    ]
    bench = api.bench({"device": "axles", "step": [{"at_s": 2, "press": "a"}, *spikes]})
    bench.run(6)
    assert [len(bench.trace.changes(f"clear_{end}")) for end in "ab"] == [1, 1]


@pytest.mark.parametrize("swing_v", [1, 0.55])
@pytest.mark.parametrize("heads", [[0], [1], [0, 1]])
@pytest.mark.parametrize("speed_kmh", [380, 250])
def test_a5_a_spike_at_any_moment_of_a_passage_never_miscounts(speed_kmh, heads, swing_v):
    """At the top speed it can hide the heads' order, and then it must disturb the section."""
    config = DeviceConfig(firmware_settings(PROFILE, "main", {}), [UNITY_GAIN] * 2, 0, 0)
    limits = head_limits(config)
    analogue = Analogue(PROFILE.front_end, PROFILE.sample_hz, 4)
    rng = np.random.default_rng(0)
    time_ms = np.arange(RATE_HZ // 50) * 1000 / RATE_HZ
    step_ms = 360 / speed_kmh
    since_ms = time_ms[:, None] - [2, 2 + step_ms]
    wheel = 2.0 - swing_v * ((since_ms >= 0) & (since_ms < 2 * step_ms))
    for at_ms, level_v in product(np.linspace(1, 3 + 3 * step_ms, 30), (0, 0.5, 2, 3.3)):
        detector = Detector(limits, config.block_samples)
        volts = wheel.copy()
        volts[np.ix_((time_ms >= at_ms) & (time_ms < at_ms + 0.5), heads)] = level_v
        counts = quantise(analogue.counts(volts), config.block_samples, ADC_NOISE_COUNTS, rng)
        half = len(counts) // 2
        seen = [(detector.step(block), detector.axles) for block in (counts[:half], counts[half:])]
        disturbed = any(found & ~ACTIVE for found, _ in seen)
        counted = sum(axles for _, axles in seen)
        assert speed_kmh == 380 if disturbed else counted == 1, (at_ms, level_v)


@pytest.mark.parametrize("supply_v", [10, 30])
def test_a9_it_works_from_10_to_30_v_and_stops_on_a_low_supply(supply_v):
    bench = cleared(5, supply_v=supply_v)
    bench.apply(train="b", axles=2)
    bench.run_until(clear_b=0, within_s=0.03)
    bench.run_until(clear_a=1, clear_b=1, within_s=1.5)
    bench.apply(supply_v=8.5)
    bench.run_until(clear_a=0, clear_b=0, dk_a=0, dk_b=0, within_s=0.1)
    assert not bench.trace.events("fault")


@pytest.mark.parametrize("board", ["pico", "pico2"])
@pytest.mark.parametrize(("supply_v", "works"), [(8.9, False), (10, True), (30, True)])
@pytest.mark.parametrize("error", [0.98, 1.02])
def test_a9_a_built_board_reads_its_dc_supply_through_the_documented_divider(
    board, supply_v, works, error
):
    """The counts come from the parts, not from the profile: 120 and 10 kilohms of 1%, and 3.0 V."""
    settings = firmware_settings(load_profile(board, "axles"), "main", {})
    counts = round(error * supply_v * 10 / 130 / 3.0 * 4096)
    supply = Supply(
        0, Axles.SUPPLY_MIN_MV, settings["supply_uv_per_count"], settings["supply_offset_mv"]
    )
    for level in [0] * 5 + [counts] * 5:  # as at power-on, when the threshold is the higher one
        supply.check(array("H", [level] * SUPPLY_SAMPLES))
    assert supply.low != works
    assert supply.level_mv() == pytest.approx(1000 * error * supply_v, abs=10)


def test_a_profiles_own_supply_table_holds_for_the_axle_counter_too(tmp_path):
    board = tmp_path / "own.toml"
    board.write_text('extends = "pico"\n[supply]\nv_per_count = 0.012\n')
    assert load_profile(str(board), "axles").supply.v_per_count == 0.012
