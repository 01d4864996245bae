"""Plays a transcript to the shipped firmware on one emulated chip, and times its ticks."""

import ast
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from trackside_dev.benchmarks import scripts
from trackside_dev.benchmarks.stepper import Stepper, Work
from trackside_dev.benchmarks.workloads import Workload
from trackside_dev.emulator.checks import require
from trackside_dev.emulator.chip import Chip
from trackside_dev.emulator.flash import built_files
from trackside_dev.emulator.image import Image
from trackside_dev.emulator.player import Player
from trackside_dev.emulator.transcript import Transcript
from trackside_lab.config.profiles import REFERENCE_BOARD, load_profile
from trackside_lab.hardware.link import Samples, Status

_WARMING_TICKS = 4  # for the model of the cache to fill
_LEAST_TICK_US = 1000  # CircuitPython's work for USB, while it waits, takes less


@dataclass(frozen=True)
class Stretch:
    """Some ticks in a row, counted as the channel counts them, and the time of their work."""

    ticks: range
    busy_us: float
    longest_us: float


class TimedChip:
    def __init__(
        self, image: Image, workload: Workload, transcript: Transcript, with_samples: bool
    ) -> None:
        """Start the chip. No tick has been played yet."""
        self._image, self._transcript = image, transcript
        self.last_tick = len(transcript.ticks) - 1
        board = image.board(REFERENCE_BOARD)
        files = built_files(board, "--device", workload.device, *workload.build_options)
        if image.is_circuitpython:
            script = scripts.CIRCUITPYTHON.format(
                mark_pin=scripts.MARK_PIN, ticks=self.last_tick + 1
            )
            files["code.py"] = script.encode()
        else:
            files["boot.py"] = scripts.MICROPYTHON.format(nonce=transcript.nonce).encode()
        self.chip = chip = Chip(image, files)
        self.player = player = Player(chip, load_profile(board, workload.device), transcript)
        player.asks_for_samples = with_samples
        player.cue()
        self._marked_s = chip.time_s
        self._marked_us: dict[int, float] = {}  # by tick
        self._tick_at_mark = 0
        chip.mcu.gpio[scripts.MARK_PIN].add_listener(self._on_mark)
        self.free_bytes, functions = self._printed("READY")
        self._functions = dict(reversed(functions))

    def step_through(self, ticks: Iterable[int]) -> dict[int, Work]:
        """Play on, and run these ticks an instruction at a time."""
        stepper, player = Stepper(self.chip, self._functions), self.player
        work: dict[int, Work] = {}
        player.after_tick = lambda: work.update({len(player.pins): stepper.take_work()})
        wanted = sorted(ticks)
        for tick in wanted:
            player.play_to(tick - 1 - _WARMING_TICKS)
            self.chip.execute = stepper.execute
            player.play_to(tick)
            self.chip.execute = self.chip.execute_quickly
        return {tick: work[tick] for tick in wanted if tick in work}

    def finish(self) -> list[Status]:
        """Play to the end, and raise unless all was as in the simulator, with nothing allocated."""
        self.player.play_to(self.last_tick)
        statuses = self.player.require_transcript()
        require(not statuses[-1].dropped, "a frame was dropped, perhaps with the worst tick")
        if self.player.asks_for_samples:
            self._transcript.require_samples(self.player.messages(Samples))
        if self._image.is_circuitpython:
            allocated = self._printed("ALLOCATED")
            require(not allocated, f"the ticks allocated {allocated} bytes")
        return statuses

    def stretches(self, statuses: list[Status]) -> list[Stretch]:
        if self._image.is_circuitpython:
            ticks = range(1, self.last_tick + 1)
            return [Stretch(range(n, n + 1), *[self._marked_us[n]] * 2) for n in ticks]
        timed = list(statuses)
        for tick in self.player.paused_ticks:  # the next report counts a pause as a tick
            timed.remove(next(one for one in timed if one.tick > tick + 1))
        # A tick's time is known in the next one, and reported in the one after that.
        return [
            Stretch(range(one.tick - 1 - one.ticks, one.tick - 1), one.busy_us, one.longest_us)
            for one in timed
        ]

    def _on_mark(self, *_: object) -> None:
        took_us = 1e6 * (self.chip.time_s - self._marked_s)
        self._marked_s = self.chip.time_s
        if took_us > _LEAST_TICK_US:
            self._marked_us.setdefault(self._tick_at_mark, took_us)
        self._tick_at_mark = len(self.player.pins) + 1

    def _printed(self, word: str) -> Any:
        line = re.compile(word.encode() + rb" (.*)\r\n")
        self.chip.run_until(lambda: line.search(self.chip.received), 1)
        return ast.literal_eval(line.findall(self.chip.received)[0].decode())
