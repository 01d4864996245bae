"""The output stage on an emulated chip's pins: converters on toggled pins, and gated switches."""

import math
from functools import partial

from rp2040py.gpio_pin import GPIOPinState

from trackside.board import ALIVE, LINES
from trackside.devices import device_class
from trackside_dev.emulator.chip import Chip
from trackside_lab.config.profiles import Profile
from trackside_lab.config.terminals import output_bits


class EmulatedStage:
    def __init__(self, chip: Chip, profile: Profile) -> None:
        firmware = device_class(profile.device)
        bits = output_bits(firmware)
        self._chip = chip
        self._toggled = firmware.TOGGLED | ALIVE
        self._release_s = {
            bit: (profile.alive_release_ms if bit == ALIVE else profile.converter_release_ms) / 1000
            for bit in bits.values()
            if bit & self._toggled
        }
        self.wired = sum(bits[name] for name in profile.outputs)
        self.levels = 0
        self.last_edge_s = dict.fromkeys(bits.values(), -math.inf)
        for name, pin in profile.outputs.items():
            chip.mcu.gpio[pin].add_listener(partial(self._on_pin, bits[name]))

    def outputs(self) -> int:
        now_s, edge_s = self._chip.time_s, self.last_edge_s
        live = sum(bit for bit, most_s in self._release_s.items() if now_s - edge_s[bit] < most_s)
        return live | self.levels & ~(self._toggled | LINES) if live & ALIVE else live

    def _on_pin(self, bit: int, state: GPIOPinState, _old: GPIOPinState) -> None:
        if (state == GPIOPinState.HIGH) != bool(self.levels & bit):
            self.levels ^= bit
            self.last_edge_s[bit] = self._chip.time_s
