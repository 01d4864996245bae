"""The search itself, and proof that each model finds a bug that is seeded in the firmware."""

import pytest

from trackside.safety import cross_check, handover, latch, records
from trackside.safety.supervisor import Supervisor
from trackside_dev.explore import __main__ as command
from trackside_dev.explore.cross_check import Checked
from trackside_dev.explore.handover import RUNNING, Pair
from trackside_dev.explore.latch import Latched
from trackside_dev.explore.search import Model, ViolationError, explore

long = pytest.mark.long


class Dial(Model):
    """Ten positions, of which one may be forbidden."""

    def __init__(self, forbidden=None):
        self.forbidden, self.position = forbidden, 0

    def moves(self):
        return ("one", "four")

    def make(self, move):
        self.position = (self.position + (1 if move == "one" else 4)) % 10
        if self.position == self.forbidden:
            raise ViolationError("it is forbidden")


def test_every_state_is_counted_once():
    result = explore(Dial())
    assert (result.states, result.depth, result.violation) == (10, 4, "")


def test_the_command_prints_the_shortest_path_and_fails(monkeypatch, capsys):
    parts = {"good": {"a dial": Dial}, "bad": {"a dial": lambda: Dial(9)}}
    monkeypatch.setattr(command, "PARTS", parts)
    assert command.main(["--only", "good"]) == 0
    assert capsys.readouterr().out == "good: a dial: 10 states, 4 moves deep\n"
    assert command.main([]) == 1
    assert capsys.readouterr().out.endswith("VIOLATION: it is forbidden\n    one\n    four (x2)\n")


@pytest.mark.parametrize(
    ("bug", "failures", "violation"),
    [
        (("_MAIN_FIRST_TICKS", 60), (1, 0), "neither drives"),
        (("_DEAF_EDGES", 1), (0, 0), "a channel left, and no line is dead"),
        (("_LET_GO_TICKS", 1), (0, 0), "both drive"),
        pytest.param(("_DEAF_EDGES", 999), (0, 1), "both DK relays", marks=pytest.mark.long),
    ],
)
def test_a_bug_in_the_handover_is_found(monkeypatch, bug, failures, violation):
    model = Pair(*failures, RUNNING)
    monkeypatch.setattr(handover, *bug)
    assert violation in explore(model).violation


def always(finding, state):
    """The cross-check's table, with a finding that leads to one state from all."""
    rows = [(state,) * len(row) if n == finding else row for n, row in enumerate(cross_check.NEXT)]
    return cross_check, "NEXT", tuple(rows)


@pytest.mark.parametrize(
    ("bug", "violation"),
    [
        (always(cross_check.SILENCE, cross_check.HELD), "the aspect blinks"),
        pytest.param(always(cross_check.SILENCE, cross_check.ALONE), "more permissive", marks=long),
        pytest.param((cross_check, "_SKEW_TICKS", 999), "goes on alone", marks=long),
        pytest.param((cross_check, "_DISPUTE_TICKS", 2000), "both DK relays", marks=long),
    ],
)
def test_a_bug_in_the_cross_check_is_found(monkeypatch, bug, violation):
    monkeypatch.setattr(*bug)
    assert violation in explore(Checked(1, jitter=False)).violation


def heed_the_jumper_on_any_supply(supervisor, _block, _doubted):
    supervisor.latch.watch_jumper(supervisor.inputs.word & 1, supervisor._board.woke_us)


def read_an_empty_file_as_healthy(name, data, decode=records.decode):
    return decode(name, data) if data else 0


@pytest.mark.parametrize(
    ("bug", "violation", "cause"),
    [
        ((records, "decode", read_an_empty_file_as_healthy), "an output is on", "after byte 0"),
        ((latch, "_UNLATCH_US", 2_000_000), "cleared after 2.5 s", "the jumper is fitted"),
        pytest.param(
            (Supervisor, "_watch_jumper", heed_the_jumper_on_any_supply),
            "cleared after 0.0 s",
            "USB stays",
            marks=pytest.mark.long,
        ),
    ],
)
def test_a_bug_in_the_latch_is_found(monkeypatch, bug, violation, cause):
    monkeypatch.setattr(*bug)
    result = explore(Latched(1))
    assert violation in result.violation
    assert any(cause in move for move in result.path)


@pytest.mark.long
@pytest.mark.parametrize(
    "model",
    [
        lambda: Pair(0, 0),
        lambda: Pair(1, 0, RUNNING),
        lambda: Pair(0, 1, RUNNING),
        lambda: Latched(1),
    ],
)
def test_the_firmware_breaks_no_invariant_under_one_failure(model):
    result = explore(model())
    assert (result.violation, result.story(), result.states > 1000) == ("", [], True)
