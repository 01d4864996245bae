"""A user's own thresholds and code table, from the file to the verdict."""

import json
import tomllib

import pytest

from host_tests.lab.hardware.conftest import SUPPORT
from host_tests.lab.runs.test_replay import retagged
from trackside_lab import api
from trackside_lab.devices.pdk.tuning import read_tuning

FAST = """
on_v = 2.0
off_v = 1.4

[kpt5]
cycle_ms = [1200, 1400]
Z = [[200, 300], [90, 150], [120, 200], [90, 150], [120, 200], [450, 600]]
ZH = [[250, 350], [90, 150], [250, 350], [500, 650]]
KZH = [[150, 250], [400, 520]]
"""
FAST_Z = [250, 120, 160, 120, 160, 500]
SLOW = {
    "kpt7": {
        "cycle_ms": [3000, 9000],
        "Z": [[300, 900], [100, 400], [200, 900], [100, 400], [200, 900], [1900, 5000]],
        "ZH": [[300, 900], [100, 400], [300, 900], [1900, 5000]],
        "KZH": [[200, 900], [1300, 3600]],
    }
}
TUNED = "The receiver is tuned: on at 2.0 V, off at 1.4 V, its own table for КПТ-5."


@pytest.fixture
def fast(tmp_path):
    path = tmp_path / "fast.toml"
    path.write_text(FAST)
    return path


def test_decode_takes_a_signal_that_the_manual_refuses(trackside, tmp_path, fast):
    wav, page = tmp_path / "own.wav", tmp_path / "own.html"
    api.write_wav(wav, api.signal(pattern=FAST_Z, volts=2.3, seconds=6))
    assert trackside("decode", wav).out.endswith("below the 3.02 V threshold.\n")
    done = trackside("decode", wav, "--tuning", fast, "--report", page)
    assert "Transmitter type detected: КПТ-5" in done.out
    assert f"Green: З from a КПТ-5. {TUNED} Warning: a code of 1.33 V" in done.out
    text = page.read_text()
    assert all(words in text for words in (TUNED, '"thresholds":[2.0,1.4]', "450–600", "1200–1400"))


@pytest.mark.parametrize(
    ("step", "why"),
    [
        ({"pattern_ms": FAST_Z, "level_v": 1.8}, "carrier at 1.8 V, below the 2.0 V threshold"),
        ({"pattern_ms": [250, 120, 160, 120, 160, 400]}, " ms, limit 450 (read as З from a КПТ-5)"),
        ({"code": "Z"}, " ms, limit 300 (read as З from a КПТ-5)"),
    ],
)
def test_a_verdict_gives_the_values_in_force(fast, step, why):
    scenario = {"duration_s": 4.5, "step": [{"at_s": 1.2, **step}]}
    assert f"{why}. {TUNED}" in api.simulate(scenario, tuning=fast).verdict


def test_the_thresholds_are_the_given_ones():
    bench = api.bench(tuning={"on_v": 2, "off_v": 1.4})
    bench.run(0.7)
    for level_v, closed in [(1.95, 0), (2.05, 1), (1.45, 1), (1.35, 0)]:
        bench.apply(steady_v=level_v)
        bench.run(0.2)
        assert bench["PrFr"] == closed


@pytest.mark.parametrize(
    "pattern_ms",
    [
        [500, 200, 400, 200, 400, 2000],
        pytest.param([900, 400] * 2 + [900, 5000], marks=pytest.mark.long),
    ],
)
def test_the_decoders_times_follow_the_table(pattern_ms):
    cycle_s = sum(pattern_ms) / 1000
    bench = api.bench(expect="kpt7", tuning=SLOW)
    bench.run(0.7)
    bench.apply(pattern_ms=pattern_ms)
    assert 3 * cycle_s <= bench.run_until(aspect="green", within_s=3 * cycle_s + 0.55)
    bench.run(cycle_s)
    bench.apply(train=True)
    assert bench.run_until(aspect="red", within_s=5.4) > 5  # the table's longest gap
    assert [aspect for _, aspect in bench.trace.changes("aspect")] == ["red", "green", "red"]


def test_a_scenario_names_a_file_beside_itself_and_the_option_wins(
    trackside, tmp_path, fast, monkeypatch
):
    scenario = tmp_path / "own.toml"
    scenario.write_text('duration_s = 0.1\ntuning = "fast.toml"\n')
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    (tmp_path / "work" / "fast.toml").write_text("on_v = 2.5")
    assert TUNED in trackside("simulate", scenario).out
    assert (
        "on at 2.5 V, off at 2.23 V."
        in trackside("simulate", scenario, "--tuning", "fast.toml").out
    )
    assert api.bench(scenario).as_scenario()["tuning"] == tomllib.loads(FAST)
    assert api.bench(scenario, tuning="fast.toml").as_scenario()["tuning"] == {"on_v": 2.5}


def test_a_line_tunes_every_receiver():
    bench = api.bench(device="line", blocks_m=[900, 900], tuning={"on_v": 2, "off_v": 1.4})
    bench.apply(level_v=2.4)
    bench.run_until(Int_1=1, within_s=4)
    bench.run_until(Int_2=1, within_s=4)
    assert "The receiver is tuned: on at 2.0 V, off at 1.4 V." in bench.trace.verdict


def test_what_fits_no_table_is_held_against_the_tuned_one():
    rail = api.signal(seconds=6, rate_hz=2000)
    trace = api.decode(rail, tuning={"kpt5": {"cycle_ms": [1200, 1400]}})
    assert "the cycle lasts 1600 ms, limit 1400" in trace.verdict


@pytest.mark.long
def test_acceptance_fails_only_the_codes_that_are_tuned_away(trackside, fast):
    done = trackside("acceptance", "--simulated", "--tuning", fast, "--only", "codes")
    failed = [line for line in done.out.splitlines() if "Code " in line and "FAILED" in line]
    assert failed
    assert not [line for line in failed if "КПТ-7" in line]


def test_the_manuals_own_values_are_no_tuning():
    manuals = {"on_v": 3.02, "kpt5": {"cycle_ms": [1500, 1700]}, "kpt7": {}}
    assert "tuned" not in api.simulate({"duration_s": 0.1}, tuning=manuals).verdict
    assert read_tuning(manuals).as_settings() == {}


def test_names_may_be_cyrillic_and_in_any_case():
    table = {"КПТ-5": {"кж": [[150, 250], [520, 620]]}, "KPT7": {"cycle_ms": [1800, 1900]}}
    assert read_tuning(table).as_table() == {
        "kpt5": {"KZH": [[150, 250], [520, 620]]},
        "kpt7": {"cycle_ms": [1800, 1900]},
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("on_v = 2\noff_v = 2.5", "off_v (2.5 V) must be below on_v (2 V)"),
        ("on_v = 2", "off_v (2.23 V by default) must be below on_v (2 V)"),
        ("on_v = 2.0001\noff_v = 2", "must be below"),
        ("on_v = 3000", "on_v must be a number from 0.2 to 14"),
        ("off_v = 0", "off_v must be a number from 0.2"),
        ("on_v = nan", "on_v must be a number"),
        ("on_v = true", "on_v must be a number"),
        ("on_mv = 2000", "did you mean 'on_v'?"),
        ("kpt5 = 5", "kpt5 must be a table"),
        ("[kpt6]", "unknown key 'kpt6'"),
        ("[kpt5]\ncycle = [1, 2]", "did you mean 'cycle_ms'?"),
        ("[kpt5]\ncycle_ms = [1500, 1800]", "overlap (1500 to 1800 ms and 1760 to 1960 ms), so a"),
        ("[kpt7]\ncycle_ms = [1000, 2000]", "overlap"),
        ("[kpt5]\ncycle_ms = [1500, 1710]", "are within 50 ms of each other"),
        ("[kpt5]\ncycle_ms = [1700, 1500]", "its least, 1700, above its most, 1500"),
        ("[kpt5]\ncycle_ms = 1600", "cycle_ms must be [least, most]"),
        ("[kpt5]\ncycle_ms = [1500.5, 1600]", "a whole number"),
        ("[kpt7]\ncycle_ms = [1760, 4294967296]", "from 70 to 9000"),
        ("[kpt5]\ncycle_ms = [900, 1100]", "Z lasts 1135 to 2145 ms, which cannot fit"),
        ("[kpt5]\nKZH = [[110, 150], [510, 550]]", "KZH, sent twice, lasts 1240 to 1400 ms"),
        ("[kpt5]\nKZH = [[200, 500], [300, 600]]", "KZH could be read as ZH"),
        ("[kpt5]\nKZH = [[40, 270], [510, 695]]", "KZH: pulse 1 must be a number from 70"),
        ("[kpt5]\nKZH = [230, 570]", "KZH: pulse 1 must be [least, most]"),
        ("[kpt5]\nZH = [[235, 420], [665, 845]]", "ZH needs 4 pairs"),
        ("[kpt5]\n[KPT-5]", "kpt5 is given twice"),
        ("on_v = ", "not valid TOML"),
    ],
)
def test_a_senseless_or_unsafe_tuning_is_refused_in_one_line(trackside, tmp_path, text, words):
    path = tmp_path / "wrong.toml"
    path.write_text(text)
    done = trackside("simulate", "demo", "--tuning", path)
    assert done.refused("wrong.toml", words)
    assert done.status == 1


@pytest.mark.parametrize(
    "command",
    [
        ("decode", SUPPORT / "released" / "capture.wav"),
        ("build", "--out", "out"),
        ("deploy", "--port", "no-board"),
        ("acceptance", "--simulated"),
    ],
    ids=lambda command: command[0],
)
def test_every_command_refuses_it_before_it_acts(trackside, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wrong.toml").write_text("on_v = 1")
    done = trackside(*command, "--tuning", "wrong.toml")
    assert (done.refused("wrong.toml", "must be below"), done.status) == (True, 1)
    assert trackside(*command, "--tuning", "none.toml").refused("none.toml", "No such file")
    assert [path.name for path in tmp_path.iterdir()] == ["wrong.toml"]


def test_another_device_takes_none(trackside, fast):
    assert trackside("simulate", "tonal-train", "--tuning", fast).refused("not for tonal")
    with pytest.raises(api.TracksideError, match="a file's name or a table, not 5"):
        api.bench(tuning=5)


def test_acceptance_judges_by_the_manual(trackside, tmp_path):
    path = tmp_path / "low.toml"
    path.write_text("on_v = 2.5\noff_v = 2.3")
    done = trackside(
        "acceptance", "--simulated", "--only", "thresholds-25", "--tuning", path, "--json"
    )
    protocol = json.loads(done.out)
    assert (done.status, protocol["verdict"]) == (1, "failed")
    assert "tuned: on at 2.5 V" in protocol["subject"]
    assert {row["verdict"] for row in protocol["rows"]} == {"passed", "failed"}


def test_a_capture_carries_its_tuning_until_another_is_given(tmp_path):
    wav = retagged(tmp_path / "tuned.wav", {"tuning": {"on_mv": 9000}})
    for options in ({}, {"carrier": 25}):
        assert (
            "below the 9.0 V threshold. The receiver is tuned" in api.decode(wav, **options).verdict
        )
    trace = api.decode(wav, tuning={})
    assert "tuned" not in trace.verdict
    assert trace.events("cycle")
    assert any("own counts, inputs and calibration" in note for note in trace.notes)


@pytest.mark.parametrize("tuning", [[], {"on_mv": "x"}, {"on_mv": 10}, {"kpt5": {"Z": 1}}])
def test_a_captures_damaged_tuning_is_refused(trackside, tmp_path, tuning):
    wav = retagged(tmp_path / "damaged.wav", {"tuning": tuning})
    assert trackside("decode", wav).refused("the capture's tag", "tuning")
    assert trackside("decode", wav, "--carrier", 25).refused("the capture's tag", "tuning")
