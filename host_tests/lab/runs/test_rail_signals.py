"""What real rails do to a code, as `generate` and the simulator draw it."""

import numpy as np
import pytest
from scipy.signal import butter, hilbert, sosfilt

from trackside_lab import api

RATE_HZ = 2000


def volts(seconds, **options):
    return api.samples(api.signal(seconds=seconds, rate_hz=RATE_HZ, **options))[:, 0]


def level_v(samples):
    return np.abs(hilbert(samples)) / 2**0.5


def test_carrier_is_left_in_the_gaps_and_a_pulse_has_a_tail():
    levels_v = level_v(volts(1.6, code="KZH", carrier=400, volts=4, residual=1, tail=40))
    at_ms = np.array([100, 230 + 40, 230 + 80, 700])
    assert levels_v[2 * at_ms] == pytest.approx([4, 1 + 3 / np.e, 1 + 3 / np.e**2, 1], abs=0.03)


def test_each_edge_wanders_within_its_limit_and_the_code_does_not_drift():
    keyed = level_v(volts(20, pattern=[200, 300], carrier=500, jitter=10)) > 2
    edges_ms = np.flatnonzero(np.diff(keyed))[2:-2] / 2
    errors_ms = edges_ms - 100 * np.round(edges_ms / 100)
    assert len(errors_ms) >= 75
    assert 8 < np.abs(errors_ms).max() <= 11
    assert errors_ms.std() > 4


def test_the_track_filter_is_a_butterworth_band_pass_with_no_seam_between_seconds():
    sections = butter(2, (22.179, 28.179), "bandpass", fs=RATE_HZ, output="sos")
    expected_v = sosfilt(sections, volts(5, hum=3))
    assert np.abs(volts(5, hum=3, filter=6) - expected_v).max() < 0.01


def test_impulses_come_under_a_train_whose_shunt_is_lost_for_a_while():
    options = {"train_at": 1, "shunt_lost_at": 3.2, "shunt_lost": 0.5}
    drawn_v = volts(5, impulse=15, impulse_at=1.5, impulse_every=3, **options)
    expected_v = volts(5)
    expected_v[2000:6400] = expected_v[7400:] = 0
    expected_v[3000:3040] = expected_v[9000:9040] = 15
    assert drawn_v == pytest.approx(expected_v)


@pytest.mark.parametrize(("options", "hz"), [({}, 25), ({"steady_hz": 26.5}, 26.5)])
def test_a_steady_tone_has_its_frequency_and_level(options, hz):
    tone_v = volts(2, code="none", steady=1.7, **options)
    assert np.abs(np.fft.rfft(tone_v)).argmax() / 2 == hz
    assert tone_v.std() == pytest.approx(1.7)
