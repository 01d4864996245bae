"""Measures one workload on the emulated chip."""

from functools import partial
from statistics import mean

from trackside.board import TICK_US
from trackside.device import STARTING
from trackside_dev.benchmarks.stepper import CYCLES_PER_US, Work
from trackside_dev.benchmarks.timed_chip import TimedChip
from trackside_dev.benchmarks.workloads import Workload
from trackside_dev.emulator.checks import require
from trackside_dev.emulator.image import Image
from trackside_dev.emulator.transcript import Transcript

# To fetch one line of the cache over QSPI. CircuitPython reads the flash more slowly.
_MISS_CYCLES = {"MicroPython": 60, "CircuitPython": 116}
_STARTED_TICKS = 70
_SETTLING_TICKS = 20  # after the start-up, before the load is counted
_STEPPED_TICKS = 40  # whole rounds of the self-tests and the reports
_SUSPECTS = 5  # of CircuitPython's longest ticks: cache misses can change their order


class WorkloadRun:
    """Raises TracksideError unless the chip does just what the simulated channel did."""

    def __init__(
        self,
        image: Image,
        workload: Workload,
        transcript: Transcript,
        with_samples: bool,  # a host asks for the raw samples, as well as for reports
        is_stepped: bool,  # the last ticks are run an instruction at a time
    ) -> None:
        self.image, self.workload, self.with_samples = image, workload, with_samples
        self.miss_cycles = _MISS_CYCLES[image.interpreter]
        self._start = partial(TimedChip, image, workload, transcript, with_samples)
        timed = self._start()
        chip, last = timed.chip, timed.last_tick
        self.free_bytes = timed.free_bytes
        timed.player.play_to(_STARTED_TICKS)
        began_s, began_cycles = chip.time_s, chip.mcu.core.cycles
        stepped = range(last - _STEPPED_TICKS, last) if is_stepped else ()
        self.usual_work = list(timed.step_through(stepped).values())
        timed.player.play_to(last)
        executed_s = (chip.mcu.core.cycles - began_cycles) / CYCLES_PER_US / 1e6
        self.load_with_polling = executed_s / (chip.time_s - began_s)

        self.reports = timed.finish()
        stretches = timed.stretches(self.reports)
        started = min((one.tick for one in self.reports if one.state != STARTING), default=last)
        steady = [one for one in stretches if one.ticks.start >= started + _SETTLING_TICKS]
        require(steady, "the emulated chip did not finish starting")
        steady_us = TICK_US * sum(len(one.ticks) for one in steady)
        self.load = sum(one.busy_us for one in steady) / steady_us
        self.worst_first = sorted(stretches, key=lambda one: -one.longest_us)

    def worst_work(self) -> tuple[float, Work]:
        """Play it again, and step through the worst tick. Return its time with cache misses too."""
        suspects = self.worst_first[: _SUSPECTS if self.image.is_circuitpython else 1]
        work = self._start().step_through(tick for one in suspects for tick in one.ticks)
        found = []
        for one in suspects:
            stepped = (work[tick] for tick in one.ticks if tick in work)
            heaviest = max(stepped, key=lambda each: each.cycles)
            found.append((one.longest_us + self.missed_us([heaviest]), heaviest))
        return max(found, key=lambda pair: pair[0])

    def missed_us(self, ticks: list[Work]) -> float:
        """What misses of the flash cache would add to the mean of these ticks."""
        return mean(work.misses for work in ticks) * self.miss_cycles / CYCLES_PER_US
