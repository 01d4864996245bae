"""Switches one of the firmware's checks off, to show that the campaign then fails."""

import math
from array import array
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any
from unittest.mock import patch

from trackside import channel
from trackside.board import CLOCK_MASK
from trackside.safety import faults, handover
from trackside.safety.cross_check import CrossCheck
from trackside.safety.handover import Handover
from trackside.safety.pins import Inputs, ReadBack
from trackside.safety.sampling import Lanes, Pacing
from trackside.safety.twins import Twins
from trackside_dev.evidence.command import Returned
from trackside_dev.evidence.strikes import AIMED_FLIP, TABLE_FLIP
from trackside_lab.devices import DEVICES
from trackside_lab.sim.failures import failures_of


@dataclass(frozen=True)
class FirmwareCheck:
    failures: tuple[str, ...]  # those that it is there to find
    replaced: Sequence[tuple[object, str, Any]]  # an owner, its attribute, and a stand-in for it
    needs_standby: bool = False


def _nothing_found(*_arguments: object) -> int:
    return 0


def _trust_one_copy(twins: Twins, block: "array[int]", inputs: int) -> int:
    twins.outputs = twins.device.step(block, inputs)
    return 0


def _trust_one_read(inputs: Inputs, *_arguments: object) -> int:
    inputs.word = inputs._board.read_inputs(False)
    return 0


CHECKS = {
    "two copies": FirmwareCheck((AIMED_FLIP,), [(Twins, "step", _trust_one_copy)]),
    "known answer": FirmwareCheck(("wrong-tables",), [(Twins, "test_arithmetic", _nothing_found)]),
    "table checksums": FirmwareCheck((TABLE_FLIP,), [(Twins, "test_table", _nothing_found)]),
    "inputs read both ways": FirmwareCheck(
        ("input-stuck-on", "input-stuck-off"), [(Inputs, "check", _trust_one_read)]
    ),
    "read-back": FirmwareCheck(
        ("output-stuck-on", "output-stuck-off"), [(ReadBack, "check", _nothing_found)]
    ),
    "frozen or pinned ADC": FirmwareCheck(
        ("adc-frozen", "adc-pinned"), [(Lanes, "check", _nothing_found)]
    ),
    "pace of the samples": FirmwareCheck(
        ("adc-slow", "adc-fast"), [(Pacing, "check", _nothing_found)]
    ),
    "length of a tick": FirmwareCheck(("overrun",), [(channel, "TICK_US", CLOCK_MASK)]),
    "latching after the watchdog": FirmwareCheck(("hang",), [(faults, "WATCHDOG", 0)]),
    "lines between the channels": FirmwareCheck(
        ("line-cut",),
        [(Handover, "_line_is_dead", _nothing_found), (handover, "_DEAF_EDGES", math.inf)],
        needs_standby=True,
    ),
}
# The channels still talk, but neither keeps an output off for what it hears.
CROSS_CHECK = FirmwareCheck((), [(CrossCheck, "_withheld", _nothing_found)])


def checks_of(device: str) -> dict[str, FirmwareCheck]:
    """Those whose failures this device can have."""
    possible = {*failures_of(DEVICES[device].firmware), AIMED_FLIP, TABLE_FLIP}
    return {name: check for name, check in CHECKS.items() if possible & set(check.failures)}


def run_without(check: FirmwareCheck, run: Callable[..., Returned], *arguments: Any) -> Returned:
    with ExitStack() as patches:
        for replaced in check.replaced:
            patches.enter_context(patch.object(*replaced))
        return run(*arguments)
