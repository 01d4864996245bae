"""Runs the emulated chip an instruction at a time, to model its flash cache and to profile it."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence

from trackside_dev.emulator.chip import Chip

CYCLES_PER_US = 125
MISS_CYCLES = 60  # to fetch one line over QSPI
# The RP2040's cache: 16 KiB, two ways, lines of 8 bytes.
_LINE_BITS, _SETS = 3, 1024
_FLASH = 0x10  # the top byte of its cached addresses
_IMMEDIATE_LOAD_BYTES = {0b01101: 4, 0b01111: 1, 0b10001: 2}


def load_address(opcode: int, pc: int, registers: Sequence[int]) -> int:
    """The address that a Thumb instruction reads, or 0. Reads of the stack never reach flash."""
    kind, base = opcode >> 11, opcode >> 3 & 7
    if kind in _IMMEDIATE_LOAD_BYTES:
        return registers[base] + (opcode >> 6 & 31) * _IMMEDIATE_LOAD_BYTES[kind]
    if kind == 0b01001:  # a literal
        return (pc + 4 & ~3) + 4 * (opcode & 0xFF)
    if 0b0101011 <= opcode >> 9 <= 0b0101111:  # the sum of two registers
        return registers[base] + registers[opcode >> 6 & 7] & 0xFFFFFFFF
    return registers[opcode >> 8 & 7] if kind == 0b11001 else 0


class FlashCache:
    """Of a set's two lines, the one used longer ago makes room."""

    def __init__(self) -> None:
        self._newer, self._older = [0] * _SETS, [0] * _SETS
        self.misses = 0

    def read(self, address: int) -> None:
        line = address >> _LINE_BITS
        at = line % _SETS
        if self._newer[at] != line:
            self.misses += self._older[at] != line
            self._newer[at], self._older[at] = line, self._newer[at]


class Stepper:
    """`functions` names native functions by address. Each is charged with the C that it calls."""

    def __init__(self, chip: Chip, functions: dict[int, str]) -> None:
        self._mcu = chip.mcu
        self._functions = functions
        self._starts = sorted(functions)
        self._cycles_by_pc: Counter[int] = Counter()
        self._native_pc = 0
        self.cache = FlashCache()

    def restart_counts(self) -> None:
        self.cache.misses = 0
        self._cycles_by_pc.clear()

    def execute(self) -> None:
        """Stands in for the chip's own way to run for a millisecond."""
        mcu = self._mcu
        core, clock, registers = mcu.core, mcu.clock, mcu.core.registers
        read, fetch, cycles_by_pc = self.cache.read, mcu.read_uint16, self._cycles_by_pc
        heap_start, native_pc = self._starts[0], self._native_pc
        end_ns = clock.nanos + 1e6
        while clock.nanos < end_ns:
            if core.waiting:
                clock.tick(clock.nanos_to_next_alarm)
                continue
            pc = registers[15] & ~1
            if pc >> 24 == _FLASH:
                read(pc)
            elif pc >= heap_start:
                native_pc = pc
            address = load_address(fetch(pc), pc, registers)
            if address >> 24 == _FLASH:
                read(address)
            cycles = core.execute_instruction()
            cycles_by_pc[native_pc] += cycles
            clock.tick(cycles * 1000 / CYCLES_PER_US)
        self._native_pc = native_pc

    def profile_us(self) -> list[tuple[str, float]]:
        cycles: Counter[str] = Counter()
        for pc, count in self._cycles_by_pc.items():
            cycles[self._functions[self._starts[bisect_right(self._starts, pc) - 1]]] += count
        return [(name, count / CYCLES_PER_US) for name, count in cycles.most_common()]
