"""The breadboard's netlist against its profiles, and its tables against the netlist."""

import csv
import re
import shutil
import tomllib
from collections import defaultdict
from dataclasses import replace

import pytest

from trackside_dev.circuits import generate, netlist
from trackside_dev.circuits.breadboard import pump, signal
from trackside_dev.circuits.breadboard.catalogue import product
from trackside_dev.circuits.breadboard.fixture import QUICK, SLOW
from trackside_dev.circuits.breadboard.geometry import Box
from trackside_dev.circuits.breadboard.layout import lay_out
from trackside_lab.config.profiles import load_profile
from trackside_lab.errors import TracksideError

PARTS = generate.breadboard_parts()
BY_NAME = {part.designator: part for part in PARTS}
TABLES = (generate.DOCS_DIR / "breadboard-wiring.md").read_text("utf-8").split("## Step ")[1:]
needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


@pytest.fixture
def layout():
    return tomllib.loads((netlist.BREADBOARD_DIR / "layout.toml").read_text("utf-8"))


def gpios(board):
    (pico,) = (part for part in PARTS if part.board == board and "Pico" in part.marking)
    return {int(pin[2:]): net for pin, net in pico.nets.items() if pin.startswith("GP")}


def first_stage():
    return [BY_NAME[name] for name in re.findall(r"\| ([A-Z]\d+) \|", "".join(TABLES[:3]))]


@pytest.mark.parametrize(("role", "other"), [("main", "standby"), ("standby", "main")])
def test_a_receivers_pins_are_the_profiles(role, other):
    profile = load_profile("breadboard", "pdk")
    wanted = {pin: f"{role}.pin_{name.lower()}" for name, pin in profile.outputs.items()}
    wanted |= {pin: f"{role}.back_{name.lower()}" for name, pin in profile.read_back.items()}
    wanted |= {pin: f"{role}.{name.lower()}" for name, pin in profile.inputs.items()}
    wanted |= {profile.peer: f"{other}_driving", profile.peer_dk: f"{other}_works"}
    wanted[profile.peer_earned] = f"{other}_earned"
    wanted[profile.lanes["PrIn"]] = f"{role}.adc"
    wanted[profile.lamps["ZH"]] = f"{role}.zh_lamp"
    wanted[profile.lamps[role.upper()]] = f"{role}_lamp"
    assert gpios(role) == wanted
    assert set(profile.read_back) == {"Dk", "Y", "G", "Int"}
    assert not profile.registers


def test_the_transmitters_pins_are_the_profiles():
    profile = load_profile("breadboard", "coder")
    wanted = {pin: f"track.{name.lower()}" for name, pin in profile.inputs.items()}
    found = {pin: net.replace("_", "") for pin, net in gpios("track").items()}
    assert found == wanted | {profile.carrier: "track.pwm"}


def test_it_has_at_most_135_parts():
    assert len(PARTS) <= 135
    assert not [part for part in PARTS if "SMD" in part.package.footprint or "74HC" in part.marking]


def test_the_first_stage_is_small_and_its_profile_reads_nothing_back():
    assert len(first_stage()) == 30
    assert not [part for part in first_stage() if part.letter == "K"]
    assert not load_profile("breadboard-leds", "pdk").read_back


def strip(board, cell):
    """What a breadboard joins: a whole rail, or five holes of a column."""
    if rail := re.search(r"(upper|lower) \S rail", cell):
        return board, rail[0]
    row, column = re.search(r"`([a-j])(\d+)`", cell).groups()
    return board, row < "f", int(column)


def leads(board, part, cell):
    """Put a part in as its row of the table says, and yield each pin's strip."""
    pins = part.package.pins
    if "with legs in" in cell:
        # As the page says: a button's two left legs are one contact, and its right legs the other.
        holes = sorted((strip(board, hole) for hole in cell.split(", ")[1:]), key=lambda at: at[2])
        yield from zip(sorted(pins, key=lambda pin: pin.name), holes, strict=True)
        return
    if "across the gap" not in cell:
        for pin, hole in zip(pins, cell.split("; "), strict=True):
            assert part.letter not in "DM" or hole.startswith(pin.name)
            yield pin, strip(board, hole)
        return
    column, count = strip(board, cell)[2], int(pins[-1].number)
    for pin in pins:
        number = int(pin.number)
        is_near = number <= count // 2
        yield pin, (board, is_near, column + (number - 1 if is_near else count - number))


def test_following_the_tables_builds_the_netlist_after_every_step():
    joined = {}
    nets = defaultdict(set)

    def root(one):
        return root(joined[one]) if one in joined else one

    def join(first, second):
        if root(first) != root(second):
            joined[root(first)] = root(second)

    built = set()
    for table in TABLES:
        for board, name, cell in re.findall(r"\| (\w+) \| ([A-Z]\d+) \|.*\| (.*) \|", table):
            built.add(name)
            for pin, where in leads(board, BY_NAME[name], cell):
                join(where, (name, pin.name))  # a Pico joins its own GND pins
                nets[BY_NAME[name].nets.get(pin.name, (name, pin.name))].add(where)
        for ends in re.findall(r"\| \d+ \| (\w+) (.*?) \| (\w+) (.*?) \|", table):
            join(strip(*ends[:2]), strip(*ends[2:]))
        groups = [{root(where) for where in strips} for strips in nets.values()]
        assert all(len(group) == 1 for group in groups), "a net is split"
        assert len(set.union(*groups)) == len(groups), "two nets touch"
    assert built == set(BY_NAME)


def test_the_guide_counts_rightly_and_names_real_parts():
    guide = (generate.DOCS_DIR / "breadboard.md").read_text("utf-8")
    wires = len(re.findall(r"^\| \d+ \|", "".join(TABLES), re.MULTILINE))
    assert f"the {len(PARTS)} parts" in guide
    assert f"{wires} jumper wires" in guide
    assert set(re.findall(r"\b[CDJKMRS][1-4]\d\d\b", guide)) <= set(BY_NAME)


def test_the_tables_give_the_picos_physical_pin_numbers():
    text = "".join(TABLES)
    for words in ("pin 31, GP26", "pin 21, GP16", "pin 16, GP12", "pin 29, GP22", "pin 40, VBUS"):
        assert f"(Pico {words})" in text


@pytest.mark.parametrize(
    ("part", "holes", "cause"),
    [
        ("C1", "g23 g25", "track.R2 is in the way of track.C1"),
        ("C1", "j20 j18", "would touch"),
        ("C1", "j28 hi-28", "spans 7.6 mm to a rail, and its legs take 4.6 to 5.4 mm"),
        ("R1", "i23 i26", "spans 7.6 mm"),
        ("R1", "i23 hi+30", "spans 21.8 mm to a rail"),
        ("R1", "i23 hi-26", "no hole hi-26"),
        ("R1", "i57 i61", "no hole i61"),
        ("U1", "e1", "spans 7.6 mm, and its legs take 17.7 to 17.8 mm"),
        ("U1", "c42", "runs off the board"),
        ("C1", "k24 hi-24", "no hole k24"),
        ("C1", "j24", "does not fit"),
        ("C9", "j24 hi-24", "has no track.C9"),
        ("C1", None, "no holes for track.C1"),
    ],
)
def test_a_layout_that_cannot_be_built_is_refused(layout, part, holes, cause):
    layout["group"]["track"][part] = holes
    layout["group"]["track"] = {name: at for name, at in layout["group"]["track"].items() if at}
    with pytest.raises(TracksideError, match=cause):
        lay_out(PARTS, layout)


def test_bare_legs_may_not_cross(layout):
    layout["group"]["input"] |= {"R4": "b22 lo-27", "R5": "a25 lo-19"}
    with pytest.raises(TracksideError, match=r"main.R4 is in the way of main.R5"):
        lay_out(PARTS, layout)


@pytest.mark.parametrize(("apart", "overlaps"), [(1.1, True), (1.3, False)])
def test_a_turned_body_reaches_as_far_as_its_corner(apart, overlaps):
    diamond = Box(apart, 1 + 1j, (1 + 1j) / abs(1 + 1j))  # its corner is 0.71 from its middle
    assert Box(0, 1 + 1j).overlaps(diamond) == diamond.overlaps(Box(0, 1 + 1j)) == overlaps


def test_the_tables_keep_to_60_columns_and_give_film_capacitors_their_5_mm():
    text = "".join(TABLES)
    assert max(map(int, re.findall(r"`[a-j](\d+)`", text))) == 60
    films = [re.findall(r"`([a-j])(\d+)`", row) for row in re.findall(r"film \|.*", text)]
    assert len(films) == sum("film" in part.note for part in PARTS)
    for (row, column), (other_row, other_column) in films:
        assert (row, abs(int(column) - int(other_column))) == (other_row, 2)


def test_every_led_and_control_is_labelled_in_its_picture():
    for step in generate.breadboard_steps():
        picture = (netlist.BREADBOARD_DIR / f"step-{step.number}.svg").read_text("utf-8")
        for part in step.parts:
            if re.search("LED|switch|button|trimmer", part.component.marking):
                assert part.legend
                assert f">{part.legend}</text>" in picture


def test_the_parts_list_says_what_to_order():
    with (netlist.BREADBOARD_DIR / "parts.csv").open(encoding="ascii") as file:
        rows = {row["Designators"].split()[0]: row for row in csv.DictReader(file)}
    for column in ("Pitch (mm)", "Rated volts", "Maker", "Maker's number"):
        assert all(row[column] for row in rows.values())
    assert all(rows[unusual]["Second source"] for unusual in ("M101", "K101", "C402", "D106"))
    numbers = [rows[name]["Maker's number"] for name in ("R101", "R109")]
    assert numbers == ["MFR-25FBF52-47K", "MFR-25FBF52-2K2"]


def test_a_part_that_the_catalogue_lacks_is_refused():
    with pytest.raises(TracksideError, match="no entry for `22 nF 5%, film`"):
        product(replace(BY_NAME["C102"], marking="22 nF"))


@needs_ngspice
@pytest.mark.parametrize(
    ("block", "part", "change", "fails"),
    [
        ("pump", "D1", {}, []),
        ("pump", "R2", {"value": "330k"}, ["gate of a pump's MOSFET, lowest"]),
        ("booster", "R1", {"value": "3.3k"}, ["current in a pump's MOSFET, highest"]),
    ],
)
def test_the_weakest_corner_keeps_within_the_data_sheets(block, part, change, fails):
    circuit = netlist.load(netlist.BREADBOARD_DIR)
    changed = replace(circuit[block].parts[part], **change)
    circuit[block] = netlist.with_parts(circuit[block], changed)
    checks = pump.margins([pump._stop(circuit, QUICK, "y", "high")])
    assert [check.name for check in checks if not check.passed] == fails


@needs_ngspice
def test_the_profiles_release_is_the_slowest_pumps_rounded_up_to_a_tick():
    release_ms = pump.release_ms(netlist.load(netlist.BREADBOARD_DIR), SLOW)
    assert 0 <= load_profile("breadboard", "pdk").converter_release_ms - release_ms < 10


@needs_ngspice
def test_an_output_too_weak_to_be_read_back_cannot_hold_its_relay():
    circuit = netlist.load(netlist.BREADBOARD_DIR)
    assert [check.passed for check in signal.weak_outputs(circuit)] == [True, True]

    timers = circuit["signal"]
    higher_threshold = netlist.with_parts(timers, replace(timers.parts["R11"], value="4.7k"))
    checks = signal.weak_outputs(circuit | {"signal": higher_threshold})
    assert [check.value < 0 for check in checks] == [True, True]
