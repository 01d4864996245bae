"""T1 and T4 to T7, from volts at the terminals to the track relay's drive."""

import random
from itertools import product

import numpy as np
import pytest

from host_tests.firmware.devices.tonal.signals import (
    EACH_FILTER,
    KR,
    PD,
    PO,
    VARIANTS,
    Tone,
    blocks,
    cleared,
    instants_s,
    own_signal,
    receiver,
    run,
    sampled,
    tolerance_hz,
    track,
)

RELEASE_TICKS = 3  # of the converter that feeds the relay
RISE_TICKS = 2


def corners(carrier_hz, keying_hz, times):
    """The receiver's own signal at the corners of both tolerances, in seeded phases."""
    rng = random.Random(carrier_hz + keying_hz)
    for sign, rate in product((-1, 1), (0.98, 1.02)):
        hz = carrier_hz + sign * tolerance_hz(carrier_hz)
        yield Tone(hz, times, keying_hz * rate, rng.random(), rng.random())


def impostors(carrier_hz, keying_hz):
    """T6's signals at five times the level."""
    near_hz = {420: 478, 480: 422, 5000: 4555, 5555: 5010}[carrier_hz]
    yield [Tone(near_hz, 5, keying_hz)]
    yield [Tone(carrier_hz, 5, 20 - keying_hz)]
    yield [Tone(carrier_hz, 5)]
    yield [Tone(50 * round(carrier_hz / 50), 5)]
    yield [Tone(carrier_hz, 3.5), Tone(carrier_hz + keying_hz, 3.5)]
    yield [Tone(carrier_hz - keying_hz / 2, 3.5), Tone(carrier_hz + keying_hz / 2, 3.5)]


def assert_drops(drive, within_s):
    assert set(drive[round(100 * within_s) - RELEASE_TICKS :]) == {False}


def assert_refused(variant, samples, pick_up_mv=350):
    assert not any(track(receiver(*variant, pick_up_mv), samples))
    device = receiver(*variant, pick_up_mv)
    assert track(device, own_signal(*variant, 5))[-1]
    assert_drops(track(device, samples), 1)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.sweep
def test_t1_each_of_sixteen_takes_its_own_signal_and_none_of_the_other_fifteen(variant):
    taken = [sent for sent in VARIANTS if any(track(receiver(*variant), own_signal(*sent, 5)))]
    assert taken == [variant]


def test_t2_the_additional_relay_follows_the_track_relay_and_the_control_relay_holds():
    device = receiver()
    words = [device.step(block, 0) for block in blocks((1, Tone(420, 2, 8)), (0.5,))]
    assert (words[0], words[99], words[-1]) == (KR, PO | PD | KR, KR)
    assert set(words) == {KR, PO | PD | KR}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.sweep
def test_t4_t5_picks_up_at_1_1_times_the_level_in_0_3_to_1_s_over_both_tolerances(variant):
    for tone in corners(*variant, 1.1):
        drive = run(variant, (1.1, tone))
        assert 30 <= drive.index(True) <= 100 - RISE_TICKS
        assert all(drive[drive.index(True) :])


@pytest.mark.parametrize("variant", EACH_FILTER)
def test_t4_t5_picks_up_at_5_times_the_level_and_drops_within_0_4_s_of_silence(variant):
    for tone in corners(*variant, 5):
        drive = run(variant, (1, tone), (0.5,))
        assert 30 <= drive.index(True) <= 100 - RISE_TICKS
        assert drive[99]
        assert_drops(drive[100:], 0.4)


@pytest.mark.parametrize("variant", VARIANTS)
def test_t4_never_picks_up_at_0_9_times_the_level(variant):
    carrier_hz, keying_hz = variant
    for rate in (0.98, 1):
        assert not any(run(variant, (1, Tone(carrier_hz, 0.9, keying_hz * rate))))


@pytest.mark.parametrize("variant", EACH_FILTER)
def test_t4_t5_holds_below_its_pick_up_and_drops_within_1_s_at_0_7_times_the_level(variant):
    carrier_hz, keying_hz = variant
    assert all(track(cleared(*variant, 1.1), blocks((1, Tone(carrier_hz, 0.85, keying_hz)))))
    assert_drops(track(cleared(*variant), blocks((1.2, Tone(carrier_hz, 0.7, keying_hz)))), 1)


@pytest.mark.parametrize("variant", EACH_FILTER)
def test_t4_holds_through_steps_between_1_1_and_5_times_the_level(variant):
    carrier_hz, keying_hz = variant
    stages = [(1.013, Tone(carrier_hz, times, keying_hz)) for times in (1.1, 5) * 3]
    assert all(track(cleared(*variant), blocks(*stages)))


@pytest.mark.parametrize("pick_up_mv", [100, 2000])
@pytest.mark.parametrize("variant", [(420, 12), (5555, 8)])
def test_t4_the_level_is_a_setting(variant, pick_up_mv):
    for times, expected in ((0.9, False), (1.1, True), (5, True)):
        samples = blocks((1, Tone(variant[0], times * pick_up_mv / 350, variant[1])))
        assert any(track(receiver(*variant, pick_up_mv), samples)) == expected


@pytest.mark.parametrize("variant", EACH_FILTER)
@pytest.mark.sweep
def test_t5_t6_no_impostor_picks_it_up_or_holds_it_for_1_s(variant):
    for tones in impostors(*variant):
        assert_refused(variant, blocks((1.3, *tones)))


@pytest.mark.parametrize("variant", EACH_FILTER)
@pytest.mark.sweep
def test_t6_two_steady_tones_never_pick_it_up_at_any_ratio_place_or_phase(variant):
    carrier_hz, keying_hz = variant
    rng = random.Random(carrier_hz)
    for lower, ratio in product((-1, -0.5, 0), (0.5, 0.8, 1, 1.25, 2)):
        first = Tone(carrier_hz + lower * keying_hz, 5 / (1 + ratio**2) ** 0.5, 0, rng.random())
        second = Tone(first.hz + keying_hz * rng.uniform(0.98, 1.02), ratio * first.times)
        assert not any(run(variant, (1, first, second))), (first, second)


@pytest.mark.parametrize("variant", EACH_FILTER)
@pytest.mark.parametrize("off_hz", [-1, 1])
def test_t6_a_rate_1_hz_off_never_picks_it_up(variant, off_hz):
    assert not any(run(variant, (1.2, Tone(variant[0], 5, variant[1] + off_hz))))


@pytest.mark.parametrize("variant", EACH_FILTER)
@pytest.mark.parametrize(
    "offsets_hz", [(-15, 16), pytest.param(range(-115, 120, 20), marks=pytest.mark.long)]
)
def test_t6_a_carrier_beside_its_own_is_refused_even_at_the_right_rate(variant, offsets_hz):
    carrier_hz, keying_hz = variant
    for off_hz in offsets_hz:
        if abs(off_hz) >= 15:
            assert_refused(variant, blocks((1.2, Tone(carrier_hz + off_hz, 5, keying_hz))))


@pytest.mark.parametrize("variant", EACH_FILTER)
def test_t6_bursts_of_noise_at_the_keying_rate_are_refused(variant):
    time_s = instants_s(2)
    noise_v = np.random.default_rng(variant).normal(0, 8, len(time_s))
    assert_refused(variant, sampled(noise_v * (time_s * variant[1] % 1 < 0.5)), 100)


@pytest.mark.parametrize(
    ("variant", "widths_ms"),
    [
        ((420, 8), [20]),
        ((480, 12), [20]),
        *(
            pytest.param(variant, [1, 10.7, 17.9, 22, 25, 30, 40], marks=pytest.mark.long)
            for variant in ((420, 8), (420, 12), (480, 8), (780, 12))
        ),
    ],
)
def test_t6_impulses_at_the_keying_rate_are_refused_with_or_without_a_tone(variant, widths_ms):
    """A steady tone on the carrier makes the filter's ringing as deep as keying is."""
    carrier_hz, keying_hz = variant
    time_s = instants_s(1.3)
    for width_ms, tone_v in product(widths_ms, (0, 0.07, 0.2)):
        impulses_v = 15 * (time_s % (1 / keying_hz) < width_ms / 1000)
        volts = impulses_v + tone_v * np.sin(2 * np.pi * carrier_hz * time_s)
        assert_refused(variant, sampled(volts), 100)


@pytest.mark.parametrize("variant", EACH_FILTER)
def test_t7_holds_under_noise_hum_and_a_lone_impulse(variant):
    carrier_hz, keying_hz = variant
    time_s = instants_s(1.5)
    own_v = np.sin(2 * np.pi * (carrier_hz + tolerance_hz(carrier_hz)) * time_s)
    own_v *= 2 * 1.5 * 0.35 * (time_s * keying_hz % 1 < 0.5)
    hum_v = 7 * np.sin(2 * np.pi * 50 * time_s)
    noise_v = np.random.default_rng(0).normal(0, 2, len(time_s))
    impulse_v = 15 * (abs(time_s - 0.9) < 0.01)
    for other_v in (hum_v + noise_v, impulse_v):
        assert all(track(cleared(*variant, 1.5), sampled(own_v + other_v)))


@pytest.mark.parametrize("duty", [0.1, 0.25, 0.8])
def test_t6_short_pulses_or_short_gaps_at_the_rate_never_pick_it_up(duty):
    assert not any(run((720, 8), (1.2, Tone(720, 5, 8, duty=duty))))


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.sweep
def test_t7_holds_beside_an_equal_neighbour_or_a_harmonic(variant):
    carrier_hz, keying_hz = variant
    others_hz = {other for other, _ in VARIANTS} - {carrier_hz}
    near_hz = min(others_hz, key=lambda hz: abs(hz - carrier_hz))
    harmonic = Tone(50 * round(carrier_hz / 50), 0.3)
    beside = (Tone(near_hz, 1.5, 8), Tone(near_hz, 1.5, 12), harmonic, harmonic)
    for own, other in zip(corners(carrier_hz, keying_hz, 1.5), beside, strict=True):
        assert all(run(variant, (0.9, own), (0.7, own, other))[89:]), other


@pytest.mark.parametrize("own_hz", [4990, 4992, 5000, 5008])
@pytest.mark.parametrize("keying_hz", [8, 12])
def test_t7_holds_with_a_harmonic_on_its_carrier_or_sideband_in_any_phase(own_hz, keying_hz):
    own = Tone(own_hz, 1.5, keying_hz)
    stages = [(0.6, own, Tone(5000, 0.3, phase=turn / 4)) for turn in range(4)]
    assert all(run((5000, keying_hz), (0.9, own), *stages)[89:])


@pytest.mark.parametrize("carrier_hz", [420, 5000, 5555])
@pytest.mark.sweep
def test_no_tone_up_to_20_khz_aliases_onto_the_carrier(carrier_hz):
    """Even keyed at the right rate: the nearest alias, and those that the tick's rate folds in."""
    folded_hz = [carrier_hz + off for off in (-100, -90, 88, 100, 200, 6400, 12_800)]
    for hz in (20_000, 19_975, 19_945, 25_600 - 5555 - 200, *folded_hz):
        assert not any(run((carrier_hz, 8), (0.9, Tone(hz, 5, 8)))), hz


@pytest.mark.parametrize("variant", EACH_FILTER)
def test_t4_the_level_is_the_true_rms_also_with_unequal_pulses_and_gaps(variant):
    carrier_hz, keying_hz = variant
    assert not any(run(variant, (1, Tone(carrier_hz, 0.9, keying_hz, duty=0.4))))
    assert run(variant, (1, Tone(carrier_hz, 1.1, keying_hz, duty=0.45)))[-1]
