"""The pins and shift registers of the reference circuit, for any port."""

from trackside.board import DRIVING, TERMINALS, Board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Setter = Callable[[int], object]

SPI_HZ = 4_000_000


def _unwired(_level: int) -> None:
    """Stands for an output that a bare board leaves out."""


class WiredBoard(Board):
    """A port supplies its own kind of pins and bus, and everything that is not wiring."""

    def __init__(
        self,
        settings: "dict[str, Any]",
        output: "Callable[[int], Setter]",
        peer: "Callable[[], int] | None",
        spi: "Any",
    ) -> None:
        """`output` makes a pin an output, low, and returns its setter."""
        self.absent_checks = settings["absent_checks"]
        self._pins = {
            1 << index: _unwired if pin is None else output(pin)
            for index, pin in enumerate(settings["output_pins"])
        }
        self._peer = peer
        self._spi = spi
        self._jumpers: int = settings["jumpers"]
        self._received = bytearray(4)  # the input word, then the read-back word, high bytes first
        self._lamp_bytes = bytearray(2)
        self._outputs = 0
        self.lamps = -1
        if spi:
            registers = settings["registers"]
            self._load = output(registers["load"])
            self._latch = output(registers["latch"])
            self._polarity = output(registers["polarity"])

    def read_inputs(self, inverted: bool) -> int:
        if not self._spi:
            return self._jumpers
        received = self._received
        load = self._load
        self._polarity(inverted)
        load(0)
        load(1)
        self._spi.readinto(received)
        return received[0] << 8 | received[1]

    def read_back(self) -> int:
        """The sensed outputs came in with the last read of the inputs."""
        sensed = (self._received[2] << 8 | self._received[3]) & ~DRIVING
        return sensed | DRIVING if self._peer and self._peer() else sensed

    def set_pins(self, outputs: int) -> None:
        outputs &= TERMINALS
        changed = outputs ^ self._outputs
        self._outputs = outputs
        # Pins go off before others come on, so a front and a back contact never overlap.
        bits = changed & ~outputs
        level = 0
        while changed:
            if not bits:
                bits = changed
                level = 1
            bit = bits & -bits
            self._pins[bit](level)
            bits ^= bit
            changed ^= bit

    def set_lamps(self, lamps: int) -> None:
        self.lamps = lamps
        if self._spi:
            self._lamp_bytes[0] = lamps >> 8
            self._lamp_bytes[1] = lamps & 0xFF
            self._spi.write(self._lamp_bytes)
            self._latch(1)
            self._latch(0)
