"""`trackside curves`, on a few points of each curve."""

import csv

import pytest

from trackside_lab.curves import journal, plan
from trackside_lab.curves.receivers import PdkReceiver, TonalReceiver
from trackside_lab.curves.tables import interval

FEW = {
    PdkReceiver: {
        "response_hz": (25, 50),
        "snrs_db": (12, -12),
        "tones": ((50, 0),),
        "levels_v": (4,),
    },
    TonalReceiver: {
        "response_hz": (420, 480),
        "snrs_db": (0, -30),
        "tones": ((428, 0), (480, 0)),
        "levels_v": (0.315, 0.7),
    },
}
LEAST = {"response_hz": (25,), "snrs_db": (-4,), "tones": ((50, 0),), "levels_v": (4,)}


@pytest.fixture
def curves(trackside, tmp_path, monkeypatch):
    """Run the command into a folder under `tmp_path`. `points` replace those of the curves."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plan, "PHASES_DEG", (60,))

    def run(out, *options, workers=("--jobs", 1), **points):
        def few(receiver, *others, whole=plan._points):
            vars(receiver).update(FEW[type(receiver)] | points)
            return whole(receiver, *others)

        with monkeypatch.context() as patch:
            patch.setattr(plan, "_points", few)
            return trackside("curves", "--out", out, "--trials", 1, *options, *workers)

    return run


@pytest.fixture
def made(monkeypatch):
    """Stands in for the measurements, and lists the seed of each trial that is run."""
    seeds = []

    def measurement(*keys):
        return lambda receiver, seed, **_: seeds.append(seed) or dict.fromkeys(keys, seed % 2)

    measurements = {
        "response": measurement("on_v", "off_v"),
        "noise": measurement("false_red", "false_clear"),
        "tone": measurement("withstood_v", "red_s"),
        "timing": measurement("clear_s", "red_s"),
    }
    monkeypatch.setattr(plan, "_MEASUREMENTS", measurements)
    return seeds


def table(path):
    with open(path, encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [{key: float(cell) if cell else None for key, cell in row.items()} for row in rows]


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*.*")}


def test_the_stock_pdk_is_within_the_manual(curves, tmp_path):
    done = curves("out")
    assert done.status == 0
    assert "Trials: 6 of 6" in done.err
    assert (tmp_path / "out/response.csv").read_text().startswith("frequency_hz,on_v,off_v\n25,")
    own, mains = table("out/response.csv")
    assert 2.9 <= own["on_v"] <= 3.2
    assert 2.1 <= own["off_v"] <= 2.4
    assert mains == {"frequency_hz": 50, "on_v": None, "off_v": None}

    quiet, drowned = table("out/noise.csv")
    assert quiet["noise_v"] == pytest.approx(4 / 10 ** (12 / 20), abs=0.001)
    assert (quiet["false_reds"], drowned["false_reds"]) == (0, 1)
    assert (quiet["false_red_rate"], quiet["false_red_high"]) == (None, 0.975)
    assert (quiet["false_clears"], drowned["false_clears"]) == (0, 0)

    [hum], [times] = table("out/tone.csv"), table("out/timing.csv")
    assert hum["withstood_v"] >= 5
    assert 3 * 1.6 < times["clear_s"] < 4 * 1.6 + 1
    assert 0 < times["red_s"] <= 2.5


@pytest.mark.long
def test_a_tuning_that_hears_a_shunted_track_is_shown_up_beside_the_stock(curves, tmp_path):
    (tmp_path / "keen.toml").write_text("on_v = 1.2\noff_v = 0.9\n")
    assert curves("out", "--tuning", "keen.toml", snrs_db=(30,), tones=((31, 0),)).status == 0
    assert table("out/response.csv")[0]["on_v"] == pytest.approx(1.2, abs=0.03)
    assert table("out/response.csv")[0]["off_v"] == pytest.approx(0.9, abs=0.03)
    assert table("out/noise.csv")[0]["false_clears"] == 1
    assert table("out/stock/noise.csv")[0]["false_clears"] == 0
    assert table("out/stock/response.csv")[0]["on_v"] > 2.9
    assert 0.1 < table("out/stock/tone.csv")[0]["withstood_v"] < 4


@pytest.mark.long
def test_a_receiver_that_never_clears(curves, tmp_path):
    (tmp_path / "deaf.toml").write_text("on_v = 12\noff_v = 11\n")
    assert curves("out", "--tuning", "deaf.toml", **LEAST).status == 0
    assert table("out/tone.csv")[0]["withstood_v"] is None
    assert table("out/timing.csv")[0]["clear_s"] is None
    assert table("out/noise.csv")[0]["false_reds"] == 1


@pytest.mark.long
def test_a_tonal_receiver(curves):
    assert curves("out", "--device", "tonal", "--carrier", 420, "--keying", 8).status == 0
    own, other = table("out/response.csv")
    assert 0.9 * 0.35 < own["on_v"] <= 1.1 * 0.35
    assert 0.7 * 0.35 <= own["off_v"] < own["on_v"]
    assert other["on_v"] is None
    assert [row["false_reds"] for row in table("out/noise.csv")] == [0, 1]
    beating, neighbour = table("out/tone.csv")
    assert beating["withstood_v"] < neighbour["withstood_v"]
    weak, usual = table("out/timing.csv")
    assert weak["clear_s"] is None
    assert 0.3 <= usual["clear_s"] <= 1
    assert 0 < usual["red_s"] <= 1


@pytest.mark.parametrize(
    ("events", "trials", "low", "high"),
    [(0, 20, None, 1 - 0.025 ** (1 / 20)), (20, 20, 0.025 ** (1 / 20), 1), (5, 10, 0.1871, 0.8129)],
)
def test_the_intervals_are_clopper_and_pearsons(events, trials, low, high):
    assert interval(events, trials) == pytest.approx((low, high), abs=1e-4)


@pytest.mark.long
def test_the_files_are_the_same_on_one_core_on_two_and_on_a_cluster(curves, tmp_path, dask_address):
    places = {"one": ("--jobs", 1), "two": ("--jobs", 2), "dask": ("--scheduler", dask_address)}
    for out, workers in places.items():
        assert curves(out, "--trials", 3, workers=workers, **LEAST).status == 0
    assert len(files(tmp_path / "one")) == 6
    assert files(tmp_path / "one") == files(tmp_path / "two") == files(tmp_path / "dask")


def test_an_interrupted_run_resumes(curves, made, tmp_path, monkeypatch):
    curves("whole")
    assert len(set(made)) == 6

    def ctrl_c(*_, **__):
        raise KeyboardInterrupt

    made.clear()
    with monkeypatch.context() as patch:
        patch.setitem(plan._MEASUREMENTS, "noise", ctrl_c)
        assert curves("cut").status == 130
    kept = tmp_path / "cut" / journal.NAME
    kept.write_bytes(kept.read_bytes()[:-9])  # as a power cut would leave it
    assert "Resuming: 2 of 6" in curves("cut").err
    assert len(made) == 3 + 4
    assert files(tmp_path / "cut") == files(tmp_path / "whole")


def test_a_result_that_was_changed_in_the_journal_is_made_again(curves, made, tmp_path):
    curves("out")
    before, kept = files(tmp_path / "out"), tmp_path / "out" / journal.NAME
    kept.write_bytes(kept.read_bytes().replace(b'"clear_s": ', b'"clear_s": 1') + b"\xff\n[]\n7\n")
    assert "Resuming: 5 of 6" in curves("out").err
    assert files(tmp_path / "out") == before


@pytest.mark.parametrize(
    ("options", "more"),
    [
        (("--carrier", 25), 0),
        (("--trials", 3), 4),
        (("--seed", 1), 6),
        (("--carrier", 50), 6),
        (("--expect", "kpt7"), 6),
        (("--tuning", "mine.toml"), 6),
    ],
    ids=str,
)
def test_only_results_of_the_same_receiver_and_seed_are_kept(curves, made, tmp_path, options, more):
    (tmp_path / "mine.toml").write_text("on_v = 3.1\n")
    curves("out")
    assert curves("out", *options).status == 0
    assert len(made) == 6 + more


def test_a_changed_tuning_or_firmware_is_measured_afresh(curves, made, tmp_path, monkeypatch):
    for text in ("on_v = 3.1\n", "on_v = 3.2\n"):
        (tmp_path / "mine.toml").write_text(text)
        curves("out", "--tuning", "mine.toml")
    assert len(made) == 12 + 6
    monkeypatch.setattr(plan, "code_digest", lambda: "another")
    assert "another receiver, seed or version" in curves("out").err
    assert len(made) == 12 + 6 + 6
    assert not (tmp_path / "out" / "stock").exists()


def test_logic_stands_beside_the_stock_and_an_edit_is_measured_afresh(curves, made, tmp_path):
    stock = "from trackside.devices.pdk.level import Filter\n"
    for text in (stock, stock, stock + "# edited\n"):
        (tmp_path / "mine.py").write_text(text)
        assert curves("out", "--logic", "mine.py").status == 0
    assert len(made) == 12 + 6
    assert (tmp_path / "out" / "stock" / "noise.csv").exists()
    assert "the filter of mine.py" in (tmp_path / "out" / "index.html").read_text("utf-8")


@pytest.mark.long
def test_a_decoder_that_always_clears_is_shown_up_beside_the_stock(curves, tmp_path):
    (tmp_path / "mine.py").write_text(
        "class Decoder:\n    __init__ = restart = lambda *_: None\n    step = lambda *_: -1\n"
    )
    assert curves("out", "--logic", "mine.py", **LEAST).status == 0
    assert table("out/noise.csv")[0]["false_clears"] == 1
    assert table("out/stock/noise.csv")[0]["false_clears"] == 0


def test_a_worker_with_other_code_is_refused(curves, made, monkeypatch):
    digests = iter(["here", "here", "there"])
    monkeypatch.setattr(plan, "code_digest", lambda: next(digests))
    assert "a worker runs a different version" in curves("out").err
    assert made == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--trials", 0), "--trials must be"),
        (("--seed", "x"), "--seed must be"),
        (("--carrier", 420), "unknown --carrier"),
        (("--keying", 8), "--device tonal"),
        (("--device", "axles"), "Valid: pdk, tonal"),
        (("--tuning", "none.toml"), "none.toml"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(curves, tmp_path, options, words):
    assert curves("out", *options).refused(words)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["index.html", "noise.csv", journal.NAME])
def test_a_users_own_file_is_not_overwritten(curves, tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert curves(".").refused(name, "another folder")
    assert curves(name).refused("is a file")
    assert files(tmp_path) == {name: b"mine"}


@pytest.mark.long
def test_the_page_draws_both_receivers_offline_and_saves_a_figure(curves, made, tmp_path, browser):
    (tmp_path / "mine.toml").write_text("on_v = 3.1\n")
    curves("out", "--tuning", "mine.toml")
    page, problems = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: problems.append(error))
    page.goto((tmp_path / "out" / "index.html").as_uri())
    assert "on at 3.1 V" in page.inner_text("#subject")
    assert page.locator("figure").count() == page.get_by_text("Save SVG").count() == 10
    saved = {}
    for kind in ("SVG", "PNG"):
        with page.expect_download() as download:
            page.locator("#response-near").get_by_text(f"Save {kind}").click()
        saved[download.value.suggested_filename] = download.value.path().read_bytes()
    assert problems == []
    assert saved["response-near.png"].startswith(b"\x89PNG")
    assert all(word in saved["response-near.svg"] for word in (b"stock:", b"yours:", b"manual: on"))
