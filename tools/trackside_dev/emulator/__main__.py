"""`make emulate`: deploys to the emulated chip and holds its pins against the host simulator."""

import json
import sys
from collections.abc import Callable

from trackside.board import ALIVE, DK, TICK_MS
from trackside.devices.pdk.device import Pdk
from trackside_dev.emulator.chip import Chip, find_image
from trackside_dev.emulator.circuit import Circuit
from trackside_dev.emulator.transcript import record
from trackside_lab.config.profiles import REFERENCE_BOARD, load_profile
from trackside_lab.config.terminals import output_bits
from trackside_lab.errors import TracksideError
from trackside_lab.runs.scenario import load_scenario

_STORY_S = 9
_STORY = {
    "duration_s": _STORY_S,
    "step": [{"at_s": 0.7, "code": "Z"}, {"at_s": 6.7, "code": "none"}],
}
# The chip's ticks start anywhere within a sample, and the two output stages differ by an edge.
_TOLERANCE_TICKS = 2
_BOOT_S = 5
_BITS = output_bits(Pdk)


class Trial:
    def __init__(self) -> None:
        self._transcript = record(load_scenario(_STORY))
        self._chip = Chip(find_image())
        self._circuit = Circuit(self._chip, load_profile(REFERENCE_BOARD, "pdk"), self._transcript)

    def first_deploy(self) -> str:
        return self._deploy(0, "It came up: working")

    def pick_up_and_occupancy(self) -> str:
        chip, circuit = self._chip, self._circuit
        self._power_cycle()
        chip.run_until(lambda: not circuit.playing, _STORY_S + 1)
        seen = circuit.delivered
        expected = [tick.outputs for tick in self._transcript.ticks[: len(seen)]]
        edges = worst = 0
        for name, bit in _BITS.items():
            ours, theirs = _edges(seen, bit), _edges(expected, bit)
            _require(len(ours) == len(theirs), f"{name} changed at ticks {ours}, not {theirs}")
            worst = max([worst, *(abs(a - b) for a, b in zip(ours, theirs, strict=True))])
            edges += len(ours)
        _require(worst <= _TOLERANCE_TICKS, f"an output was {worst} ticks from the simulator's")
        _require(len(_edges(seen, _BITS["G"])) == 2, "G did not rise and fall")
        _require(circuit.lamps == self._transcript.ticks[-1].lamps, f"lamps are {circuit.lamps:#b}")
        rise_s, fall_s = ((tick + 1) * TICK_MS / 1000 for tick in _edges(seen, _BITS["Y"]))
        return (
            f"Y up at {rise_s} s and down at {fall_s} s; "
            f"{edges} edges within {worst * TICK_MS} ms of the simulator's"
        )

    def redeploy_under_an_armed_watchdog(self) -> str:
        resets = self._chip.resets
        _require(self._chip.mcu.watchdog.timer.enable, "the watchdog was not armed")
        said = self._deploy(0, "It came up: working", "--model", "pdk")
        _require(self._chip.resets == resets + 1, "the watchdog reset the chip in mid-deploy")
        return said

    def a_hang_stops_the_toggling(self) -> str:
        chip, circuit = self._chip, self._circuit
        chip.run_until(lambda: circuit.outputs() & DK, _BOOT_S)
        resets, hung_s = chip.resets, chip.time_s
        chip.hang()
        chip.run_for(0.05)
        _require(circuit.last_edge_s(ALIVE) <= hung_s, "Alive toggled after the hang")
        _require(not circuit.outputs(), "an output was still on 50 ms after the hang")
        chip.run_until(lambda: chip.resets > resets, 1)
        reset_ms = 1000 * (chip.time_s - hung_s)
        chip.run_until(lambda: circuit.lamps == 1, _BOOT_S)  # POWER alone
        chip.run_for(0.5)
        return f"outputs off within 50 ms, watchdog reset after {reset_ms:.0f} ms"

    def the_latch_survives_a_reset(self) -> str:
        self._power_cycle()
        self._chip.run_for(1)
        _require(not any(self._circuit.delivered), "an output came on")
        _, output = self._chip.command("monitor", "--json", "--seconds", "20")
        faults = {row["fault"] for row in map(json.loads, output.splitlines()) if "fault" in row}
        _require(faults == {"watchdog"}, f"the monitor said: {output[-300:]}")
        return "it stays off, and the monitor names the watchdog"

    def a_redeploy_keeps_the_latch(self) -> str:
        return self._deploy(1, "protective: the watchdog reset the processor")

    def _deploy(self, status: int, words: str, *options: str) -> str:
        result = self._chip.command("deploy", *options)
        _require(result[0] == status and words in result[1], result[1])
        return words

    def _power_cycle(self) -> None:
        self._chip.reset()
        self._circuit.cue()
        self._chip.run_until(lambda: self._circuit.playing, _BOOT_S)


def _edges(words: list[int], bit: int) -> list[int]:
    return [
        tick for tick, word in enumerate(words) if (word ^ (words[tick - 1] if tick else 0)) & bit
    ]


def _require(holds: object, problem: str) -> None:
    if not holds:
        raise TracksideError(problem)


def main() -> int:
    try:
        trial = Trial()
        checks: list[Callable[[], str]] = [
            trial.first_deploy,
            trial.pick_up_and_occupancy,
            trial.redeploy_under_an_armed_watchdog,
            trial.a_hang_stops_the_toggling,
            trial.the_latch_survives_a_reset,
            trial.a_redeploy_keeps_the_latch,
        ]
        for check in checks:
            print(f"{check.__name__.replace('_', ' ')}: ", end="", flush=True)
            print(check(), flush=True)
    except TracksideError as error:
        print(f"FAILED: {error}", file=sys.stderr)
        return 1
    print(f"{len(checks)} passed, 0 failed")
    return 0


if __name__ == "__main__":
    sys.exit(main())
