"""What the docs point at exists, and what they take from the code is up to date."""

import re
import subprocess
import sys
import tomllib

import pytest

from host_tests.project.pages import MANUAL, PAGES, REFERENCE, ROOT, blocks, commands, reference
from trackside_dev.reference.keys import keys_of
from trackside_dev.reference.pages import PART, WRITERS, refreshed
from trackside_lab.cli.main import COMMANDS, build_parser
from trackside_lab.config.profiles import load_profile
from trackside_lab.devices import SIMULATED
from trackside_lab.devices.pdk.tuning import read_tuning
from trackside_lab.runs.scenario import load_scenario

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda path: str(path.relative_to(ROOT)))


@each_page
def test_commands_that_cannot_run_here_parse(page):
    for language, text in blocks(page, "console", ""):
        if not language:
            assert not re.search("^trackside ", text, re.MULTILINE), "mark it as sh or console"
            continue
        for words in commands(text):
            if words[0] == "trackside":
                assert build_parser(words[1]).parse_args(words[1:]).run


@each_page
def test_toml_examples_load(page, tmp_path):
    for _, text in blocks(page, "toml"):
        table = tomllib.loads(text)
        if "extends" in table:
            (tmp_path / "board.toml").write_text(text, "utf-8")
            assert load_profile(str(tmp_path / "board.toml"), "pdk")
        elif "duration_s" in table:
            assert load_scenario(table)
        else:
            assert read_tuning(table).summary()


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", PAGES[page]):
        path = (page.parent / target).resolve() if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", PAGES[path], re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
            assert anchor in anchors, f"{target}#{anchor}"


def test_every_page_is_listed_and_every_picture_shown():
    assert [p.name for p in MANUAL if f"(docs/{p.name})" not in PAGES[ROOT / "README.md"]] == []
    index = reference("README.md") + "(README.md)"
    assert [page.name for page in REFERENCE if f"({page.name})" not in index] == []
    text = "".join(PAGES.values())
    assert [p.name for p in ROOT.glob("docs/images/*") if f"images/{p.name})" not in text] == []


def test_pages_that_the_code_names_exist():
    files = [p for top in ("firmware", "tools", "examples") for p in (ROOT / top).rglob("*.py")]
    named = {n for p in files for n in re.findall(r"docs/[\w/-]+\.md", p.read_text("utf-8"))}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_generated_parts_are_up_to_date():
    parts = [part for page in REFERENCE for part in PART.finditer(PAGES[page])]
    assert sorted(part[2] for part in parts) == sorted(WRITERS)
    for part in parts:
        assert refreshed(part[0]) == part[0], "run `make docs`"
        assert part[2] == "commands" or "|  |" not in part[3], "a row has no explanation"


def test_a_fault_that_the_page_lacks_is_added_and_the_others_keep_their_words():
    page = reference("safety.md")
    [row] = re.findall(r"^\| `overrun` .*\n", page, re.MULTILINE)
    expected = page.replace(row, "| `overrun` | 11 | a tick took too long |  |  |  |\n")
    assert refreshed(page.replace(row, "")) == expected


@pytest.mark.parametrize("device", SIMULATED)
def test_every_key_of_a_scenario_is_explained(device):
    own = {"coder": "transmitter.md"}.get(device, f"{device}.md")
    text = PART.sub("", reference("scenarios.md")) + reference(own) + reference("track.md")
    host = SIMULATED[device]
    keys = [name for schema in (host.setup_keys, host.step_keys) for name, _ in keys_of(schema)]
    assert [key for key in keys if not re.search(rf"`\[*{key.split('.')[-1]}\b", text)] == []


def test_conformance_names_a_real_test_for_every_requirement():
    text = reference("conformance.md")
    rows = [line.split("|")[1:-1] for line in text.splitlines() if re.match(r"\| [A-Z]\d", line)]
    counts = {"R": 8, "D": 11, "S": 15, "E": 2, "T": 7, "C": 4, "A": 9, "L": 6, "P": 4}
    expected = {f"{letter}{n}" for letter, count in counts.items() for n in range(1, count + 1)}
    assert {name.strip() for row in rows for name in row[0].split(",")} == expected
    for row in rows:
        assert "::" in row[-1] or "`make " in row[-1] or "transmitter.md" in row[-1], row
    for file, name in re.findall(r"`(\S+\.py)::(\w+)`", text):
        assert f"def {name}(" in (ROOT / "host_tests" / file).read_text("utf-8"), name


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_an_example(name, trackside):
    """commands.md has the same examples, so they are parsed with the other pages' commands."""
    example = COMMANDS[name][1]
    assert example in trackside("--help").out
    assert example in trackside(name, "--help").out


def test_the_first_help_loads_nothing_heavy():
    script = "from trackside_lab.cli.main import build_parser, sys; build_parser(None); "
    script += "print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
