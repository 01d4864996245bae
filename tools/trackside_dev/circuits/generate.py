"""Write the drawings, lists and tables that come from the netlists: `make drawings`."""

import sys
import tomllib
from functools import cache
from pathlib import Path

from trackside_dev.circuits import kicad, netlist
from trackside_dev.circuits.assembly import Component, assemble
from trackside_dev.circuits.breadboard import catalogue, picture, schematic, tables
from trackside_dev.circuits.breadboard.layout import BuildStep, lay_out
from trackside_dev.circuits.netlist import BREADBOARD_DIR, CIRCUIT_DIR
from trackside_dev.circuits.parts import parts_list
from trackside_dev.circuits.reference.draw.sheets import schematics
from trackside_lab.errors import TracksideError

DOCS_DIR = CIRCUIT_DIR.parents[1] / "docs" / "reference"


def reference_parts() -> list[Component]:
    return assemble(netlist.load(), "device")


def breadboard_parts() -> list[Component]:
    return assemble(netlist.load(BREADBOARD_DIR), "breadboard")


@cache
def breadboard_steps() -> list[BuildStep]:
    layout = tomllib.loads((BREADBOARD_DIR / "layout.toml").read_text(encoding="utf-8"))
    return lay_out(breadboard_parts(), layout)


def reference_files() -> dict[Path, str]:
    sheets = schematics(netlist.load())
    listed = parts_list(reference_parts(), lambda alike: {"Footprint": alike[0].package.footprint})
    return {
        CIRCUIT_DIR / "parts.csv": listed,
        **{CIRCUIT_DIR / "schematics" / f"{name}.svg": text for name, text in sheets.items()},
    }


def breadboard_files() -> dict[Path, str]:
    steps = breadboard_steps()
    stages = {part.component.designator: step.stage for step in steps for part in step.parts}

    def more_cells(alike: list[Component]) -> dict[str, object]:
        in_first_stage = sum(stages[one.designator] == 1 for one in alike)
        return {"Stage 1": in_first_stage, **catalogue.product(alike[0]).cells()}

    files = {
        DOCS_DIR / "breadboard-wiring.md": tables.page(steps),
        BREADBOARD_DIR / "parts.csv": parts_list(breadboard_parts(), more_cells),
        BREADBOARD_DIR / "whole.svg": picture.svg("The whole breadboard", [], steps),
    }
    for done, step in enumerate(steps):
        path = BREADBOARD_DIR / f"step-{step.number}.svg"
        files[path] = picture.svg(step.heading, steps[:done], [step])
    return files


def breadboard_schematics() -> dict[Path, str]:
    circuit, steps = netlist.load(BREADBOARD_DIR), breadboard_steps()
    return {
        BREADBOARD_DIR / f"schematic-{step.number}.svg": schematic.svg(circuit, steps, step)
        for step in steps
    }


def kicad_files() -> dict[Path, str]:
    return {CIRCUIT_DIR / "reference.net": kicad.export(reference_parts())}


def main() -> int:
    try:
        made = reference_files() | breadboard_files() | breadboard_schematics() | kicad_files()
    except TracksideError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    for path, text in made.items():
        path.write_text(text, encoding="utf-8", newline="\n")
    print(f"Wrote {len(made)} files in boards/ and docs/")
    return 0


if __name__ == "__main__":
    sys.exit(main())
