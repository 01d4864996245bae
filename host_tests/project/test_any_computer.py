"""An old Python, a terminal without Cyrillic, and Windows as far as it can be imitated here."""

import errno
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from trackside_lab.cli import console

MAKEFILE = Path(__file__).parents[2] / "Makefile"
COMMAND = f"{shlex.quote(sys.executable)} -m trackside_lab.cli.main"
OLD_PYTHON = f"""#!{sys.executable} -S
import sys
sys.version_info = (3, 9, 6)
print("Python 3.9.6") if sys.argv[1] == "-V" else exec(sys.argv[2])
"""


@pytest.mark.parametrize(("python", "words"), [("./old", "Python 3.9.6"), ("./absent", "missing")])
def test_make_refuses_an_old_python_before_it_makes_anything(tmp_path, python, words):
    for name in ("old", "pyproject.toml", "constraints.txt"):
        (tmp_path / name).write_text(OLD_PYTHON)
    (tmp_path / "old").chmod(0o700)
    command = ["make", "-f", MAKEFILE, "demo", f"PYTHON={python}"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode
    assert words in done.stderr
    assert "make demo PYTHON=python3" in done.stderr
    assert not (tmp_path / ".venv").exists()


@pytest.mark.parametrize(
    ("is_windows", "line"), [(True, r'run C:\a.toml "R&D 2"'), (False, r"run 'C:\a.toml' 'R&D 2'")]
)
def test_a_command_is_quoted_for_the_systems_own_prompt(monkeypatch, is_windows, line):
    monkeypatch.setattr(console, "_IS_WINDOWS", is_windows)
    assert console.command_line("run", r"C:\a.toml", "R&D 2") == line


def test_a_closed_pipe_is_known_by_windows_word_for_it(monkeypatch):
    class Closed:
        def flush(self):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(console, "_IS_WINDOWS", True)
    with pytest.raises(BrokenPipeError):
        console._CleanStream(Closed()).flush()


def test_output_survives_an_ascii_terminal_and_a_closed_pipe():
    command = f"{COMMAND} simulate"
    script = (
        f"export PYTHONIOENCODING=ascii; {command} --list; {command} joint-broken --json | true"
    )
    done = subprocess.run(script, shell=True, capture_output=True, text=True, check=True)
    assert ("a PDK-M goes off" in done.stdout, done.stderr) == (True, "")


def test_cyrillic_is_understood_in_an_ascii_locale_and_the_output_may_be_closed(tmp_path):
    script = (
        "export LC_ALL=C PYTHONUTF8=0 PYTHONCOERCECLOCALE=0; "
        f"{COMMAND} generate рельс.wav --code кж --seconds 6 --rate 1000 >&- && "
        f"{COMMAND} decode рельс.wav --expect кпт-5"
    )
    done = subprocess.run(script, shell=True, capture_output=True, text=True, cwd=tmp_path)
    assert (done.stderr, done.stdout.splitlines()[-1]) == ("", "Yellow: KZH from a KPT-5.")
