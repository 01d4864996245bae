import re

import pytest

from trackside_dev.circuits import netlist
from trackside_lab.errors import TracksideError

TEXT = """
* a comment
.subckt stage in
+ out
R1 in out 10k ; 1%
R2 out 0 1k ; 5%, 2 W
C1 out 0 1u ; 20%
M1 out in 0 BSS138
.ends
"""


def test_a_line_gives_nodes_value_and_tolerance():
    block = netlist.parse(TEXT, "x.cir")["stage"]
    part = block.parts["R2"]
    assert block.ports == ("in", "out")
    assert (part.nodes, part.value, part.tolerance) == (("out", "0"), "1k", 0.05)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("R1 a b 1k ; 1%", "not a new part"),
        (".subckt s\nR1 a b 1k ; 1%\nR1 b c 1k ; 1%", "not a new part"),
        (".subckt s\nC1 a b 1n", "C1 needs a tolerance"),
    ],
)
def test_a_bad_line_is_refused_by_name(text, cause):
    with pytest.raises(TracksideError, match=f"x.cir.*{cause}"):
        netlist.parse(text, "x.cir")


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(TracksideError, match="no netlists"):
        netlist.load(tmp_path)


def test_a_corner_moves_each_part_by_its_own_tolerance():
    corner = {"resistors": 1, "shunts": -1, "capacitors": 1, "stage.C1": -1, "rails": 1}
    lines = netlist.render(netlist.parse(TEXT, "x.cir"), corner).splitlines()
    assert lines[0] == ".param threshold=0 rails=1 gain=0 coil=0 pins=0 knob=0"
    assert lines[2:6] == [
        "R1 in out {10k*1.01}",
        "R2 out 0 {1k*0.95}",
        "C1 out 0 {1u*0.8}",
        "M1 out in 0 0 BSS138",
    ]


@pytest.mark.parametrize(("sign", "model"), [(-1, "BAT85_LOW"), (0, "BAT85"), (1, "BAT85_HIGH")])
def test_a_corner_picks_a_diodes_model_if_it_has_limits(sign, model):
    circuit = netlist.parse(".subckt s\nD1 a b BAT85\nD2 a b LED_RED\n.ends", "x.cir")
    lines = netlist.render(circuit, {"diodes": sign}).splitlines()
    assert lines[2:4] == [f"D1 a b {model}", "D2 a b LED_RED"]


def test_an_open_cuts_one_lead_and_a_short_bridges_two():
    faults = dict(netlist.single_faults(netlist.parse(TEXT, "x.cir")["stage"]))
    opened, shorted = faults["M1 gate open"].parts, faults["M1 source shorted to drain"].parts
    assert opened["M1"].nodes == ("out", "cut", "0")
    assert (opened["Rfault"].nodes, float(opened["Rfault"].value)) == (("in", "cut"), 1e9)
    assert (shorted["Rfault"].nodes, float(shorted["Rfault"].value)) == (("0", "out"), 0.1)


def test_every_converter_part_is_failed_both_ways():
    converter = netlist.load()["converter"]
    names = [name for name, _ in netlist.single_faults(converter)]
    for part in converter.parts:
        ways = 3 if part.startswith("M") else 1
        for kind in ("open", "shorted"):
            assert sum(bool(re.match(f"{part} .*{kind}", name)) for name in names) == ways


def test_pins_given_by_name_are_left_out_of_the_simulation():
    circuit = netlist.parse(".subckt s\nXK1 a nc COM=b RELAY\nXJ1 A=a B=b JUMPER\n.ends", "x.cir")
    assert circuit["s"].parts["XK1"].pins == {"COM": "b"}
    assert netlist.render(circuit, {}).splitlines()[2:] == ["XK1 a nc0 RELAY", ".ends"]


@pytest.mark.parametrize("folder", [netlist.CIRCUIT_DIR, netlist.BREADBOARD_DIR])
def test_every_simulated_part_number_has_a_model(folder):
    circuit = netlist.load(folder)
    library = (netlist.CIRCUIT_DIR / "models.lib").read_text()
    known = {*re.findall(r"^\.(?:model|subckt) (\S+)", library, re.MULTILINE), *circuit}
    parts = [p for name, block in circuit.items() if name != "logic" for p in block.parts.values()]
    used = {part.value for part in parts if part.name[0] in "DMX" and part.is_simulated}
    assert used <= known
