import numpy as np
import pytest

from trackside_lab.report import input_summary


def test_the_envelope_keeps_every_extreme_however_the_input_is_cut(monkeypatch):
    monkeypatch.setattr(input_summary, "MOST_BINS", 64)
    rng = np.random.default_rng(0)
    values = rng.integers(-1000, 1000, (9984, 2)).astype(float)
    envelope = input_summary.Envelope(6000, 2)
    for piece in np.split(values, np.unique(rng.integers(1, len(values), 200))):
        envelope.add(piece)
    lows, highs = envelope.column(1)
    bins = values[:, 1].reshape(-1, round(envelope.bin_s * 6000))
    assert 32 < len(lows) <= 64
    assert lows.tolist() == bins.min(axis=1).tolist()
    assert highs.tolist() == bins.max(axis=1).tolist()


@pytest.mark.parametrize("seconds", [0.4, 1, 3.3])
def test_a_tone_reads_its_rms_volts_and_an_offset_nothing(seconds):
    spectrum = input_summary.Spectrum(1000, 1)
    volts = 7 + 3 * 2**0.5 * np.sin(2 * np.pi * 50 * np.arange(1000 * seconds) / 1000)
    for piece in np.array_split(volts[:, None], 7):
        spectrum.add(piece)
    mean_v, _ = spectrum.column(0)
    assert mean_v[50] == pytest.approx(3, rel=0.01)
    assert mean_v[:20].max() < 0.01


def test_a_short_burst_shows_in_the_strongest_second():
    volts = np.zeros((100_000, 1))
    volts[40_500:41_500, 0] = 2**0.5 * np.sin(2 * np.pi * 150 * np.arange(1000) / 1000)
    spectrum = input_summary.Spectrum(1000, 1)
    spectrum.add(volts)
    mean_v, peak_v = spectrum.column(0)
    assert peak_v[150] == pytest.approx(1, rel=0.01)
    assert mean_v[150] < 0.1
