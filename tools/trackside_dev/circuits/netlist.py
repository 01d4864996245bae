"""Read the circuit's netlists, and write them out at a tolerance corner or with a fault."""

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from trackside_lab.config.resources import BOARDS
from trackside_lab.errors import TracksideError

CIRCUIT_DIR = BOARDS / "circuit"
BREADBOARD_DIR = BOARDS / "breadboard"
GROUND = "0"
UNCONNECTED = "nc"
SHORT_OHM = 0.1
OPEN_OHM = 1e9
# What models.lib takes from a corner, and the diodes that it has at both limits.
_MODEL_SPREADS = ("threshold", "rails", "gain", "coil", "pins", "knob")
_DIODES_WITH_LIMITS = ("BAT85", "1N4448")
_TERMINALS = {"M": ("drain", "gate", "source"), "D": ("anode", "cathode")}


@dataclass(frozen=True)
class Element:
    """One netlist line. Its comment may give a tolerance (`5%`), or say `not simulated`.

    Beyond SPICE, a line may connect pins by name (`GP9=alive`), which the simulation leaves out.
    """

    name: str
    nodes: tuple[str, ...]
    value: str
    note: str = ""
    pins: Mapping[str, str] = field(default_factory=dict)

    @property
    def letter(self) -> str:
        return self.name.removeprefix("X")[0]

    @property
    def is_simulated(self) -> bool:
        return bool(self.nodes) and self.note != "not simulated"

    @property
    def tolerance(self) -> float:
        found = re.search(r"([\d.]+)%", self.note)
        return float(found[1]) / 100 if found else 0.0

    @property
    def group(self) -> str:
        """The parts that it moves with in a corner. A divider's halves are in different groups."""
        if self.name[0] == "C":
            return "capacitors"
        if self.name[0] == "D":
            return "diodes"
        return "shunts" if GROUND in self.nodes else "resistors"


@dataclass(frozen=True)
class Subcircuit:
    ports: tuple[str, ...]
    parts: dict[str, Element]


Netlist = dict[str, Subcircuit]
# A tolerance corner says which spreads stand at their lower (-1) or upper (1) limit. A spread is
# a parameter of models.lib, a group of parts, or one part, such as `pump.R2`.
Corner = dict[str, int]
NOMINAL: Corner = {}


def corners(*spreads: str) -> Iterator[Corner]:
    """Yield every combination of the spreads at their limits."""
    for signs in itertools.product((-1, 1), repeat=len(spreads)):
        yield dict(zip(spreads, signs, strict=True))


def opposite(corner: Corner) -> Corner:
    return {spread: -sign for spread, sign in corner.items()}


def load(folder: Path = CIRCUIT_DIR) -> Netlist:
    """Read every block of every .cir file in the folder."""
    circuit: Netlist = {}
    for path in sorted(folder.glob("*.cir")):
        circuit |= parse(path.read_text(encoding="utf-8"), path.name)
    if not circuit:
        raise TracksideError(f"no netlists in {folder}")
    return circuit


def parse(text: str, source: str) -> Netlist:
    circuit: Netlist = {}
    block = None
    for line in text.replace("\n+", " ").splitlines():
        code, _, note = line.partition(";")
        words = code.split()
        if not words or words[0].startswith("*"):
            continue
        if words[0] == ".subckt" and len(words) > 1:
            block = circuit[words[1]] = Subcircuit(tuple(words[2:]), {})
        elif words[0] == ".ends":
            block = None
        elif block is None or len(words) < 2 or words[0] in block.parts:
            raise TracksideError(f"{source}: `{line}` is not a new part inside a .subckt")
        else:
            block.parts[words[0]] = _part(words, note.strip(), source)
    return circuit


def _part(words: list[str], note: str, source: str) -> Element:
    nodes = tuple(word for word in words[1:-1] if "=" not in word)
    pins = dict(word.split("=", 1) for word in words[1:-1] if "=" in word)
    part = Element(words[0], nodes, words[-1], note, pins)
    if part.name[0] in "RC" and not part.tolerance:
        raise TracksideError(f"{source}: {part.name} needs a tolerance, such as `; 1%`")
    return part


def render(circuit: Netlist, corner: Corner) -> str:
    """Write the blocks as SPICE, with each resistor, capacitor and diode moved to the corner."""
    spreads = " ".join(f"{name}={corner.get(name, 0)}" for name in _MODEL_SPREADS)
    lines = [f".param {spreads}"]
    spare = itertools.count()
    for name, block in circuit.items():
        lines.append(f".subckt {name} {' '.join(block.ports)}")
        for part in (one for one in block.parts.values() if one.is_simulated):
            nodes = [f"nc{next(spare)}" if node == UNCONNECTED else node for node in part.nodes]
            value = _moved(part, corner.get(f"{name}.{part.name}", corner.get(part.group, 0)))
            # SPICE wants a MOSFET's body too, which a discrete part joins to its source.
            body = nodes[-1:] if part.name[0] == "M" else []
            lines.append(" ".join((part.name, *nodes, *body, value)))
        lines.append(".ends")
    return "\n".join(lines)


def _moved(part: Element, sign: int) -> str:
    if sign and part.value in _DIODES_WITH_LIMITS:
        return f"{part.value}_{'HIGH' if sign > 0 else 'LOW'}"
    scale = 1 + sign * part.tolerance
    return part.value if scale == 1 else f"{{{part.value}*{scale:g}}}"


def single_faults(block: Subcircuit) -> Iterator[tuple[str, Subcircuit]]:
    """Yield the block with each terminal of each part open, and each pair of them shorted."""
    for part in block.parts.values():
        terminals = _TERMINALS.get(part.name[0], ("first lead", "second lead"))
        # A part with two terminals opens and shorts in only one way.
        for index in range(3 if len(terminals) == 3 else 1):
            node, after = part.nodes[index], (index + 1) % len(terminals)
            cut = replace(part, nodes=(*part.nodes[:index], "cut", *part.nodes[index + 1 :]))
            gap = Element("Rfault", (node, "cut"), f"{OPEN_OHM:g}")
            bridge = Element("Rfault", (node, part.nodes[after]), f"{SHORT_OHM:g}")
            yield f"{part.name} {terminals[index]} open", with_parts(block, cut, gap)
            yield (
                f"{part.name} {terminals[index]} shorted to {terminals[after]}",
                with_parts(block, bridge),
            )


def with_parts(block: Subcircuit, *parts: Element) -> Subcircuit:
    """Return a copy of the block with these parts added, or replaced by name."""
    return Subcircuit(block.ports, block.parts | {part.name: part for part in parts})


def only(circuit: Netlist, name: str, *kept: str) -> Netlist:
    """Leave only these parts in one block, to simulate it sooner."""
    block = circuit[name]
    return circuit | {name: Subcircuit(block.ports, {part: block.parts[part] for part in kept})}
