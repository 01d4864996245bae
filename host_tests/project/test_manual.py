"""A reader who follows a page from top to bottom sees what it says.

- An `sh` block runs, in a scratch folder. It must succeed, unless it says `# exits with 1`.
- A `console` block needs a board, a user's own file or minutes, so test_docs.py only parses it.
  The manual's panels on simulated pins are started too.
- A `toml` or `python` block whose first line is a comment with a file's name is saved as that file.
- A `diff` block changes one line of the file that it names.
- Each line of a `text` block must have been printed by the `sh` blocks before it, if any.
"""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from host_tests.lab.panel.conftest import Panel
from host_tests.project.pages import MANUAL, PAGES, ROOT, blocks, commands

SLOW = {"try-it.md", "test-on-pins.md", "prototyping.md", "check-a-track.md"}


def run(words, status, trackside):
    """Return what the command printed."""
    match words:
        case ["trackside", *arguments]:
            done = trackside(*arguments)
            assert done.status == status, done.out + done.err
            return done.out
        case ["python" | "pytest" as program, *arguments]:
            program = Path(sys.executable).with_name(program)
            done = subprocess.run([program, *arguments], capture_output=True, encoding="utf-8")
            assert done.returncode == status, done.stdout + done.stderr
            return done.stdout
        case ["make", target]:
            assert re.search(f"^{target}:", (ROOT / "Makefile").read_text(), re.MULTILINE)
        case _:  # these made the environment that the tests run in
            assert words in (["source", ".venv/bin/activate"], ["pip", "install", "pytest"])
    return ""


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.long] * (page.name in SLOW))
        for page in PAGES
        if blocks(page, "sh")
    ],
)
def test_a_page_can_be_followed(page, trackside, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = ""
    for language, text in blocks(page):
        if language in ("toml", "python") and (name := re.match(r"# (\w+\.\w+)\n", text)):
            Path(name[1]).write_text(text, "utf-8")
        elif language == "diff":
            name, old, new = re.fullmatch(r"--- (.*)\n-(.*)\n\+(.*)\n", text).groups()
            source = Path(name).read_text("utf-8")
            assert source.count(old) == 1
            Path(name).write_text(source.replace(old, new), "utf-8")
        elif language == "sh":
            status = int("# exits with 1" in text)
            printed += "".join(run(words, status, trackside) for words in commands(text))
        elif language == "text" and printed:
            missing = [line for line in text.splitlines() if line.strip() not in printed]
            assert missing == [], printed


@pytest.mark.long
@pytest.mark.parametrize(
    "arguments",
    [
        words[1:]
        for page in MANUAL
        for _, text in blocks(page, "console")
        for words in commands(text)
        if words[:2] == ["trackside", "panel"] and not any(word[0] == "-" for word in words)
    ],
    ids=" ".join,
)
def test_the_manuals_panels_open(arguments):
    with Panel(*arguments[1:]) as panel:
        assert b"Trackside" in panel.ask("")[1]
