"""One microcontroller with its circuit: power, watchdog, firmware and output stage."""

from array import array
from typing import Any

import numpy as np

from trackside.board import (
    ADC_MAX,
    DK,
    EARNED,
    LINES,
    SUPPLY_SAMPLES,
    TICK_MS,
    WATCHDOG_MS,
)
from trackside.channel import Channel
from trackside.devices import device_class
from trackside.safety import faults, records
from trackside_lab.config.pdk.logic import Logic
from trackside_lab.config.profiles import Profile
from trackside_lab.config.terminals import input_bits, names_in
from trackside_lab.recordings.recording import Volts
from trackside_lab.sim.analogue import ADC_NOISE_COUNTS, convert
from trackside_lab.sim.board import Defects, PowerCut, SimBoard
from trackside_lab.sim.flaws import NOISE_COUNTS, Flaws
from trackside_lab.sim.pdk.own_logic import ChannelWithLogic
from trackside_lab.sim.present import RecentBlocks, Sensed
from trackside_lab.sim.wiring import OutputStage, Wiring

# Below this the jumpers' comparators have no supply. The processor runs on, as it does on USB.
_LEAST_CIRCUIT_V = 6.0


class SimChannel:
    def __init__(
        self,
        profile: Profile,
        settings: dict[str, Any],
        inputs: int,
        seed: int,
        logic: Logic | None = None,
    ) -> None:
        self.device = device_class(profile.device)
        self.settings = settings
        self.logic = logic
        self.noise_counts = ADC_NOISE_COUNTS
        self._profile = profile
        self._block_samples = profile.sample_hz * TICK_MS // 1000
        self._rng = np.random.default_rng(seed)
        self.gain = 1.0
        self.flaws = Flaws()
        self._lanes_swapped = False
        self._counts: Volts = np.zeros((0, len(self.device.LANES)))  # as a sound front end gives
        self._noise = self._counts
        self.wiring = Wiring.of(profile)
        self._stage = OutputStage(profile, self.wiring.outputs)
        self._recent = RecentBlocks(len(self.device.LANES), self._block_samples)
        self._remembered_ticks = 0  # how many of the ticks last fed are in _recent
        self._has_supply = True
        self._built_inputs = 0  # as they were at the last start, for the inputs that have no pin
        self._starved_ms = 0  # since a hung firmware last fed the watchdog
        self.board = SimBoard(
            len(self.device.LANES), self._block_samples, settings["absent_checks"], seed
        )
        self.board.inputs = inputs
        self.board.wired_lamps = self.wiring.lamps
        self.dead_inputs = 0  # what the inputs read with no supply: on the reference circuit, open
        self.firmware: Channel | None = None  # None while it has no power
        self.powered = True
        self.broken_supply = False
        self.hung = False
        self.pins = 0  # the GPIO levels
        self.to_peer = 0  # its two lines and its DK relay, as they reach the other channel
        self.outputs = 0  # what the output stage delivers

    @property
    def raised(self) -> str:
        """What a user's logic has raised since the last reset, and where."""
        return self.firmware.raised if isinstance(self.firmware, ChannelWithLogic) else ""

    def feed(self, counts: Volts) -> None:
        """Queue the next ticks' samples."""
        # Two lanes on one pin get the same conversions, and so the same noise.
        lanes = self.wiring.lanes
        self._counts = self.flaws.sampled(counts.take(lanes, axis=1) if lanes else counts)
        noise = self._rng.normal(0, self.noise_counts, self._counts.shape)
        self._noise = noise.take(lanes, axis=1) if lanes else noise
        self._remember()
        self.board.sample_tick = self._remembered_ticks = 0
        self._convert()

    def draw_flaws(self) -> None:
        self.flaws = Flaws.drawn(self._rng, self._block_samples)
        self.noise_counts = self._rng.uniform(*NOISE_COUNTS)

    def set_gain(self, gain: float) -> None:
        """Multiply whatever the front end passes, from this tick on."""
        self.gain = gain
        self._convert()

    def swap_lanes(self) -> None:
        """Give each lane the other's samples. A board with one rail input has nothing to swap."""
        self._lanes_swapped = True
        self._convert()

    def _convert(self) -> None:
        self._remember()
        counts = self._counts[:, ::-1] if self._lanes_swapped else self._counts
        if self.gain != 1:
            zero_count = self._profile.front_end.zero_count
            counts = zero_count + (counts - zero_count) * self.gain
        self.board.samples = convert(
            self.flaws.converted(counts + self._noise), self._block_samples
        )

    def _remember(self) -> None:
        """Keep the samples of the ticks that have run. Those of later ticks may yet change."""
        size = len(self.device.LANES) * self._block_samples
        ticks = self.board.sample_tick
        self._recent.add(self.board.samples[self._remembered_ticks * size : ticks * size])
        self._remembered_ticks = ticks

    def inputs_on(self) -> frozenset[str]:
        board = self.board
        word = board.inputs & board.connected_inputs | board.fixed_inputs
        return frozenset(names_in(word, input_bits(self.device)))

    def sensed(self) -> Sensed:
        self._remember()
        board = self.board
        try:
            gains = records.decode(records.CALIBRATION, board.flash.get(records.CALIBRATION))
        except ValueError:
            gains = {}
        return Sensed(self.inputs_on(), self._recent.counts(), gains.get(self._profile.device, ()))

    def set_supply(self, rms_v: float) -> None:
        sense = self._profile.supply
        if sense:
            count = min(max(round((rms_v - sense.offset_v) / sense.v_per_count), 0), ADC_MAX)
            self.board.supply = array("H", [count] * SUPPLY_SAMPLES)
            self._has_supply = rms_v >= _LEAST_CIRCUIT_V
            self._connect_inputs()

    def _connect_inputs(self) -> None:
        wired = self.wiring.inputs
        dead = 0 if self._has_supply else self.wiring.supplied_inputs
        self.board.connected_inputs = wired & ~dead
        self.board.fixed_inputs = self._built_inputs & ~wired | self.dead_inputs & dead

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
        self.broken_supply = self._lanes_swapped = False
        self.set_gain(1.0)
        self.reset()

    def tick(self, from_peer: int = 0) -> None:
        board = self.board
        wiring = self.wiring
        defects = board.defects
        if self.powered and not self.broken_supply:
            from_peer &= wiring.from_peer
            board.sensed = self.outputs & wiring.read_back | from_peer & LINES
            board.peer_dk = from_peer & DK != 0
            self._run()
            pins = (board.pins & ~defects.pins_low | defects.pins_high) & wiring.outputs
        else:
            self.reset()
            pins = 0
        self.pins = pins
        self.outputs = self._stage.step(pins)
        self.to_peer = pins & (EARNED if defects.line_cut else LINES) | self.outputs & DK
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
            # A jumper with no pin is part of the build, so it can change only with a restart.
            self._built_inputs = self.board.inputs
            self._connect_inputs()
            found = faults.FILES if self.board.defects.damaged_files else 0
            if self.logic:
                self.firmware = ChannelWithLogic(self.board, self.settings, found, self.logic)
            else:
                self.firmware = Channel(self.board, self.settings, found)
            self.board.start()
        try:
            self.firmware.tick()
        except PowerCut:
            self.reset()
