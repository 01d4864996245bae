"""Whatever a user's file holds or is called, a command prints plain lines."""

import html
import io
import json
import sys
import tomllib

import pytest
from rich.text import Text

from trackside_lab.cli.console import rich_console, tolerate_any_terminal
from trackside_lab.cli.main import main
from trackside_lab.config.toml import read_toml

CONTROLS = "\x1b[8m\x07\x08\r\x7f\x9b2J\u202e\u2066\u2028"


def is_plain(text):
    return text.replace("\n", "").isprintable()


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_a_description_cannot_hide_the_verdict(tmp_path, capsys, options):
    path = tmp_path / "run.toml"
    path.write_text(f"description = {json.dumps('Green' + CONTROLS)}\nduration_s = 0.1\n")
    assert main(["simulate", str(path), *options]) == 0
    out, err = capsys.readouterr()
    assert is_plain(out + err)
    if options:
        assert json.loads(out.splitlines()[-1])["event"] == "verdict"
    else:
        assert out.startswith("Green [8m")


def test_a_title_is_one_line_on_the_terminal_and_in_the_report(tmp_path, capsys):
    path, report, vcd = (tmp_path / name for name in ("run.toml", "run.html", "run.vcd"))
    title = json.dumps(f"<b>Test{CONTROLS}\n\nGreen: all is well.")
    path.write_text(f"description = {title}\nduration_s = 0.1\n")
    assert main(["simulate", str(path), "--report", str(report), "--vcd", str(vcd)]) == 0
    shown = capsys.readouterr().out.splitlines()[0]
    assert shown.startswith("<b>Test")
    assert shown.endswith("Green: all is well.")
    assert html.escape(shown) in report.read_text(encoding="utf-8")
    assert is_plain(vcd.read_text())


def test_generate_refuses_what_a_wav_cannot_hold_before_it_writes(tmp_path, capsys):
    assert main(["generate", str(tmp_path / "a.wav"), "--seconds", "86400", "--rate", "1e6"]) == 1
    assert "at most 4 GiB" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("command", ["inspect", "decode", "simulate", "generate"])
def test_a_files_name_in_an_error_is_cleaned(tmp_path, capsys, command):
    assert main([command, str(tmp_path / f"rail{CONTROLS}.txt")]) == 1
    error = capsys.readouterr().err
    assert "rail" in error
    assert is_plain(error)


def test_a_refused_argument_is_cleaned(capsys):
    with pytest.raises(SystemExit):
        main(["inspect", "a.csv", CONTROLS])
    assert is_plain(capsys.readouterr().err)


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
def test_toml_past_a_limit_is_refused_in_one_line(tmp_path, capsys, text, cause):
    path = tmp_path / "run.toml"
    path.write_text(text, encoding="utf-8")
    assert main(["simulate", str(path)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_a_no_break_space_is_a_space_and_strings_keep_what_they_hold(tmp_path):
    held = "\xa0«" + "1" * 200 + ".a" * 40
    strings = (
        f"""b = "\\"{held}" # it's {held}\nc = '''\n''{held}''''\nd = \"\"\"{held}\\\n#\"\"\"\n"""
    )
    path = tmp_path / "run.toml"
    path.write_text(strings + "\xa0a =\u202f1\xa0", encoding="utf-8")
    assert read_toml(path) == tomllib.loads(strings) | {"a": 1}
