"""Runs every self-check and decides the channel's state."""

from trackside.board import (
    DK,
    NO_READ_BACK,
    NO_SUPPLY_SENSE,
    UNLATCH,
    Board,
)
from trackside.device import (
    HALT,
    HALTED,
    LATCH,
    LOW_SUPPLY,
    PROTECTIVE,
    STARTING,
    UNLATCHING,
    WORKING,
    Setup,
)
from trackside.safety import faults
from trackside.safety.latch import Latch
from trackside.safety.pins import Inputs, ReadBack
from trackside.safety.sampling import Lanes, Pacing, Supply
from trackside.safety.twins import Twins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_START_TICKS = 60  # long enough for every check to have come round once


class Supervisor:
    def __init__(self, board: Board, twins: Twins, setup: Setup) -> None:
        device = twins.device
        settings = setup.settings
        self._board = board
        self._twins = twins
        self._uses_line = device.USES_LINE
        self._senses_supply = not board.absent_checks & NO_SUPPLY_SENSE
        self._start_ticks = 0
        self.latch = Latch(board)
        self.inputs = Inputs(board)
        self.pacing = Pacing()
        self.lanes = Lanes(len(device.LANES), setup.block_samples, device.AC_COUPLED)
        self.supply = Supply(
            device.SUPPLY_MIN_MV, settings["supply_uv_per_count"], settings["supply_offset_mv"]
        )
        outputs = DK | ((1 << len(device.OUTPUTS)) - 1) << 3
        self.read_back = ReadBack(0 if board.absent_checks & NO_READ_BACK else outputs)
        self.sensed = 0
        self._last_state = STARTING

    def step(self, block: "array[int]", found: int, now_us: int, command: int, tick: int) -> int:
        """Check one tick, step the device if it may run, and return the state."""
        latch = self.latch
        fault = self.inputs.check()
        self.sensed = self._board.read_back()
        # Read in every state: bytes left waiting would delay all that follow them.
        line = self._board.read_line() if self._uses_line else 0
        powered = not self._senses_supply or self.supply.check(block)
        if latch.tripped or latch.fault:
            latch.watch_jumper(self.inputs.word & UNLATCH and not fault, now_us)
            return PROTECTIVE

        fault = self.pacing.check(found, now_us) or fault
        if powered:
            fault = fault or self.lanes.check(block) or self.read_back.check(command, self.sensed)
        else:
            self.read_back.excuse()
        state = STARTING
        if not tick & 3 or self._start_ticks < _START_TICKS:
            fault = fault or self._self_test(tick)
        if not fault:
            state = self._readiness()
        if state == WORKING:
            fault = self._step_device(block, line)
            if self._twins.outputs & HALT:
                state = HALTED
        if fault:
            latch.trip(fault)
            state = PROTECTIVE
        self._last_state = state
        return state

    def _self_test(self, tick: int) -> int:
        twins = self._twins
        if self._start_ticks < _START_TICKS:
            return twins.test_arithmetic() or twins.test_table()
        return twins.test_arithmetic() if tick & 4 else twins.test_table()

    def _readiness(self) -> int:
        if self.supply.low:
            self._start_ticks = 0
            return LOW_SUPPLY
        if self._start_ticks < _START_TICKS:
            self._start_ticks += 1
            return STARTING
        return UNLATCHING if self.inputs.word & UNLATCH else WORKING

    def _step_device(self, block: "array[int]", line: int) -> int:
        twins = self._twins
        if self._last_state != WORKING and self._last_state != HALTED:
            twins.restart()
        inputs = self.inputs.word | self.lanes.clipped | line
        return twins.step(block, inputs) or (faults.DEVICE if twins.outputs & LATCH else 0)
