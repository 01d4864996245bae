"""One channel: a tick reads, checks, steps the device and drives the outputs."""

from array import array

from trackside import events
from trackside.board import (
    ALIVE,
    CLOCK_MASK,
    DK,
    DRIVING,
    LINE_BYTE,
    SUPPLY_SAMPLES,
    TERMINALS,
    TICK_US,
    Board,
)
from trackside.device import KEEP, PROTECTIVE, SETTLED, UNITY_GAIN, WORKING, Setup
from trackside.devices import device_class
from trackside.safety import faults, records
from trackside.safety.handover import DRIVE, LINE_DEAD, Handover
from trackside.safety.sampling import TICK_MASK as TICK_MASK
from trackside.safety.supervisor import Supervisor
from trackside.safety.twins import Twins
from trackside.telemetry import Telemetry

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_OWN_BITS = ALIVE | DRIVING | DK
_DEVICE_BITS = (2 * LINE_BYTE - 1) & ~_OWN_BITS
_BLINK_TICKS = 32
_LAMP_MASK = 15  # lamps follow the state and the outputs at once, and the rest every 160 ms
_RETRY_MASK = 0x7F  # what the latch has not stored yet is tried every 1.3 s


def _load(board: Board, name: str, default: "Any") -> "Any":
    data = board.load(name)
    return default if data is None else records.decode(name, data)


class Channel:
    def __init__(self, board: Board, settings: "dict[str, Any]", fault: int = 0) -> None:
        """`fault` is one that was found before the channel existed."""
        kind = device_class(settings["device"])
        lanes = len(kind.LANES)
        gains = [UNITY_GAIN] * lanes
        kept = 0
        try:
            gains = _load(board, records.CALIBRATION, {}).get(settings["device"], gains)
            kept = _load(board, records.COUNTER, kept)
        except ValueError:
            fault = fault or faults.RECORD
        setup = Setup(settings, gains, kept, board.random_bits())
        identity = {"settings": settings, "gains": gains}

        self.board = board
        self.events = events.Events()
        self.block = array("H", [0] * (lanes * setup.block_samples + SUPPLY_SAMPLES))
        self.twins = Twins(kind, setup, self.events)
        self.supervisor = Supervisor(board, self.twins, setup)
        self._handover = Handover(board, setup.is_main)
        self._telemetry = Telemetry(board, self.supervisor, self.twins.device, self.block, identity)
        # What every tick calls is bound once: MicroPython finds a method three times as slowly.
        # None takes over four arguments, since it would put those on the heap.
        self._sample = board.sample
        self._supervise = self.supervisor.step
        self._hand_over = self._handover.step
        self._now_us = board.now_us
        self._write = board.write
        self._report = self._telemetry.step
        self._toggled = kind.TOGGLED | ALIVE
        self._protective_lamps = self.twins.device.lamps(PROTECTIVE, 0, False)
        self._driving = 0
        self._high = 0  # the toggled pins that are high
        self._shown = 0  # the outputs that the lamps were worked out for
        self.state = -1
        self.ticks = 0
        self.command = 0  # the output word before toggling; DRIVING says that it drives
        self.lamps = 0
        if board.watchdog_fired():
            fault = faults.WATCHDOG
        if fault:
            self.supervisor.latch.trip(fault)

    def tick(self) -> None:
        """Wait for the next block of samples and act on it."""
        try:
            self._checked_tick()
        except Exception:
            self.fail(faults.EXCEPTION)

    def fail(self, fault: int) -> None:
        """Turn everything off first, store the fault second, and tell the host last."""
        self.command = 0
        self.lamps = self._protective_lamps
        self._write(0, self.lamps)
        self.supervisor.latch.trip(fault)
        if self._driving:
            self._note_driving(0)
        self._enter(PROTECTIVE)
        try:
            self._report(self.ticks, PROTECTIVE, 0, self.lamps)
        except Exception:  # the report may be what failed
            return

    def stop(self) -> None:
        """A deliberate stop. It is no fault, but a fault found just before it is not lost."""
        self.command = 0
        self.board.stop()
        latch = self.supervisor.latch
        if latch.to_store >= 0:
            try:
                latch.store()
            except OSError:
                self.events.add(events.NOT_STORED, 0)

    def _checked_tick(self) -> None:
        ticks = self.ticks = (self.ticks + 1) & TICK_MASK
        block = self.block
        found = self._sample(block)
        state = self._supervise(block, found, self.command, ticks)

        outputs = self.twins.outputs
        own = self._hand_over(self.supervisor.sensed & DRIVING, state == WORKING, outputs & SETTLED)
        driving = own & DRIVE
        command = own & _OWN_BITS | (outputs & _DEVICE_BITS if driving else 0)
        is_new = state != self.state
        if is_new or outputs != self._shown or not ticks & _LAMP_MASK:
            self._shown = outputs
            self.lamps = self.twins.device.lamps(state, outputs, ticks & _BLINK_TICKS != 0)
        if own & LINE_DEAD or (self._now_us() - self.board.woke_us) & CLOCK_MASK > TICK_US:
            self.fail(faults.LINE if own & LINE_DEAD else faults.OVERRUN)
            return

        # Only here do the toggled pins move, so only a tick that passed its checks feeds them.
        pins = command & ~self._high
        lamps = self.lamps
        self._write(pins, lamps)
        self._high = pins & self._toggled
        self.command = command = command & (TERMINALS & ~DRIVING) | (DRIVING if driving else 0)

        if driving != self._driving:
            self._note_driving(driving)
        if is_new or state == PROTECTIVE:
            self._enter(state)
        if state == WORKING and outputs & KEEP:
            self._keep()
            command = 0
        self._report(ticks, state, command, lamps)

    def _note_driving(self, driving: int) -> None:
        self._driving = driving
        self.events.add(events.DRIVE, 1 if driving else 0)

    def _enter(self, state: int) -> None:
        latch = self.supervisor.latch
        is_new = state != self.state
        if is_new:
            self.state = state
            self.events.add(events.STATE, state)
        if state != PROTECTIVE:
            return
        if is_new:
            fault = latch.fault
            self.events.add(events.FAULT, fault & faults.CAUSE_MASK, fault >> faults.DETAIL_SHIFT)
        if latch.to_store >= 0 and (is_new or not self.ticks & _RETRY_MASK):
            self.stop()
            self.board.start()

    def _keep(self) -> None:
        self.events.add(events.PAUSE, 0)
        self.stop()
        self.board.store(records.COUNTER, records.encode(records.COUNTER, self.twins.device.kept))
        self.twins.restart()
        self.supervisor.pacing.restart()
        self.board.start()
