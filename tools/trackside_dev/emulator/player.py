"""Stands for the circuit around an emulated chip: its ADC inputs, pins and shift registers."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals.dma import CHN_TRANS_COUNT

from trackside import telemetry
from trackside.board import ALIVE, DRIVING, EARNED, LINE_SHIFT, SUPPLY_SAMPLES, TERMINALS, TICK_MS
from trackside.devices import device_class
from trackside_dev.emulator.checks import BOOT_S
from trackside_dev.emulator.chip import Chip
from trackside_dev.emulator.stage import EmulatedStage
from trackside_dev.emulator.transcript import Transcript
from trackside_lab.config.profiles import Profile
from trackside_lab.hardware.link import Status, TelemetryParser
from trackside_lab.runs.transcript import TranscriptTick

T = TypeVar("T")

_FIRST_ADC_PIN = 26
_TEMPERATURE_INPUT = 4
_SLOWEST_ADC_HZ = 733
_ASKING_TICKS = 100
_REST_TICKS = 50  # a transcript opens at rest, and that stretch repeats when it is not playing


class Player:
    """Plays a transcript from the moment when the firmware next arms its watchdog.

    While the firmware pauses with its watchdog disarmed, the transcript waits too.
    """

    def __init__(self, chip: Chip, profile: Profile, transcript: Transcript) -> None:
        self._chip = chip
        self._profile = profile
        self._transcript = transcript
        firmware = device_class(profile.device)
        self._lanes = {
            profile.lanes[name] - _FIRST_ADC_PIN: lane
            for lane, name in enumerate(firmware.LANES)
            if name in profile.lanes
        }
        supply = [profile.supply.pin - _FIRST_ADC_PIN] if profile.supply else []
        self._inputs = sorted([*self._lanes, *supply]) or [_TEMPERATURE_INPUT]
        # A round converts each input once. Where the ADC cannot go slowly enough, the firmware
        # takes one round in several.
        self._block_samples = profile.sample_hz * TICK_MS // 1000
        self._sample_rounds = math.ceil(_SLOWEST_ADC_HZ / len(self._inputs) / profile.sample_hz)
        self._block_rounds = self._block_samples * self._sample_rounds
        self._round = self._unfinished_round = 0
        self._next_tick: int | None = None  # to play when the firmware starts, or ends a pause
        self.playing = False
        self.asks_for_samples = False
        self.after_tick: Callable[[], object] = lambda: None
        self.stage = EmulatedStage(chip, profile)
        self._shifting_in = bytearray()
        self._shifted_out = 0
        self.lamps = 0
        self.delivered: list[int] = []  # by the output stage, for each tick of the transcript
        self.pins: list[int] = []
        self.lamp_words: list[int] = []
        self.paused_ticks: list[int] = []  # by the channel's count

        mcu = chip.mcu
        chip.feed_adc(self._convert)
        self._real_read_dma = mcu.dma.read_uint32
        self._real_write_watchdog = mcu.watchdog.write_uint32
        mcu.dma.read_uint32 = self._read_dma  # type: ignore[method-assign]
        mcu.watchdog.write_uint32 = self._write_watchdog  # type: ignore[method-assign]
        if registers := profile.registers:
            mcu.gpio[registers["load"]].add_listener(self._on_load)
            mcu.gpio[registers["latch"]].add_listener(self._on_latch)
            self._spi = mcu.spi[registers["clock"] >> 3 & 1]
            self._spi.on_transmit = self._on_spi_byte

    def cue(self) -> None:
        """Play from the start, and run the chip until its firmware has begun."""
        self._chip.received.clear()
        self._next_tick = 0
        self.playing = False
        self.delivered, self.pins, self.lamp_words = [], [], []
        self._chip.run_until(lambda: self.playing, BOOT_S)

    def play_to(self, tick: int) -> None:
        """Play until this tick or the transcript's end, with a host that asks for reports."""
        request = telemetry.ASK_SAMPLES if self.asks_for_samples else telemetry.ASK_STATUS
        while self.playing and len(self.pins) < tick:
            self._chip.send(bytes([request]))
            goal = min(tick, len(self.pins) + _ASKING_TICKS)
            self._chip.run_until(
                partial(self._has_played, goal), 2 * _ASKING_TICKS * TICK_MS / 1000
            )

    def _has_played(self, tick: int) -> bool:
        return len(self.pins) >= tick or not self.playing

    def messages(self, kind: type[T]) -> list[T]:
        """What the chip has sent to the host since the cue."""
        heard = TelemetryParser().feed(bytes(self._chip.received))
        return [one for one in heard if isinstance(one, kind)]

    def require_transcript(self) -> list[Status]:
        """Raise unless the chip did just what the simulated channel did. Return its reports."""
        statuses = self.messages(Status)
        self._transcript.require_reports(statuses)
        self._transcript.require_pins(self.pins, self.lamp_words, self.stage.wired)
        return statuses

    def _tick(self, at_round: int) -> TranscriptTick:
        tick = self._next_tick or at_round // self._block_rounds
        return self._transcript.ticks[tick if self.playing else tick % _REST_TICKS]

    def _in_hand(self) -> TranscriptTick:
        """The tick that the firmware works on while the next one is being sampled."""
        return self._tick(max(0, self._round - self._block_rounds + 1))

    def _read_dma(self, offset: int) -> int:
        adc = self._chip.mcu.adc
        finished = adc.current_channel == self._inputs[-1] and not adc.busy
        self._unfinished_round = self._round + finished
        return self._real_read_dma(offset)

    def _first_round(self) -> int:
        """The round with which the firmware's first block begins, now that it has started."""
        if self._profile.port == "rp2":
            return self._unfinished_round  # as it last found the DMA
        # CircuitPython's ring is a whole number of blocks, and it takes the one being filled.
        mcu, inputs = self._chip.mcu, len(self._inputs)
        ring = next(channel for channel in mcu.dma.channels if channel.active)
        begun = -ring.read_uint32(CHN_TRANS_COUNT) % (self._block_rounds * inputs) + mcu.adc.busy
        return self._round + 1 - math.ceil(begun / inputs)

    def _convert(self, number: int) -> int:
        if number == self._inputs[0]:
            self._next_round()
        block = self._tick(self._round).block
        sample = self._round % self._block_rounds // self._sample_rounds
        if number in self._lanes:
            return block[self._lanes[number] * self._block_samples + sample]
        return block[len(block) - SUPPLY_SAMPLES + sample % SUPPLY_SAMPLES]

    def _write_watchdog(self, offset: int, value: int) -> None:
        self._real_write_watchdog(offset, value)
        is_armed = self._chip.watchdog_is_armed
        if is_armed and self._next_tick is not None:
            self._round += self._next_tick * self._block_rounds - self._first_round()
            self._next_tick, self.playing = None, True
        elif not is_armed and self.playing and self._next_tick is None:
            self._next_tick = (self._round + 1) // self._block_rounds
            self.paused_ticks.append(self._next_tick)

    def _next_round(self) -> None:
        self._round += 1
        tick, within = divmod(self._round, self._block_rounds)
        if not self.playing or self._next_tick or within != self._block_rounds - 1:
            return
        # By the end of a tick, the firmware has acted on the one before.
        if tick:
            self.delivered.append(self.stage.outputs())
            self.pins.append(self.stage.levels)
            self.lamp_words.append(self.lamps)
            self.after_tick()
        self.playing = tick + 1 < len(self._transcript.ticks)
        coming = self._tick(self._round)
        self._chip.ground(self._profile.peer, self.playing and coming.sensed & DRIVING)
        self._chip.ground(self._profile.peer_earned, self.playing and coming.sensed & EARNED)
        self._chip.ground(self._profile.peer_dk, self.playing and coming.peer_dk)
        if coming.line:
            uart = (self._profile.line["tx"] + 4) >> 3 & 1
            self._chip.mcu.uart[uart].feed_byte(coming.line >> LINE_SHIFT & 0xFF)

    def _on_load(self, state: GPIOPinState, _old: GPIOPinState) -> None:
        """The 74HC165s follow their inputs while this is low, and hold them from its rise."""
        if state == GPIOPinState.HIGH:
            polarity = self._chip.mcu.gpio[self._profile.registers["polarity"]].value
            inputs = self._in_hand().inputs ^ (TERMINALS if polarity == GPIOPinState.HIGH else 0)
            sensed = self.stage.outputs() & ~ALIVE
            self._shifting_in = bytearray((inputs << 16 | sensed).to_bytes(4))

    def _on_spi_byte(self, byte: int) -> None:
        self._shifted_out = (self._shifted_out << 8 | byte) & 0xFFFF
        self._spi.complete_transmit(self._shifting_in.pop(0) if self._shifting_in else 0)

    def _on_latch(self, state: GPIOPinState, _old: GPIOPinState) -> None:
        if state == GPIOPinState.HIGH:
            self.lamps = self._shifted_out
