"""The heaviest ordinary work of each device, for the emulated chip."""

from dataclasses import dataclass
from typing import Any

from trackside.devices.pdk.device import Pdk
from trackside_lab.devices.axles.installation import READY_S, RESET_S


@dataclass(frozen=True)
class Workload:
    """The heaviest ordinary work of a device, for the emulated chip."""

    scenario: dict[str, Any]  # the chip gets the first unit's samples, inputs and line bytes
    build_options: dict[str, str]
    max_load: float  # the share of the processor that it may take


def _pdk() -> Workload:
    steps = [{"at_s": 0.7, "code": "Z", "input": lane} for lane in Pdk.LANES]
    return Workload({"duration_s": 7, "step": steps}, {}, 0.2)


def _tonal() -> Workload:
    """A refused signal costs most, since the receiver also works out why."""
    steps = [{"at_s": 0, "level_v": 0.2}, {"at_s": 1.6, "level_v": 0.7}]
    scenario = {"duration_s": 2.6, "carrier_hz": 5555, "keying_hz": 12, "step": steps}
    return Workload(scenario, {"carrier": "5555", "keying": "12"}, 0.3)


def _coder() -> Workload:
    step = {"at_s": 0, "set": {"Occupied": True, "AllowZ": True}}
    scenario = {"duration_s": 3, "protective": True, "step": [step]}
    return Workload(scenario, {"protective": "true"}, 0.2)


def _axles() -> Workload:
    # Under 50 axles, so that the benchmark's tolerance of 2% cannot hide a miscount.
    train = {"at_s": READY_S + RESET_S, "train": "a", "axles": 48, "speed_kmh": 380}
    steps = [{"at_s": READY_S, "press": "a"}, train]
    return Workload({"duration_s": 4.8, "section_m": 1000, "step": steps}, {"end": "a"}, 0.30)


WORKLOADS = {"pdk": _pdk(), "tonal": _tonal(), "coder": _coder(), "axles": _axles()}
