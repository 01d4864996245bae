"""`trackside decode --device axles` on files that this test draws itself."""

import numpy as np
import pytest
import soundfile

from trackside_lab.devices.axles.playback import held_and_averaged

FULL_SCALE_V = 5


def heads(rate_hz, seconds, kmh, axles, section_m=20.0, start_s=0.2):
    """A train from A to B, with axles 2.5 m apart."""
    front_m = (np.arange(round(seconds * rate_hz)) / rate_hz - start_s) * kmh / 3.6 - 0.15
    wheels_m = front_m[:, None] - 2.5 * np.arange(axles)
    places_m = (-0.05, 0.05, section_m + 0.05, section_m - 0.05)
    return np.column_stack([2.0 - (abs(wheels_m - at) < 0.1).any(axis=1) for at in places_m])


@pytest.fixture
def decode(tmp_path, trackside):
    def run(volts, rate_hz):
        path = tmp_path / "heads.wav"
        soundfile.write(path, volts / FULL_SCALE_V, rate_hz)
        done = trackside("decode", path, "--device=axles", "--full-scale", FULL_SCALE_V, "--json")
        return done.err if done.status else done.rows

    return run


def changes(rows, signal):
    return [(row["t"], row["value"]) for row in rows if row.get("signal") == signal]


def events(rows, kind, fact):
    return [(row.get("channel"), row[fact]) for row in rows if row.get("event") == kind]


@pytest.mark.parametrize(("rate_hz", "near"), [(2000, "a"), (11_025, "b"), (96_000, "a")])
def test_a1_a8_a_train_at_380_kmh_is_counted_at_any_rate(decode, rate_hz, near):
    far = "b" if near == "a" else "a"
    volts = heads(rate_hz, 2.3, 380, 12)
    rows = decode(volts if near == "a" else volts[:, [2, 3, 0, 1]], rate_hz)
    assert sorted(events(rows, "axle", "direction")) == sorted([(near, "in"), (far, "out")] * 12)
    last_leaves_s = 0.2 + (20.3 + 11 * 2.5) / (380 / 3.6)
    for end, within_s in ((near, 0.03), (far, 0.6)):
        start, drop, rise = changes(rows, f"clear_{end}")
        assert (start, drop[1], rise[1]) == ((0, 1), 0, 1)
        assert 0.2 < drop[0] <= 0.2 + within_s
        assert last_leaves_s < rise[0] <= last_leaves_s + 1.5
    assert rows[-1]["text"] == "Clear; axles counted: 12 in, 12 out."


@pytest.mark.parametrize(("rate_hz", "noise_v"), [(500, 0.03), (44_100, 0.1)])
def test_a5_idle_heads_stay_clear_from_the_first_sample_to_the_last(decode, rate_hz, noise_v):
    noise = np.random.default_rng(1).normal(0, noise_v, (rate_hz, 4))
    rows = decode(2 + noise, rate_hz)
    assert changes(rows, "clear_a") == changes(rows, "clear_b") == [(0, 1)]
    assert not events(rows, "disturbed", "reason")


@pytest.mark.parametrize("idle_v", [1.75, 2.25])
def test_a5_the_weakest_wheel_counts_from_the_idle_level_of_the_recording(decode, idle_v):
    volts = np.full((1000, 4), idle_v)
    volts[100:120, 0] = volts[110:130, 1] = idle_v - 0.55
    assert decode(volts, 2000)[-1]["text"] == "Occupied; axles counted: 1 in, 0 out."


@pytest.mark.parametrize(
    ("columns", "volts", "cause"),
    [
        ([0], 0, ("a", "outer-line-fault")),
        ([3], 4.9, ("b", "inner-line-fault")),
        ([2, 3], 1, ("b", "impossible-sequence")),
    ],
)
def test_a6_the_reason_for_a_disturbed_section_is_given(decode, columns, volts, cause):
    signal = np.full((16_000, 4), 2.0)
    signal[1000:3000, columns] = volts
    rows = decode(signal, 8000)
    assert events(rows, "disturbed", "reason")[0] == cause
    assert not events(rows, "fault", "cause")
    assert [value for end in "ab" for _, value in changes(rows, f"clear_{end}")] == [1, 0, 1, 0]
    assert rows[-1]["text"].startswith(f"Disturbed: at end {cause[0].upper()}, ")


def test_a6_an_axle_that_only_leaves_disturbs_the_section(decode):
    signal = heads(8000, 2, 100, 2, section_m=1)
    signal[:, :2] = 2
    assert "more axles left than entered" in decode(signal, 8000)[-1]["text"]


def test_too_few_channels_are_refused_and_spare_ones_noted(decode):
    assert "needs four channels" in decode(np.full((800, 2), 2.0), 8000)
    notes = [text for _, text in events(decode(np.full((100, 5), 2.0), 500), "note", "text")]
    assert any("CH1, CH2, CH3, CH4 of 5" in note for note in notes)
    assert any("only below 180 km/h" in note for note in notes)


def test_a_logic_trace_is_read_against_its_first_state(tmp_path, trackside):
    states = ("1,1", "0,1", "0,0", "1,0", "1,1", "1,1")
    lines = [f"{0.05 * at:.2f},{state},0,0" for at, state in enumerate(states)]
    path = tmp_path / "logic.csv"
    path.write_text("Time [s],Channel 0,Channel 1,Channel 2,Channel 3\n" + "\n".join(lines))
    assert trackside("decode", path, "--device=axles").out.endswith(
        "Occupied; axles counted: 1 in, 0 out.\n"
    )


@pytest.mark.parametrize(("from_hz", "to_hz"), [(3, 70), (70, 3), (10, 10), (441, 160)])
def test_resampling_averages_the_held_samples_however_they_are_cut(from_hz, to_hz):
    volts = np.random.default_rng(0).random((3 * from_hz, 4))
    expected = volts.repeat(to_hz, axis=0).reshape(-1, from_hz, 4).mean(axis=1)
    pieces = held_and_averaged(np.array_split(volts, 7), from_hz, to_hz)
    assert np.allclose(np.concatenate(list(pieces)), expected)


def test_a_generated_train_decodes(tmp_path, trackside):
    path = tmp_path / "train.wav"
    train = "--enter b --axles 6 --speed 300 --length 10 --noise 0.05"
    trackside("generate", path, "--device=axles", "--seconds=3", *train.split())
    output = trackside("decode", path, "--device=axles").out
    assert "b: axle in" in output
    assert output.endswith("Clear; axles counted: 6 in, 6 out.\n")


@pytest.mark.parametrize(("idle_v", "is_clipped"), [(2, False), (FULL_SCALE_V, True)])
def test_a_flat_idle_level_is_clipping_only_at_full_scale(decode, idle_v, is_clipped):
    volts = np.full((400, 4), float(idle_v))
    volts[100:120], volts[200:220] = 1, 1.2
    notes = [row["text"] for row in decode(volts, 2000) if row.get("event") == "note"]
    assert any("looks clipped" in note for note in notes) == is_clipped
