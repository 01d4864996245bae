"""The firmware's Board interface on simulated pins, with the ways in which hardware goes wrong."""

import random
from array import array
from collections import deque
from dataclasses import dataclass, field

from trackside.board import (
    CLOCK_MASK,
    LINE_BYTE,
    LINE_SHIFT,
    ON_TIME,
    SUPPLY_SAMPLES,
    TERMINALS,
    TICK_US,
    Board,
)
from trackside.safety import records

_LINE_BUFFER_BYTES = 32
_STORE_TICKS = 40  # the longest that erasing and writing flash takes


class PowerCut(BaseException):
    """The supply failed in mid-write. Firmware cannot catch that, so it is no Exception."""


@dataclass
class Defects:
    """What is wrong with a board. It outlasts a reset."""

    samples: int = ON_TIME  # what sample() reports
    tick_us: int = TICK_US  # the ADC's pace, by the processor's clock
    busy_us: int = 0  # how long a tick takes
    raises: bool = False
    held_counts: dict[int, int] = field(default_factory=dict)  # by lane
    inputs_high: int = 0
    inputs_low: int = 0
    sensed_high: int = 0
    sensed_low: int = 0
    pins_high: int = 0
    pins_low: int = 0
    line_cut: bool = False  # the wire from its Driving pin to the other channel
    damaged_files: bool = False
    cut_store_at_byte: int | None = None


class SimBoard(Board):
    def __init__(self, lanes: int, block_samples: int, absent_checks: int, seed: int) -> None:
        self.absent_checks = absent_checks
        self.defects = Defects()
        self.flash = {records.LATCH: records.encode(records.LATCH, 0)}  # as a deploy leaves it
        self._block_samples = block_samples
        self._lane_samples = lanes * block_samples
        self._random = random.Random(seed)
        self._clock_us = 0
        # What the wiring allows. An input that is not connected reads its bit of `fixed_inputs`.
        self.connected_inputs = TERMINALS
        self.fixed_inputs = 0
        self.wired_lamps = TERMINALS
        # What the world sets.
        self.samples = array("H")
        self.sample_tick = 0
        self.supply = array("H", [0] * SUPPLY_SAMPLES)
        self.inputs = 0  # the jumpers as they are fitted
        self.sensed = 0
        self.peer_dk = False
        self.reset_by_watchdog = False
        self.line_in: deque[int] = deque(maxlen=_LINE_BUFFER_BYTES)
        self.from_host: deque[int] = deque()
        # What the firmware sets.
        self.pins = 0
        self.lamps = 0
        self.armed = False
        self.storing_ticks = 0  # how long a flash write still holds the firmware up
        self.line_out: deque[int] = deque(maxlen=_LINE_BUFFER_BYTES)
        self.to_host = bytearray()
        # What the firmware was last given, for a transcript.
        self.last_line = 0
        self.nonce = 0

    def start(self) -> None:
        self.armed = True

    def stop(self) -> None:
        self.pins = 0
        self.armed = False

    def watchdog_fired(self) -> bool:
        return self.reset_by_watchdog

    def sample(self, block: "array[int]") -> int:
        defects = self.defects
        if defects.raises:
            defects.raises = False
            raise RuntimeError("injected")
        self._clock_us += defects.tick_us
        self.woke_us = self._clock_us & CLOCK_MASK
        self.slept_us = defects.tick_us - defects.busy_us
        first = self.sample_tick * self._lane_samples
        block[:] = self.samples[first : first + self._lane_samples] + self.supply
        if defects.held_counts:
            samples = self._block_samples
            for lane, count in defects.held_counts.items():
                block[lane * samples : (lane + 1) * samples] = array("H", [count] * samples)
        return defects.samples

    def now_us(self) -> int:
        return self._clock_us + self.defects.busy_us & CLOCK_MASK

    def read_inputs(self, inverted: bool) -> int:
        word = self.inputs & self.connected_inputs | self.fixed_inputs
        if inverted:
            word ^= TERMINALS
        return word & ~self.defects.inputs_low | self.defects.inputs_high

    def read_back(self) -> int:
        return self.sensed & ~self.defects.sensed_low | self.defects.sensed_high

    def peer_works(self) -> bool:
        return self.peer_dk

    def read_line(self) -> int:
        self.last_line = LINE_BYTE | self.line_in.popleft() << LINE_SHIFT if self.line_in else 0
        return self.last_line

    def write(self, outputs: int, lamps: int) -> None:
        self.pins = outputs & TERMINALS
        self.lamps = lamps & self.wired_lamps
        if outputs & LINE_BYTE:
            self.line_out.append(outputs >> LINE_SHIFT & 0xFF)

    def load(self, name: str) -> bytes | None:
        return self.flash.get(name)

    def store(self, name: str, data: bytes) -> None:
        if self.armed or self.pins:
            raise AssertionError("flash was written outside a pause")
        cut = self.defects.cut_store_at_byte
        self.flash[name] = data[:cut]
        self.storing_ticks = _STORE_TICKS
        if cut is not None:
            self.defects.cut_store_at_byte = None
            raise PowerCut

    def random_bits(self) -> int:
        self.nonce = self._random.getrandbits(30)
        return self.nonce

    def host_read(self) -> int:
        return self.from_host.popleft() if self.from_host else 0

    def host_write(self, frame: "array[int]") -> bool:
        self.to_host += frame.tobytes()
        return True
