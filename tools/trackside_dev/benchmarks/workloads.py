"""What each device is given to do on the emulated chip, and the time that it may take."""

from dataclasses import dataclass
from typing import Any

from trackside.board import TICK_MS
from trackside.devices.pdk.device import Pdk
from trackside.devices.pdk.terminals import Y
from trackside_dev.emulator.transcript import Transcript, transcribe
from trackside_lab.devices.axles.installation import READY_S, RESET_S
from trackside_lab.errors import TracksideError
from trackside_lab.runs.scenario import load_scenario

_SELF_TEST_TICKS = 8  # from one test of a table to the next
_WORD_MS = 110  # Y waits for the next flip of the Earned line, so it rises at times this far apart
_MOST_PDK_TICK_US = 3500


@dataclass(frozen=True)
class Workload:
    device: str
    title: str
    scenario: dict[str, Any]  # the chip gets the first channel's samples, inputs and line bytes
    build_options: tuple[str, ...] = ()
    most_load: float | None = None  # the share of the processor, for ordinary work
    most_tick_us: int = 5000
    aims_at_y: bool = False  # delay the steps until Y rises in a tick with a self-test due

    def transcript(self, board: str, most_s: float) -> Transcript:
        duration_s = min(most_s, self.scenario["duration_s"])
        table = self.scenario | {"device": self.device, "board": board, "duration_s": duration_s}
        for delay_ms in range(0, (_SELF_TEST_TICKS + 1) * _WORD_MS, _WORD_MS):
            delay_s = delay_ms / 1000
            delayed = (step | {"at_s": step["at_s"] + delay_s} for step in self.scenario["step"])
            steps = [step for step in delayed if step["at_s"] < duration_s]
            played = transcribe(load_scenario(table | {"step": steps}))
            rise = next((tick.count for tick in played.ticks if tick.pins & Y), 0)
            if not (self.aims_at_y and rise % _SELF_TEST_TICKS):
                return played
        raise TracksideError("no delay makes Y rise in a tick with a self-test")


def _pdk() -> Workload:
    steps = [{"at_s": 0.7, "code": "Z", "input": lane} for lane in Pdk.LANES]
    scenario = {"duration_s": 7, "step": steps}
    return Workload("pdk", "code Z on both inputs", scenario, (), 0.2, _MOST_PDK_TICK_US)


def _pdk_disturbed() -> Workload:
    """Everything that makes a tick long, on both inputs at once.

    A cycle of 162 ticks makes each cycle end on a different part of the channel's periodic work.
    """
    rails = [
        {"at_s": 0.63, "pattern_ms": [350, 120, 220, 120, 220, 590], "noise_v": 0.53},
        {"at_s": 7.4, "pattern_ms": [60, 60, 90, 50, 300, 450]},
        {"at_s": 8.5, "code": "ZH", "neighbour_code": "Z"},
        {"at_s": 10.5, "code": "none", "neighbour_code": "none", "noise_v": 5.3},
        {"at_s": 11.5, "code": "KZH", "noise_v": 0},
    ]
    jumpers = [
        {"at_s": 11.7, "set": {"KPT-5": False, "KPT-7": True}},
        {"at_s": 12.0, "set": {"Dir1": False, "Dir2": True}},
        {"at_s": 12.3, "set": {"Blk": True, "OnG": False}},
        {"at_s": 12.6, "set": {"KPT-5": True}},
        {"at_s": 12.9, "set": {"KPT-5": False}},
    ]
    # A change of direction restarts the decoder. These fall on every tick of the self-tests' round.
    for turn in range(_SELF_TEST_TICKS):
        at_s = 13.2 + turn * (2 * _SELF_TEST_TICKS + 1) * TICK_MS / 1000
        jumpers.append({"at_s": at_s, "set": {"Dir1": turn % 2 == 0, "Dir2": turn % 2 == 1}})
    steps = [step | {"input": lane} for step in rails for lane in Pdk.LANES] + jumpers
    title = "noise, refused cycles, a neighbour's code and changes of jumpers"
    scenario = {"duration_s": 15.6, "step": steps}
    return Workload("pdk", title, scenario, most_tick_us=_MOST_PDK_TICK_US, aims_at_y=True)


def _tonal() -> Workload:
    """A refused signal costs most, since the receiver also works out why."""
    steps = [{"at_s": 0, "level_v": 0.2}, {"at_s": 1.6, "level_v": 0.7}]
    scenario = {"duration_s": 2.6, "carrier_hz": 5555, "keying_hz": 12, "step": steps}
    options = ("--carrier=5555", "--keying=12")
    return Workload("tonal", "5555 Hz, too weak and then strong", scenario, options, 0.3)


def _coder() -> Workload:
    step = {"at_s": 0, "set": {"Occupied": True, "AllowZ": True}}
    scenario = {"duration_s": 3, "protective": True, "step": [step]}
    return Workload("coder", "sending code Z", scenario, ("--protective=true",), 0.2)


def _axles() -> Workload:
    train = {"at_s": READY_S + RESET_S, "train": "a", "axles": 48, "speed_kmh": 380}
    steps = [{"at_s": READY_S, "press": "a"}, train]
    scenario = {"duration_s": 4.8, "section_m": 1000, "step": steps}
    title = "48 axles at 380 km/h, with a live link"
    return Workload("axles", title, scenario, ("--end=a",), 0.3, most_tick_us=4500)


WORKLOADS = {
    "pdk": _pdk(),
    "pdk-disturbed": _pdk_disturbed(),
    "tonal": _tonal(),
    "coder": _coder(),
    "axles": _axles(),
}
