"""What the procedure needs from a test stand."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from trackside.codes import KPT5
from trackside.devices.pdk import terminals as t
from trackside_lab.devices.pdk.installation import NOMINAL_SUPPLY_V, usual_jumpers
from trackside_lab.devices.pdk.rails import NOMINAL_V
from trackside_lab.verify.acceptance.history import OutputHistory
from trackside_lab.verify.acceptance.protocol import Observation, RowLimit

FRONT_CONTACTS = {"PrIn": "PrFr", "ScIn": "ScFr"}
DK_CONTACTS = {"main": "PrDk", "standby": "ScDk"}  # each a changeover: Com, On and Off


@dataclass(frozen=True)
class Conditions:
    carrier_hz: int = 50
    kpt: int = KPT5
    reverse: bool = False
    supply_v: float = NOMINAL_SUPPLY_V
    allows_green: bool = True

    @property
    def jumpers(self) -> int:
        jumpers = usual_jumpers(self.carrier_hz, self.kpt) & ~(0 if self.allows_green else t.ON_G)
        return jumpers ^ (t.DIR1 | t.DIR2 if self.reverse else 0)

    def needs_power_cycle(self, before: "Conditions") -> bool:
        """The frequency is read at power-on, and the device must start on the low supply."""
        return self.carrier_hz != before.carrier_hz or self.supply_v < before.supply_v


@dataclass(frozen=True)
class InputSignal:
    """What one input gets; the other gets nothing. With no pattern the carrier is steady."""

    lane: str = "PrIn"
    frequency_hz: int = 50
    rms_v: float = NOMINAL_V
    pattern_ms: tuple[int, ...] = ()
    neighbour_ms: tuple[int, ...] = ()  # a second transmitter at the same level


class Stand(ABC):
    """A method may raise NotMeasuredError or DeviceFailedError, which ends only that check."""

    subject: str

    @abstractmethod
    def set_up(self, conditions: Conditions) -> None:
        """Bring the device to work with these jumpers and this supply."""

    @abstractmethod
    def apply(self, signal: InputSignal) -> None: ...

    @abstractmethod
    def watch(self, seconds: float, change_to: InputSignal | None = None) -> OutputHistory:
        """Record the outputs. With a change, `seconds` follow it and a whole cycle precedes it."""

    def shunted_track(self, code: InputSignal) -> tuple[InputSignal, InputSignal, str] | None:
        """On a stand with a track circuit: the code when clear and when shunted, and a remark."""
        return None

    @abstractmethod
    def sweep_v(self, rising: bool) -> Observation:
        """Move the level slowly from where it is until the front contact follows."""

    @abstractmethod
    def power_va(self) -> Observation: ...

    @abstractmethod
    def input_ohm(self) -> Observation: ...

    @abstractmethod
    def relay_v(self, output: str) -> Observation: ...

    @abstractmethod
    def dk_contacts(self, stopped: Sequence[str]) -> list[Observation]:
        """Stop these channels, and find which contact each channel's DK relay closes."""

    @abstractmethod
    def takeover_ms(self) -> tuple[Observation, Observation]:
        """Cut the main channel's power; time the standby's first Y edge, and the gap in Y."""


@dataclass(frozen=True)
class StandCheck:
    """One measurement. It gives an observation for each of its rows, in their order."""

    rows: dict[str, RowLimit]
    conditions: Conditions
    measure: Callable[[Stand], Sequence[Observation]]
