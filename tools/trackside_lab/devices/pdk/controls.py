"""The ПДК on the panel: its front plate, and what can be done to its rails."""

from types import MappingProxyType
from typing import Any

from trackside.devices.pdk import terminals as t
from trackside_lab.config.code_names import CODE_LATIN, CODE_TITLES, TYPE_LATIN, TYPE_TITLES
from trackside_lab.devices.controls import Buttons, Control, Slider
from trackside_lab.devices.pdk.installation import PdkInstallation
from trackside_lab.devices.pdk.keys import PdkSetup
from trackside_lab.devices.pdk.rails import NOMINAL_V
from trackside_lab.devices.pdk.track_keys import BALLAST, TrackKeys
from trackside_lab.signals.track import NO_LEAKAGE_OHM_KM, NORMAL_SHUNT_OHM

# ЕИУС.468362.001РЭ, table 1.2.
LAMP_CAPTIONS = MappingProxyType(
    {
        "POWER": "ПИТАНИЕ",
        "SIGNAL-Sc": "СИГНАЛ И1",
        "SIGNAL-Pr": "СИГНАЛ И2",
        "ZH": "РЕЛЕ Ж",
        "Z": "РЕЛЕ З",
        "KPT-5": "КПТ-5",
        "KPT-7": "КПТ-7",
        "MAIN": "ОСНОВНОЙ",
        "STANDBY": "РЕЗЕРВНЫЙ",
    }
)

INPUTS_NOTE = (
    "F25, F50 and F75 are read only at power-on: after moving one, turn the power off and on."
)

_SHUNTS_OHM = NORMAL_SHUNT_OHM, 0.15, 0.3, 1
_JOINTS_OHM = 50, 1, 0.3, 0.01
_BALLASTS = 0.25, 0.5, 1, 1.5, 2.5, 5  # times the least one

_LEVEL = Slider("Level", "level_v", "V", NOMINAL_V, 9.5, 0.1)
_INTERFERENCE: tuple[Control, ...] = (
    Slider("50 Hz hum", "hum_v", "V", 0, 9.5, 0.1),
    Slider("Noise", "noise_v", "V", 0, 5, 0.1),
    Buttons(
        "15 V impulses",
        {
            "None": {"impulse_v": 0},
            "One": {"impulse_v": 15},
            "Every 5 s": {"impulse_v": 15, "impulse_every_s": 5},
        },
    ),
)


def rail_controls(track: TrackKeys | None) -> tuple[Control, ...]:
    """The controls that one ПДК and a line share."""
    if not track:
        return _LEVEL, *_INTERFERENCE
    least_ohm_km = track.least_ballast_ohm_km
    ballasts = {
        f"{ohm_km:g} Ω·km": ohm_km
        for ohm_km in (least_ohm_km * n for n in _BALLASTS)
        if ohm_km >= BALLAST.low
    }
    ballasts["No leakage"] = NO_LEAKAGE_OHM_KM
    return (
        Buttons(
            "Shunt",
            {f"{ohm:g} Ω": {"shunt_ohm": ohm} for ohm in _SHUNTS_OHM},
            f"{NORMAL_SHUNT_OHM:g} Ω",
        ),
        Buttons(
            "Ballast",
            {caption: {"ballast_ohm_km": ohm_km} for caption, ohm_km in ballasts.items()},
            f"{least_ohm_km:g} Ω·km",
            note="Wetter ballast has fewer ohms.",
        ),
        Slider("50 Hz traction", "traction_a", "A", 0, 100, 1),
        *_INTERFERENCE,
    )


def _track_controls(track: TrackKeys | None) -> tuple[Control, ...]:
    if not (track and track.length_m):
        joint = {"Sound": {"neighbour_code": "none"}, "Broken": {"neighbour_code": "Z"}}
        return (Buttons("Insulated joint", joint, "Sound"),)
    length_m = track.length_m
    rail = {"Whole": {"rail_broken": False}, "Broken": {"rail_broken": True}}
    joints = {f"{ohm:g} Ω": {"joint_broken": True, "joint_ohm": ohm} for ohm in _JOINTS_OHM}
    return (
        Buttons("Rail", rail, "Whole"),
        Slider("Break at", "break_at_m", "m", length_m / 2, length_m, 1),
        Buttons("Insulated joint", {"Sound": {"joint_broken": False}, **joints}, "Sound"),
        Slider("Shunt at", "shunt_at_m", "m", 0, length_m, 1),
    )


def aim(installation: PdkInstallation) -> dict[str, Any]:
    """The input that the direction selects."""
    inputs = installation.channels[installation.in_charge()].board.inputs
    return {"input": t.LANES[inputs & (t.DIR1 | t.DIR2) == t.DIR2]}


def controls(setup: PdkSetup, installation: PdkInstallation) -> tuple[Control, ...]:
    codes: dict[str, dict[str, Any]] = {}
    for kpt in (setup.expect, 1 - setup.expect):
        other_type = {} if kpt == setup.expect else {"kpt": TYPE_LATIN[kpt]}
        for code, title in CODE_TITLES.items():
            codes[f"{TYPE_TITLES[kpt]} {title}"] = {"code": CODE_LATIN[code], **other_type}
    return (
        Buttons(
            "Track",
            {"Clear": {"train": False}, "Train": {"train": True}},
            "Clear",
            note=f"These controls act on {aim(installation)['input']}, "
            "the input that the direction selects.",
        ),
        Buttons("Code", codes | {"No code": {"code": "none"}}, "No code"),
        *_track_controls(setup.track),
        *rail_controls(setup.track),
    )
