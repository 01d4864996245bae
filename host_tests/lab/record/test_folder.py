"""The folder under a cap, on a full disk, and after the recorder was killed."""

from pathlib import Path

import pytest

from host_tests.lab.record.conftest import files_limited_to, seconds
from trackside_dev.benchmarks.simulated_ports import EVENING_S
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.pdk_recorder import clip_store, log
from trackside_lab.hardware.pdk_recorder import folder as folders
from trackside_lab.hardware.pdk_recorder.clip_store import ClipFile
from trackside_lab.recordings.safe_write import written_whole

TREND = {"event": "trend", "aspect": "green", "level_v": {"main": [3.9, 4.1]}}


@pytest.fixture(autouse=True)
def small_library(monkeypatch):
    monkeypatch.setattr(clip_store, "get_plotlyjs", lambda: "")


def save(folder, incident, clip=1, kind="fall-to-red", size=2_500_000, text="it fell"):
    row = {"event": "clip", "incident": incident, "clip": clip, "kind": kind, "text": text}

    def write(path):
        with written_whole(path) as part:
            part.write_bytes(bytes(size))

    file = ClipFile(f"{incident:04}-{clip}-main.wav", size, write)
    folder.add_clip(row | {"cause": "weak"}, [file], EVENING_S + 100 * incident + clip)


def kept(night):
    return sorted(path.name[:-9] for path in night.path.glob("incidents/*.wav"))


def test_repeated_refusals_give_way_first_and_never_push_a_red_out(night):
    with night.open(cap_mb=20) as folder:  # room for three
        folder.begin(EVENING_S)
        save(folder, 1)
        for clip in range(1, 6):
            save(folder, 2, clip, "refused-cycle")
            assert night.size_bytes < 20e6
        assert kept(night) == ["0001-1", "0002-1", "0002-5"]
        for incident in (3, 4, 5):
            save(folder, incident)
        save(folder, 6, kind="refused-cycle")
    assert kept(night) == ["0003-1", "0004-1", "0005-1"]
    dropped = [(row["incident"], row["clip"]) for row in night.rows("dropped")]
    assert dropped == [(2, 2), (2, 3), (2, 4), (2, 5), (2, 1), (1, 1)]
    for words in ("cap of 20 MB", "of 6 clips were dropped", "5 clips dropped", "no room for it"):
        assert words in night.page
    assert "<td>4</td><td>fall to red</td><td>weak</td>" in night.page


def test_a_lower_cap_holds_at_once_and_spares_the_users_own_files(night):
    with night.open() as folder:
        folder.begin(EVENING_S)
        for incident in range(1, 6):
            save(folder, incident)
    night.clip("0001-1-notes.txt").write_text("mine")
    with night.open(cap_mb=20) as folder:
        folder.begin(EVENING_S + 1000)
    assert kept(night) == ["0003-1", "0004-1", "0005-1"]
    assert night.clip("0001-1-notes.txt").exists()


def test_a_long_log_loses_its_older_half_but_no_kept_incident(night):
    with night.open(cap_mb=20) as folder:
        folder.begin(EVENING_S)
        folder.add({"event": "connected", "channel": "main", "text": "a board"}, EVENING_S)
        save(folder, 1, size=10)
        for n in range(30):
            folder.add(TREND | {"more": "x" * 50_000}, EVENING_S + 200 + 10 * n)
            folder.publish(EVENING_S + 200 + 10 * n)
            assert (night.path / "log.jsonl").stat().st_size <= 1e6
        assert folder.last_incident == 1
    assert [row["event"] for row in night.rows()[:4]] == ["clip", "trimmed", "connected", "trend"]
    for words in ("the log was cut", "0001-1-main.wav", "main: a board"):
        assert words in night.page


def test_a_killed_recorder_goes_on_with_a_gap(night):
    with night.open() as folder:
        folder.begin(EVENING_S)
        folder.add({"event": "incident", "incident": 4, "kind": "fault"}, EVENING_S + 50)
    with (night.path / "log.jsonl").open("ab") as file:
        file.write(b'{"version": 1, "time": "20')
    left = night.path / ".trackside-0123.part"
    left.touch()
    with night.open() as folder:
        assert folder.last_incident == 4
        folder.begin(EVENING_S + 500)
        folder.publish(EVENING_S + 500)
    gap = night.said[-2]
    assert (gap["event"], seconds(gap["since"])) == ("gap", 50)
    assert (night.path / "log.jsonl").read_bytes().count(b'\n{"version": 1, "time": "2027') == 3
    assert not left.exists()
    for words in ('class="gap"', "Not saved: the recorder was killed", "1 line that cannot be"):
        assert words in night.page


@pytest.mark.parametrize("most_waiting", [5000, 2])
def test_a_full_disk_spoils_nothing_and_the_log_catches_up(night, monkeypatch, most_waiting):
    monkeypatch.setattr(log, "_MOST_WAITING_LINES", most_waiting)
    with night.open() as folder:
        folder.begin(EVENING_S)
        save(folder, 1, size=10)
        rows, page = night.rows(), night.page
        with files_limited_to((night.path / "log.jsonl").stat().st_size + 20):
            save(folder, 2)
            for n in range(3):
                folder.add(TREND, EVENING_S + 300 + n)
                folder.publish(EVENING_S + 300 + n)
        assert (night.rows(), night.page, kept(night)) == (rows, page, ["0001-1"])
        assert not list(night.path.rglob("*.part"))
        save(folder, 4)
    assert [row["event"] for row in night.said].count("problem") == 1
    events = [row["event"] for row in night.rows()[len(rows) :]]
    assert events == (["gap"] if most_waiting == 2 else ["clip", "trend", "trend"]) + [
        "trend",
        "clip",
    ]
    assert "Not all saved: cannot write" in night.page
    assert kept(night) == ["0001-1", "0004-1"]


def test_the_reserve_leaves_room_for_the_page(night, monkeypatch):
    def write_if_there_is_room(path, text):
        if (night.path / ".reserve").exists():
            raise TracksideError("No space left on device")
        path.write_text(text, "utf-8")

    monkeypatch.setattr(folders, "write_text", write_if_there_is_room)
    with night.open() as folder:
        folder.begin(EVENING_S)
        assert night.size_bytes > 1e6
        folder.publish(EVENING_S)
        assert "No incidents" in night.page


def test_files_that_windows_holds_open_are_left_for_later(night, monkeypatch):
    def refuse_for(name, method):
        def refusing(path, *others, **options):
            if name in (path.name, *(Path(other).name for other in others)):
                raise PermissionError(13, "Access is denied")
            return method(path, *others, **options)

        return refusing

    with night.open(cap_mb=20) as folder:
        folder.begin(EVENING_S)
        with monkeypatch.context() as windows:
            windows.setattr(Path, "replace", refuse_for("index.html", Path.replace))
            windows.setattr(Path, "unlink", refuse_for("0001-1-main.wav", Path.unlink))
            for incident in (1, 2, 3, 4):
                save(folder, incident)
        folder.publish(EVENING_S + 1000)
    assert kept(night) == ["0001-1", "0003-1", "0004-1"]
    assert "4 incidents" in night.page


def test_text_from_a_board_or_a_log_stays_text(night):
    text = "<script>alert(1)</script>\udcff"
    with night.open() as folder:
        folder.begin(EVENING_S)
        folder.add({"event": "connected", "channel": text, "text": text}, EVENING_S)
        row = {"event": "clip", "incident": 1, "clip": 1, "files": ['"><script>alert(1)']}
        keys = dict.fromkeys(("kind", "text", "cause", "diagnosis", "problem"), text)
        folder.add(row | keys | {"counts": {text: 2}}, EVENING_S + 1)
        folder.add({"event": "gap", "channel": text, "text": text}, EVENING_S + 2)
        folder.add({"event": "verdict", "cause": text, "text": text}, EVENING_S + 2)
        folder.publish(EVENING_S + 2)
    assert "&lt;script&gt;alert" in night.page
    assert "<script>alert" not in night.page


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("index.html", "my own page", "not a recorder's"),
        ("log.jsonl", '{"t": 1, "event": "status"}\n', "not a recorder's log"),
        ("log.jsonl", '{"version": 2, "when": 5}\n', "from a later Trackside"),
    ],
)
def test_a_folder_with_other_files_of_those_names_is_refused(
    night, trackside, name, content, words
):
    night.path.mkdir()
    (night.path / name).write_text(content)
    assert trackside("record", night.path, "--port", night.path / "no-board").refused(words)
    assert (night.path / name).read_text() == content


def test_bad_commands_are_refused(night, trackside):
    port = night.path / "no-board"
    with night.open():
        assert trackside("record", night.path, "--port", port).refused("another recorder")
    assert trackside("record", night.path, "--port", port).refused("no board at")
    assert trackside("record", night.path, "--port", port, "--port", port).refused("twice")
    assert trackside("record", night.path, "--port", port, "--max-mb", 5).refused("at least 20")
    assert not (night.path / "log.jsonl").exists()
