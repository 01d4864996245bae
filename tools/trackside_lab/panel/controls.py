"""The page's controls, made from what a device declares. Each one sends a scenario's step."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, get_args

from pydantic.fields import FieldInfo

from trackside_lab.config.schema import Flag, Kind, Number, OneOf, Table, options_of, parse
from trackside_lab.config.terminals import input_bits
from trackside_lab.devices.controls import Buttons, Control, Slider
from trackside_lab.devices.keys import Step
from trackside_lab.sim.channel import SimChannel
from trackside_lab.sim.failures import failures_of
from trackside_lab.sim.installation import Installation

Data = dict[str, Any]

_POWER = Buttons("Power", {"On": {"power": True}, "Off": {"power": False}}, "On")
_ELSEWHERE = Step.model_fields.keys() - {"supply_v"}  # these have controls of their own


class Shortcuts:
    """A device's declared controls. They follow the steps, whoever took them."""

    def __init__(self, controls: Sequence[Control], step_keys: type[Step]) -> None:
        self._controls = [*controls, _POWER]
        self._step_keys = step_keys
        self._positions: list[str | float] = [control.usual for control in self._controls]

    def follow(self, step: Step) -> None:
        if getattr(step, "block", None):  # a control stands for the whole of a line
            return
        for at, control in enumerate(self._controls):
            if isinstance(control, Slider):
                self._positions[at] = step.given(control.key).get(control.key, self._positions[at])
            elif control.usual and step.given(*{k for s in control.steps.values() for k in s}):
                self._positions[at] = self._button_for(control, step)

    def _button_for(self, control: Buttons, step: Step) -> str:
        """The one with the most keys, of those that the step agrees with."""
        agreeing = [
            caption
            for caption, keys in control.steps.items()
            if step.given(*keys) == parse(self._step_keys, keys).given(*keys)
        ]
        return max(agreeing, key=lambda caption: len(control.steps[caption]), default="")

    def shown(self) -> list[Data]:
        return [
            vars(control) | {"position": position}
            for control, position in zip(self._controls, self._positions, strict=True)
        ]


def jumpers(installation: Installation, names: Mapping[SimChannel, str]) -> list[Data]:
    """Each panel's inputs. `names` has every channel of the run, as its steps call them."""
    groups = []
    for title, channels in installation.panels().items():
        prefixes = [""] if len(channels) == len(names) else [f"{names[c]}:" for c in channels]
        inputs = []
        for terminal, bit in input_bits(channels[0].device).items():
            states = {bool(channel.board.inputs & bit) for channel in channels}
            step = {"set": {prefix + terminal: states == {False} for prefix in prefixes}}
            on = states.pop() if len(states) == 1 else "mixed"
            inputs.append({"name": terminal, "on": on, "step": step})
        groups.append({"name": title, "inputs": inputs})
    return groups


def failures(channel: SimChannel) -> list[str]:
    """As `fail` takes them, after the channel's name."""
    return [
        name + ending
        for name, failure in failures_of(channel.device).items()
        for ending in (
            [f":{pin}" for pin in failure.pins(channel.device)] if failure.pins else [""]
        )
    ]


def form(step_keys: type[Step]) -> list[Data]:
    """A field for each key of a step."""
    return [field for field in _fields(step_keys) if field["path"][0] not in _ELSEWHERE]


def _fields(table: type[Table], *path: str) -> Iterator[Data]:
    options = options_of(table)
    for key, field in table.model_fields.items():
        inner = [
            t for t in get_args(field.annotation) if isinstance(t, type) and issubclass(t, Table)
        ]
        if inner:
            yield from _fields(inner[0], *path, key)
        else:
            hint = options[key].help if key in options else ""
            yield {"path": [*path, key], "hint": hint, **_kind(field)}


def _kind(field: FieldInfo) -> Data:
    kind = next((each for each in field.metadata if isinstance(each, Kind)), None)
    if isinstance(kind, OneOf):
        first_names = {value: name for name, value in reversed(list(kind.choices.items()))}
        return {"choices": [name for name in kind.choices if name in first_names.values()]}
    if isinstance(kind, Flag):
        return {"choices": [True, False]}
    return {"range": [kind.low, kind.high]} if isinstance(kind, Number) else {}
