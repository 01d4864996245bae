"""The failures that a scenario or the campaign can inject into a channel."""

import random
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from trackside.board import ADC_MAX, LINES, LOST, STALLED, TERMINALS, TICK_US, Board
from trackside.device import Device
from trackside.dsp.kernels import checksum
from trackside.safety import records
from trackside_lab.config.terminals import input_bits, output_bits
from trackside_lab.sim.channel import SimChannel

Pins = Callable[[type[Device]], dict[str, int]]
Inject = Callable[[SimChannel, random.Random, int], None]  # the last argument is a pin's bit
Slot = tuple[str, object, str]  # a path for people, an owner and its attribute


@dataclass(frozen=True)
class Failure:
    inject: Inject
    pins: Pins | None = None  # the terminals that it can strike
    needs_lanes: bool = False
    needs_peer: bool = False


def state_slots(
    owner: object, path: str = "channel", seen: set[int] | None = None
) -> Iterator[Slot]:
    """Every attribute that holds numbers, anywhere in a channel."""
    seen = set() if seen is None else seen
    if id(owner) in seen or isinstance(owner, Board | type):
        return
    seen.add(id(owner))
    for name, value in vars(owner).items():
        if isinstance(value, int) or _sequences(value):
            yield f"{path}.{name}", owner, name
        for part in value if isinstance(value, list | tuple) else (value,):
            if hasattr(part, "__dict__") and not callable(part):
                yield from state_slots(part, f"{path}.{name}", seen)


def _sequences(value: object) -> list[Any]:
    """The mutable runs of integers in a value."""
    if isinstance(value, array | bytearray | list) and value and isinstance(value[0], int):
        return [value]
    if isinstance(value, list | tuple):
        return [found for part in value for found in _sequences(part)]
    return []


def flip_bit(slot: Slot, rng: random.Random) -> None:
    _, owner, name = slot
    value = getattr(owner, name)
    if isinstance(value, bool):
        setattr(owner, name, not value)
        return
    # Most state is small, so the low bits are drawn more often.
    width = rng.choice((4, 16, 30))
    if isinstance(value, int):
        setattr(owner, name, value ^ 1 << rng.randrange(width))
        return
    numbers = rng.choice(_sequences(value))
    if not isinstance(numbers, list):
        width = min(width, 8 * memoryview(numbers).itemsize - 1)
    numbers[rng.randrange(len(numbers))] ^= 1 << rng.randrange(width)


def _bit_flip(channel: SimChannel, rng: random.Random, _pin: int) -> None:
    if channel.firmware:
        flip_bit(rng.choice(list(state_slots(channel.firmware))), rng)


def _wrong_tables(channel: SimChannel, _rng: random.Random, _pin: int) -> None:
    """Both copies built their tables wrongly, so only a known answer can tell."""
    if channel.firmware:
        twins = channel.firmware.twins
        for index, table in enumerate(twins.tables):
            table[:] = array("i", [word * 3 // 2 for word in table])
            twins.checksums[index] = checksum(table, len(table))


def _defect(**changes: int) -> Inject:
    return lambda channel, _rng, _pin: vars(channel.board.defects).update(changes)


def _stuck(mask: str) -> Inject:
    return lambda channel, _rng, pin: setattr(channel.board.defects, mask, pin)


def _adc_frozen(channel: SimChannel, _rng: random.Random, _pin: int) -> None:
    lanes = len(channel.device.LANES)
    samples = channel.settings["sample_hz"] // 100
    for lane in range(lanes):
        last = channel.firmware.block[(lane + 1) * samples - 1] if channel.firmware else 2048
        channel.board.defects.held_counts[lane] = last


def _adc_pinned(channel: SimChannel, rng: random.Random, _pin: int) -> None:
    lane = rng.randrange(len(channel.device.LANES))
    channel.board.defects.held_counts[lane] = rng.choice((0, ADC_MAX))


def _register_dead(channel: SimChannel, rng: random.Random, _pin: int) -> None:
    level = rng.choice(("low", "high"))
    setattr(channel.board.defects, f"inputs_{level}", TERMINALS)
    setattr(channel.board.defects, f"sensed_{level}", TERMINALS & ~LINES)


def _record_damaged(channel: SimChannel, rng: random.Random, _pin: int) -> None:
    data = bytearray(channel.board.flash[records.LATCH] or b"\0")
    data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
    channel.board.flash[records.LATCH] = bytes(data)
    channel.reset()


def _files_damaged(channel: SimChannel, _rng: random.Random, _pin: int) -> None:
    channel.board.defects.damaged_files = True
    channel.reset()


def _torn_write(channel: SimChannel, rng: random.Random, _pin: int) -> None:
    channel.board.defects.raises = True
    channel.board.defects.cut_store_at_byte = rng.randrange(len(records.encode(records.LATCH, 0)))


FAILURES = {
    "hang": Failure(lambda channel, _rng, _pin: setattr(channel, "hung", True)),
    "exception": Failure(_defect(raises=True)),
    "overrun": Failure(_defect(busy_us=TICK_US + 1000)),
    "power": Failure(lambda channel, _rng, _pin: setattr(channel, "broken_supply", True)),
    "reset": Failure(lambda channel, _rng, _pin: channel.reset()),
    "adc-frozen": Failure(_adc_frozen, needs_lanes=True),
    "adc-pinned": Failure(_adc_pinned, needs_lanes=True),
    "lanes-swapped": Failure(lambda channel, _rng, _pin: channel.swap_lanes(), needs_peer=True),
    "adc-stopped": Failure(_defect(samples=STALLED)),
    "adc-slow": Failure(_defect(tick_us=TICK_US * 103 // 100)),
    "adc-fast": Failure(_defect(tick_us=TICK_US * 97 // 100)),
    "samples-lost": Failure(_defect(samples=LOST)),
    "bit-flip": Failure(_bit_flip),
    "wrong-tables": Failure(_wrong_tables),
    "input-stuck-on": Failure(_stuck("inputs_high"), input_bits),
    "input-stuck-off": Failure(_stuck("inputs_low"), input_bits),
    "register-dead": Failure(_register_dead),
    "output-stuck-on": Failure(_stuck("pins_high"), output_bits),
    "output-stuck-off": Failure(_stuck("pins_low"), output_bits),
    "line-cut": Failure(_defect(line_cut=True), needs_peer=True),
    "record-damaged": Failure(_record_damaged),
    "files-damaged": Failure(_files_damaged),
    "torn-write": Failure(_torn_write),
}


def failures_of(device: type[Device]) -> dict[str, Failure]:
    return {
        name: failure
        for name, failure in FAILURES.items()
        if (device.LANES or not failure.needs_lanes)
        and (device.HOT_STANDBY or not failure.needs_peer)
    }
