"""The stand that needs nobody: both shipped channels on simulated pins."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from trackside.board import DK, TICK_MS, UNLATCH
from trackside.device import UNITY_GAIN
from trackside.devices.pdk.terminals import LANES, Y
from trackside.safety import records
from trackside_lab.config.profiles import REFERENCE_BOARD, load_profile
from trackside_lab.config.resources import BOARDS
from trackside_lab.config.toml import read_toml
from trackside_lab.devices.pdk.installation import NOMINAL_SUPPLY_V, PdkInstallation
from trackside_lab.devices.pdk.soundness import PromisedLevels, worst_cases
from trackside_lab.devices.pdk.track_keys import TrackKeys
from trackside_lab.devices.pdk.tuning import UNTUNED, Tuning
from trackside_lab.recordings.recording import Volts
from trackside_lab.signals.source import Seconds, keying, sample_times, tone
from trackside_lab.signals.track import NORMAL_SHUNT_OHM
from trackside_lab.verify.acceptance.history import OUTPUT_BITS, TICK_S, OutputHistory, edges_of
from trackside_lab.verify.acceptance.protocol import DeviceFailedError, Observation
from trackside_lab.verify.acceptance.stand import FRONT_CONTACTS, Conditions, InputSignal, Stand

_CIRCUIT_FIGURES = BOARDS / "circuit" / "results.toml"
_ON_PINS = "simulated pins"
_FROM_CIRCUIT = "circuit simulation"
_START_TICKS = 100
_TAKEOVER_TICKS = 30
_DRIVING_PERIOD_TICKS = 4  # of the line that the standby watches
_DWELL_TICKS = 12  # at each level of a sweep: longer than the receiver's filter remembers
_COARSE_V = 0.1
_FINE_V = 0.01
_MOST_V = 9.5
_TRACK_M = 1500
_CODE_DELAY_S = 0.003  # keeps the code's edges off the ticks' own


class SimulatedStand(Stand):
    def __init__(self, gain: float = 1, tuning: Tuning = UNTUNED) -> None:
        """`gain` is stored in both channels as the calibration of both inputs."""
        self.subject = "two simulated channels on the reference circuit, which has not been built"
        if gain != 1:
            self.subject += f"; calibration gain {gain:g}"
        if tuning.summary():
            self.subject += f"; tuned: {tuning.summary()}"
        self._figures = read_toml(_CIRCUIT_FIGURES)
        self._conditions = Conditions()
        self._installation = PdkInstallation(
            load_profile(REFERENCE_BOARD, "pdk"), "pdk-m", self._conditions.jumpers, tuning=tuning
        )
        self._main, self._standby = self._installation.channels.values()
        gains = {"pdk": [round(gain * UNITY_GAIN)] * len(LANES)}
        for channel in self._installation.channels.values():
            channel.board.flash[records.CALIBRATION] = records.encode(records.CALIBRATION, gains)
        self._signal = InputSignal(rms_v=0)
        self._ticks = 0
        self._code_start_tick = 0

    def set_up(self, conditions: Conditions) -> None:
        is_starting = conditions.needs_power_cycle(self._conditions) or self._main.firmware is None
        self._conditions = conditions
        self._installation.set_supply(conditions.supply_v)
        for channel in self._installation.channels.values():
            channel.board.inputs = conditions.jumpers
        if is_starting:
            self._installation.set_power(False)
            self._run(_START_TICKS // 10)
            self._installation.set_power(True)
            self._run(_START_TICKS)

    def apply(self, signal: InputSignal) -> None:
        if signal.pattern_ms != self._signal.pattern_ms:
            self._code_start_tick = self._ticks
        self._signal = signal

    def watch(self, seconds: float, change_to: InputSignal | None = None) -> OutputHistory:
        words = [self._main.outputs | self._standby.outputs]
        keyed: list[bool] = []
        parts = [(self._signal, self._ticks_before_change())] if change_to else []
        for signal, ticks in [*parts, (change_to or self._signal, round(seconds / TICK_S))]:
            self.apply(signal)
            time_s = sample_times(self._ticks * TICK_MS, ticks * TICK_MS, 1000)
            keyed += (self._levels_v(time_s) >= PromisedLevels.drops_below_v).tolist()
            for main, standby in self._run(ticks):
                if not main & standby & DK:
                    raise DeviceFailedError("a channel is not working")
                words.append(main | standby)
        return OutputHistory(words, edges_of(keyed, 0.001), _ON_PINS)

    def shunted_track(self, code: InputSignal) -> tuple[InputSignal, InputSignal, str]:
        """At the shunt's worst: on dry ballast, with the supply high."""
        cases = worst_cases(TrackKeys().built(code.frequency_hz, _TRACK_M))
        clear_v, left_v = cases.strongest.level_v, cases.shunted.level_v
        how = f"{NORMAL_SHUNT_OHM} Ω on an assumed {_TRACK_M} m track leaves {left_v:.1f} V"
        return replace(code, rms_v=clear_v), replace(code, rms_v=left_v), how

    def sweep_v(self, rising: bool) -> Observation:
        start_v = self._signal.rms_v
        direction = 1 if rising else -1
        coarse_v = self._step_until(rising, start_v, direction * _COARSE_V)
        self._is_closed_at(start_v)
        from_v = coarse_v - direction * (_COARSE_V + _FINE_V)
        return Observation(self._step_until(rising, from_v, direction * _FINE_V), _ON_PINS)

    def power_va(self) -> Observation:
        how = f"{_FROM_CIRCUIT}; {self._figure('power_w'):g} W active"
        return Observation(self._figure("power_va"), how)

    def input_ohm(self) -> Observation:
        return Observation(
            self._figure(f"input_ohm_{self._conditions.carrier_hz}_hz"), _FROM_CIRCUIT
        )

    def relay_v(self, output: str) -> Observation:
        end = "low" if self._conditions.supply_v < NOMINAL_SUPPLY_V else "high"
        return Observation(self._figure(f"{output.lower()}_v_{end}_supply"), _FROM_CIRCUIT)

    def dk_contacts(self, stopped: Sequence[str]) -> list[Observation]:
        if "standby" in stopped:
            for channel in self._installation.channels.values():
                channel.board.inputs |= UNLATCH
        elif stopped:
            self._main.powered = False
        outputs = self._run(_START_TICKS)[-1]
        if stopped:
            self._installation.set_power(False)  # the next check starts them again
        how = f"{_ON_PINS}; the relay's coil"
        return [Observation("On" if word & DK else "Off", how) for word in outputs]

    def takeover_ms(self) -> tuple[Observation, Observation]:
        times_ms = []
        for _ in range(_DRIVING_PERIOD_TICKS):
            self._run(1)
            times_ms.append(deepcopy(self)._cut_main())
        edge_ms, gap_ms = map(max, zip(*times_ms, strict=True))
        how = f"{_ON_PINS}; the worst of {len(times_ms)} phases"
        return Observation(edge_ms, how), Observation(gap_ms, how)

    def _cut_main(self) -> tuple[int, int]:
        self._main.powered = False
        edges_ms = []
        gap_ms = 0
        for tick in range(1, _TAKEOVER_TICKS + 1):
            main, standby = self._run(1)[0]
            if self._standby.pins & Y:
                edges_ms.append(tick * TICK_MS)
            if not (main | standby) & Y:
                gap_ms += TICK_MS
        if not edges_ms:
            raise DeviceFailedError("the standby did not drive Y")
        return edges_ms[0], gap_ms

    def _ticks_before_change(self) -> int:
        """To the end of the next whole cycle, so that no result depends on the checks before."""
        cycle_ticks = sum(self._signal.pattern_ms) // TICK_MS or 1
        return 2 * cycle_ticks - (self._ticks - self._code_start_tick) % cycle_ticks

    def _figure(self, key: str) -> float:
        return float(self._figures[key])

    def _step_until(self, closed: bool, level_v: float, step_v: float) -> float:
        while 0 <= level_v <= _MOST_V:
            if self._is_closed_at(level_v) == closed:
                return level_v
            level_v += step_v
        raise DeviceFailedError("the front contact did not move")

    def _is_closed_at(self, level_v: float) -> bool:
        self.apply(replace(self._signal, rms_v=level_v))
        main, standby = self._run(_DWELL_TICKS)[-1]
        return bool((main | standby) & OUTPUT_BITS[FRONT_CONTACTS[self._signal.lane]])

    def _levels_v(self, time_s: Seconds) -> Volts:
        signal = self._signal
        patterns = filter(None, (signal.pattern_ms, signal.neighbour_ms))
        start_s = self._code_start_tick * TICK_S + _CODE_DELAY_S
        codes = [keying(time_s - start_s, pattern) for pattern in patterns]
        levels_v: Volts = signal.rms_v * np.array(codes or [np.ones_like(time_s)]).sum(axis=0)
        return levels_v

    def _run(self, ticks: int) -> list[tuple[int, int]]:
        """Return the main's and the standby's outputs after each tick."""
        rate_hz = self._installation.analogue.rate_hz
        per_tick = rate_hz * TICK_MS // 1000
        time_s = sample_times(self._ticks * per_tick, ticks * per_tick, rate_hz)
        volts = np.zeros((len(time_s), len(LANES)))
        carrier = tone(time_s, self._signal.frequency_hz, 1)
        volts[:, LANES.index(self._signal.lane)] = carrier * self._levels_v(time_s)
        self._installation.feed(volts)
        self._ticks += ticks
        outputs = []
        for _ in range(ticks):
            self._installation.tick()
            outputs.append((self._main.outputs, self._standby.outputs))
        return outputs
