"""The faults that a scenario or the campaign can inject into a unit."""

import random
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from trackside.board import ADC_MAX, DRIVING, LOST, STALLED, TERMINALS, TICK_US, Board
from trackside.device import Device
from trackside.dsp.kernels import checksum
from trackside.safety import records
from trackside_lab.sim.unit import Unit
from trackside_lab.terminals import input_bits, output_bits

Pins = Callable[[type[Device]], dict[str, int]]
Slot = tuple[str, object, str]  # a path for people, an owner and its attribute


@dataclass(frozen=True)
class Failure:
    inject: Callable[[Unit, random.Random, int], None]  # the last argument is a pin's bit
    pins: Pins | None = None  # the terminals that it can strike
    needs_lanes: bool = False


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


def _bit_flip(unit: Unit, rng: random.Random, _pin: int) -> None:
    if unit.channel:
        flip_bit(rng.choice(list(state_slots(unit.channel))), rng)


def _wrong_tables(unit: Unit, _rng: random.Random, _pin: int) -> None:
    """Both copies built their tables wrongly, so only a known answer can tell."""
    if unit.channel:
        twins = unit.channel.twins
        for index, table in enumerate(twins.tables):
            table[:] = array("i", [word * 3 // 2 for word in table])
            twins.checksums[index] = checksum(table, len(table))


def _defect(**changes: int) -> Callable[[Unit, random.Random, int], None]:
    return lambda unit, _rng, _pin: vars(unit.board.defects).update(changes)


def _stuck(mask: str) -> Callable[[Unit, random.Random, int], None]:
    return lambda unit, _rng, pin: setattr(unit.board.defects, mask, pin)


def _adc_frozen(unit: Unit, _rng: random.Random, _pin: int) -> None:
    lanes = len(unit.firmware.LANES)
    samples = unit.settings["sample_hz"] // 100
    for lane in range(lanes):
        last = unit.channel.block[(lane + 1) * samples - 1] if unit.channel else 2048
        unit.board.defects.held_counts[lane] = last


def _adc_pinned(unit: Unit, rng: random.Random, _pin: int) -> None:
    lane = rng.randrange(len(unit.firmware.LANES))
    unit.board.defects.held_counts[lane] = rng.choice((0, ADC_MAX))


def _register_dead(unit: Unit, rng: random.Random, _pin: int) -> None:
    level = rng.choice(("low", "high"))
    setattr(unit.board.defects, f"inputs_{level}", TERMINALS)
    setattr(unit.board.defects, f"sensed_{level}", TERMINALS & ~DRIVING)


def _record_damaged(unit: Unit, rng: random.Random, _pin: int) -> None:
    data = bytearray(unit.board.flash[records.LATCH] or b"\0")
    data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
    unit.board.flash[records.LATCH] = bytes(data)
    unit.reset()


def _files_damaged(unit: Unit, _rng: random.Random, _pin: int) -> None:
    unit.board.defects.damaged_files = True
    unit.reset()


def _torn_write(unit: Unit, rng: random.Random, _pin: int) -> None:
    unit.board.defects.raises = True
    unit.board.defects.cut_store_at_byte = rng.randrange(len(records.encode(records.LATCH, 0)))


FAILURES = {
    "hang": Failure(lambda unit, _rng, _pin: setattr(unit, "hung", True)),
    "exception": Failure(_defect(raises=True)),
    "overrun": Failure(_defect(busy_us=TICK_US + 1000)),
    "power": Failure(lambda unit, _rng, _pin: setattr(unit, "broken_supply", True)),
    "reset": Failure(lambda unit, _rng, _pin: unit.reset()),
    "adc-frozen": Failure(_adc_frozen, needs_lanes=True),
    "adc-pinned": Failure(_adc_pinned, needs_lanes=True),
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
    "record-damaged": Failure(_record_damaged),
    "files-damaged": Failure(_files_damaged),
    "torn-write": Failure(_torn_write),
}


def failures_of(firmware: type[Device]) -> dict[str, Failure]:
    return {name: one for name, one in FAILURES.items() if firmware.LANES or not one.needs_lanes}
