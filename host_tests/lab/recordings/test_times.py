"""A table's times: rounded, with gaps, with a variable step, or only at each change."""

import numpy as np
import pytest

from trackside_lab.errors import TracksideError


def rows(times, form="{:.6f}"):
    return "".join(f"{form.format(t)},{2 + np.sin(n):.4f}\n" for n, t in enumerate(times))


@pytest.mark.parametrize(
    ("rate_hz", "form", "start_s"),
    [
        (800, "{:.3f}", 0),
        (4000, "{:.3f}", -1),
        (44100, "{:.6f}", 0),
        (48000, "{:.6g}", 9.9),
        (8000, "{:.6g}", 9.5),
        (1000, "{:.3f}", 1.7e9),
    ],
)
def test_rounded_times_give_the_true_rate_and_no_gap(read, rate_hz, form, start_s):
    recording, _ = read("t (s),U (V)\n" + rows(start_s + np.arange(9000) / rate_hz, form))
    assert (recording.rate_hz, recording.samples, recording.notes) == (rate_hz, 9000, ())


@pytest.mark.parametrize("missing", [1, 2, 5000])
@pytest.mark.parametrize("header", ["t (ms),U (V)\n", "Sample rate,1 kHz\nindex,U (V)\n"])
def test_a_gap_is_reported_and_filled_with_the_resting_level(read, header, missing):
    recording, volts = read(
        header + rows([*range(100), *range(100 + missing, 200 + missing)], "{}")
    )
    assert (recording.rate_hz, recording.samples) == (1000, 200 + missing)
    assert volts[100 : 100 + missing] == pytest.approx(2, abs=0.01)
    assert volts[100 + missing, 0] == pytest.approx(2 + np.sin(100), abs=1e-4)
    assert f"a gap ({missing / 1000:g} s missing, starting 0.1 s" in recording.notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("t,U\n0,1.5\n1,3\n2,1\n", "has no unit"),
        ("0,1.5\n5,3\n10,1\n", "has no unit"),
        ("t (s),U\n0,2\n0,3\n", "never advances"),
        ("t (s),U\n0,2\n1e-15,3\n", "outside the limits"),
        ("t (s),key\n0,1\n1e9,0\n", "past the limit"),
        (rows([*np.arange(300) / 1000, 3600, 3600.001]), "too long to fill"),
        (rows(np.repeat(np.cumsum([0.01] * 50 + [0.014] * 50), 4)), "not evenly spaced"),
    ],
    ids=lambda value: value[:20],
)
def test_impossible_times_are_refused_and_a_rate_is_never_advised(read, content, cause):
    with pytest.raises(TracksideError, match=cause) as refusal:
        read(content)
    assert "--rate" not in str(refusal.value)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "01/30/26 9:00:00.{n:03} AM,{v}"),
        ("", "00:00.{n:03};{v}"),
        ("Time;U;W\n", "T+{n};{v};{v}"),
        ("n;Time;U\n", "{n};0m {n}ms;{v}"),
        ("", "{v};{n}0.5"),
    ],
)
def test_times_that_cannot_be_read_are_never_dropped_in_silence(read, header, row):
    text = header + "".join(row.format(n=n, v=2.5 - n % 3) + "\n" for n in range(39))
    with pytest.raises(TracksideError, match="looks like times") as refusal:
        read(text)
    assert "--rate" not in str(refusal.value)
    assert "looks like times" in read(text, rate_hz=1000)[0].notes[-1]


@pytest.mark.parametrize("header", ["time\tV(a)\n", "Time (s)\tU (V)\n", ""])
@pytest.mark.parametrize(
    "steps_ms",
    [
        [0.5] * 100 + [1.5] * 30,
        [0.6] * 50 + [1.1] * 40,
        [0.5, 0.5, 0.5, 1.5] * 30,
        [1e-6, 1e-3, 0.1, 0.7] * 99,
    ],
    ids=["as gaps", "drifting", "alternating", "breakpoints"],
)
def test_a_variable_step_is_interpolated_on_the_files_times(read, header, steps_ms):
    times = np.cumsum([0, *steps_ms]) / 1000
    rows = "".join(f"{t:.9e}\t{4 * np.sin(2 * np.pi * 25 * t):.4e}\n" for t in times)
    recording, volts = read(header + rows)
    assert recording.duration_s == pytest.approx(times[-1], abs=1e-4)
    ideal = 4 * np.sin(2 * np.pi * 25 * np.arange(recording.samples) / recording.rate_hz)
    assert np.abs(volts[:, 0] - ideal).max() < 0.03
    assert "interpolated" in "".join(recording.notes)


def test_a_simulators_listing_keeps_its_times_at_any_rate(read):
    head = "Index   time            v(out)\n" + "-" * 40 + "\n"
    times = np.cumsum([0] + [1, 1, 3] * 24_000) / 1e4
    rows = [f"{n}\t{t:e}\t{t:e}\t\n" for n, t in enumerate(times)]
    recording, volts = read("".join([head, *rows[:50], "\f\n", head, *rows[50:]]), rate_hz=2000)
    assert (recording.channels, recording.scale_assumption) == (("v(out)",), "")
    assert np.abs(volts[:, 0] - np.arange(24_001) / 2000).max() < 1e-9


@pytest.mark.parametrize(
    "times",
    [
        ("-0.1", "0.13", "0.7", "0.93"),
        [f"2026-01-{t}+00:00" for t in ("30T23:59:59.9", "31T00:00:00.13")]
        + [f"2026-01-31T03:00:{t}+03:00" for t in ("00.700000000", "00.93")],
        [f"30.01.2026 9:00:{t}" for t in ("00", "00,23", "00,8", "01,03")],
    ],
)
def test_a_logic_trace_holds_each_state_until_the_next_change(read, times):
    changes = "".join(f"{t};{1 - n % 2}\n" for n, t in enumerate(times))
    recording, states = read("Time [s];Channel 0\n" + changes, probe=10)
    assert (recording.is_logic, recording.rate_hz) == (True, 1000)
    assert states[:, 0].tolist() == [1] * 230 + [0] * 570 + [1] * 230 + [0]


def test_an_hour_of_a_bouncing_contact_is_sampled_each_millisecond(read):
    recording, states = read("Time [s],key\n0,0\n1,1\n1.000002,0\n1.000004,1\n3600,0\n")
    assert (recording.rate_hz, states.sum()) == (1000, 3_599_000)
    assert "may be lost" in recording.notes[-1]


@pytest.mark.parametrize("names", ["logic,logic\n", ""])
def test_a_logic_trace_with_a_row_for_every_sample_keeps_its_rate(read, names):
    recording, states = read("; Samplerate: 20 kHz\n" + names + "1,0\n1,1\n0,1\n" * 9)
    assert (recording.is_logic, recording.rate_hz) == (True, 20_000)
    assert states.tolist() == [[1, 0], [1, 1], [0, 1]] * 9


@pytest.mark.parametrize(
    ("axis", "rate_hz", "cause"),
    [("t (min)", 1000, "not a unit of time"), ("n", 1e-320, "cover inf s")],
)
def test_a_rate_does_not_excuse_a_logic_traces_times(read, axis, rate_hz, cause):
    with pytest.raises(TracksideError, match=cause):
        read(f"{axis},key\n0,1\n0.5,0\n2,1\n", rate_hz=rate_hz)


def test_zeros_and_ones_with_a_unit_are_volts(read):
    assert not read("t (ms),U (V)\n0,0\n1,1\n2,0\n")[0].is_logic
