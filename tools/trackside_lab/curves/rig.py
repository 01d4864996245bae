"""A bench for one trial. It sees the receiver only through its outputs."""

from collections.abc import Callable

import numpy as np

from trackside_lab.curves.receivers import Keys, Receiver
from trackside_lab.runs.bench import Bench
from trackside_lab.sim.installation import Value

_START_UP_S = 2
_LOOK_EVERY_S = 0.25
_GLIDE_STEPS = 5
_GLIDE_STEP_S = 0.04

Wanted = Callable[[Value], bool]


class Rig(Bench):
    def __init__(self, receiver: Receiver, seed: int, **first_step: object) -> None:
        super().__init__({}, receiver.keys | {"seed": seed})
        self._simulation.listener = None  # nothing will be drawn
        self.receiver = receiver
        self.apply(**first_step)
        self.run(_START_UP_S)

    def wait(self, signal: str, wanted: Wanted, within_s: float) -> float | None:
        """The seconds until a signal first has a wanted value, however briefly. None if never."""
        if wanted(self[signal]):
            return 0
        began_s = self.time_s
        while (left_s := round(began_s + within_s - self.time_s, 2)) > 0:
            self.run(min(left_s, _LOOK_EVERY_S))
            for at_s, value in self._simulation.trace.changes(signal):
                if at_s > began_s and wanted(value):
                    return round(at_s - began_s, 2)
        return None

    def until_clear(self) -> float | None:
        it = self.receiver
        return self.wait(it.output, lambda shown: shown == it.clear, it.clear_within_s)

    def until_red(self, within_s: float) -> float | None:
        it = self.receiver
        return self.wait(it.output, lambda shown: shown == it.red, within_s)

    def glide(self, step_at: Callable[[float], Keys], from_v: float, to_v: float) -> None:
        """Change a level gently, since a jump has other frequencies in it."""
        for level_v in np.linspace(from_v, to_v, _GLIDE_STEPS + 1)[1:].tolist():
            self.apply(**step_at(level_v))
            self.run(_GLIDE_STEP_S)

    def run_to_phase(self, phase_deg: float) -> None:
        """The signal's first cycle began at power-on."""
        cycle_s = self.receiver.cycle_s
        self.run((phase_deg / 360 * cycle_s - self.time_s) % cycle_s)
