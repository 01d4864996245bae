"""Runs every self-check and decides the channel's state."""

from trackside.board import (
    DK,
    NO_READ_BACK,
    NO_SUPPLY_SENSE,
    ON_TIME,
    STALLED,
    UNLATCH,
    Board,
)
from trackside.device import (
    HALT,
    HALTED,
    LATCH,
    LOW_SUPPLY,
    OVERLOADED,
    PROTECTIVE,
    STARTING,
    UNLATCHING,
    WORKING,
    Setup,
)
from trackside.safety import faults
from trackside.safety.latch import Latch
from trackside.safety.pins import Inputs, ReadBack
from trackside.safety.sampling import RATE_TICKS, Lanes, Pacing, Supply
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
        self._events = device.events
        self._start_ticks = 0
        self._slice_is_owed = False
        self.latch = Latch(board)
        self.inputs = Inputs(board)
        self.pacing = Pacing()
        self.lanes = Lanes(len(device.LANES), setup.block_samples, device.AC_COUPLED)
        self.supply = Supply(
            len(device.LANES) * setup.block_samples,
            device.SUPPLY_MIN_MV,
            settings["supply_uv_per_count"],
            settings["supply_offset_mv"],
        )
        self._senses_supply = not board.absent_checks & NO_SUPPLY_SENSE
        outputs = DK | ((1 << len(device.OUTPUTS)) - 1) << 3
        sensed = settings.get("sensed_outputs", outputs)  # some boards read back only a few
        outputs &= 0 if board.absent_checks & NO_READ_BACK else sensed
        self.read_back = ReadBack(outputs, device.TOGGLED)
        self.sensed = 0
        self._device_ran = False  # in the last tick
        # Bound once, for speed.
        self._check_supply = self.supply.check
        self._check_inputs = self.inputs.check
        self._sense = board.read_back
        self._check_lanes = self.lanes.check
        self._check_outputs = self.read_back.check
        self._step_twins = twins.step

    def step(self, block: "array[int]", found: int, command: int, tick: int) -> int:
        """Check one tick, step the device if it may run, and return the state."""
        # The supply feeds the jumpers and their comparators: without it they read anything.
        powered = not self._senses_supply or self._check_supply(block)
        fault = self._check_inputs(tick) if powered else 0
        self.sensed = sensed = self._sense()
        # Read in every state: bytes left waiting would delay all that follow them.
        line = self._board.read_line() if self._uses_line else 0
        latch = self.latch
        if latch.tripped or latch.fault:
            self._watch_jumper(block, fault or found == STALLED)
            return PROTECTIVE

        lanes = self.lanes
        if found != ON_TIME or tick % RATE_TICKS == 1:
            board = self._board
            fault = self.pacing.check(found, board.woke_us - board.behind_us(), tick) or fault
        if powered:
            fault = fault or self._check_lanes(block) or self._check_outputs(command, sensed, tick)
        else:
            self.read_back.excuse(tick)

        twins = self._twins
        word = self.inputs.word
        is_starting = self._start_ticks < _START_TICKS or (not powered and self.supply.low)
        if is_starting:
            state = self._start()
            fault = fault or twins.test_arithmetic() or twins.test_table()
        else:
            state = UNLATCHING if word & UNLATCH else OVERLOADED if lanes.blind else WORKING

        events_before = 0 if tick & 3 else self._events.count
        if fault or state != WORKING:
            self._device_ran = False
        else:
            if not self._device_ran:
                self._device_ran = True
                if not command:  # with its pins on, the channel never stopped: the flag flipped
                    twins.restart()
            fault = self._step_twins(block, word | lanes.clipped | line)
            if twins.outputs & (HALT | LATCH):
                state = HALTED
                fault = faults.DEVICE if twins.outputs & LATCH else 0
        if not (tick & 2 or fault or is_starting):
            fault = self._self_test(tick, events_before)
        if fault:
            latch.trip(fault)
            return PROTECTIVE
        return state

    def _self_test(self, tick: int, events_before: int) -> int:
        """Run a slice in every fourth tick, or in the next if an event has made that one long."""
        is_owed = self._slice_is_owed
        is_busy = self._slice_is_owed = not tick & 1 and self._events.count != events_before
        if is_busy or (tick & 1 and not is_owed):
            return 0
        return self._twins.test_arithmetic() if tick & 4 else self._twins.test_table()

    def _start(self) -> int:
        if self.supply.low:
            self._start_ticks = 0
            return LOW_SUPPLY
        self._start_ticks += 1
        return STARTING

    def _watch_jumper(self, block: "array[int]", doubted: int) -> None:
        """Only time with a good supply counts, as measured by an ADC that works."""
        doubted = doubted or self.supply.low or self._check_lanes(block)
        self.latch.watch_jumper(0 if doubted else self.inputs.word & UNLATCH, self._board.woke_us)
