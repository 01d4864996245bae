"""What can be done to a line from the panel, besides clicking on its track."""

from trackside_lab.devices.controls import Buttons, Control
from trackside_lab.devices.line.installation import LineInstallation
from trackside_lab.devices.line.keys import DIRECTIONS, FORWARD, LineSetup
from trackside_lab.devices.line.trains import TrainRun
from trackside_lab.devices.pdk.controls import rail_controls
from trackside_lab.devices.pdk.installation import ASPECTS

_KMH = 90


def controls(setup: LineSetup, installation: LineInstallation) -> tuple[Control, ...]:
    homes = {aspect.capitalize(): {"home": aspect} for aspect in ASPECTS}
    ways = {direction.capitalize(): {"direction": direction} for direction in DIRECTIONS}
    return (
        Buttons("Trains", {"Send a train": {"train": {"length_m": 400, "speed_kmh": _KMH}}}),
        Buttons("Home signal", homes, setup.home.capitalize()),
        *[Buttons("Direction", ways, FORWARD.capitalize())] * setup.single_track,
        *map(_driving, installation.rails.runs.values()),
        *rail_controls(setup.track),
    )


def _driving(run: TrainRun) -> Buttons:
    speeds_kmh = {"Stop": 0, "Run": run.speed_kmh or _KMH}
    steps = {
        caption: {"drive": {"train": run.train, "speed_kmh": speed_kmh}}
        for caption, speed_kmh in speeds_kmh.items()
    }
    return Buttons(f"Train {run.train}", steps, down="Run" if run.speed_kmh else "Stop")
