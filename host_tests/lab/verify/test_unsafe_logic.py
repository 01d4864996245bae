"""`trackside verify` can fail: each of these decoders has a mistake that it must find."""

import shlex
from pathlib import Path

import pytest

from host_tests.lab.verify.test_verify import cells

pytestmark = pytest.mark.long

COUNTER = Path(__file__).with_name("pulse_counter.py")
# The stock decoder, with one mistake around it.
AROUND = """
from trackside.devices.pdk.decoder import Decoder as Stock
from trackside.logic import G, Y

class Decoder:
    def __init__(self, tuning):
        self.stock = Stock(tuning)
        self.ticks = self.kept = 0

    def restart(self, types):
        self.stock.restart({types})

    def step(self, level_mv, clipped):
        outputs = self.stock.step({level}, clipped)
        {mistake}
        return outputs
"""
MISTAKE_LINE = 15


@pytest.fixture
def verify(trackside, tmp_path):
    def run(only, logic=None, types="types", level="level_mv", mistake="pass"):
        if logic is None:
            logic = tmp_path / "my logic.py"
            logic.write_text(AROUND.format(types=types, level=level, mistake=mistake))
        options = "--only", only, "--seconds=0", "--jobs=1", "--out", tmp_path / "finds"
        return trackside("verify", "--logic", logic, *options)

    return run


@pytest.fixture
def unshrunk(monkeypatch):
    """Shrinking takes longer than finding."""
    monkeypatch.setattr("trackside_lab.verify.hunt.search.shrink", lambda table, _breaks: table)


def row(done, check):
    """The stock receiver's verdict, and the user's."""
    return [cell.split()[0].rstrip(":") for cell in cells(done, check)]


def test_counting_pulses_is_found_and_the_find_needs_that_logic(verify, trackside):
    done = verify("D10", COUNTER)
    assert (done.status, row(done, "D10")) == (1, ["passed", "UNSAFE"])
    assert "pulse_counter.py" in done.out.splitlines()[0]
    command = next(shlex.split(line) for line in done.out.splitlines() if "simulate " in line)
    assert command[3:] == ["--logic", str(COUNTER)]

    def last_y(*words):
        rows = trackside(*words, "--json").rows
        return [0, *(row["value"] for row in rows if row.get("signal") == "Y")][-1]

    assert (last_y(*command[1:]), last_y(*command[1:3])) == (1, 0)


@pytest.mark.parametrize(
    ("check", "keys"),
    [
        pytest.param("D7", {"types": "3"}, id="accepts either type"),
        pytest.param("S14", {"level": "12 * level_mv"}, id="turns its gain up"),
        pytest.param("D2", {"mistake": "outputs |= Y if level_mv > 3000 else 0"}, id="at once"),
        pytest.param("D3", {"mistake": "outputs |= G"}, id="green on any code"),
    ],
)
def test_each_mistake_is_found(verify, unshrunk, check, keys):
    done = verify(check, **keys)
    assert (done.status, row(done, check)) == (1, ["passed", "UNSAFE"])


def test_the_hunt_finds_a_mistake_that_needs_a_weak_code_to_show(verify, unshrunk, monkeypatch):
    """It keeps Y for as long as it hears anything at all, so a perfect shunt drops it."""
    monkeypatch.setattr("trackside_lab.verify.verification._WORLDS", {"pdk": 6})
    mistake = (
        "self.ticks = 90 if level_mv > 400 else max(self.ticks - 1, 0); "
        "self.kept = (self.kept | outputs & Y) if self.ticks else 0; outputs |= self.kept"
    )
    done = verify("hunt", mistake=mistake)
    assert (done.status, row(done, "hunt")) == (1, ["passed", "UNSAFE"])


@pytest.mark.parametrize(
    ("check", "mistake", "words"),
    [
        ("allocation", "self.kept = [level_mv]", "it allocates memory in a tick"),
        ("overflow", "self.kept = level_mv * level_mv * level_mv", "is not a small integer"),
    ],
)
def test_a_tick_that_breaks_the_rules_is_named_by_its_line(verify, check, mistake, words):
    done = verify(check, mistake=mistake)
    assert (done.status, row(done, check)) == (1, ["passed", "FAILED"])
    said = next(line for line in done.out.splitlines() if words in line)
    assert f"my logic.py:{MISTAKE_LINE}: " in said


def test_an_exception_fails_the_command_and_names_its_line(verify):
    done = verify("R4", mistake="self.kept = 1 // (100 - self.ticks); self.ticks += 1")
    assert (done.status, row(done, "R4")) == (1, ["passed", "FAILED"])
    assert f"my logic.py, line {MISTAKE_LINE}: ZeroDivisionError" in done.out


def test_the_logic_reaches_the_workers_of_a_dask_cluster(trackside, dask_address, tmp_path):
    options = "--only=D2", "--scheduler", dask_address, "--out", tmp_path
    done = trackside("verify", "--logic", COUNTER, *options)
    assert (done.status, row(done, "D2")) == (1, ["passed", "UNSAFE"])
