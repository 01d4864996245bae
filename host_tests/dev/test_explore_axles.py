"""The axle reset's model finds bugs that are seeded in the firmware, and none in the real one."""

import inspect
import textwrap

import pytest

from trackside.devices.axles.link import Link
from trackside.devices.axles.section import Section
from trackside_dev.explore.axles import Bounds, Handshake
from trackside_dev.explore.search import explore


def seed(monkeypatch, method, right, wrong):
    source = textwrap.dedent(inspect.getsource(method))
    assert source.count(right) == 1
    defined = {}
    exec(source.replace(right, wrong), method.__globals__, defined)
    monkeypatch.setattr(method, "__code__", defined[method.__name__].__code__)


def test_a_far_end_that_joins_after_a_wheel_is_found_by_the_shortest_path(monkeypatch):
    seed(monkeypatch, Section._answer, "< self.still_frames", "< 99")
    result = explore(Handshake(Bounds(frames=2)))
    assert " is clear " in result.violation
    assert result.path[1:3] == ("A is pressed", "B sees an axle enter")
    assert len(result.path) == 4


@pytest.mark.parametrize(
    ("bug", "bounds", "violation"),
    [
        (
            (
                Section.hear,
                "if far.epoch != self._epoch:\n        self._a",
                "if far.flags & ASKS:\n        self._a",
            ),
            Bounds(1),
            "more often",
        ),
        ((Section._answer, "self._is_end_a or not asks", "not asks"), Bounds(1, 2, 0), "a press"),
        ((Section.report, "self._asking_frames -= 1", "pass"), Bounds(1, restarts=1), "a press"),
        (
            (Section.restart, "self._disturb(t.RESTARTED)", "pass"),
            Bounds(3, restarts=1),
            "is clear",
        ),
        pytest.param(
            (Link._advance, ">= _FRESH_FRAMES", "> 8"),
            Bounds(2, cuts=1),
            "is clear 12 turns",
            marks=pytest.mark.long,
        ),
        ((Link.receive, "if self.live and", "if False and"), Bounds(3, 1, 0, mishaps=1), "a press"),
    ],
)
def test_a_bug_in_the_handshake_is_found(monkeypatch, bug, bounds, violation):
    seed(monkeypatch, *bug)
    assert violation in explore(Handshake(bounds)).violation


@pytest.mark.parametrize(
    "bounds",
    [
        Bounds(frames=2, presses=2),
        pytest.param(Bounds(frames=2, mishaps=1), marks=pytest.mark.long),
        pytest.param(Bounds(frames=2, restarts=1), marks=pytest.mark.long),
    ],
    ids=str,
)
def test_the_firmware_breaks_no_invariant(bounds):
    result = explore(Handshake(bounds))
    assert (result.violation, result.story(), result.states > 500) == ("", [], True)
