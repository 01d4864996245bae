"""The reference circuit around the emulated chip: ADC signals, shift registers, output stage."""

import math
from functools import partial

from rp2040py.gpio_pin import GPIOPinState

from trackside.board import ALIVE, DRIVING, LINE_SHIFT, SUPPLY_SAMPLES, TERMINALS, TICK_MS
from trackside.devices import device_class
from trackside_dev.emulator.chip import Chip
from trackside_dev.emulator.transcript import Transcript, TranscriptTick
from trackside_lab.config.profiles import Profile
from trackside_lab.config.terminals import output_bits
from trackside_lab.errors import TracksideError

_FIRST_ADC_PIN = 26
_TEMPERATURE_INPUT = 4
_REST_TICKS = 50  # a transcript opens at rest, and that stretch repeats when it is not playing


class Circuit:
    """Plays a transcript from the moment when the firmware next arms its watchdog."""

    def __init__(self, chip: Chip, profile: Profile, transcript: Transcript) -> None:
        self._chip = chip
        self._profile = profile
        self._transcript = transcript
        firmware = device_class(profile.device)
        self._toggled = firmware.TOGGLED | ALIVE
        self._block_samples = profile.sample_hz * TICK_MS // 1000
        self._lanes = [profile.lanes[name] - _FIRST_ADC_PIN for name in firmware.LANES]
        supply = [profile.supply.pin - _FIRST_ADC_PIN] if profile.supply else []
        self._inputs = sorted(self._lanes + supply) or [_TEMPERATURE_INPUT]
        self._sample = self._first_sample = 0
        self._cued = self.playing = False
        self._levels = 0
        self._wired = [
            bit for name, bit in output_bits(firmware).items() if name in profile.outputs
        ]
        self._edges_s = dict.fromkeys(output_bits(firmware).values(), (-math.inf, -math.inf))
        self._shifting_in = bytearray()
        self._shifted_out = 0
        self.lamps = 0
        self.delivered: list[int] = []  # by the output stage, for each tick of the transcript
        self.pins: list[int] = []
        self.lamp_words: list[int] = []

        mcu = chip.mcu
        mcu.adc.on_adc_read = self._convert
        self._real_read_dma = mcu.dma.read_uint32
        self._real_write_watchdog = mcu.watchdog.write_uint32
        mcu.dma.read_uint32 = self._read_dma  # type: ignore[method-assign]
        mcu.watchdog.write_uint32 = self._write_watchdog  # type: ignore[method-assign]
        for name, bit in output_bits(firmware).items():
            if name in profile.outputs:
                mcu.gpio[profile.outputs[name]].add_listener(partial(self._on_output, bit))
        registers = profile.registers
        mcu.gpio[registers["load"]].add_listener(self._on_load)
        mcu.gpio[registers["latch"]].add_listener(self._on_latch)
        self._spi = mcu.spi[registers["clock"] >> 3 & 1]
        self._spi.on_transmit = self._on_spi_byte

    def cue(self) -> None:
        self._cued = True
        self.playing = False
        self.delivered, self.pins, self.lamp_words = [], [], []

    def require_transcript(self) -> None:
        """Raise unless every pin and lamp was as on the simulated board, in every tick so far."""
        wired = sum(self._wired)
        for seen, tick in zip(
            zip(self.pins, self.lamp_words, strict=True), self._transcript.ticks, strict=False
        ):
            if seen != (tick.pins & wired, tick.lamps):
                raise TracksideError(
                    f"tick {tick.count}: pins and lamps are {seen[0]:#b} and {seen[1]:#b}, "
                    f"and the simulator's {tick.pins & wired:#b} and {tick.lamps:#b}"
                )

    def last_edge_s(self, bits: int) -> float:
        return max(edges_s[1] for bit, edges_s in self._edges_s.items() if bit & bits)

    def outputs(self) -> int:
        now_s = self._chip.time_s
        live = 0
        for bit, (before_s, last_s) in self._edges_s.items():
            profile = self._profile
            release_ms = profile.alive_release_ms if bit == ALIVE else profile.converter_release_ms
            if bit & self._toggled and max(last_s - before_s, now_s - last_s) < release_ms / 1000:
                live |= bit
        return live | self._levels & ~(self._toggled | DRIVING) if live & ALIVE else live

    def _tick(self, sample: int) -> TranscriptTick:
        tick = sample // self._block_samples
        return self._transcript.ticks[tick if self.playing else tick % _REST_TICKS]

    def _in_hand(self) -> TranscriptTick:
        """The tick that the firmware works on while the next one is being sampled."""
        return self._tick(max(0, self._sample - self._block_samples + 1))

    def _read_dma(self, offset: int) -> int:
        """The firmware's first block begins with the round that it last found unfinished."""
        adc = self._chip.mcu.adc
        finished = adc.current_channel == self._inputs[-1] and not adc.busy
        self._first_sample = self._sample + finished
        return self._real_read_dma(offset)

    def _convert(self, number: int) -> None:
        mcu = self._chip.mcu
        if number == self._inputs[0]:
            self._next_sample()
        block = self._tick(self._sample).block
        at = len(block) - SUPPLY_SAMPLES + self._sample % self._block_samples % SUPPLY_SAMPLES
        if number in self._lanes:
            at = self._lanes.index(number) * self._block_samples
            at += self._sample % self._block_samples
        mcu.adc.channel_values[number] = block[at]
        mcu.adc.current_channel = number
        mcu.adc.sample_alarm.schedule(mcu.adc.sample_time * 1000)

    def _write_watchdog(self, offset: int, value: int) -> None:
        self._real_write_watchdog(offset, value)
        if self._cued and self._chip.mcu.watchdog.timer.enable:
            self._cued, self.playing = False, True
            self._sample -= self._first_sample

    def _next_sample(self) -> None:
        self._sample += 1
        tick, within = divmod(self._sample, self._block_samples)
        if not self.playing or within != self._block_samples - 2:
            return
        # By the end of a tick, the firmware has acted on the one before.
        if tick:
            self.delivered.append(self.outputs())
            self.pins.append(self._levels)
            self.lamp_words.append(self.lamps)
        self.playing = tick + 1 < len(self._transcript.ticks)
        coming = self._tick(self._sample)
        if self._profile.peer is not None:
            self._chip.mcu.gpio[self._profile.peer].set_input_value(bool(coming.sensed & DRIVING))
        if coming.line:
            uart = (self._profile.line["tx"] + 4) >> 3 & 1
            self._chip.mcu.uart[uart].feed_byte(coming.line >> LINE_SHIFT & 0xFF)

    def _on_output(self, bit: int, state: GPIOPinState, _old: GPIOPinState) -> None:
        if (state == GPIOPinState.HIGH) != bool(self._levels & bit):
            self._levels ^= bit
            self._edges_s[bit] = self._edges_s[bit][1], self._chip.time_s

    def _on_load(self, state: GPIOPinState, _old: GPIOPinState) -> None:
        """The 74HC165s follow their inputs while this is low, and hold them from its rise."""
        if state == GPIOPinState.HIGH:
            polarity = self._chip.mcu.gpio[self._profile.registers["polarity"]].value
            inputs = self._in_hand().inputs ^ (TERMINALS if polarity == GPIOPinState.HIGH else 0)
            self._shifting_in = bytearray((inputs << 16 | self.outputs() & ~ALIVE).to_bytes(4))

    def _on_spi_byte(self, byte: int) -> None:
        self._shifted_out = (self._shifted_out << 8 | byte) & 0xFFFF
        self._spi.complete_transmit(self._shifting_in.pop(0) if self._shifting_in else 0)

    def _on_latch(self, state: GPIOPinState, _old: GPIOPinState) -> None:
        if state == GPIOPinState.HIGH:
            self.lamps = self._shifted_out
