"""A schematic sheet for one step of the breadboard, with its designators and the Picos' pins."""

from collections.abc import Iterator

from schemdraw.elements import Arrow

from trackside_dev.circuits.assembly import flattened
from trackside_dev.circuits.breadboard.layout import BuildStep
from trackside_dev.circuits.netlist import Element, Netlist, Subcircuit
from trackside_dev.circuits.sheet import Point, Sheet, Side, step_from
from trackside_lab.errors import TracksideError


class StepSheet(Sheet):
    """Its parts go by their places in the netlist, such as `y.C1`. A Pico is drawn as labels."""

    def __init__(self, circuit: Netlist, steps: list[BuildStep], step: BuildStep) -> None:
        everything = [part for one in steps for part in one.parts]
        self._picos = [part for part in everything if part.is_pico]
        self._blocks = list(step.fit)
        self._fitted = {
            place: part
            for part in step.parts
            if not part.is_pico
            for place in part.component.places
        }
        others = (part for part in everything if part.component.places[0] not in self._fitted)
        self._elsewhere = {net for part in others for net in part.component.nets.values()}
        super().__init__(step.heading, Subcircuit((), dict(self._symbols(circuit))))

    def label(self, lead: Point, side: Side) -> None:
        """Name the net on this lead, by the Pico's pin that is on it if there is one."""
        net = next(net for at, net in self._leads if at == lead)
        end = step_from(lead, side, 0.75)
        self.wire(lead, end)
        self.net(end, net, self._words(net), side)

    def trimmer(self, name: str, x: float, y: float) -> None:
        """Its clockwise end is 1.5 above, the other 1.5 below, and the wiper 1.5 to the right."""
        top, wiper, bottom = (x, y + 1.5), (x + 1.5, y), (x, y - 1.5)
        part = self._take(name, {0: top, 1: wiper, 2: bottom})
        self._symbol(part, top, bottom, "left")
        self._drawing.add(Arrow().endpoints(wiper, (x + 0.2, y)))

    def comparator(self, name: str, x: float, y: float) -> None:
        """An amplifier with its pins' numbers."""
        self.amplifier(name, x, y)
        place = f"{self._blocks[0]}.{name}"
        component = self._fitted[place].component
        numbers = {pin.name: pin.number for pin in component.package.pins}
        section = component.package.sections[component.places.index(place)]
        points = (x - 0.25, y - 0.5), (x - 0.25, y + 0.5), (x + 2, y)
        for pin, at in zip(section, points, strict=False):
            self.text(at, numbers[pin], "above", 0.1)

    def svg(self) -> str:
        onward = {net for _, net in self._leads} & self._elsewhere
        if bare := sorted(onward - {net for _, net in self._labels}):
            raise TracksideError(f"{self._title}: no label shows where {bare[0]} goes")
        return super().svg()

    def _marking(self, part: Element) -> str:
        return part.note

    def _symbols(self, circuit: Netlist) -> Iterator[tuple[str, Element]]:
        """What there is to draw. Each is named by its designator, and its note is its caption."""
        for place, line, nets in flattened(circuit, "breadboard"):
            if (placed := self._fitted.get(place)) is None:
                continue
            name, designator = place.partition(".")[2], placed.component.designator
            words = placed.component.marking + placed.legend_in_brackets
            nodes = tuple(nets[node] for node in line.nodes)
            contact = tuple(nets[node] for node in line.pins.values())
            yield name, Element(designator, nodes or contact, line.value, words)
            if nodes and contact:
                numbers = (p.number for p in placed.component.package.pins if p.name in line.pins)
                words = f"pins {' and '.join(numbers)}"
                yield f"{name}.contact", Element(designator, contact, "SWITCH", words)

    def _words(self, net: str) -> str:
        for pico in self._picos:
            for pin, wired in pico.component.leads():
                if wired == net:
                    board = pico.component.board
                    whose = "" if board in self._blocks else f"{board}'s "
                    return f"{whose}{pin.name} ({pin.number})"
        name = net.rpartition(".")[2]
        return "+5 V" if name == "v5" else name
