"""One chip must do as the simulator does: after a deploy, when bare, and with a user's logic."""

import json
from pathlib import Path

from trackside.board import ALIVE, DK, TICK_MS, WATCHDOG_MS
from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.device import Pdk
from trackside_dev.emulator.checks import BOOT_S, Findings, require
from trackside_dev.emulator.chip import Chip
from trackside_dev.emulator.flash import built_files
from trackside_dev.emulator.host import run_command
from trackside_dev.emulator.image import Image
from trackside_dev.emulator.player import Player
from trackside_dev.emulator.transcript import transcribe
from trackside_lab.config.profiles import REFERENCE_BOARD, load_profile
from trackside_lab.config.resources import BOARDS
from trackside_lab.config.terminals import lamp_bits
from trackside_lab.runs.scenario import load_scenario

_STORY = {"duration_s": 9, "step": [{"at_s": 0.7, "code": "Z"}, {"at_s": 6.7, "code": "none"}]}
_EXAMPLE = str(BOARDS.parent / "examples" / "mask_decoder.py")
_STARTED_TICKS = 100  # a healthy channel has raised DK by then


def bare_checks(image: Image) -> Findings:
    board = image.board("pico-bare")
    pico = _OneChip(Chip(image, built_files(board)), board)
    yield "pick-up and occupancy on a bare board", pico.play_the_story()


def logic_checks(image: Image) -> Findings:
    board = image.board(REFERENCE_BOARD)
    pico = _OneChip(Chip(image, built_files(board, "--logic", _EXAMPLE)), board, _EXAMPLE)
    yield f"pick-up and occupancy with {Path(_EXAMPLE).name}", pico.play_the_story()


def checks(image: Image) -> Findings:
    pico = _OneChip(Chip(image), image.board(REFERENCE_BOARD))
    yield "a first deploy", pico.deploy(0, "It came up: working")
    yield "pick-up and occupancy", pico.play_the_story()
    yield "a redeploy under an armed watchdog", pico.redeploy()
    yield "a hang", pico.hang()
    yield "the latch after a power cycle", pico.stay_latched()
    yield "the latch after a redeploy", pico.deploy(1, "protective: the watchdog reset")


class _OneChip:
    def __init__(self, chip: Chip, board: str, logic: str | None = None) -> None:
        self._chip, self._board = chip, board
        self._transcript = transcribe(load_scenario(_STORY | {"board": board}, logic=logic))
        self._player = Player(chip, load_profile(board, "pdk"), self._transcript)

    def deploy(self, status: int, words: str, *options: str) -> str:
        result = run_command(self._chip, "deploy", "--board", self._board, *options)
        require(result[0] == status and words in result[1], result[1])
        return words

    def play_the_story(self) -> str:
        player = self._player
        self._power_cycle()
        player.play_to(len(self._transcript.ticks))
        statuses = player.require_transcript()
        y, g = ([bool(word & bit) for word in player.delivered] for bit in (t.Y, t.G))
        require(any(g) and not g[-1] and not y[-1], "Y and G did not rise and fall")
        rise = y.index(True)
        rise_s, fall_s = ((tick + 1) * TICK_MS / 1000 for tick in (rise, y.index(False, rise)))
        return (
            f"Y up at {rise_s} s and down at {fall_s} s; pins and lamps in {len(y)} ticks, "
            f"and {len(statuses)} reports of its readings, equal the simulator's"
        )

    def redeploy(self) -> str:
        resets = self._chip.resets
        require(self._chip.watchdog_is_armed, "the watchdog was not armed")
        said = self.deploy(0, "It came up: working", "--model", "pdk")
        require(self._chip.resets == resets + 1, "the watchdog reset the chip in mid-deploy")
        return said

    def hang(self) -> str:
        chip, stage = self._chip, self._player.stage
        chip.run_until(lambda: stage.outputs() & DK, BOOT_S)
        resets, hung_s = chip.resets, chip.time_s
        chip.hang()
        chip.run_for(0.05)
        require(stage.last_edge_s[ALIVE] <= hung_s, "Alive toggled after the hang")
        require(not stage.outputs(), "an output was still on 50 ms after the hang")
        chip.run_until(lambda: chip.resets > resets, 1)
        reset_ms = 1000 * (chip.time_s - hung_s)
        require(reset_ms <= WATCHDOG_MS + 1, f"the watchdog took {reset_ms:.0f} ms")
        chip.run_until(lambda: self._player.lamps == lamp_bits(Pdk)["POWER"], BOOT_S)
        chip.run_for(0.5)
        return f"outputs off within 50 ms, watchdog reset after {reset_ms:.0f} ms"

    def stay_latched(self) -> str:
        self._power_cycle()
        self._player.play_to(_STARTED_TICKS)
        require(not any(self._player.delivered), "an output came on")
        _, output = run_command(self._chip, "monitor", "--json", most_s=2)
        rows = (json.loads(line) for line in output.splitlines() if line.startswith("{"))
        faults = {row["fault"] for row in rows if "fault" in row}
        require(faults == {"watchdog"}, f"the monitor said: {output[-300:]}")
        return "it stays off, and the monitor names the watchdog"

    def _power_cycle(self) -> None:
        self._chip.reset()
        self._player.cue()
