"""One microcontroller with its circuit: power, watchdog, firmware and output stage."""

from array import array
from typing import Any

import numpy as np

from trackside.board import ADC_MAX, ALIVE, DRIVING, SUPPLY_SAMPLES, TICK_MS, WATCHDOG_MS
from trackside.channel import Channel
from trackside.devices import device_class
from trackside.safety import faults
from trackside_lab.config.profiles import Profile
from trackside_lab.recordings.recording import Volts
from trackside_lab.sim.analogue import ADC_NOISE_COUNTS, quantise
from trackside_lab.sim.board import Defects, PowerCut, SimBoard


class OutputStage:
    """Converters that run only on a toggling pin, and static switches gated by the alive one."""

    def __init__(self, toggled: int, profile: Profile) -> None:
        self._toggled = toggled | ALIVE
        self._alive_ticks = profile.alive_release_ms // TICK_MS
        self._converter_ticks = profile.converter_release_ms // TICK_MS
        self._pins = self._edges = self._pumping = 0
        self._fading: dict[int, int] = {}  # ticks left, by bit

    def step(self, pins: int) -> int:
        edges = (pins ^ self._pins) & self._toggled
        live = pumping = edges & self._edges  # one edge alone delivers too little
        self._pins, self._edges = pins, edges
        stopped = self._pumping & ~pumping
        self._pumping = pumping
        while stopped:
            bit = stopped & -stopped
            self._fading[bit] = self._alive_ticks if bit == ALIVE else self._converter_ticks
            stopped ^= bit
        if self._fading:
            self._fading = {bit: left - 1 for bit, left in self._fading.items() if left > 1}
            live |= sum(self._fading)
        return live | pins & ~(self._toggled | DRIVING) if live & ALIVE else live


class SimChannel:
    def __init__(self, profile: Profile, settings: dict[str, Any], inputs: int, seed: int) -> None:
        self.device = device_class(profile.device)
        self.settings = settings
        self.noise_counts = ADC_NOISE_COUNTS
        self._profile = profile
        self._block_samples = profile.sample_hz * TICK_MS // 1000
        self._rng = np.random.default_rng(seed)
        self._stage = OutputStage(self.device.TOGGLED, profile)
        self._starved_ms = 0
        self.board = SimBoard(
            len(self.device.LANES), self._block_samples, settings["absent_checks"], seed
        )
        self.board.inputs = inputs
        self.firmware: Channel | None = None  # None while it has no power
        self.powered = True
        self.broken_supply = False
        self.hung = False
        self.pins = 0  # the GPIO levels
        self.outputs = 0  # what the output stage delivers

    def feed(self, counts: Volts) -> None:
        """Queue the next ticks' samples."""
        self.board.samples = quantise(counts, self._block_samples, self.noise_counts, self._rng)
        self.board.sample_tick = 0

    def set_supply(self, rms_v: float) -> None:
        sense = self._profile.supply
        if sense:
            count = min(max(round((rms_v - sense.offset_v) / sense.v_per_count), 0), ADC_MAX)
            self.board.supply = array("H", [count] * SUPPLY_SAMPLES)

    def reset(self, by_watchdog: bool = False) -> None:
        """Lose everything but flash. The firmware boots at the next tick that has power."""
        self.firmware = None
        self.hung = False
        self._starved_ms = 0
        board = self.board
        board.pins = board.lamps = board.storing_ticks = 0
        board.armed = False
        board.line_in.clear()
        board.reset_by_watchdog = by_watchdog

    def repair(self) -> None:
        """Mend the hardware and cycle its power. A stored fault stays."""
        self.board.defects = Defects()
        self.broken_supply = False
        self.reset()

    def tick(self, peer_pins: int = 0) -> None:
        board = self.board
        if self.powered and not self.broken_supply:
            board.sensed = self.outputs | peer_pins & DRIVING
            self._run()
            self.pins = board.pins & ~board.defects.pins_low | board.defects.pins_high
        else:
            self.reset()
            self.pins = 0
        self.outputs = self._stage.step(self.pins)
        board.sample_tick += 1

    def _run(self) -> None:
        if self.board.storing_ticks:
            self.board.storing_ticks -= 1
            self.board.line_in.clear()
            return
        if self.hung:
            self._starved_ms += TICK_MS
            if self.board.armed and self._starved_ms >= WATCHDOG_MS:
                self.reset(by_watchdog=True)
            return
        if self.firmware is None:
            found = faults.FILES if self.board.defects.damaged_files else 0
            self.firmware = Channel(self.board, self.settings, found)
            self.board.start()
        try:
            self.firmware.tick()
        except PowerCut:
            self.reset()
