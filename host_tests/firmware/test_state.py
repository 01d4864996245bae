"""A float would allocate on a Pico, and a None would escape the campaign's bit flips."""

from array import array

import pytest

from trackside.board import Board
from trackside.channel import Channel
from trackside_dev.evidence.devices import CASES
from trackside_lab.devices import DEVICES
from trackside_lab.runs.scenario import load_scenario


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
    table = CASES[device].situations()[0].scenario | {"device": device}
    scenario = load_scenario(table)
    channel = next(iter(scenario.simulation.installation.channels.values()))
    assert strays(Channel(channel.board, channel.settings), "new") == []
    for tick in range(1, 600, 7):
        scenario.simulation.run(scenario.source, tick / 100)
        assert strays(channel.firmware, f"at tick {tick}") == []
    channel.firmware.twins.restart()
    assert strays(channel.firmware, "restarted") == []
