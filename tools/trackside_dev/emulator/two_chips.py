"""Two chips, wired as the breadboard's profile says, hand over and check each other."""

import math
import random
from collections.abc import Callable
from itertools import accumulate

from trackside.board import ADC_MAX, DK, DRIVING, EARNED
from trackside.codes import KPT5, PATTERNS_MS, Z
from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.device import Pdk
from trackside_dev.emulator.checks import BOOT_S, Findings, require
from trackside_dev.emulator.chip import STEP_S, Chip
from trackside_dev.emulator.flash import built_files
from trackside_dev.emulator.image import Image
from trackside_dev.emulator.stage import EmulatedStage
from trackside_lab.config.profiles import load_profile
from trackside_lab.config.terminals import output_bits
from trackside_lab.devices.pdk.rails import NOMINAL_V

_BOARD = "breadboard"
_MOST_HANDOVER_MS = 60
_CLEARING_S = BOOT_S + 7
_CARRIER_HZ = 25
_EDGES_MS = list(accumulate(PATTERNS_MS[KPT5][Z]))
_CLEAR = t.Y | t.G
_LEFT_V, _FAILED_GAIN = 0.3, 13.5  # under the train, the main then reads 4 V of code
_MOST_FALL_S = 1.6
_MOST_DISPUTE_S = 17  # three cycles, if the change costs the main its count, and 10 s of difference
_WATCHED_S = 1


def checks(image: Image) -> Findings:
    pair = TwoChips(image)
    yield "two breadboard Picos start", pair.clear_the_signal()
    yield "the main's cable is pulled", pair.lose_the_main(pair.unplug_main)
    yield "the main comes back", pair.bring_the_main_back()
    yield "the main hangs", pair.lose_the_main(pair.hang_main)
    yield "its watchdog resets it", pair.see_the_main_latch()


def cross_checks(image: Image) -> Findings:
    pair = TwoChips(image)
    yield "two breadboard Picos agree", pair.clear_the_signal()
    yield f"a train leaves {_LEFT_V} V, and the main's gain is {_FAILED_GAIN}", pair.fail_the_gain()
    yield "the standby's cable is then pulled", pair.leave_the_failed_main_alone()


class _Pico:
    """Powered on at `began_s` of the pair's time, with code З on its rail input."""

    def __init__(self, image: Image, role: str, began_s: float) -> None:
        self._profile = load_profile(image.board(_BOARD), "pdk")
        self._noise = random.Random(role)
        self.began_s = began_s
        self.level_v = NOMINAL_V  # as its front end gives it
        self.code_began_s = 0.0
        self.chip = Chip(image, built_files(image.board(_BOARD), "--role", role))
        self.chip.feed_adc(self._counts)
        self.stage = EmulatedStage(self.chip, self._profile)

    def run_to(self, time_s: float, other: "_Pico | None") -> None:
        profile, outputs, bits = self._profile, self.stage.outputs(), output_bits(Pdk)
        for name, pin in profile.read_back.items():
            self.chip.ground(pin, outputs & bits[name])
        self.chip.ground(profile.peer, other and other.stage.levels & DRIVING)
        self.chip.ground(profile.peer_earned, other and other.stage.levels & EARNED)
        self.chip.ground(profile.peer_dk, other and other.stage.outputs() & DK)
        self.chip.run_for(time_s - self.began_s - self.chip.time_s)

    def _counts(self, _input: int) -> int:
        time_s, front_end = self.began_s + self.chip.time_s, self._profile.front_end
        cycle_ms = 1000 * (time_s - self.code_began_s) % _EDGES_MS[-1]
        in_gap = sum(cycle_ms >= edge_ms for edge_ms in _EDGES_MS) % 2
        wave = 0 if in_gap else math.sqrt(2) * math.sin(math.tau * _CARRIER_HZ * time_s)
        counts = round(self.level_v * wave / front_end.v_per_count)
        return min(max(front_end.zero_count + counts + self._noise.randint(-2, 2), 0), ADC_MAX)


class TwoChips:
    def __init__(self, image: Image) -> None:
        self._image = image
        self._time_s = 0.0
        self._main: _Pico | None = _Pico(image, "main", 0)
        self._standby = _Pico(image, "standby", 0.0043)  # so that their ticks are out of step
        self._has_standby = True
        self._last_fed_s = math.inf  # when either chip last toggled Y, once the signal is clear
        self._longest_gap_s = 0.0

    @property
    def chips(self) -> list[Chip]:
        return [pico.chip for pico in self._powered()]

    def set_level(self, level_v: float) -> None:
        """The code starts a new cycle too, since the receivers would refuse half of one."""
        for pico in self._powered():
            pico.level_v, pico.code_began_s = level_v, self._time_s

    def clear_the_signal(self) -> str:
        self.run_until(lambda: self._drives(self._main), _CLEARING_S, "the main raised no Y and G")
        cleared_s = self._last_fed_s = self._time_s
        self.run_for(0.5)
        self._require_main_in_charge()
        return f"the main raises Y and G after {cleared_s:.1f} s; the standby raises only its DK"

    def unplug_main(self) -> None:
        self._main = None

    def hang_main(self) -> None:
        assert self._main
        self._main.chip.hang()

    def lose_the_main(self, lose: Callable[[], None]) -> str:
        lost_s, self._longest_gap_s = self._time_s, 0
        lose()
        self.run_until(
            lambda: self._drives(self._standby), _MOST_HANDOVER_MS / 1000, "no takeover in time"
        )
        return f"the standby drives after {1000 * (self._time_s - lost_s):.0f} ms; {self._gap()}"

    def bring_the_main_back(self) -> str:
        self.run_for(0.3)
        plugged_s, self._longest_gap_s = self._time_s, 0
        self._main = _Pico(self._image, "main", plugged_s)
        self.run_until(
            lambda: not self._standby.stage.outputs() & _CLEAR, _CLEARING_S, "no handing back"
        )
        took_s = self._time_s - plugged_s
        self.run_for(0.3)
        self._require_main_in_charge()
        return f"it drives again after {took_s:.1f} s; {self._gap()}"

    def see_the_main_latch(self) -> str:
        main = self._main
        assert main
        self.run_until(lambda: main.chip.resets, 1, "the watchdog did not reset the main")
        self.run_until(lambda: main.chip.watchdog_is_armed, BOOT_S, "it did not restart")
        self.run_for(1)
        require(not main.stage.outputs(), "the main works again after a hang")
        require(self._drives(self._standby), "the standby let go")
        return "it stays off, and the standby goes on driving"

    def fail_the_gain(self) -> str:
        main, standby = self._main, self._standby
        assert main
        main.level_v, standby.level_v = _FAILED_GAIN * _LEFT_V, _LEFT_V
        train_s, self._last_fed_s = self._time_s, math.inf
        self.run_until(self._is_red, _MOST_FALL_S, "the signal stayed clear over the train")
        red_s = self._time_s - train_s
        self._stay_red(lambda: not standby.stage.outputs() & DK, _MOST_DISPUTE_S)
        require(main.stage.outputs() & DK, "the main's DK dropped too")
        dropped_s = self._time_s - train_s
        return f"red after {red_s:.2f} s; the standby's DK drops after {dropped_s:.1f} s"

    def leave_the_failed_main_alone(self) -> str:
        self._has_standby = False
        end_s = self._time_s + _WATCHED_S
        self._stay_red(lambda: self._time_s >= end_s, 2 * _WATCHED_S)
        return "the main stays red"

    def _is_red(self) -> bool:
        return not any(pico.stage.outputs() & _CLEAR for pico in self._powered())

    def _stay_red(self, done: Callable[[], object], most_s: float) -> None:
        self.run_until(lambda: done() or not self._is_red(), most_s, "no DK relay dropped")
        require(self._is_red(), "the signal cleared over the train")

    def _powered(self) -> list[_Pico]:
        return [pico for pico in (self._main, self._has_standby and self._standby) if pico]

    def _require_main_in_charge(self) -> None:
        standby = self._standby.stage.outputs()
        require(self._drives(self._main), "the main does not drive")
        require(standby & DK and not standby & _CLEAR, f"the standby's outputs are {standby:#b}")

    def _drives(self, pico: _Pico | None) -> bool:
        return pico is not None and pico.stage.outputs() & (_CLEAR | DK) == _CLEAR | DK

    def _gap(self) -> str:
        return f"Y and G went unfed for at most {1000 * self._longest_gap_s:.0f} ms"

    def run_for(self, seconds: float) -> None:
        for _ in range(round(seconds / STEP_S)):
            self._step()

    def run_until(self, done: Callable[[], object], most_s: float, problem: str) -> None:
        end_s = self._time_s + most_s
        while not done():
            require(self._time_s < end_s, problem)
            self._step()

    def _step(self) -> None:
        """Bring the wires between the chips up to date, run both, and watch for a blink."""
        self._time_s += STEP_S
        picos = self._powered()
        for pico in picos:
            pico.run_to(self._time_s, next((one for one in picos if one is not pico), None))
        if self._last_fed_s > self._time_s:
            return
        self._last_fed_s = max(self._last_fed_s, min(_last_fed_s(picos, bit) for bit in (t.Y, t.G)))
        self._longest_gap_s = max(self._longest_gap_s, self._time_s - self._last_fed_s)
        require(1000 * self._longest_gap_s <= _MOST_HANDOVER_MS, f"a blink: {self._gap()}")


def _last_fed_s(picos: list[_Pico], bit: int) -> float:
    return max(pico.began_s + pico.stage.last_edge_s[bit] for pico in picos)
