"""The hunt's parts by name, and what is done with their finds."""

import re
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from pathlib import Path

import tomli_w

from trackside_lab.devices.pdk.tuning import Tuning
from trackside_lab.recordings.safe_write import write_text
from trackside_lab.sweeps.engine import RESULT, Progress, sweep
from trackside_lab.verify.hunt import axles, line, tonal
from trackside_lab.verify.hunt.pdk import mixtures, tracks
from trackside_lab.verify.hunt.pdk import worlds as pdk
from trackside_lab.verify.hunt.search import Find, Tally, badness, search, shrunk
from trackside_lab.verify.hunt.worlds import Table

PARTS = {
    "pdk": pdk.RAIL_WORLDS,
    "channels": pdk.CHANNEL_WORLDS,
    "tracks": tracks.WORLDS,
    "tonal": tonal.WORLDS,
    "axles": axles.WORLDS,
    "line": line.WORLDS,
    "mixtures": mixtures.WORLDS,
}


def search_part(part: str, count: int, label: str, tuning: Tuning | None = None) -> Tally:
    """One search. `label` seeds it."""
    return search(PARTS[part], count, f"{part} {label}", tuning)


def worst_finds(finds: Iterable[Find]) -> list[Find]:
    """One for each case."""
    worst_last = sorted(finds, key=lambda find: badness(find.excess))
    return list({find.case: find for find in worst_last}.values())


def shrink_finds(
    part: str,
    finds: Sequence[Find],
    tuning: Tuning | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Find]:
    grid = {"worlds": [PARTS[part]], "find": finds, "tuning": [tuning]}
    return [row[RESULT] for row in sweep(shrunk, grid, executor=executor, progress=progress)]


def save_scenario(table: Table, description: str, folder: Path, name: str) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{re.sub('[^a-z0-9]+', '-', name.lower())}.toml"
    write_text(path, tomli_w.dumps({"description": description} | table))
    return path
