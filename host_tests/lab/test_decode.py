import numpy as np
import pytest
import soundfile

Z5 = (350, 120, 220, 120, 220, 570)


@pytest.fixture
def wav(tmp_path):
    def write(pattern_ms=Z5, hz=25, volts=4, seconds=7, rate=2000, extra=lambda t: 0, other=None):
        time_s = np.arange(round(seconds * rate)) / rate
        keyed = (
            np.searchsorted(np.cumsum(pattern_ms), time_s * 1000 % sum(pattern_ms), "right") % 2
            == 0
        )
        signal = keyed * volts * 2**0.5 * np.sin(2 * np.pi * hz * time_s) + extra(time_s)
        path = tmp_path / "rail.wav"
        columns = [signal] if other is None else np.roll([signal, 0 * signal], other, axis=0)
        soundfile.write(path, np.column_stack(list(columns)) / 30, rate)
        return path, "--full-scale", 30

    return write


def changes(done, signal):
    assert done.status == 0, done.err
    return [(row["t"], row["value"]) for row in done.rows if row.get("signal") == signal]


@pytest.mark.parametrize(("rate", "hz"), [(200, 75), (400, 50), (8000, 25), (44100, 75)])
def test_json_rows_at_any_rate(trackside, wav, rate, hz):
    done = trackside(
        "decode", *wav(hz=hz, rate=rate), "--carrier", hz, "--expect", "kpt5", "--json"
    )
    # Three cycles, 0.1 s to know the next pulse, and up to 0.25 s for the channels' exchange.
    [(rise_s, _)] = changes(done, "Y")
    assert (4.87 <= rise_s <= 5.18, changes(done, "G")) == (True, [(rise_s, 1)])
    assert changes(done, "aspect") == [(0, "red"), (pytest.approx(rise_s + 0.1, abs=0.05), "green")]
    assert (
        changes(done, "DkMain") == changes(done, "DkStandby") == changes(done, "ScBk") == [(0, 1)]
    )
    assert all(set(row) == {"t", "signal", "value"} for row in done.rows if "signal" in row)
    assert [row["t"] for row in done.rows] == sorted(row["t"] for row in done.rows)


def test_carrier_and_type_are_detected_under_stronger_hum_and_an_offset(trackside, wav):
    def interference(time_s):
        return 7 * np.sin(2 * np.pi * 50 * time_s) + 15

    done = trackside("decode", *wav((300, 630), 75, seconds=8, extra=interference))
    for words in ("Carrier detected: 75 Hz", "type detected: КПТ-7", "Yellow: КЖ from a КПТ-7.\n"):
        assert words in done.out


@pytest.mark.parametrize(
    ("signal", "options", "verdict"),
    [
        (
            {"pattern_ms": (300, 630)},
            "--expect КПТ-5",
            "Red: КЖ from a КПТ-7, but КПТ-5 is expected.",
        ),
        ({"volts": 2.95}, "", "Red: carrier at 2.95 V, just below the 3.02 V threshold."),
        ({"pattern_ms": (280, 120, 160, 310, 160, 570), "hz": 50}, "", "ms, limit 265"),
        ({"pattern_ms": (9000, 1)}, "", "the carrier is steady"),
        ({"volts": 0}, "--carrier 50", "no signal at 50 Hz"),
        ({"hz": 75}, "--carrier 25", "The strongest signal is at 75 Hz"),
        ({"hz": 50, "volts": 9.5}, "--carrier 25", "Red: the signal is at 50 Hz (9.5 V), but"),
        ({"hz": 25, "pattern_ms": (110, 690)}, "--carrier 75", "Red: the signal is at 25 Hz"),
        ({"volts": 0.5, "pattern_ms": (110, 690)}, "", "Red: carrier at 0.5 V, below"),
        (
            {"pattern_ms": (*Z5, *Z5[:5], 900, *Z5[:5], 950, *Z5), "seconds": 7.5},
            "--expect kpt5",
            "Red: З from a КПТ-5, but not three valid cycles in a row. Refused cycles: 2; ",
        ),
        ({"seconds": 3.5}, "", "too short for three code cycles"),
        ({"pattern_ms": (*Z5 * 3, 350, 9000), "seconds": 8}, "", "stopped at 5.2 s"),
        ({}, "--set Dir2=1", "exactly one of Dir1 and Dir2"),
        ({}, "--set ong=off --expect KPT5", "Yellow: З from a КПТ-5, but OnG is off"),
        ({"other": 1}, "--set Dir1=0 --set Dir2", "Green"),
        ({"other": 1}, "", "Red"),
        ({"other": 1, "seconds": 1}, "", "Using CH1 of 2 channels; --channel"),
        ({"other": 1, "seconds": 1}, "--device tonal", "Using CH1 of 2 channels; --channel"),
        ({"volts": 0, "seconds": 1}, "", "No carrier detected"),
        ({"rate": 160, "seconds": 1}, "", "too low for any carrier above 50 Hz"),
    ],
)
def test_the_verdict_says_why(trackside, wav, signal, options, verdict):
    assert verdict in trackside("decode", *wav(**signal), *options.split()).out


def test_a_logic_trace_keys_a_carrier(trackside, tmp_path):
    edges_s = np.cumsum([0, *Z5 * 5]) / 1000
    path = tmp_path / "contact.csv"
    path.write_text(
        "Time [s],T\n" + "".join(f"{t:.6f},{(n + 1) % 2}\n" for n, t in enumerate(edges_s))
    )
    assert "Green: З from a КПТ-5." in trackside("decode", path).out


def test_bad_input_gets_one_line(trackside, wav, tmp_path):
    assert trackside("decode", tmp_path / "none.wav").refused("none.wav")
    assert trackside("decode", *wav(rate=100), "--carrier", 75).refused("too slowly", "200 Hz")
    assert trackside("decode", *wav(rate=60)).refused("too slowly")
    assert trackside("decode", *wav(seconds=0.005)).refused("too short")
    assert trackside("decode", *wav(), "--carrier", 60).refused("--carrier", "25, 50, 75")
    assert trackside("decode", *wav(), "--expect", "kpt6").refused("did you mean")
    assert trackside("decode", *wav(), "--set", "Dir3=1").refused("terminal", "did you mean 'Dir")
    assert trackside("decode", *wav(), "--device", "pkd").refused("did you mean 'pdk'")
    assert trackside("decode", *wav(), "--carrier", 420, "--keying", 8).refused("--device tonal")
    path = wav()[0]
    for data in (b"", path.read_bytes()[:5000], bytes(range(256))):
        path.write_bytes(data)
        assert trackside("decode", path, "--json").refused("rail.wav")
