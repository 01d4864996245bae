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
    DeviceConfig,
)
from trackside.safety import faults
from trackside.safety.latch import Latch
from trackside.safety.pins import Inputs, ReadBack
from trackside.safety.sampling import Lanes, Pacing, Supply
from trackside.safety.schedule import (
    CHECK_RATE,
    DUE,
    INVERT_INPUTS,
    PERIOD_TICKS,
    TEST_ARITHMETIC,
    TEST_TABLE,
)
from trackside.safety.twins import Twins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_START_TICKS = 60  # long enough for every check to have come round once
_SELF_TESTS = TEST_ARITHMETIC | TEST_TABLE


class Supervisor:
    """Each step that can find a fault returns it, or 0."""

    def __init__(self, board: Board, twins: Twins, config: DeviceConfig) -> None:
        device = twins.device
        settings = config.settings
        self._board = board
        self._twins = twins
        self._uses_line = device.USES_LINE
        self._events = device.events
        self.latch = Latch(board)
        self.inputs = Inputs(board)
        self.pacing = Pacing()
        self._senses_supply = not board.absent_checks & NO_SUPPLY_SENSE
        self.lanes = Lanes(
            len(device.LANES),
            config.block_samples,
            device.AC_COUPLED,
            settings["chip"],
            self._senses_supply,
        )
        self.supply = Supply(
            len(device.LANES) * config.block_samples,
            device.SUPPLY_MIN_MV,
            settings["supply_uv_per_count"],
            settings["supply_offset_mv"],
        )
        outputs = DK | ((1 << len(device.OUTPUTS)) - 1) << 3
        sensed = settings.get("sensed_outputs", outputs)  # some boards read back only a few
        outputs &= 0 if board.absent_checks & NO_READ_BACK else sensed
        self.read_back = ReadBack(outputs, device.TOGGLED)
        self.sensed = 0
        self._line_byte = 0
        self._start_ticks = 0
        self._device_ran = True  # in the last tick; so that the start restarts it too
        self._device_inputs = 0  # the input word that it was last given
        self._owed_tests = 0

    def step(self, block: "array[int]", found: int, command: int, tick: int) -> int:
        """Check one tick, step the device if it may run, and return the state."""
        due = DUE[tick % PERIOD_TICKS]
        # The supply feeds the jumpers and their comparators: without it they read anything.
        powered = not self._senses_supply or self.supply.check(block)
        fault = self._read_pins(powered, due & INVERT_INPUTS)
        latch = self.latch
        if latch.tripped or latch.fault:
            self._watch_jumper(block, fault or found == STALLED)
            return PROTECTIVE

        if found != ON_TIME or due & CHECK_RATE:
            fault = self._check_pace(found, tick) or fault
        if powered:
            fault = fault or self.lanes.check(block)
            fault = fault or self.read_back.check(command, self.sensed, tick)
        else:
            self.read_back.excuse(tick)

        state = self._state(powered)
        if state == WORKING:
            fault = fault or self._run_device(block, due & _SELF_TESTS)
        else:
            fault = fault or self._hold_device(state, due & _SELF_TESTS)
        if fault:
            latch.trip(fault)
            return PROTECTIVE
        return HALTED if state == WORKING and self._twins.outputs & HALT else state

    def _read_pins(self, powered: bool, both_ways: int) -> int:
        board = self._board
        fault = self.inputs.check(both_ways) if powered else 0
        self.sensed = board.read_back()
        # In every state: bytes left waiting would delay all that follow them.
        self._line_byte = board.read_line() if self._uses_line else 0
        return fault

    def _watch_jumper(self, block: "array[int]", doubted: int) -> None:
        """Only time with a good supply counts, as measured by an ADC that works."""
        doubted = doubted or self.supply.low or self.lanes.check(block)
        self.latch.watch_jumper(0 if doubted else self.inputs.word & UNLATCH, self._board.woke_us)

    def _check_pace(self, found: int, tick: int) -> int:
        board = self._board
        return self.pacing.check(found, board.woke_us - board.behind_us(), tick)

    def _state(self, powered: bool) -> int:
        if not powered and self.supply.low:
            self._start_ticks = 0
            return LOW_SUPPLY
        if self._start_ticks < _START_TICKS:
            self._start_ticks += 1
            return STARTING
        if self.inputs.word & UNLATCH:
            return UNLATCHING
        return OVERLOADED if self.lanes.blind else WORKING

    def _hold_device(self, state: int, tests: int) -> int:
        if self._device_ran:  # it misses ticks from here on, so it gives up every permission
            self._device_ran = False
            self._twins.restart()
        return self._self_test(_SELF_TESTS if state == STARTING else tests)

    def _run_device(self, block: "array[int]", tests: int) -> int:
        twins = self._twins
        self._device_ran = True
        events_before = self._events.count
        inputs_before = self._device_inputs
        inputs = self._device_inputs = self.inputs.word
        fault = twins.step(block, inputs | self.lanes.clipped | self._line_byte)
        if fault or twins.outputs & LATCH:
            return fault or faults.DEVICE
        # A tick with an event or a new input is a long one: its self-test waits for the next.
        if tests and (self._events.count != events_before or inputs != inputs_before):
            self._owed_tests = tests
            return 0
        tests |= self._owed_tests
        return self._self_test(tests) if tests else 0

    def _self_test(self, tests: int) -> int:
        self._owed_tests = 0
        fault = self._twins.test_arithmetic() if tests & TEST_ARITHMETIC else 0
        return fault or (self._twins.test_table() if tests & TEST_TABLE else 0)
