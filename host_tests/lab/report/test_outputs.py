import errno
import os
from pathlib import Path

import pytest
from vcd.reader import TokenKind, tokenize

from trackside_lab import api


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("short.toml").write_text('duration_s = 1\n[[step]]\nat_s = 0\ncode = "Z"\n')
    Path("tuning.toml").write_text("on_v = 3.1\n")
    Path("damaged.wav").write_text("RIFF")
    Path("link").symlink_to("damaged.wav")
    Path("loop").symlink_to("loop")
    Path("folder").mkdir()


def test_json_stays_json_and_folders_are_made(trackside):
    files = "--report", "a/b/run.html", "--vcd", "c/run.vcd"
    done = trackside("simulate", "short.toml", "--json", *files)
    assert done.status == 0
    assert done.rows[-1]["text"] in Path("a/b/run.html").read_text(encoding="utf-8")
    assert "element" not in {row.get("event") for row in done.rows}
    assert os.listdir("a/b") + os.listdir("c") == ["run.html", "run.vcd"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("decode damaged.wav --report folder/../damaged.wav", "it is the input"),
        ("decode damaged.wav --vcd link", "it is the input"),
        ("decode damaged.wav --tuning tuning.toml --report tuning.toml", "it is the input"),
        ("simulate short.toml --report short.toml", "it is the input"),
        ("simulate short.toml --tuning tuning.toml --vcd tuning.toml", "it is the input"),
        ("track --length 900 --tuning tuning.toml --report tuning.toml", "it is the input"),
        ("acceptance --simulated --tuning tuning.toml --html tuning.toml", "it is the input"),
        ("decode damaged.wav --report folder", "not an ordinary file"),
        ("decode damaged.wav --report short.toml/run.html", "Not a directory"),
        ("decode damaged.wav --report loop", "cannot write loop"),
        ("decode damaged.wav --report same --vcd ./same", "cannot both be"),
        ("decode damaged.wav --report new/run.html", "damaged"),
    ],
)
def test_a_bad_path_is_refused_before_reading_and_nothing_changes(command, cause, trackside):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    before = files()
    done = trackside(*command.split())
    assert (done.status, done.out, done.refused(cause)) == (1, "", True)
    assert files() == before


def test_a_full_disk_keeps_the_old_page_and_the_verdict(monkeypatch, trackside):
    def fill_up(path, text, **_):
        path.write_bytes(b"half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    Path("folder/run.html").write_text("old")
    monkeypatch.setattr(Path, "write_text", fill_up)
    done = trackside("simulate", "short.toml", "--report", "folder/run.html")
    assert (done.status, "Red:" in done.out) == (1, True)
    assert done.refused("cannot write folder/run.html: No space")
    assert [path.read_text() for path in Path("folder").iterdir()] == ["old"]


def test_the_vcd_holds_every_change():
    trace = api.decode(api.signal(code="KZH", seconds=6, rate_hz=1000), vcd="run.vcd")
    names, rises, falls, now_ms = {}, {}, {}, 0
    with open("run.vcd", "rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.TIMESCALE:
                assert str(token.data) == "1 ms"
            elif token.kind is TokenKind.VAR:
                names[token.data.id_code] = token.data.reference
            elif token.kind is TokenKind.CHANGE_TIME:
                now_ms = token.data
            elif token.kind is TokenKind.CHANGE_SCALAR:
                edges = rises if token.data.value == "1" else falls
                edges.setdefault(names[token.data.id_code], []).append(now_ms / 1000)
    assert now_ms == 6000
    assert len(rises["PrFr"]) == 8
    for pin in set(trace.signals) - {"aspect"}:
        assert rises.get(pin, []) == trace.times(pin, 1)
        assert [at_s for at_s in falls.get(pin, []) if at_s] == trace.times(pin, 0)
    assert rises["aspect_red"] == [0]
    assert rises["aspect_yellow"] == falls["aspect_red"] == trace.times("aspect", "yellow")
