"""A bench that runs for hours: it forgets its past, and keeps only the steps that made it."""

from bisect import insort
from collections.abc import Collection, Mapping
from typing import Any

from trackside_lab.config.names import pick
from trackside_lab.config.schema import parse
from trackside_lab.devices import DEVICES
from trackside_lab.devices.host import Diagnosis
from trackside_lab.devices.line.installation import LineInstallation
from trackside_lab.errors import TracksideError
from trackside_lab.panel import controls
from trackside_lab.panel.face import cards, face
from trackside_lab.panel.line import LineView
from trackside_lab.panel.scope import InputHistory
from trackside_lab.runs.bench import Bench
from trackside_lab.runs.scenario import GivenScenario, TimedStep
from trackside_lab.runs.window import Window
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.tracer import TICKS_PER_S, Tracer

_FORGET_EVERY_TICKS = 2 * TICKS_PER_S
_EXPLAIN_EVERY_TICKS = TICKS_PER_S
# ЕИУС.468362.001РЭ, 1.4: the jumper, 10 s of power, 30 s without, and then power with no jumper.
_JUMPERED_S = 10
_UNPOWERED_S = 30
_UNLATCHING = "unlatching "


class _View:
    """The recent past of one installation: the whole bench, or one signal of a line."""

    def __init__(self, tracer: Tracer, window: Window) -> None:
        self.tracer = tracer
        self.window = window
        self.history = InputHistory()
        self._cause: tuple[object, str | None] = None, None  # and the moment that it is for

    def diagnosis(self) -> Diagnosis:
        return self.window.diagnosis(self.tracer.installation.present())

    def lasting_cause(self) -> str | None:
        """A line has many signals to explain, so each is asked only now and then."""
        tracer = self.tracer
        aspect = tracer.values[tracer.trace.signals.index("aspect")]
        moment = tracer.ticks // _EXPLAIN_EVERY_TICKS, aspect
        if moment != self._cause[0]:
            self._cause = moment, self.diagnosis().cause
        return self._cause[1]

    @classmethod
    def part(cls, installation: Installation) -> "_View":
        host = DEVICES[installation.name]
        tracer = Tracer(installation, host.describe)
        return cls(tracer, Window(host, tracer.trace))


class LiveBench(Bench):
    def __init__(self, scenario: GivenScenario, keys: dict[str, Any]) -> None:
        super().__init__(scenario, keys)
        simulation, host = self._simulation, self._scenario.host
        self._installation = installation = simulation.installation
        self._whole = _View(simulation, Window(host, simulation.trace))
        simulation.listener = self._whole.history
        self._parts = {n: _View.part(p.installation) for n, p in installation.parts().items()}
        self._line_view = None
        if isinstance(installation, LineInstallation):
            self._line_view = LineView(installation, self)
        self._shortcuts = controls.Shortcuts(host, self._scenario.setup, installation)
        self._names = {channel: name for name, channel in installation.channels.items()}
        self._form = controls.form(host.step_keys)

    def advance(self, ticks: int) -> None:
        simulation = self._simulation
        end = simulation.ticks + ticks
        while simulation.ticks < end:
            to_forgetting = _FORGET_EVERY_TICKS - simulation.ticks % _FORGET_EVERY_TICKS
            # Parts are recorded from outside, so after every tick.
            stride = 1 if self._parts else min(end - simulation.ticks, to_forgetting)
            self._run_to(simulation.ticks + stride)
            for name, part in self._installation.parts().items():
                self._parts[name].tracer.record_tick(part.values)
                self._parts[name].history(part.volts, part.installation.analogue.rate_hz)
            if simulation.ticks % _FORGET_EVERY_TICKS == 0:
                self._forget()

    def act(self, keys: Mapping[str, Any]) -> None:
        """Take a step from the page."""
        self.apply(**self._shortcuts.aimed(keys))

    def flip(self, terminals: Collection[str]) -> None:
        """Move a jumper from where it is now, which a page that lags may not know."""
        for group in controls.jumpers(self._installation, self._names):
            for jumper in group["inputs"]:
                if jumper["step"]["set"].keys() == set(terminals):
                    self.apply(**jumper["step"])
                    return
        raise TracksideError("flip must name the terminals of a jumper")

    def unlatch(self, channel: str) -> None:
        """Start the procedure that clears a stored fault, on one channel's own supply."""
        name = pick("channel", channel, self._installation.channels)
        jumper = f"{name}:Unlatch"
        self.apply(repair=name, set={jumper: True})
        later: dict[int, tuple[str, dict[str, Any]]] = {
            _JUMPERED_S: ("power goes off", {"fail": f"{name}:power"}),
            _JUMPERED_S + _UNPOWERED_S: (
                "the jumper comes out and power returns",
                {"repair": name, "set": {jumper: False}},
            ),
        }
        where = f"{_UNLATCHING}{name}: "
        for step in [step for step in self._pending if step.where.startswith(where)]:
            self._pending.remove(step)
        for after_s, (what, keys) in later.items():
            parsed = parse(self._scenario.host.step_keys, keys)
            step = TimedStep(round(self.time_s + after_s, 2), parsed, keys, where + what)
            insort(self._pending, step, key=lambda each: each.at_s)

    def shown(self, part: str) -> dict[str, Any]:
        """Everything on the page. On a line, `part` names the signal that is open."""
        part = pick("part", part or next(iter(self._parts)), self._parts) if self._parts else ""
        view = self._parts.get(part, self._whole)
        installation = view.tracer.installation
        shown = face(view.window, view.history, installation.relays())
        shown["channels"] = self._cards(view)
        shown["sentence"] = view.diagnosis().text
        if self._line_view:
            shown |= self._line_view.opened(part, shown, view.window.trace)
            whole = {card["name"]: card for card in self._cards(self._whole)}
            transmitters = self._line_view.transmitters(part).items()
            shown["channels"] += [whole[name] | {"detail": words} for name, words in transmitters]
        return shown | {
            "title": self._scenario.host.title,
            "description": self._scenario.description,
            "time_s": self.time_s,
            "part": part,
            "track": self._line_view and self._line_view.shown(self._causes()),
            "shortcuts": self._shortcuts.shown(),
            "jumpers": controls.jumpers(installation, self._names),
            "inputs_note": view.window.host.inputs_note,
            "form": self._form,
            "coming": self._coming(),
            "log": self._whole.window.log(),
        }

    def _cards(self, view: _View) -> list[dict[str, Any]]:
        channels = view.tracer.installation.channels
        inputs = {name: channel.inputs_on() for name, channel in channels.items()}
        return [
            card | {"name": self._names[channel]} | controls.channel_controls(channel)
            for card, channel in zip(cards(view.window, inputs), channels.values(), strict=True)
        ]

    def _causes(self) -> dict[str, str | None]:
        return {name: part.lasting_cause() for name, part in self._parts.items()}

    def _coming(self) -> str:
        if not self._pending:
            return ""
        step = self._pending[0]
        keys = ", ".join(key for key in step.written if key != "at_s")
        what = step.where if step.where.startswith(_UNLATCHING) else f"the scenario sets {keys}"
        return f"In {step.at_s - self.time_s:.0f} s, {what}."

    def _forget(self) -> None:
        if self._line_view:
            self._line_view.judge(self._simulation.trace)
        for view in (self._whole, *self._parts.values()):
            view.window.forget()

    def _take(self, step: TimedStep) -> None:
        super()._take(step)
        self._shortcuts.follow(step.keys)
