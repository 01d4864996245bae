from dataclasses import replace
from xml.etree import ElementTree

import pytest

from trackside_dev.circuits import netlist
from trackside_dev.circuits.draw import inputs
from trackside_dev.circuits.draw.__main__ import files
from trackside_dev.circuits.draw.parts import parts_list
from trackside_dev.circuits.draw.sheet import Sheet
from trackside_lab.errors import TracksideError

CIRCUIT = netlist.load()


def wording(name, content):
    """An SVG's geometry varies with schemdraw's version; its labels do not."""
    return sorted(ElementTree.fromstring(content).itertext()) if name.endswith("svg") else content


def test_the_committed_drawings_and_parts_list_are_current():
    for name, content in files(CIRCUIT).items():
        assert wording(name, (netlist.CIRCUIT_DIR / name).read_bytes()) == wording(name, content)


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


def test_a_missing_wire_is_refused():
    sheet = Sheet("Load", CIRCUIT["rail_load"])
    sheet.part("R1", (0, 3), (0, 0))
    sheet.part("XD1", (3, 3), (3, 0))
    sheet.wire((0, 3), (3, 3))
    with pytest.raises(TracksideError, match="splits b"):
        sheet.svg()


def test_parts_are_counted_through_their_blocks():
    shared, each = parts_list(CIRCUIT).split("For each channel")
    assert "| 2 | 110 Ω" in shared  # one for each input, not for each channel
    assert "| 6 | IRF9540N" in each  # four contacts, Int and DK
    assert "| 6 | LM339 | quad; 23 " in each  # 12 jumpers, 8 read-backs, the peer, 2 in the sense
