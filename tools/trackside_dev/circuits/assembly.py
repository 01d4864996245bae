"""Turn a netlist's nested blocks into the parts that are bought and soldered, pin by pin."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from trackside_dev.circuits.netlist import CIRCUIT_DIR, GROUND, UNCONNECTED, Element, Netlist
from trackside_lab.errors import TracksideError

_PREFIXES = {"": "", "n": "n", "u": "µ", "k": "k", "Meg": "M"}


@dataclass(frozen=True)
class Pin:
    number: str
    name: str
    kind: str


@dataclass(frozen=True)
class Package:
    """An entry of packages.toml, which explains the fields."""

    match: str
    footprint: str
    pins: tuple[Pin, ...]
    sections: tuple[tuple[str, ...], ...]
    name: str = ""
    note: str = ""
    letter: str = ""

    @property
    def common(self) -> set[str]:
        """The pins that all its sections share."""
        shared = set.intersection(*map(set, self.sections)) if len(self.sections) > 1 else set()
        return shared | {"GND"}


@dataclass
class Component:
    """One physical part. `places` are the netlist lines that it stands for: `main.y.C1`."""

    package: Package
    marking: str
    note: str
    board: str  # the top-level block that holds it
    letter: str
    designator: str = ""
    places: list[str] = field(default_factory=list)
    nets: dict[str, str] = field(default_factory=dict)  # by the pin's name

    def leads(self) -> Iterator[tuple[Pin, str]]:
        """Yield each pin that is connected, with its net."""
        return ((pin, self.nets[pin.name]) for pin in self.package.pins if pin.name in self.nets)


def assemble(circuit: Netlist, top: str) -> list[Component]:
    """Sections share a package within a board. Each board's designators have their own series."""
    components: list[Component] = []
    for place, part, nets in flattened(circuit, top):
        _fit(components, place, part, nets)
    most = max(Counter((one.board, one.letter) for one in components).values())
    series = 10 ** max(2, len(str(most)))
    boards = list(dict.fromkeys(one.board for one in components))
    counts: Counter[tuple[str, str]] = Counter()
    for one in components:
        counts[one.board, one.letter] += 1
        first = series * (boards.index(one.board) + 1) if one.board else 0
        one.designator = f"{one.letter}{first + counts[one.board, one.letter]}"
    return components


def marking(part: Element) -> str:
    """The value as a person writes it: `4.7 kΩ`, or the part number."""
    if number := re.fullmatch(r"([\d.]+)(|n|u|k|Meg)", part.value):
        return f"{number[1]} {_PREFIXES[number[2]]}{'Ω' if part.letter == 'R' else 'F'}"
    if part.value.startswith("LED_"):
        return f"{part.value.removeprefix('LED_').lower()} LED"
    return _package(part).name or part.value


def flattened(
    circuit: Netlist, block: str, path: str = "", outer: Mapping[str, str] | None = None
) -> Iterator[tuple[str, Element, dict[str, str]]]:
    """Yield each part's place, and the whole circuit's name for each of its nodes."""
    for part in circuit[block].parts.values():
        nets = {
            node: node if node in (GROUND, UNCONNECTED) else (outer or {}).get(node, path + node)
            for node in (*part.nodes, *part.pins.values())
        }
        place = path + part.name.removeprefix("X")
        if part.value not in circuit:
            yield place, part, nets
            continue
        ports = circuit[part.value].ports
        if len(ports) != len(part.nodes):
            raise TracksideError(f"{place}: {part.value} takes {len(ports)} nodes")
        inner = {port: nets[node] for port, node in zip(ports, part.nodes, strict=True)}
        yield from flattened(circuit, part.value, f"{place}.", inner)


def _fit(components: list[Component], place: str, part: Element, nets: Mapping[str, str]) -> None:
    """Put the part into the first package on its board that has the pins free, or a new one."""
    package = _package(part)
    names = {pin.name for pin in package.pins}
    if unknown := part.pins.keys() - names:
        raise TracksideError(f"{place}: {part.value} has no pin {min(unknown)}")
    if part.nodes and len(part.nodes) != len(package.sections[0]):
        raise TracksideError(f"{place}: {part.value} takes {len(package.sections[0])} nodes")
    board = place.partition(".")[0] if "." in place else ""
    note = ", ".join(filter(None, (part.note, package.note)))
    new = Component(package, marking(part), note, board, package.letter or part.letter)
    new.nets = dict.fromkeys(names & {"GND"}, GROUND)
    alike = [
        one
        for one in components
        if (one.board, one.marking, one.package) == (board, new.marking, package)
    ]
    for component in (*alike, new):
        for section in package.sections:
            nodes = dict(zip(section, part.nodes, strict=False)) | dict(part.pins)
            wanted = {pin: nets[node] for pin, node in nodes.items() if nets[node] != UNCONNECTED}
            taken = wanted.keys() & component.nets.keys()
            if all(pin in package.common and component.nets[pin] == wanted[pin] for pin in taken):
                component.nets |= wanted
                component.places.append(place)
                components += [new] if component is new else []
                return
    raise TracksideError(f"{place}: its GND pin must be on node {GROUND}")


def _package(part: Element) -> Package:
    described = f"{part.letter} {part.value} {part.note}"
    for package in _packages():
        if re.match(package.match, described):
            return package
    raise TracksideError(f"packages.toml has no package for `{described.strip()}`")


@cache
def _packages() -> list[Package]:
    text = (CIRCUIT_DIR / "packages.toml").read_text(encoding="utf-8")
    return [_read_package(entry) for entry in tomllib.loads(text)["package"]]


def _read_package(entry: dict[str, Any]) -> Package:
    by_name = entry.pop("numbered_by_name", False)
    pins = []
    for number, word in enumerate(entry.pop("pins", "A B").split(), 1):
        name, _, kind = word.partition(":")
        if name != "-":
            pins.append(Pin(name if by_name else str(number), name, kind or "passive"))
    sections = tuple(tuple(section.split()) for section in entry.pop("sections", ["A B"]))
    return Package(pins=tuple(pins), sections=sections, **entry)
