"""Where each step's schematic has its parts. The netlist gives the values, names and labels."""

from collections.abc import Callable

from trackside_dev.circuits.breadboard.layout import BuildStep
from trackside_dev.circuits.breadboard.step_sheet import StepSheet
from trackside_dev.circuits.netlist import Netlist

_RETURN_X = 28


def svg(circuit: Netlist, steps: list[BuildStep], step: BuildStep) -> str:
    sheet = StepSheet(circuit, steps, step)
    for group in step.fit.values():
        _GROUPS[group](sheet)
    return sheet.svg()


def _track(s: StepSheet) -> None:
    s.trimmer("R2", 0, 0)
    s.label((0, 1.5), "left")
    s.ground((0, -1.5))
    s.part("R1", (1.5, 0), (5, 0))
    s.shunt("C1", (5, 0))
    s.label((5, 0), "right")
    _to_ground(s, 12, 1.5, "S2")
    _to_ground(s, 12, -1, "S3")


def _more_switches(s: StepSheet) -> None:
    for x, name in (0, "S1"), (9.5, "S4"), (19, "J1"):
        _to_ground(s, x, -26, name)


def _to_ground(s: StepSheet, x: float, y: float, *names: str) -> None:
    """Parts in series, from a pin."""
    for count, name in enumerate(names):
        s.part(name, (x + 4.5 * count, y), (x + 4.5 * (count + 1), y), "below")
    s.label((x, y), "left")
    s.ground((x + 4.5 * len(names), y))


def _input(s: StepSheet) -> None:
    s.part("R1", (0, 0), (3, 0))
    s.label((0, 0), "left")
    s.part("C1", (3, 0), (7, 0))
    s.part("R2", (7, 2.5), (7, 0))
    s.label((7, 2.5), "right")
    s.shunt("R3", (7, 0))
    s.wire((7, 0), (10, 0))
    s.shunt("C2", (10, 0))
    s.label((10, 0), "right")
    for x, mosfet, pull_down, words in (0, "M1", "R4", "Driving"), (12, "M2", "R5", "Earned"):
        s.text((x, -4.5), words)
        s.shunt(pull_down, (x, -5.5), "left")
        s.label((x, -5.5), "left")
        s.wire((x, -5.5), (x + 1, -5.5))
        s.mosfet(mosfet, x + 3, -5.5)
        s.label((x + 3, -4.5), "right")
        s.ground((x + 3, -6.5))
    _to_ground(s, 0, -10, "D1", "R6")


def _outputs(s: StepSheet) -> None:
    for y, name in (0, "y"), (-5.5, "g"):
        _pump(s, y, name)
        _joint(s, y, f"{name}_joint")
    for y, name, words in (-11, "M3", "Int"), (-18.5, "M4", "Dk"):
        s.mosfet(name, 13.5, y)
        s.label((11.5, y), "left")
        s.text((11.5, y), words, "above", 0.3)
    _joint(s, -11, "int_joint")
    _relay(s, -17.5)
    for y in 0, -5.5, -11, -18.5:
        s.wire((13.5, y - 1), (13.5, y - 2), (_RETURN_X, y - 2))
    s.wire((_RETURN_X, -2), (_RETURN_X, -23))
    s.text((_RETURN_X, -2), "return")
    _pump(s, -26, "alive")
    _booster(s, -26)
    _to_ground(s, 0, -31, "D2", "R7")
    _to_ground(s, 13.5, -31, "D3", "R8")
    _to_ground(s, 0, -12, "J1")


def _pump(s: StepSheet, y: float, name: str) -> None:
    s.part(f"{name}.C1", (0, y), (3, y))
    s.label((0, y), "left")
    s.text((0, y + 1.2), f"{name.title()} pump")
    s.shunt(f"{name}.R1", (3, y))
    s.part(f"{name}.D1", (3, y), (7, y))
    s.shunt(f"{name}.C2", (7, y))
    s.shunt(f"{name}.R2", (9.5, y))
    s.wire((7, y), (11.5, y))
    s.mosfet(f"{name}.M1", 13.5, y)


def _joint(s: StepSheet, y: float, name: str) -> None:
    s.wire((13.5, y + 1), (17, y + 1), (17, y - 0.5))
    for diode, at in ("D1", y + 1), ("D2", y - 0.5):
        s.part(f"{name}.{diode}", (21, at), (17, at))
        s.label((21, at), "right")


def _relay(s: StepSheet, y: float) -> None:
    s.part("K1", (13.5, y + 3), (13.5, y), "left")
    s.label((13.5, y + 3), "left")
    s.part("D4", (15.5, y), (15.5, y + 3))
    s.wire((13.5, y + 3), (15.5, y + 3))
    s.wire((13.5, y), (17, y))
    s.part("D5", (21, y), (17, y))
    s.label((21, y), "right")
    s.part("K1.contact", (6, y), (2, y))
    s.label((2, y), "left")
    s.ground((6, y))


def _booster(s: StepSheet, y: float) -> None:
    s.part("booster.R1", (13.5, y + 4), (13.5, y + 1))
    s.label((13.5, y + 4), "left")
    s.wire((13.5, y + 1), (17, y + 1))
    s.mosfet("booster.M1", 19, y + 1)
    s.wire((13.5, y + 4), (19, y + 4))
    s.part("booster.R2", (19, y + 4), (19, y + 2))
    s.wire((19, y + 2), (_RETURN_X - 2, y + 2))
    s.mosfet("booster.M2", _RETURN_X, y + 2)
    s.ground((13.5, y - 1), (19, y), (_RETURN_X, y + 1))


def _signal(s: StepSheet) -> None:
    for y, name in (0, "D1"), (-1.5, "D2"):
        s.part(name, (1, y), (4, y))
        s.label((1, y), "left")
    s.wire((4, -1.5), (4, 0), (9, 0))
    s.shunt("C1", (6, 0))
    s.label((6, 0), "above")
    for x, name in (9, "R1"), (13, "R2"), (17, "R11"):
        s.part(name, (x, 0), (x + 4, 0))
    s.label((13, 0), "below")
    s.label((17, 0), "below")
    s.ground((21, 0))
    _timer(s, -7, "Ж", "R3 R4 C2 U1")
    _timer(s, -13, "Ж1", "R7 R8 C4 U2")
    _timer(s, -19, "З", "R5 R6 C3 U4")
    s.comparator("U3", 11, -22.5)
    s.label((11, -22), "left")
    s.wire((8, -19), (8, -23), (11, -23))
    for y, diode in (-7.5, "D3"), (-13.5, "D4"), (-19.5, "D5"), (-22.5, "D6"):
        s.wire((13, y), (15, y))
        s.part(diode, (21, y), (15, y))
    s.wire((15, -7.5), (15, -13.5))
    s.wire((21, -13.5), (21, -22.5))
    for y, name in (-7.5, "R9"), (-13.5, "R10"):
        s.part(name, (24, y), (21, y))
        s.label((24, y), "right")
    s.text((15, -3), "U401 has +5 V on pin 3 and ground on pin 12.")


def _timer(s: StepSheet, y: float, relay: str, names: str) -> None:
    feed, bleed, capacitor, comparator = names.split()
    s.text((0, y + 1.5), f"Relay {relay}")
    s.part(feed, (0, y), (4, y))
    s.label((0, y), "left")
    s.part(bleed, (4, y + 2.5), (4, y))
    s.label((4, y + 2.5), "left")
    s.part(capacitor, (7, y + 2.5), (7, y))
    s.wire((4, y + 2.5), (7, y + 2.5))
    s.wire((4, y), (11, y))
    s.comparator(comparator, 11, y - 0.5)
    s.label((11, y - 1), "left")


_GROUPS: dict[str, Callable[[StepSheet], None]] = {
    "track": _track,
    "more_switches": _more_switches,
    "input": _input,
    "outputs": _outputs,
    "signal": _signal,
}
