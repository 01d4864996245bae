"""A device on simulated pins, which a test drives step by step."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Set
from copy import deepcopy
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trackside_lab.config.names import Named, UnknownNameError, names_its_options, pick
from trackside_lab.config.schema import Number, parse
from trackside_lab.config.terminals import output_bits
from trackside_lab.devices.keys import LONGEST_S
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import Recording, Volts
from trackside_lab.report.input_summary import InputSummary
from trackside_lab.report.outputs import Outputs
from trackside_lab.runs.scenario import GivenScenario, TimedStep, open_scenario
from trackside_lab.signals.arrays import as_recording
from trackside_lab.sim.installation import Value
from trackside_lab.sim.trace import Trace
from trackside_lab.sim.tracer import TICKS_PER_S

_READING_DIGITS = 6  # hides the float's own error in scaling an integer


class TimeLimitError(TracksideError, AssertionError):
    """What a test waited for did not happen."""


class LitLamps(Set[str]):
    """Asking for an unknown lamp raises, so that a misspelt name cannot pass as "not lit"."""

    def __init__(self, lit: Iterable[str], names: Iterable[str]) -> None:
        self._lit, self._names = tuple(lit), tuple(names)

    def __contains__(self, lamp: object) -> bool:
        return pick("lamp", lamp, self._names) in self._lit

    def __iter__(self) -> Iterator[str]:
        return iter(self._lit)

    def __len__(self) -> int:
        return len(self._lit)

    def __repr__(self) -> str:
        return f"{{{', '.join(map(repr, self._lit))}}}"

    @classmethod
    def _from_iterable(cls, lamps: Iterable[Any]) -> frozenset[Any]:
        return frozenset(lamps)


class _Checked:
    """A signal's value. Comparing it with an unknown word raises, so a typo cannot pass `!=`."""

    plain: Value
    spell: Callable[[str], Value]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, _Checked):
            return self.plain == other.plain
        return self.plain == (self.spell(other) if isinstance(other, str) else other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.plain)

    def __reduce__(self) -> tuple[type, tuple[Value]]:
        return type(self.plain), (self.plain,)


class _Word(_Checked, str):
    pass


class _Switch(_Checked, int):
    pass


class Bench:
    """It starts at power-on, and time passes only in run(), run_until() and feed()."""

    def __init__(self, scenario: GivenScenario, keys: dict[str, Any]) -> None:
        self._scenario = open_scenario(scenario, keys, timed=False)
        if self._scenario.steps:  # refuse a bad step now, rather than when its time comes
            trial = open_scenario(scenario, keys, timed=False)
            for step in trial.steps:
                trial.take(step)
        self._simulation = self._scenario.simulation
        self._simulation.listener = self._summary = InputSummary()
        self._pending = deque(self._scenario.steps)
        self._taken: list[dict[str, Any]] = []
        self._asked_s = 0.0  # not rounded to ticks, so that fractions of a tick add up
        self._unfed: Volts | None = None  # the end of what was fed, less than a tick

    @property
    def time_s(self) -> float:
        return self._simulation.ticks / TICKS_PER_S

    @property
    def signals(self) -> tuple[str, ...]:
        return self._simulation.trace.signals

    def __getitem__(self, signal: str) -> Value:
        name = pick("signal", signal, self.signals, UnknownNameError)
        plain = self._simulation.values[self.signals.index(name)]
        value = _Word(plain) if isinstance(plain, str) else _Switch(plain)
        value.plain, value.spell = plain, partial(self._simulation.trace.spelled, name)
        return value

    @property
    def lamps(self) -> LitLamps:
        lit = (lamp for panel in self._simulation.panels for lamp in panel.lit)
        return LitLamps(lit, self._simulation.trace.lamp_panels)

    @property
    def readings(self) -> dict[str, float]:
        """What the channel in charge has just measured. A stopped one reads 0."""
        installation, host = self._simulation.installation, self._scenario.host
        parts = {f"_{name}": part.installation for name, part in installation.parts().items()}
        found = (
            (reading.name + suffix, round(value * reading.scale, _READING_DIGITS))
            for suffix, each in (parts or {"": installation}).items()
            for reading, value in zip(host.readings(each.settings()), each.readings(), strict=False)
        )
        return Named("reading", found)

    def pins(self, channel: str) -> dict[str, int]:
        """The level of each output pin that the board's profile wires, before any circuit."""
        channels = self._simulation.installation.channels
        found = channels[pick("channel", channel, channels, UnknownNameError)]
        bits, wired = output_bits(found.device), found.wiring.outputs
        levels = ((name, int(bool(found.pins & bit))) for name, bit in bits.items() if bit & wired)
        return Named("pin", levels)

    @property
    def trace(self) -> Trace:
        """The run so far. Later steps do not change it."""
        live = self._simulation.trace
        trace = replace(
            live, rows=list(live.rows), states=deepcopy(live.states), readings=live.readings[:]
        )
        trace.verdict = "Not yet run."
        if self.time_s:
            present = self._simulation.installation.present()
            trace.verdict, trace.cause = self._scenario.host.conclusion(trace, present)
        return trace

    @names_its_options
    def report(
        self, path: str | PathLike[str] | None = None, *, vcd: str | PathLike[str] | None = None
    ) -> None:
        """Draw the run so far on a page, or as a VCD."""
        title = self._scenario.description or "A bench"
        Outputs(path, vcd, summary=self._summary).write(title, self.trace)

    def apply(self, /, **keys: Any) -> None:
        """Take a scenario step's keys, now. A refusal changes nothing."""
        step = parse(self._scenario.host.step_keys, keys)
        if step.at_s is not None:
            raise TracksideError("apply() acts now, so it takes no at_s: run() to that time first")
        self._take(TimedStep(self.time_s, step, deepcopy(keys)))

    def run(self, seconds: float) -> None:
        self._asked_s += _seconds(seconds, "seconds")
        self._run_to(round(self._asked_s * TICKS_PER_S))

    def run_until(
        self, condition: Callable[[], object] | None = None, *, within_s: float, **values: object
    ) -> float:
        """Run until the condition holds and the signals have these values; return the seconds."""
        if not (callable(condition) or (values and condition is None)):
            raise TracksideError('run_until() needs a function, or values such as aspect="green"')
        trace = self._simulation.trace
        wanted = {signal: trace.spelled(signal, value) for signal, value in values.items()}
        first = self._simulation.ticks
        last = first + round(_seconds(within_s, "within_s") * TICKS_PER_S)
        while any(self[s] != value for s, value in wanted.items()) or (
            condition and not condition()
        ):
            if self._simulation.ticks >= last:
                what = ", ".join(f"{s} = {value}" for s, value in wanted.items()) or "the condition"
                raise TimeLimitError(f"{what} was not met in {within_s:g} s. {self.trace.verdict}")
            self.run(1 / TICKS_PER_S)
        return (self._simulation.ticks - first) / TICKS_PER_S

    @names_its_options
    def feed(
        self, volts: Recording | ArrayLike, *, rate_hz: float | None = None, add: bool = False
    ) -> None:
        """Run through these volts, in place of what the steps put on the inputs or added to it."""
        recording = as_recording(volts, rate_hz)
        if recording.duration_s > LONGEST_S:
            raise TracksideError(
                f"at {recording.rate_hz:g} Hz the volts last {recording.duration_s:g} s, "
                f"and the longest run is {LONGEST_S} s"
            )
        installation = self._simulation.installation
        missing = len(installation.lanes) - len(recording.channels)
        ac_coupled = installation.channels[installation.in_charge()].device.AC_COUPLED
        if missing < 0 or (missing and not ac_coupled and not add):
            raise TracksideError(
                f"the volts have {len(recording.channels)} columns, and the inputs of the "
                f"{installation.name} are: {', '.join(installation.lanes) or 'none'}"
            )
        analogue_hz = installation.analogue.rate_hz
        tick_samples = analogue_hz // TICKS_PER_S
        for piece in self._scenario.host.resampled(recording, analogue_hz):
            held = np.pad(piece, ((0, 0), (0, missing)))
            if self._unfed is not None:
                held = np.concatenate([self._unfed, held])
            ticks = len(held) // tick_samples
            self._unfed = held[ticks * tick_samples :]
            if ticks:
                self._take_due(self._simulation.ticks + ticks)
                whole = held[: ticks * tick_samples]
                if add:
                    first = self._simulation.ticks * tick_samples
                    whole = whole + self._scenario.source.volts(first, len(whole), analogue_hz)
                self._simulation.play([whole])
        self._asked_s = self.time_s

    def as_scenario(self) -> dict[str, Any]:
        """The steps so far, as a scenario's table. What feed() was given is not in it."""
        return {**self._scenario.written, "duration_s": self.time_s, "step": list(self._taken)}

    def _run_to(self, tick: int) -> None:
        self._unfed = None
        self._take_due(tick)
        self._simulation.run(self._scenario.source, tick / TICKS_PER_S)

    def _take_due(self, tick: int) -> None:
        while self._pending and self._pending[0].at_s < tick / TICKS_PER_S:
            self._take(self._pending.popleft())

    def _take(self, step: TimedStep) -> None:
        self._scenario.take(step)
        self._taken.append({"at_s": step.at_s, **step.written})


def _seconds(given: float, name: str) -> float:
    try:
        return Number(0, LONGEST_S).read(given, name)
    except ValueError as error:
        raise TracksideError(str(error)) from None
