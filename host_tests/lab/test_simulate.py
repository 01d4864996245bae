import pytest

from trackside_lab import api
from trackside_lab.report.timeline import timeline

# Each aspect after the red of power-on, with the earliest and the latest time for it. The flash of
# yellow comes when relay З has dropped and the slow Ж1 has not yet.
STORIES = {
    "demo": [
        ("green", 5, 7.4),
        ("red", 10, 12.5),
        ("yellow", 20.8, 22.7),
        ("green", 30.4, 32.3),
        ("yellow", 42, 52),
        ("red", 42, 53),
    ],
    "track-clear": [("yellow", 5, 7.4), ("green", 14.4, 16.3), ("yellow", 20, 20.2)],
    "train-enters": [("green", 5, 7.4), ("red", 10, 12.5)],
    "noisy-track": [("green", 5, 7.4), ("red", 20, 22.5), ("green", 37.8, 39.9)],
    "track-occupied": [],
    "train-leaves": [("green", 9.8, 11.7)],
    "joint-breaks": [("green", 5, 7.4), ("yellow", 10, 20), ("red", 10, 21)],
    "joint-broken": [],
    "protective-state": [
        ("green", 5, 7.4),
        ("yellow", 10, 10.2),
        ("red", 10, 11.1),
        ("green", 66, 68.4),
    ],
    "safe-state": [
        ("green", 5, 7.4),
        ("yellow", 10, 10.2),
        ("red", 10, 11.1),
        ("green", 19.8, 21.7),
    ],
    "handover": [("green", 5, 7.4)],
}


@pytest.mark.parametrize("name", STORIES)
def test_shipped_scenarios_tell_their_story(trackside, name):
    rows = trackside("simulate", name, "--json").rows
    aspects = [row for row in rows if row.get("signal") == "aspect"]
    assert [row["value"] for row in aspects] == ["red"] + [aspect for aspect, _, _ in STORIES[name]]
    for row, (_, earliest_s, latest_s) in zip(aspects[1:], STORIES[name], strict=True):
        assert earliest_s <= row["t"] <= latest_s


@pytest.mark.parametrize(
    ("last", "why"),
    [
        ({"power": False}, "(main: no power; standby: no power)"),
        ({"fail": "standby:power"}, "(main: fault: the firmware raised an exception; standby: no"),
        ({"fail": "standby:hang"}, "; standby: hung)"),
    ],
)
def test_the_verdict_tells_how_each_channel_ended(last, why):
    steps = [{"at_s": 1, "fail": "main:exception"}, {"at_s": 1.5, **last}]
    assert why in api.simulate({"duration_s": 1.65, "step": steps}).verdict


def test_list_names_them_all(trackside):
    assert set(STORIES) <= {
        line.split()[0] for line in trackside("simulate", "--list").out.splitlines()
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_file_in_cyrillic_and_any_case(trackside, tmp_path, encoding):
    path = tmp_path / "mine.toml"
    text = (
        'duration_s = 8\nexpect = "кпт-7"\ncarrier_hz = 50.0\n[[step]]\nat_s = 0.7\ncode = "кж"\n'
    )
    path.write_text(text, encoding, newline="\r\n")
    assert trackside("simulate", path).out.endswith("Yellow: КЖ from a КПТ-7.\n")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("duraton_s = 5", "unknown key 'duraton_s'; did you mean 'duration_s'?"),
        ("", "duration_s is needed"),
        ("duration_s = nan", "duration_s must be a number"),
        ("duration_s = true", "duration_s must be a number"),
        ("duration_s = = 5", "not valid TOML"),
        ("STEP train = True", "true and false in lower case"),
        ("duration_s = 5\ncarier_hz = 25", "did you mean 'carrier_hz'?"),
        ("duration_s = 5\nmodel = 'pdk-mm'", "did you mean 'pdk-m'?"),
        ("duration_s = 5\nstep = 3", "[[step]]"),
        ("STEP code = 'ZZ'", "step 1: unknown code 'ZZ'; did you mean 'Z'?"),
        ("STEP cod = 'Z'", "did you mean 'code'?"),
        ("STEP fail = 'main:hung'", "did you mean 'hang'?"),
        ("STEP fail = 'mian:hang'", "did you mean 'main'?"),
        ("STEP fail = 'hang'", "main:hang"),
        ("STEP fail = 'main:hang:Y'", "takes no terminal"),
        ("STEP set = { OnGG = true }", "did you mean 'OnG'?"),
        ("STEP set = { OnG = 2 }", "true or false"),
        ("STEP set = 'OnG'", "must be a table"),
        ("STEP pattern_ms = [1, 2, 3]", "pairs of pulse and gap"),
        ("STEP kpt = 'kpt7'", "kpt needs code"),
        ("STEP level_v = -1", "from 0 to 100"),
        ("duration_s = 5\n[[step]]\nat_s = 6", "at_s must be a number from 0 to 5"),
    ],
)
def test_a_wrong_scenario_is_refused_with_the_nearest_valid_word(trackside, tmp_path, text, words):
    path = tmp_path / "wrong.toml"
    path.write_text(text.replace("STEP ", "duration_s = 5\n[[step]]\nat_s = 1\n"))
    assert trackside("simulate", path).refused("wrong.toml", words)


def test_an_unknown_name_or_an_unreadable_file(trackside, tmp_path):
    assert trackside("simulate", "handovr").refused("did you mean 'handover'?")
    assert trackside("simulate", tmp_path / "none.toml").refused("No such file")
    (tmp_path / "old.toml").write_text("# Зелёный", "cp1251")
    assert trackside("simulate", tmp_path / "old.toml").refused("save it as UTF-8")
    trackside("generate", tmp_path / "rail.wav", "--seconds", "1")
    assert trackside("simulate", tmp_path / "rail.wav").refused("binary", "trackside decode")
    assert trackside("simulate", "demo", "mine.py").refused("did not expect 'mine.py'")


def test_a_long_timeline_is_cut_in_the_middle():
    steps = [{"at_s": n / 100, "set": {"OnG": n % 2}} for n in range(100)]
    lines = timeline(api.simulate({"duration_s": 1, "step": steps}), ())
    assert len(lines) == 61
    assert "more lines" in lines[30]


def test_a_pin_drawn_at_random_is_named_and_is_the_one_found():
    steps = [{"at_s": 1, "fail": "main:input-stuck-on"}]
    trace = api.simulate({"duration_s": 2, "step": steps})
    injected, _, pin = trace.events("step")[-1]["text"].rpartition(":")
    assert injected == "injected main:input-stuck-on"
    assert trace.events("fault")[0]["text"].endswith(f"({pin})")
