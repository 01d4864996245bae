"""What each device's module in `devices/` gives the fault campaign and the soak."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from trackside_lab.devices.judge import Truth
from trackside_lab.runs.scenario import Scenario, load_scenario

STUCK_SWITCH_S = 0.06  # a static switch with a stuck pin conducts until read-back cuts it off


@dataclass(frozen=True)
class Situation:
    """A scenario into which the fault campaign injects failures, between the two times.

    Its ceilings bind every run. Its floors bind the fault-free run, which shows that the situation
    is what it claims to be, and every run if there is a standby.
    """

    scenario: dict[str, Any]
    truth: Truth
    inject_from_s: float
    inject_until_s: float
    channels: tuple[str, ...]  # those that are struck
    has_standby: bool = False

    @property
    def device(self) -> str:
        return str(self.scenario["device"])

    def load(self) -> Scenario:
        return load_scenario(self.scenario)

    def judges_outputs(self, after_s: float) -> bool:
        """Whether any output at all could be wrong from then on."""
        floors = self.truth.floors if self.has_standby else ()
        ends_s = [c.until_s for c in self.truth.ceilings] + [floor.until_s for floor in floors]
        return max(ends_s, default=0) > after_s


@dataclass(frozen=True)
class SoakResult:
    totals: dict[str, float]
    failures: list[str]
    longest_s: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class DevicePlan:
    situations: Callable[[], list[Situation]]
    dk_signals: Mapping[str, str]  # by channel
    permissive_outputs: int  # the bits of the output word that the aimed flips try to turn on
    aiming_s: float  # for how long such a flip is watched
    aiming_delays_s: Sequence[float] = (0,)  # after the world has turned restrictive
    rounds: int = 1  # in `make faults`
    soak_jobs: Sequence[Callable[[], SoakResult]] = ()  # which `make soak` runs side by side
