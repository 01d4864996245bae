"""A float would allocate on a Pico, and a None would escape the campaign's bit flips."""

import dis
import sys
from array import array
from types import CodeType, FunctionType

import pytest

from trackside.board import Board
from trackside.channel import Channel
from trackside.devices import device_class
from trackside_dev.evidence.devices import PLANS
from trackside_lab.devices import DEVICES
from trackside_lab.runs.scenario import load_scenario

LOGIC = ("trackside.channel", "trackside.devices", "trackside.dsp", "trackside.safety")
# After its first situation each device gives its permission up, and meets something wrong.
LATER_STEPS = {
    "pdk": [
        {"at_s": 6.5, "pattern_ms": [150, 120, 150, 570]},
        {"at_s": 7.9, "code": "none"},
        {"at_s": 9.8, "supply_v": 12},
        {"at_s": 10, "supply_v": 16},
    ],
    "tonal": [{"at_s": 2, "level_v": 0}],
    "coder": [{"at_s": 3, "set": {"Occupied": False}}],
    "axles": [{"at_s": 5, "head": "a_outer", "head_v": 0}],
}


def strays(value, path):
    if isinstance(value, list | tuple):
        return [stray for part in value for stray in strays(part, path)]
    if isinstance(value, int | array | bytearray | Board):
        return []
    if not hasattr(value, "__dict__"):
        return [path]
    return [stray for name, part in vars(value).items() for stray in strays(part, f"{path}.{name}")]


@pytest.mark.parametrize("device", DEVICES)
def test_state_is_integers_only(device):
    table = PLANS[device].situations()[0].scenario | {"duration_s": 12}
    table["step"] = [*table["step"], *LATER_STEPS.get(device, [])]
    scenario = load_scenario(table)
    channels = scenario.simulation.installation.channels.values()
    for channel in channels:
        assert strays(Channel(channel.board, channel.settings), "new") == []
    for tick in range(1, round(100 * table["step"][-1]["at_s"]) + 100, 31):
        scenario.simulation.run(scenario.source, tick / 100)
        for channel in channels:
            assert strays(channel.firmware, f"at tick {tick}") == []
    for channel in channels:
        channel.firmware.twins.restart()
        assert strays(channel.firmware, "restarted") == []


def makes_a_float(code):
    """Whether it has a true division or a float constant, on any branch."""
    return any(
        (step.opname == "BINARY_OP" and step.argrepr in ("/", "/="))
        or isinstance(step.argval, float)
        or (isinstance(step.argval, CodeType) and makes_a_float(step.argval))
        for step in dis.get_instructions(code)
    )


def test_the_search_for_floats_finds_them():
    sources = "a // b", "a / b", "a /= b", "a < 0.5", "def f(): return (a / 2 for a in b)"
    found = [makes_a_float(compile(source, "", "exec")) for source in sources]
    assert found == [False, True, True, True, True]


def test_no_function_makes_a_float():
    """A float that is only compared gives the right answer here, and allocates on a Pico."""
    for device in DEVICES:
        device_class(device)
    modules = [module for name, module in sys.modules.items() if name.startswith(LOGIC)]
    members = [member for module in modules for member in vars(module).values()]
    members += [each for kind in members if isinstance(kind, type) for each in vars(kind).values()]
    functions = {
        f"{each.__module__}.{each.__qualname__}": each.__code__
        for each in members
        if isinstance(each, FunctionType) and each.__module__.startswith(LOGIC)
    }
    assert {"trackside.dsp.kernels.mix", "trackside.channel.Channel.tick"} < set(functions)
    assert [name for name, code in functions.items() if makes_a_float(code)] == []
