"""What every device's worlds are made from.

A world is a scenario that is drawn at random. Its truth is what it allows the device to show.
"""

import math
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any, TypeVar

from trackside_lab.devices import DEVICES
from trackside_lab.devices.judge import Span, Truth
from trackside_lab.runs.run import run_scenario
from trackside_lab.runs.scenario import Scenario
from trackside_lab.sim.failures import failures_of
from trackside_lab.sim.trace import Trace

Table = dict[str, Any]  # a scenario, or one of its steps
Option = TypeVar("Option")


class Genes:
    """A world's random choices by name, so that a search can change one and keep the rest."""

    def __init__(self, rng: random.Random, inherited: dict[str, float]) -> None:
        self._rng = rng
        self._inherited = inherited
        self.used: dict[str, float] = {}  # each from 0 to 1

    def number(self, name: str, low: float, high: float, digits: int = 2) -> float:
        return round(low + (high - low) * self._share(name), digits)

    def spread(self, name: str, low: float, high: float, digits: int = 2) -> float:
        """As likely in each octave as in any other."""
        return round(low * math.pow(high / low, self._share(name)), digits)

    def choice(self, name: str, options: Sequence[Option]) -> Option:
        return options[min(int(len(options) * self._share(name)), len(options) - 1)]

    def chance(self, name: str, probability: float) -> bool:
        return self._share(name) < probability

    def rng(self, name: str) -> random.Random:
        return random.Random(self._share(name))

    def _share(self, name: str) -> float:
        if name not in self.used:
            self.used[name] = self._inherited.get(name, self._rng.random())
        return self.used[name]


@dataclass(frozen=True)
class Worlds:
    """One part of the hunt."""

    make: Callable[[Genes], Table]
    # It reads the scenario and not the genes, so it stays right when a find is shrunk.
    truth: Callable[[Table, Trace], Truth]
    count: int  # in `make hunt`
    run: Callable[[Scenario], Trace] = run_scenario  # or a quicker way; a find is run in full


def scenario(steps: Iterable[Table], duration_s: float, **setup: Any) -> Table:
    """The steps are put in order of time, and those after the end are dropped."""
    timed = [step | {"at_s": round(max(step["at_s"], 0), 4)} for step in steps]
    kept = sorted((step for step in timed if step["at_s"] < duration_s), key=lambda s: s["at_s"])
    return setup | {"duration_s": math.ceil(10 * duration_s) / 10, "step": kept}


def failure(genes: Genes, device: str, channels: Sequence[str], around: Span) -> list[Table]:
    """Any failure that the simulator has for this device, in one of the channels."""
    firmware = DEVICES[device].firmware
    kinds = failures_of(firmware)
    kind = genes.choice("failure", list(kinds))
    parts = [genes.choice("failing channel", channels), kind]
    if pins := kinds[kind].pins:
        parts.append(genes.choice("failing pin", list(pins(firmware))))
    return [{"at_s": genes.number("failure at", *around), "fail": ":".join(parts)}]


def supply_dip(genes: Genes, least_v: float, around: Span) -> list[Table]:
    """`least_v` is the least at which the device must work."""
    at_s = genes.number("dip at", *around)
    return [
        {"at_s": at_s, "supply_v": genes.number("dip to", 0, least_v, 1)},
        {"at_s": at_s + genes.spread("dip lasts", 0.01, 2), "supply_v": least_v + 2},
    ]


class KeyHistory:
    """The value of each of a scenario's keys at every time. `steps` must be in order of time."""

    def __init__(self, steps: Iterable[Table], duration_s: float, first: Table) -> None:
        self._states = [first | {"at_s": 0}]
        for step in steps:
            state = self._states[-1] | step.get("set", {}) | step
            if state["at_s"] == self._states[-1]["at_s"]:
                self._states.pop()
            if state["at_s"] < duration_s:
                self._states.append(state)
        self._duration_s = duration_s

    def spans(self, holds: Callable[[Table], object]) -> list[Span]:
        """When `holds` is true. A span also ends where its value changes."""
        found = []
        pieces = pairwise([*self._states, {"at_s": self._duration_s}])
        for value, group in groupby(pieces, lambda piece: holds(piece[0])):
            run = list(group)
            if value:
                found.append((run[0][0]["at_s"], run[-1][1]["at_s"]))
        return found

    def during(self, from_s: float, until_s: float) -> list[Table]:
        """The keys as they are at `from_s`, and again after each step until `until_s`."""
        earlier = [state for state in self._states if state["at_s"] <= from_s]
        return earlier[-1:] + [state for state in self._states if from_s < state["at_s"] < until_s]


def has_failure(table: Table) -> bool:
    return any("fail" in step for step in table["step"])
