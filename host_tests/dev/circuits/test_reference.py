"""The reference circuit's parts, followed pin by pin from the connectors to the Pico."""

import csv
from copy import deepcopy

import pytest

from trackside.devices.pdk.device import Pdk
from trackside_dev.circuits import generate, kicad, netlist
from trackside_dev.circuits.assembly import assemble
from trackside_dev.reference import wiring
from trackside_lab.config.profiles import load_profile
from trackside_lab.config.terminals import input_bits, lamp_bits, output_bits
from trackside_lab.errors import TracksideError

PARTS = generate.reference_parts()
PROFILE = load_profile("pico", "pdk")
# Table 1.3 of ЕИУС.468362.001РЭ: the connector's number, and its contact.
CONTACTS = {
    "F25": "1c1", "F50": "1c2", "F75": "1c6", "KPT-5": "1b3", "KPT-7": "1b4", "Dir1": "1b2",
    "Dir2": "1b1", "OnG": "2a4", "Blk": "2a3", "MPr": "1a4", "MSc": "2a7", "Y": "2b4", "G": "2b8",
    "Int": "2b6", "PrFr": "2b1", "PrBk": "2b5", "ScFr": "2b7", "ScBk": "2b2", "PrIn": "1a1",
    "ScIn": "1a6",
}  # fmt: skip
ROLES = ("main", "standby")


def named(designator):
    return next(part for part in PARTS if part.designator == designator)


def terminal(name):
    if name == "Unlatch":
        return named("J3").nets["B"]
    return named(f"J{CONTACTS[name][0]}").nets[CONTACTS[name][1:]]


def fitted(role, marking):
    return [part for part in PARTS if part.board == role and marking in part.marking]


def gpio(role, number):
    return fitted(role, "Pico")[0].nets[f"GP{number}"]


def chain(role, marking, net, into, onward):
    """The registers, in the order that a walk from this net meets them."""
    while chip := next((c for c in fitted(role, marking) if c.nets.get(into) == net), None):
        yield chip.nets
        net = chip.nets.get(onward, "the end")


def bits_read(role):
    """The nets behind bit 0 and up of the 32 bits that the Pico reads."""
    chips = list(chain(role, "74HC165", gpio(role, PROFILE.registers["data_in"]), "Q7", "DS"))
    assert {(chip["CP"], chip["/PL"], chip["/CE"]) for chip in chips} == {
        (gpio(role, PROFILE.registers["clock"]), gpio(role, PROFILE.registers["load"]), "0")
    }
    return [chip[f"D{bit}"] for chip in reversed(chips) for bit in range(8)]


def sensed(role, net):
    """The comparator outputs that this net raises, through resistors and forward diodes."""
    reached = {net}
    for _ in range(3):
        for part in (one for one in PARTS if one.board == role and one.letter in ("R", "D")):
            ends = [
                part.nets[pin] for pin in (("A", "B") if "A" in part.nets else ("anode", "cathode"))
            ]
            reached |= {ends[1]} - {"0"} if ends[0] in reached else set()
    return {
        chip.nets[f"OUT{n}"]
        for chip in fitted(role, "LM339")
        for n in "1234"
        if chip.nets[f"IN{n}+"] in reached
    }


@pytest.mark.parametrize("role", ROLES)
def test_each_input_reaches_its_bit_through_a_gate_and_so_does_each_spare(role):
    gates = {
        chip.nets[f"{n}Y"]: (chip.nets[f"{n}A"], chip.nets[f"{n}B"])
        for chip in fitted(role, "74HC86")
        for n in "1234"
    }
    ahead, second = zip(*(gates[net] for net in bits_read(role)[16:]), strict=True)
    assert set(second) == {gpio(role, PROFILE.registers["polarity"])}
    wanted = [sensed(role, terminal(name)) for name in input_bits(Pdk)]
    assert [{net} for net in ahead] == wanted + [{"0"}] * 4


@pytest.mark.parametrize("role", ROLES)
def test_each_output_reaches_its_contact_and_is_read_back_ahead_of_the_joining_diode(role):
    word = bits_read(role)[:16]
    diodes = {part.nets["cathode"]: part.nets["anode"] for part in fitted(role, "1N")}
    for name in Pdk.OUTPUTS:
        bit = output_bits(Pdk)[name].bit_length() - 1
        assert word[bit] in sensed(role, diodes[terminal(name)])
        assert not sensed(role, terminal(name))
    assert word[2] in sensed(role, fitted(role, "G5V-1")[0].nets["COIL1"])
    assert set(word[:2] + word[10:]) == {"0"}


@pytest.mark.parametrize("role", ROLES)
def test_the_picos_pins_are_the_profiles(role):
    other = ROLES[1 - ROLES.index(role)]
    wanted = {pin: f"{role}.pin_{name.lower()}" for name, pin in PROFILE.outputs.items()}
    wanted |= {pin: f"{role}.{name}" for name, pin in PROFILE.registers.items()}
    wanted |= {pin: f"{role}.adc_{name[:2].lower()}" for name, pin in PROFILE.lanes.items()}
    wanted[PROFILE.supply.pin] = f"{role}.adc_supply"
    wanted[PROFILE.outputs["Driving"]] = f"{role}_driving"
    (wanted[PROFILE.peer],) = sensed(role, f"{other}_driving")
    wanted[PROFILE.outputs["Earned"]] = f"{role}_earned"
    (lead,) = (part for part in fitted(role, "10 k") if part.nets.get("A") == f"{other}_earned")
    (fet,) = (part for part in fitted(role, "BSS138") if part.nets["gate"] == lead.nets["B"])
    wanted[PROFILE.peer_earned] = fet.nets["drain"]
    wanted[PROFILE.peer_dk] = f"{role}.bit_peer_dk"
    nets = fitted(role, "Pico")[0].nets
    assert {int(pin[2:]): net for pin, net in nets.items() if pin.startswith("GP")} == wanted


@pytest.mark.parametrize("role", ROLES)
def test_each_lamp_bit_lights_an_led_of_its_own(role):
    chips = list(chain(role, "74HC595", gpio(role, PROFILE.registers["data_out"]), "DS", "Q7S"))
    word = [chip.get(f"Q{bit}") for chip in chips for bit in range(8)]
    names = [name.lower().replace("l-", "l_").replace("-", "") for name in lamp_bits(Pdk)]
    assert [net.rpartition(".")[2].removesuffix("_lamp") for net in word[:9]] == names
    resistors = {part.nets["A"]: part.nets["B"] for part in fitted(role, "680")}
    assert [resistors[net] for net in word[:9]] == [
        led.nets["anode"] for led in fitted(role, "LED")
    ]


def test_the_wiring_page_gives_each_gpio_its_header_pin():
    assert "| GP26 | 31 | `PrIn` |" in wiring.pins()
    assert "| GP12 | 16 | `Y` | toggled output |" in wiring.pins()


def test_the_comparators_are_fed_by_what_usb_feeds():
    for role in ROLES:
        vsys = fitted(role, "Pico")[0].nets["VSYS"]
        assert {chip.nets["VCC"] for chip in fitted(role, "LM339")} == {vsys}


def test_the_parts_list_names_each_part_once_with_a_footprint():
    with (netlist.CIRCUIT_DIR / "parts.csv").open(encoding="ascii") as file:
        rows = list(csv.DictReader(file))
    names = [name for row in rows for name in row["Designators"].split()]
    assert len(set(names)) == len(names) == sum(int(row["Quantity"]) for row in rows) <= 800
    assert all(":" in row["Footprint"] for row in rows)
    counts = {row["Part"]: int(row["Quantity"]) for row in rows}
    assert [counts[name] for name in ("74HC165", "74HC86", "74HC595", "430 ohm")] == [8, 8, 4, 8]


@pytest.mark.long
def test_both_circuits_pass_the_electrical_rule_check():
    assert kicad.violations(PARTS) == kicad.violations(generate.breadboard_parts()) == []


@pytest.mark.long
def test_the_rule_check_finds_an_open_input_and_outputs_that_fight():
    parts = deepcopy(PARTS)
    register = next(part for part in parts if part.marking == "74HC165")
    del register.nets["/CE"]
    register.nets["/Q7"] = register.nets["Q7"]
    found = "\n".join(kicad.violations(parts))
    assert "Unconnected pin: INPUT pin 15" in found
    assert "OUTPUT connected to OUTPUT" in found


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("XU1 GP99=a PICO", "has no pin GP99"),
        ("XU1 a b LM339", "takes 4 nodes"),
        ("XU1 a b NE555", "no package for `U NE555`"),
        ("Xinner a top", "takes 0 nodes"),
    ],
)
def test_a_line_that_fits_no_package_is_refused(line, cause):
    with pytest.raises(TracksideError, match=cause):
        assemble(netlist.parse(f".subckt top\n{line}\n.ends", "x.cir"), "top")
