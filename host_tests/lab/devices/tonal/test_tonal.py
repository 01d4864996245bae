"""The tonal receivers through the whole channel, their scenarios and the command line."""

import numpy as np
import pytest
import soundfile

from trackside_lab import api
from trackside_lab.config.profiles import load_profile
from trackside_lab.devices.tonal.keys import TonalSetup
from trackside_lab.errors import TracksideError

FULL_SCALE_V = 5
RELAYS = ("track", "additional", "control", "Dk")


def cleared(supply_v=17.5, **keys):
    bench = api.bench(device="tonal", **keys)
    bench.apply(level_v=0.5, supply_v=supply_v)
    bench.run_until(**dict.fromkeys(RELAYS, 1), within_s=1.5)
    return bench


def recorded(path, rate_hz, carrier_hz, keying_hz, rms_v, seconds=1.5, silent_s=0):
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    volts = 2**0.5 * rms_v * np.sin(2 * np.pi * carrier_hz * time_s)
    if keying_hz:
        # Only the sidebands that the rate can hold, as a recorder's filter would leave.
        orders = [n for n in range(1, 12, 2) if carrier_hz + n * keying_hz < rate_hz / 2]
        square = sum(np.sin(2 * np.pi * n * keying_hz * time_s) / n for n in orders)
        volts *= 2**0.5 * (0.5 + 2 / np.pi * square)
    soundfile.write(path, np.pad(volts, (0, round(silent_s * rate_hz))) / FULL_SCALE_V, rate_hz)
    return path


def decode(trackside, path, *options):
    done = trackside(
        "decode", path, "--device=tonal", "--full-scale", FULL_SCALE_V, "--json", *options
    )
    assert done.status == 0
    return done.rows


def rises(rows, signal):
    return [row["t"] for row in rows if row.get("signal") == signal and row["value"]]


def test_t5_decode_gives_every_relay_from_a_receiver_that_has_started(tmp_path, trackside):
    path = recorded(tmp_path / "a.wav", 8000, 420, 8, 0.5, silent_s=1)
    rows = decode(trackside, path, "--carrier", "420", "--keying", "8")
    assert rises(rows, "control") == rises(rows, "Dk") == [0]
    [up_s, down_s] = [row["t"] for row in rows if row.get("signal") == "track"]
    assert 0.3 <= up_s <= 1
    assert 1.5 < down_s <= 1.9
    assert rises(rows, "additional") == [up_s]
    assert rows[-1]["text"] == f"Occupied since {down_s:.1f} s: no signal."


@pytest.mark.parametrize(
    ("rate_hz", "carrier_hz", "keying_hz"),
    [(1000, 480, 12), (1600, 780, 8), (11_025, 5000, 8), (11_200, 5555, 12), (96_000, 4545, 12)],
)
def test_t4_the_variant_is_detected_and_the_level_kept_at_any_rate_that_holds_it(
    tmp_path, trackside, rate_hz, carrier_hz, keying_hz
):
    for times, picks_up in ((0.9, False), (1.1, True)):
        path = recorded(tmp_path / "a.wav", rate_hz, carrier_hz, keying_hz, times / 2)
        rows = decode(trackside, path, "--pickup", "0.5")
        assert rows[0]["text"].startswith(f"Carrier detected: {carrier_hz} Hz")
        assert rows[1]["text"].startswith(f"Keying detected: {keying_hz} Hz")
        assert bool(rises(rows, "track")) == picks_up
        assert rows[-1]["t"] == 1.5


@pytest.mark.parametrize(
    ("signal", "why"),
    [
        ((420, 8, 0.2), "too weak: 0.20 V, below the 0.35 V threshold"),
        ((420, 12, 1), "wrong keying rate"),
        ((480, 8, 1), "another carrier"),
    ],
)
def test_the_verdict_says_why_the_track_stays_occupied(tmp_path, trackside, signal, why):
    path = recorded(tmp_path / "a.wav", 8000, *signal)
    rows = decode(trackside, path, "--carrier", "420", "--keying", "8")
    assert not rises(rows, "track")
    assert rows[-1]["text"].startswith(f"Occupied: {why}")
    if why in ("wrong keying rate", "another carrier"):
        assert f"strongest signal is {signal[0]} Hz keyed at {signal[1]} Hz" in rows[0]["text"]


def test_a_silent_or_short_recording_is_not_passed_off_as_a_detection(tmp_path, trackside):
    rows = decode(trackside, recorded(tmp_path / "a.wav", 8000, 420, 8, 0, seconds=0.2))
    notes = " ".join(row["text"] for row in rows if row.get("event") == "note")
    assert all(words in notes for words in ("No carrier detected", "No keying", "lasts 0.2 s"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--carrier", "5555"], "needs at least 11150 Hz"),
        (["--carrier", "25"], "unknown --carrier '25'"),
        (["--keying", "10"], "unknown --keying '10'"),
        (["--pickup", "0"], "--pickup must be a number from 0.1 to 2"),
    ],
)
def test_bad_options_are_refused_by_name(tmp_path, trackside, options, cause):
    path = recorded(tmp_path / "a.wav", 8000, 420, 8, 1)
    done = trackside("decode", path, "--device", "tonal", *options)
    assert (done.status, done.refused(cause)) == (1, True)


def test_a_logic_trace_is_refused(trackside, tmp_path):
    (tmp_path / "a.csv").write_text("Time [s],T\n0,1\n0.4,0\n0.5,1\n1.2,0\n")
    assert trackside("decode", tmp_path / "a.csv", "--device=tonal").refused("holds no carrier")


def test_what_generate_writes_decodes_at_its_level(tmp_path, trackside):
    path = tmp_path / "a.wav"
    options = "--device tonal --carrier 720 --keying 12 --volts 1 --seconds 1.5 --full-scale 5"
    assert trackside("generate", path, *options.split()).status == 0
    assert FULL_SCALE_V * soundfile.read(path)[0].std() == pytest.approx(1, rel=0.01)
    [accepted] = [row for row in decode(trackside, path) if row.get("event") == "accepted"]
    assert (accepted["carrier_hz"], accepted["keying_hz"]) == (720, 12)
    assert accepted["level_v"] == pytest.approx(1, rel=0.02)


def test_a_board_too_slow_to_keep_20_khz_off_the_carrier_is_refused(tmp_path):
    board = tmp_path / "slow.toml"
    board.write_text('extends = "pico"\n[devices.tonal]\nsample_hz = 24000\n')
    profile = load_profile(str(board), "tonal")
    assert TonalSetup(carrier_hz=780).settings(profile)["carrier_hz"] == 780
    with pytest.raises(TracksideError, match="aliases onto 4545 Hz"):
        TonalSetup(carrier_hz=4545).settings(profile)


def test_t2_it_works_from_15_to_19_5_v_and_everything_drops_on_a_low_supply():
    bench = cleared(supply_v=15)
    bench.apply(supply_v=19.5)
    bench.run(0.5)
    assert [len(bench.trace.changes(relay)) for relay in RELAYS] == [1] * 4
    bench.apply(supply_v=13.5)
    bench.run_until(**dict.fromkeys(RELAYS, 0), within_s=0.2)  # КР takes 0.1 s to release


@pytest.mark.parametrize(
    "left",
    [
        {"level_v": 0, "impulse_v": 20, "impulse_ms": 17.9, "impulse_every_s": 0.125},
        {"level_v": 1.75, "carrier_hz": 440},
    ],
)
def test_t5_t6_what_only_swings_at_the_keying_rate_does_not_hold_the_relay(left):
    bench = cleared(pickup_v=0.2)
    bench.apply(**left)
    bench.run_until(track=0, additional=0, within_s=1)
    bench.run(1.5)
    assert len(bench.trace.times("track", 1)) == 1
    assert bench["control"]


def test_t2_without_a_standby_a_failure_drops_every_relay_for_good():
    trace = api.simulate("tonal-failure")
    for signal in RELAYS:
        [_, (down_s, _)] = trace.changes(signal)
        assert 3 < down_s < 3.2
    assert "ADC is frozen" in trace.verdict


def test_t3_the_cold_standby_takes_over_and_the_track_shows_occupied_meanwhile():
    trace = api.simulate("tonal-standby")
    [control_down_s] = trace.times("control", 0)
    [standby_up_s] = trace.times("DkStandby", 1)
    _, failed_s, taken_s, train_s, gone_s = [time_s for time_s, _ in trace.changes("track")]
    assert 3 < failed_s < control_down_s < standby_up_s < taken_s < 5
    assert 7 < train_s <= 7.4
    assert 11.3 <= gone_s <= 12
    assert trace.changes("additional") == trace.changes("track")
    assert "standby" in trace.verdict


def test_t3_the_standby_has_no_power_when_the_installation_has_none():
    bench = cleared(standby=True)
    bench.apply(power=False)
    bench.run(1.5)
    assert not bench["track"]
    assert not bench.trace.changes("DkStandby")


@pytest.mark.parametrize(
    ("name", "changes", "verdict"),
    [
        ("tonal-train", [1, 3, 9], "Clear"),
        ("tonal-neighbour", [1, 6], "another carrier"),
        ("tonal-harmonics", [1, 6], "not keyed"),
    ],
)
def test_only_a_train_occupies_the_track_in_the_shipped_scenarios(name, changes, verdict):
    trace = api.simulate(name)
    assert [int(time_s) for time_s, _ in trace.changes("track")] == changes
    assert verdict in trace.verdict


def test_an_overload_drops_the_track_and_is_no_fault():
    bench = cleared()
    bench.apply(level_v=30, noise_v=0.1)
    bench.run(2)
    assert "overloaded" in bench.trace.verdict
    assert (bench["track"], bench["Dk"]) == (0, 1)


def test_a_train_drops_the_relay_and_a_lost_shunt_does_not_lift_it():
    steps = [
        {"at_s": 0, "level_v": 0.7},
        {"at_s": 1.5, "train": True},
        {"at_s": 2, "shunt_lost_s": 0.25},
        {"at_s": 2.6, "train": False},
    ]
    trace = api.simulate({"device": "tonal", "duration_s": 3.6, "step": steps})
    [drop_s], [_, rise_s] = trace.times("track", 0), trace.times("track", 1)
    assert 1.5 < drop_s <= 1.9
    assert rise_s >= 2.9
    with pytest.raises(TracksideError, match="shunt_lost_s needs train"):
        api.bench(device="tonal").apply(shunt_lost_s=1)


@pytest.mark.parametrize("keying", [{}, {"duty": 0.3, "gap_leaves": 0.2, "tail_ms": 15}])
def test_a_level_is_the_true_rms_of_any_keying_and_a_train_leaves_5_percent(keying):
    steps = [{"at_s": 0, "level_v": 0.7, **keying}, {"at_s": 1, "train": True}]
    signal = api.signal({"device": "tonal", "duration_s": 2, "step": steps}, rate_hz=8000)
    seconds = api.samples(signal).reshape(2, -1)
    assert np.sqrt((seconds**2).mean(axis=1)) == pytest.approx([0.7, 0.035], rel=0.01)


def test_generate_takes_the_time_of_a_train():
    trace = api.decode(api.signal(device="tonal", seconds=1.6, train_at=1), device="tonal")
    assert 1 < trace.times("track", 0)[0] <= 1.4
