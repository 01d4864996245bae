"""Compares what the probe measures with the firmware's limits."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from trackside.board import ADC_MAX, SUPPLY_SAMPLES, TICK_US
from trackside.safety import faults
from trackside.safety.sampling import (
    FROZEN_SAMPLES,
    RAIL_COUNTS,
    RATE_TICKS,
    RATE_TOLERANCE_US,
    WIDE_COUNTS,
)
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.doctor import probe
from trackside_lab.hardware.doctor.pdk_workload import CLEAR, FIRMWARE, workload_files
from trackside_lab.hardware.doctor.visit import Visit
from trackside_lab.hardware.interpreter import FAMILIES, Interpreter, dotted
from trackside_lab.hardware.repl import RaisedOnBoardError
from trackside_lab.sim.descriptions import describe_fault

WIRES = (
    f"GP26 to AGND, GP27 to 3V3, and GP28 to both GP{probe.PULL_UP_PIN} and GP{probe.PULL_DOWN_PIN}"
)

_KNOWN_ANSWER_ROUNDS = 100  # every test comes round within 50
_TICKS = 700  # the self-test, then enough cycles to clear the signal
_FASTEST_HZ = 25_600  # the tonal receiver's rate
_WIRED_TICKS = 50  # which give twice FROZEN_SAMPLES of the third pin

_LEAST_FREE_KIB = 16  # only a pause allocates, and little
# A tick that takes 10 ms is a fault. A late wake delays the outputs and shortens the next tick.
_MOST_MEAN_MS, _MOST_WORST_MS, _MOST_OVERSLEEP_MS = 7, 9, 5
_MOST_FLASH_MS = 1000
_MOST_NOISE_COUNTS = 20  # 0.2 V at the reference circuit's terminals, before the filter


@dataclass(frozen=True)
class Measurement:
    name: str
    value: float | str
    unit: str
    limit: str
    passed: bool


def _at_most(name: str, value: float, most: float, unit: str = "") -> Measurement:
    return Measurement(name, round(value, 2), unit, f"at most {most:g}", value <= most)


def _at_least(name: str, value: float, least: float, unit: str = "") -> Measurement:
    return Measurement(name, round(value, 2), unit, f"at least {least:g}", value >= least)


def _exactly(name: str, value: str, wanted: str) -> Measurement:
    return Measurement(name, value, "", wanted, value == wanted)


def _yes(name: str, holds: object) -> Measurement:
    return _exactly(name, "yes" if holds else "no", "yes")


def _known_answers(visit: Visit) -> Iterator[Measurement]:
    found = visit.call(probe.known_answers, _KNOWN_ANSWER_ROUNDS)
    yield _at_least("free heap", found["free_bytes"] // 1024, _LEAST_FREE_KIB, "KiB")
    yield _at_most("wrong known answers", found["wrong"], 0)


def _adc_rate(visit: Visit) -> Iterator[Measurement]:
    found = visit.call(probe.adc_rate, _FASTEST_HZ)
    error = abs(found["took_us"] / (found["ticks"] * TICK_US) - 1)
    most = RATE_TOLERANCE_US / (RATE_TICKS * TICK_US)
    yield _at_most("ADC rate error", 100 * error, 100 * most, "%")
    yield _at_most("blocks missed across a DMA re-arm", found["missed"], 0)


def _ticks(visit: Visit) -> Iterator[Measurement]:
    found = visit.call(probe.ticks, _TICKS)
    fault = found["fault"]
    name, _ = describe_fault(fault & faults.CAUSE_MASK, fault >> faults.DETAIL_SHIFT, FIRMWARE)
    yield _exactly("fault while running", name if fault else "none", "none")
    yield _yes("a stored code clears the signal", found["outputs"] & CLEAR)
    if not found["ticks"]:
        return
    yield _at_most("allocated while running", found["allocated_bytes"], 0, "bytes")
    yield _at_most("mean tick", found["mean_us"] / 1000, _MOST_MEAN_MS, "ms")
    yield _at_most("worst tick", found["worst_us"] / 1000, _MOST_WORST_MS, "ms")
    yield _at_most("worst oversleep", found["oversleep_us"] / 1000, _MOST_OVERSLEEP_MS, "ms")


def _flash(visit: Visit) -> Iterator[Measurement]:
    found = visit.call(probe.flash_write)
    yield _at_most("flash write", found["took_us"] / 1000, _MOST_FLASH_MS, "ms")
    yield _yes("it reads back, and sampling resumes", found["intact"] and not found["missed"])


def _wires(visit: Visit) -> Iterator[Measurement]:
    blocks: list[list[int]] = visit.call(probe.wired_blocks, _WIRED_TICKS)
    samples = (len(blocks[0]) - SUPPLY_SAMPLES) // 2
    low, high, middle = (
        [count for block in blocks for count in block[at : at + samples]]
        for at in range(0, 3 * samples, samples)
    )
    yield _yes("lanes in order", max(low) < min(middle) and max(middle) < min(high))
    yield _at_most("GP26 at ground", max(low), RAIL_COUNTS, "counts")
    yield _at_least("GP27 at 3.3 V", min(high), ADC_MAX - RAIL_COUNTS, "counts")
    yield _at_most("GP28 noise, RMS", statistics.pstdev(middle), _MOST_NOISE_COUNTS, "counts")
    wide = WIDE_COUNTS[visit.interpreter.chip]
    runs = (run for count, run in groupby(middle) if count not in wide)
    longest = max((len(list(run)) for run in runs), default=0)
    yield _at_most("GP28 equal samples in a row", longest, FROZEN_SAMPLES - 1)


def _disarming(visit: Visit) -> Iterator[Measurement]:
    yield _yes("the watchdog disarms", visit.call(probe.watchdog_disarms))


def _mark(visit: Visit) -> Iterator[Measurement]:
    yield _exactly("a watchdog reset", visit.hang(), "marked")


# In order. The first needs the largest piece of free memory, and the last resets the board.
_PROBES: dict[str, Callable[[Visit], Iterator[Measurement]]] = {
    "the ADC's rate": _adc_rate,
    "the heap and the known answers": _known_answers,
    "the ticks": _ticks,
    "a flash write": _flash,
    "the wired ADC pins": _wires,
    "the watchdog's disarming": _disarming,
    "the watchdog's mark": _mark,
}


def _version(interpreter: Interpreter) -> Measurement:
    family = FAMILIES.get(interpreter.name, FAMILIES["micropython"])
    limit = f"{dotted(family.oldest)} or later"
    try:
        interpreter.require(family.port)
    except TracksideError as error:
        return Measurement("interpreter", str(error), "", limit, False)
    return Measurement("interpreter", str(interpreter), "", limit, True)


class Examination:
    """Iterate over it to run the checks. It then holds everything for a report."""

    def __init__(self, visit: Visit, fit_wires: Callable[[], object] | None) -> None:
        """`fit_wires` returns once the wires are in. Without it their checks are left out."""
        self._visit = visit
        self._fit_wires = fit_wires
        self.checks: list[Measurement] = []
        self.not_checked = [
            "any circuit: output pins, shift registers, the front end and the supply",
            "telemetry over USB, the cross-check and the shift registers, and the time they add",
            "the devices other than the ПДК",
        ]
        if visit.interpreter.is_circuitpython:
            self.not_checked.append("a write to nvm, since that holds the latch")
            self.not_checked.append("native code and a locked heap, which CircuitPython lacks")
        if not fit_wires:
            self.not_checked.append("ADC noise, rail readings and lane order, which need --wires")

    def __iter__(self) -> Iterator[Measurement]:
        for check in self._run():
            self.checks.append(check)
            yield check

    def _run(self) -> Iterator[Measurement]:
        visit = self._visit
        waiting = [name for name, run in _PROBES.items() if self._fit_wires or run is not _wires]
        version = _version(visit.interpreter)
        yield version
        if not version.passed:
            self.not_checked += [f"{one}, since the firmware cannot run" for one in waiting]
            return
        visit.install(workload_files(visit.interpreter))
        while waiting:
            name = waiting.pop(0)
            if self._fit_wires and _PROBES[name] is _wires:
                self._fit_wires()
            try:
                yield from _PROBES[name](visit)
            except TracksideError as error:
                yield Measurement(name, str(error), "", "an answer", False)
                if not isinstance(error, RaisedOnBoardError):
                    self.not_checked += [f"{one}, since the board was lost" for one in waiting]
                    return

    def report(self) -> dict[str, Any]:
        interpreter = self._visit.interpreter
        return {
            "interpreter": str(interpreter),
            "machine": interpreter.machine,
            "warnings": [interpreter.warning] if interpreter.warning else [],
            "passed": all(check.passed for check in self.checks),
            "checks": [vars(check) for check in self.checks],
            "not_checked": self.not_checked,
        }
