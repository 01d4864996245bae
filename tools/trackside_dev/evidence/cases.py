"""What each device's module in `devices/` gives the fault campaign and the soak."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from trackside_lab.sim.installation import Value
from trackside_lab.sim.trace import Trace

RunTable = Callable[[dict[str, Any]], Trace]  # runs a scenario's table

STUCK_PIN_S = 0.06  # a static switch with a stuck pin conducts until read-back cuts it off


@dataclass(frozen=True)
class Situation:
    """A scenario into which the fault campaign injects, between the two times."""

    scenario: dict[str, Any]
    inject_from_s: float
    inject_until_s: float
    channels: tuple[str, ...]
    has_standby: bool = False  # so no fault should interrupt the outputs


@dataclass(frozen=True)
class Permissive:
    """A signal that must never be more permissive than in the fault-free run."""

    reaction_s: float
    ranks: Mapping[Value, int] = field(default_factory=lambda: {0: 0, 1: 1})
    held: bool = False  # it is steady, so a gap in it is worth measuring
    blip_s: float = 0  # how long a lone wrong closure may last


@dataclass(frozen=True)
class SoakResult:
    totals: dict[str, float]
    failures: list[str]
    maxima: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Cases:
    situations: Callable[[], list[Situation]]
    permissive: Mapping[str, Permissive]
    campaign_runs: int = 500  # at least, in `make faults`
    # Long runs for `make soak`. They are pickled, to run side by side.
    soak_jobs: Callable[[RunTable], Sequence[Callable[[], SoakResult]]] = lambda _run: []
