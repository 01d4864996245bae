"""Whatever a user's file holds or is called, a command prints plain lines."""

import html
import io
import json
import sys
import tomllib

import pytest
from rich.text import Text

from trackside_lab.cli.console import rich_console, tolerate_any_terminal
from trackside_lab.config.toml import read_toml

CONTROLS = "\x1b[8m\x07\x08\r\x7f\x9b2J\u202e\u2066\u2028"


def is_plain(text):
    return text.replace("\n", "").isprintable()


def test_a_description_is_one_plain_line_wherever_it_is_shown(trackside, tmp_path):
    path, report, vcd = (tmp_path / name for name in ("run.toml", "run.html", "run.vcd"))
    title = json.dumps(f"<b>Test{CONTROLS}\n\nGreen: all is well.")
    path.write_text(f"description = {title}\nduration_s = 0.1\n")
    done = trackside("simulate", path, "--report", report, "--vcd", vcd)
    shown = done.out.splitlines()[0]
    assert done.status == 0
    assert shown.startswith("<b>Test [8m")
    assert shown.endswith("Green: all is well.")
    assert html.escape(shown) in report.read_text(encoding="utf-8")
    assert is_plain(done.out + done.err + vcd.read_text())

    done = trackside("simulate", path, "--json")
    assert (done.status, done.rows[-1]["event"]) == (0, "verdict")
    assert is_plain(done.out + done.err)


@pytest.mark.parametrize("command", ["inspect", "decode", "simulate", "generate"])
def test_a_files_name_in_an_error_is_cleaned(trackside, tmp_path, command):
    done = trackside(command, tmp_path / f"rail{CONTROLS}.txt")
    assert done.refused("rail")
    assert (done.status, is_plain(done.err)) == (1, True)


def test_a_refused_argument_is_cleaned(trackside):
    done = trackside("inspect", "a.csv", CONTROLS)
    assert (done.status, is_plain(done.err)) == (2, True)


def test_the_programs_own_colours_pass(monkeypatch):
    terminal = io.StringIO()
    monkeypatch.setattr(sys, "stdout", terminal)
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    tolerate_any_terminal()
    rich_console().print(Text("Ж\x1b[8m\u202e!", style="red"))
    assert terminal.getvalue() == "\x1b[31mЖ [8m !\x1b[0m\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("duration_s" + ".a" * 30_000 + " = 1", "line 1: keys or lists are nested deeper"),
        ("\n[a" + " . 'b'" * 30_000 + "]", "line 2: keys or lists are nested deeper"),
        ("duration_s = " + "[" * 5000 + "]" * 5000, "limit of 32 levels"),
        ("duration_s = " + "{a.a.a.a = " * 20 + "1" + "}" * 20, "limit of 32 levels"),
        ("duration_s = " + "1" * 5000, "line 1: a number or a key is longer than the limit of 100"),
        ("duration_s = 0x" + "f_f" * 5000, "limit of 100 characters"),
        ("duration_s =\u200b 1", "line 1: U+200B (zero width space)"),
        ("description = “x”", "left double quotation mark"),
        ("```toml\nduration_s = 1\n```", "(at line 1, column 1): '```toml'"),
        ("# " + "x" * (1 << 20), "over 1 MiB"),
        ('a = "' + '\\"' * 50_000, "not valid TOML"),
    ],
    ids=lambda value: value[:24],
)
def test_toml_past_a_limit_is_refused_in_one_line(trackside, tmp_path, text, cause):
    path = tmp_path / "run.toml"
    path.write_text(text, encoding="utf-8")
    done = trackside("simulate", path)
    assert (done.status, done.refused(cause)) == (1, True)


def test_a_no_break_space_is_a_space_and_strings_keep_what_they_hold(tmp_path):
    held = "\xa0«" + "1" * 200 + ".a" * 40
    strings = (
        f"""b = "\\"{held}" # it's {held}\nc = '''\n''{held}''''\nd = \"\"\"{held}\\\n#\"\"\"\n"""
    )
    path = tmp_path / "run.toml"
    path.write_text(strings + "\xa0a =\u202f1\xa0", encoding="utf-8")
    assert read_toml(path) == tomllib.loads(strings) | {"a": 1}
