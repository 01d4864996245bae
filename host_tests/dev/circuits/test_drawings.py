from dataclasses import replace
from xml.etree import ElementTree

import pytest

from trackside_dev.circuits import generate, netlist
from trackside_dev.circuits.breadboard.step_sheet import StepSheet
from trackside_dev.circuits.reference.draw import inputs
from trackside_dev.circuits.sheet import Sheet
from trackside_lab.errors import TracksideError

CIRCUIT = netlist.load()


def wording(path, text):
    """A schematic's geometry varies with schemdraw's version; its labels do not."""
    is_schematic = path.parent.name == "schematics" or path.name.startswith("schematic-")
    return sorted(ElementTree.fromstring(text).itertext()) if is_schematic else text


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(generate.reference_files, marks=pytest.mark.long),
        generate.breadboard_files,
        pytest.param(generate.breadboard_schematics, marks=pytest.mark.long),
        pytest.param(generate.kicad_files, marks=pytest.mark.long),
    ],
)
def test_the_committed_files_are_what_the_netlists_give(make):
    stale = [
        path.name
        for path, text in make().items()
        if wording(path, path.read_text("utf-8")) != wording(path, text)
    ]
    assert not stale, "run `make drawings`"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"nodes": ("pb", "aca")}, "joins"),
        ({"name": "D9"}, "not drawn: D9"),
    ],
)
def test_a_drawing_that_differs_from_its_netlist_is_refused(change, cause):
    block = CIRCUIT["rectifier"]
    sheet = Sheet("Rectifier", netlist.with_parts(block, replace(block.parts["D1"], **change)))
    inputs.rectifier(sheet)
    with pytest.raises(TracksideError, match=cause):
        sheet.svg()


@pytest.mark.long
def test_a_steps_schematic_must_show_where_each_net_goes_on():
    steps = generate.breadboard_steps()
    sheet = StepSheet(netlist.load(netlist.BREADBOARD_DIR), steps, steps[0])
    sheet.part("R1", (0, 0), (3, 0))
    with pytest.raises(TracksideError, match="no label shows where track goes"):
        sheet.svg()


def test_a_missing_wire_is_refused():
    sheet = Sheet("Load", CIRCUIT["rail_load"])
    for x, name in enumerate(CIRCUIT["rail_load"].parts):
        sheet.part(name, (x, 3), (x, 0))
    sheet.wire((0, 3), (4, 3))
    with pytest.raises(TracksideError, match="splits b"):
        sheet.svg()
