"""A whole real channel and its stored latch, under a power cut at any step and at any byte."""

from array import array
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from trackside.board import (
    ADC_MAX,
    CLOCK_MASK,
    NO_READ_BACK,
    ON_TIME,
    SUPPLY_SAMPLES,
    TERMINALS,
    TICK_US,
    UNLATCH,
    Board,
)
from trackside.channel import Channel
from trackside.device import PROTECTIVE
from trackside.safety import faults, records
from trackside_dev.explore.search import Model, ViolationError
from trackside_lab.runs.scenario import load_scenario

# The requirements, in seconds of the jumper on a good supply.
_MUST_KEEP_S = 5
_MUST_CLEAR_S = 10
_STEP_S = 2.5
_LONGEST_RUN_S = 12.5  # in the protective state, between two power cuts
_START_TICKS = 64
_STEP_TICKS = 4  # enough for the firmware to notice a change of the supply or the jumper
_RETRY_TICKS = 128  # the firmware tries a refused write again at multiples of this
_HEALTHY = records.encode(records.LATCH, 0)


@cache
def _pdk() -> tuple[dict[str, Any], int]:
    """The main channel's settings and jumpers."""
    main = load_scenario({"duration_s": 1}).simulation.installation.channels["main"]
    return main.settings, main.board.inputs


class _Board(Board):
    absent_checks = NO_READ_BACK

    def __init__(self) -> None:
        self.flash = _HEALTHY
        self.writing = b""  # the firmware stands still until the next move ends this write
        self.refuses = False
        self.jumper = False
        self.supplied = True
        self.pins = self.woke_us = 0

    def start(self) -> None:
        pass

    def stop(self) -> None:
        self.pins = 0

    def watchdog_fired(self) -> bool:
        return False

    def sample(self, block: "array[int]") -> int:
        noise = [2047, 2049] * ((len(block) - SUPPLY_SAMPLES) // 2)
        block[:] = array("H", noise + [ADC_MAX * 4 // 5 * self.supplied] * SUPPLY_SAMPLES)
        return ON_TIME

    def now_us(self) -> int:
        return self.woke_us

    def read_inputs(self, inverted: bool) -> int:
        # The worst that dead comparators can do is to show every jumper as fitted.
        word = _pdk()[1] | UNLATCH * self.jumper if self.supplied else TERMINALS
        return word ^ TERMINALS if inverted else word

    def read_back(self) -> int:
        return 0

    def write(self, outputs: int, lamps: int) -> None:
        self.pins = outputs

    def load(self, name: str) -> bytes | None:
        return self.flash if name == records.LATCH else None

    def store(self, name: str, data: bytes) -> None:
        if self.refuses:
            raise OSError
        self.writing = data

    def random_bits(self) -> int:
        return 0

    def host_read(self) -> int:
        return 0


class Latched(Model):
    def __init__(self, changes: int) -> None:
        """Between two power cuts, the jumper, the supply and the flash change `changes` times."""
        self.board = _Board()
        self.channel: Channel | None = None
        self.most_changes = changes
        self.changes = 0
        self.run_s = self.fitted_s = 0.0
        self.is_stored = False  # a fault has reached the flash, and no person has cleared it
        self.faulted = self.may_clear = False  # since power-on

    def moves(self) -> Iterator[str]:
        board = self.board
        if board.writing:
            yield from ("the write ends", "power fails")
            yield from (f"power fails after byte {n}" for n in range(len(board.writing) + 1))
            return
        if not (self.channel or board.flash.endswith(b"\n")):
            # Changes come after this, or they would be repeated for each way to tear a record.
            yield "power comes"
            return
        if self.changes < self.most_changes or not self.channel:
            yield "the jumper is taken out" if board.jumper else "the jumper is fitted"
            yield "the supply goes, and USB stays" if board.supplied else "the supply comes"
            yield "the flash mends" if board.refuses else "the flash refuses writes"
        if not self.channel:
            yield from ("power comes", "power comes, and the self-test fails")
            return
        yield "power fails"
        if self.channel.state != PROTECTIVE:
            yield "a fault is found"
        elif self.run_s < _LONGEST_RUN_S:
            yield f"{_STEP_S} s pass"

    def make(self, move: str) -> None:
        board = self.board
        if move.startswith("power fails"):
            self._cut(move)
        elif move == "the write ends":
            self._written(board.writing)
        elif move.startswith("power comes"):
            self.faulted = move != "power comes"
            self.channel = Channel(board, _pdk()[0], faults.FILES if self.faulted else 0)
            if not board.flash.endswith(b"\n") and self.channel.supervisor.latch.fault:
                board.flash = b"torn\n"  # it was read as a fault, so all tears are now alike
            self._run(_START_TICKS, TICK_US)
        elif move == "a fault is found" and self.channel:
            self.faulted = True
            self.channel.fail(faults.EXCEPTION)
            self._run(0, 0)
        elif move.endswith("pass"):
            self._wait()
        else:
            self._change(move)

    def _change(self, move: str) -> None:
        board = self.board
        board.jumper ^= "jumper" in move
        board.supplied ^= "supply" in move
        board.refuses ^= "flash" in move
        if not (board.jumper and board.supplied):
            self.fitted_s = 0.0
        if self.channel:
            self.changes += 1
            latched = self.channel.state == PROTECTIVE
            self._run(_STEP_TICKS if latched else _START_TICKS, 0 if latched else TICK_US)

    def _wait(self) -> None:
        board = self.board
        self.run_s += _STEP_S
        self.fitted_s = self.fitted_s + _STEP_S if board.jumper and board.supplied else 0.0
        self.may_clear = self.may_clear or self.fitted_s > _MUST_KEEP_S
        self._run(_STEP_TICKS, round(1e6 * _STEP_S / _STEP_TICKS))
        stuck = board.flash != _HEALTHY and not (board.writing or board.refuses)
        if stuck and self.fitted_s >= _MUST_CLEAR_S:
            raise ViolationError(f"{self.fitted_s} s of the jumper have not cleared the latch")

    def _run(self, ticks: int, tick_us: int) -> None:
        board, channel = self.board, self.channel
        if not channel:
            return
        if channel.state == PROTECTIVE:  # nothing else counts ticks in this state
            channel.ticks = _RETRY_TICKS - ticks
        for _ in range(ticks):
            if board.writing:
                break
            board.woke_us = board.woke_us + tick_us & CLOCK_MASK
            channel.tick()
            if board.pins and (self.is_stored or self.faulted or board.writing):
                raise ViolationError("an output is on after a fault")
            if board.pins and board.jumper and board.supplied:
                raise ViolationError("an output is on with the jumper in")
        if self.faulted and not (self.is_stored or board.writing or board.refuses or self.run_s):
            raise ViolationError("a fault was not stored")
        channel.events.count = 0  # the past is no part of the state
        channel.events.fields[:] = array("i", [0] * len(channel.events.fields))

    def _written(self, data: bytes) -> None:
        board = self.board
        board.flash, board.writing = data, b""
        if data == _HEALTHY and not self.may_clear:
            raise ViolationError(f"the latch was cleared after {self.fitted_s} s of the jumper")
        self.is_stored = data != _HEALTHY

    def _cut(self, move: str) -> None:
        board = self.board
        if move != "power fails":
            self._written(board.writing[: int(move.split()[-1])])
        board.writing = b""
        board.pins = board.woke_us = 0
        self.channel = None
        self.faulted = self.may_clear = False
        self.changes = 0
        self.run_s = self.fitted_s = 0.0


MODELS: dict[str, Callable[[], Model]] = {
    "any number of power cuts, and two changes between one and the next": lambda: Latched(2),
}
