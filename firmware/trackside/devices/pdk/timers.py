"""Timers: a permission lasts only while the code keeps renewing it (D3, D4, D6, D8).

Each timer makes the finding of its own name when it runs out.
"""

from trackside.devices.pdk import permission as p
from trackside.devices.pdk.runs import CYCLE_AND_A_HALF, TWO_CYCLES, Runs
from trackside.devices.pdk.tuning import LONGEST_MS, Tuning


class Timer:
    """Its time is counted from the last edge."""

    def __init__(self, finding: int) -> None:
        self.finding = finding
        self.is_running = False
        self.due_ms = 0

    def start(self, due_ms: int) -> None:
        self.is_running = True
        self.due_ms = due_ms

    def stop(self) -> None:
        self.is_running = False

    def expire(self) -> None:
        self.start(0)


class Timers:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self.pause = Timer(p.PAUSE)
        self.steady_carrier = Timer(p.STEADY_CARRIER)
        self.no_cycle = Timer(p.NO_CYCLE)
        self.drift = Timer(p.DRIFT)
        self.no_clear_code = Timer(p.NO_CLEAR_CODE)
        self.silence = Timer(p.SILENCE)
        self.all = (
            self.pause,
            self.steady_carrier,
            self.no_cycle,
            self.drift,
            self.no_clear_code,
            self.silence,
        )
        self._code = 0  # the table's row that `drift` was last started for
        self.restart()

    def restart(self) -> None:
        for timer in self.all:
            timer.stop()
        self.silence.start(self._tuning.silence_ms)
        # The lapse: the elements since the last whole cycle, or the last run of two cycles.
        self._lapse_elements = self._lapse_ms = 0

    def end_element(self, length_ms: int, runs: Runs) -> None:
        """A pulse or gap has ended, and `runs` has taken it."""
        for timer in self.all:
            if timer.is_running:
                timer.due_ms -= length_ms
        self._lapse_elements = min(self._lapse_elements + 1, LONGEST_MS)
        self._lapse_ms = min(self._lapse_ms + length_ms, LONGEST_MS)

        if runs.half_cycles:
            self._renew(runs)
        # D2: pulses on a silent track get two cycles' time to make a cycle.
        elif not self.no_cycle.is_running:
            self._lapse_elements = self._lapse_ms = 0
            self.no_cycle.start(2 * self._tuning.longest_cycle_ms)
        # D6: one disturbance is forgiven. D4, D8: any more ends the permission at once.
        elif not self._is_one_disturbance(runs):
            self.no_cycle.expire()

    def begin_pulse(self, spent_ms: int) -> None:
        """D4: a carrier that is not keyed ends the permission. `spent_ms` counts as elapsed."""
        self.pause.stop()
        self.silence.stop()
        self.steady_carrier.start(self._tuning.steady_ms - spent_ms)

    def begin_gap(self) -> None:
        """D4: a gap that is longer than any in the table ends the permission."""
        self.steady_carrier.stop()
        self.pause.start(self._tuning.pause_ms)
        self.silence.start(self._tuning.silence_ms)

    def _renew(self, runs: Runs) -> None:
        """The run is at least a cycle long. Timers start again from now: they never add up."""
        cycle_ms = runs.span_ms
        # A run under two cycles can be the wrong type's code: part of a КПТ-7's З reads as a
        # cycle and a half of a КПТ-5's Ж.
        is_steady = runs.half_cycles >= TWO_CYCLES
        if is_steady or runs.is_whole_cycle():
            self._lapse_elements = self._lapse_ms = 0
            # D8: cycles that fit the table but are never alike hold Y for three cycles.
            # D6: a change of code gets those three afresh.
            if is_steady or runs.row != self._code:
                self._code = runs.row
                self.drift.start(3 * cycle_ms)

        # D4, D6: Y is held for two cycles, one for a disturbance and one for the run after it.
        self.no_cycle.start(2 * cycle_ms)
        # D3, D6: Ж and З hold G for the same time.
        if not runs.is_kzh():
            self.no_clear_code.start(2 * cycle_ms)
        # D3: КЖ ends G, but not at its first cycle, which a change between Ж and З can imitate.
        elif runs.half_cycles >= CYCLE_AND_A_HALF:
            self.no_clear_code.expire()

    def _is_one_disturbance(self, runs: Runs) -> bool:
        """Whether one spoiled pulse or gap explains the lapse before the run that is now growing.

        A spoiled element can merge with its neighbours, shorten one of them, or be split in three.
        """
        elements = self._lapse_elements - runs.elements
        lapse_ms = self._lapse_ms - runs.span_ms
        if elements < 3:
            return lapse_ms < self._tuning.longest_cycle_ms
        return elements == 3 and lapse_ms < self._tuning.pause_ms
