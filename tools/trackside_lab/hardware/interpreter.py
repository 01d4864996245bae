"""Which interpreter and chip a board has, and whether the firmware can run on them."""

from dataclasses import dataclass

from trackside_lab.errors import TracksideError

# An expression for the board, which gives the fields of an Interpreter.
QUESTION = (
    "(lambda i: (i.name, tuple(i.version[:3]), getattr(i, '_machine', ''), "
    "getattr(i, '_mpy', 0)))(sys.implementation)"
)

_MPY_VERSION = 6 | 3 << 8  # the low ten bits of sys.implementation._mpy: version 6.3
_ARCHITECTURE_NUMBERS = {"rp2040": (4,), "rp2350": (7, 8)}


@dataclass(frozen=True)
class Family:
    title: str
    port: str  # as a board profile names it
    oldest: tuple[int, int]
    newest_tested: tuple[int, int]


FAMILIES = {
    "micropython": Family("MicroPython", "rp2", (1, 28), (1, 28)),
    # Before 10, BOOTSEL does not start safe mode, which is the way back to a hidden drive.
    "circuitpython": Family("CircuitPython", "circuitpython", (10, 0), (10, 2)),
}


def dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))


@dataclass(frozen=True)
class Interpreter:
    name: str
    version: tuple[int, ...]
    machine: str
    mpy: int

    def __str__(self) -> str:
        family = FAMILIES.get(self.name)
        return f"{family.title if family else self.name} {dotted(self.version)}"

    @property
    def is_circuitpython(self) -> bool:
        return self.name == "circuitpython"

    @property
    def chip(self) -> str:
        for chip in _ARCHITECTURE_NUMBERS:
            if chip in self.machine.lower():
                return chip
        raise TracksideError(f"the board is a {self.machine}: Trackside needs an RP2040 or RP2350")

    @property
    def warning(self) -> str:
        """Empty unless it is newer than any that has been tested."""
        tested = FAMILIES[self.name].newest_tested if self.name in FAMILIES else None
        if tested is None or self.version[:2] <= tested:
            return ""
        return f"{self} is newer than any tested ({dotted(tested)}): go back to that if it fails"

    def require(self, port: str) -> None:
        """Raise unless it can run a build for this port of the firmware."""
        wanted = next(family for family in FAMILIES.values() if family.port == port)
        install = f"install {wanted.title} {dotted(wanted.newest_tested)}"
        if FAMILIES.get(self.name) != wanted:
            its_boards = "--board circuitpython, or circuitpython-bare for a board with no circuit"
            other = its_boards if self.is_circuitpython else "another --board"
            raise TracksideError(f"the board runs {self}: {install}, or choose {other}")
        if self.version[:2] < wanted.oldest:
            raise TracksideError(f"the board runs {self}, which is too old: {install}")
        numbers = _ARCHITECTURE_NUMBERS[self.chip]
        loads = self.mpy & 0x3FF == _MPY_VERSION and self.mpy >> 10 & 0xF in numbers
        if not (loads or self.is_circuitpython):  # CircuitPython gets the source instead
            raise TracksideError(
                f"this {self} cannot load the compiled firmware: {install}, built for Arm"
            )
