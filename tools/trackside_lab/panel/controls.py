"""The page's controls, made from what a device declares. Each one sends a scenario's step."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any, get_args

from pydantic.fields import FieldInfo

from trackside_lab.config.schema import Flag, Kind, Number, OneOf, Table, options_of, parse
from trackside_lab.config.terminals import input_bits
from trackside_lab.devices.controls import Buttons, Control, Slider
from trackside_lab.devices.host import Simulated
from trackside_lab.devices.keys import Setup, Step
from trackside_lab.sim.channel import SimChannel
from trackside_lab.sim.failures import failures_of
from trackside_lab.sim.installation import Installation

Data = dict[str, Any]

_POWER = Buttons("Power", {"On": {"power": True}, "Off": {"power": False}}, "On")
_GAIN = Slider("Input gain", "gain", "×", 1, 20, 0.1)
_ELSEWHERE = Step.model_fields.keys() - {"supply_v"}  # these have controls of their own


class Shortcuts:
    """A device's buttons and sliders. Each shows the last step that set it, clicked or scripted."""

    def __init__(self, host: Simulated, setup: Setup, installation: Installation) -> None:
        self._host = host
        self._setup = setup
        self._installation = installation
        self._latest: dict[Hashable, Step] = {}  # of each kind and aim, the oldest first

    def aimed(self, keys: Mapping[str, Any]) -> Data:
        """The step, with the keys that direct it: for a ПДК, to the input that is selected."""
        is_shared = keys.keys() <= Step.model_fields.keys()
        return {**({} if is_shared else self._host.aim(self._installation)), **keys}

    def follow(self, step: Step) -> None:
        if getattr(step, "block", None):  # a control stands for the whole of a line
            return
        aim = [getattr(step, key) for key in self._host.aim(self._installation)]
        kind = frozenset(step.model_fields_set), *aim
        self._latest.pop(kind, None)
        self._latest[kind] = step

    def shown(self) -> list[Data]:
        controls = *self._host.controls(self._setup, self._installation), _POWER
        return [vars(control) | {"position": self._position(control)} for control in controls]

    def _position(self, control: Control) -> str | float:
        if isinstance(control, Slider):
            step = self._last_to_give({control.key})
            return getattr(step, control.key) if step else control.usual
        if control.down is not None:
            return control.down
        step = self._last_to_give({key for keys in control.steps.values() for key in keys})
        return self._button_for(control, step) if step and control.usual else control.usual

    def _last_to_give(self, keys: set[str]) -> Step | None:
        aim = self.aimed(dict.fromkeys(keys)).items()
        for step in reversed(self._latest.values()):
            if step.given(*keys) and all(getattr(step, k) == v for k, v in aim if k not in keys):
                return step
        return None

    def _button_for(self, control: Buttons, step: Step) -> str:
        """The one with the most keys, of those that the step agrees with."""
        agreeing = [
            caption
            for caption, keys in control.steps.items()
            if step.given(*keys) == parse(self._host.step_keys, keys).given(*keys)
        ]
        return max(agreeing, key=lambda caption: len(control.steps[caption]), default="")


def jumpers(installation: Installation, names: Mapping[SimChannel, str]) -> list[Data]:
    """Each panel's inputs. `names` has every channel of the run, as its steps call them."""
    groups = []
    for title, channels in installation.panels().items():
        prefixes = [""] if len(channels) == len(names) else [f"{names[c]}:" for c in channels]
        inputs = []
        for terminal, bit in input_bits(channels[0].device).items():
            if terminal in installation.idle_inputs:
                continue
            states = {bool(channel.board.inputs & bit) for channel in channels}
            step = {"set": {prefix + terminal: states == {False} for prefix in prefixes}}
            on = states.pop() if len(states) == 1 else "mixed"
            inputs.append({"name": terminal, "on": on, "step": step})
        groups.append({"name": title, "inputs": inputs})
    return groups


def channel_controls(channel: SimChannel) -> Data:
    gain = vars(_GAIN) | {"position": channel.gain} if channel.device.LANES else None
    return {"failures": _failures(channel), "gain": gain}


def _failures(channel: SimChannel) -> list[str]:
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
