"""What surrounds the circuit in a simulation: the supply, the pins and the loads."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from trackside.board import TICK_MS
from trackside_dev.circuits.netlist import Block, Circuit, Corner
from trackside_dev.circuits.spice import Wave, transient

RELAY_OHM = 1230
HEAVY_OHM, LIGHT_OHM = 0.9 * RELAY_OHM, 1.1 * RELAY_OHM
RELAY_MIN_V, RELAY_MAX_V = 10.0, 14.0
RELAY_HELD_V = 7.5  # timings count the relay as fed while it has this much
RELAY_RELEASE_V = 1.2  # a tenth of the coil's rating, where small relays must have let go
LOGIC_V = 1.65
SUPPLY_MIN_V, SUPPLY_MAX_V = 13.5, 18.5
SUPPLY_MIN_HZ, SUPPLY_MAX_HZ = 24, 52
JITTER_MS = 1
READY_MS = 100  # by now the reservoir has charged, at either supply frequency
CONTACTS = ("int", "prfr", "prbk", "scfr", "scbk")
PINS = ("alive", "dk", "y", "g", *CONTACTS, "driving")
# The mean current is 1 A in an impulse contact and 2 A in Int, even on the lowest supply.
RATED_LOADS_OHM = {"int": 4.4, "prfr": 9, "scfr": 9}
_EDGE_MS = 0.01

Edges = Sequence[float]  # when a level flips, in ms; it starts low

# The edge detectors let go soonest in one of these corners and latest in the other.
QUICK = Corner({"resistors": -1, "shunts": -1, "capacitors": -1, "threshold": 1, "rails": -1})
SLOW = Corner({name: -sign for name, sign in QUICK.signs.items()})


def corners(*spreads: str) -> Iterator[Corner]:
    """Yield every combination of the spreads at their limits."""
    for signs in itertools.product((-1, 1), repeat=len(spreads)):
        yield Corner(dict(zip(spreads, signs, strict=True)))


def fitted_with(circuit: Circuit, *names: str) -> Circuit:
    """Leave only the supplies and these parts in the channel, to simulate it sooner."""
    channel = circuit["channel"]
    kept = {name: channel.parts[name] for name in ("Xpower", *names)}
    return circuit | {"channel": Block(channel.ports, kept)}


def toggling(first_ms: float, last_ms: float, ticks: int = 1) -> list[float]:
    """Flip every so many ticks, with the inner edges jittered to their worst both ways."""
    step_ms = ticks * TICK_MS
    jitter = itertools.cycle((JITTER_MS, -JITTER_MS, JITTER_MS, 0, 0))
    inner = range(1, round((last_ms - first_ms) / step_ms))
    return [first_ms, *(first_ms + n * step_ms + next(jitter) for n in inner), last_ms]


def level(node: str, edges: Edges, start: int = 0) -> str:
    """Make a source that flips between 0 and 1 at each edge."""
    points = [f"0 {start}"]
    for count, ms in enumerate(edges, start):
        points.append(f"{ms:g}m {count % 2} {ms + _EDGE_MS:g}m {1 - count % 2}")
    return f"V{node} {node} 0 PWL({' '.join(points)})"


def gpio(pin: str, v3: str, edges: Edges, floats: Edges = ()) -> str:
    return "\n".join([
        level(f"{pin}_level", edges),
        level(f"{pin}_enable", floats, start=1),
        f"X{pin} {pin} {pin}_level {pin}_enable {v3} GPIO",
    ])  # fmt: skip


def working(first_ms: float, last_ms: float) -> dict[str, Edges]:
    """The pins of a working standby. They stay as they are after `last_ms`, as in a hang."""
    return {"alive": toggling(first_ms, last_ms), "dk": [first_ms]}


def driving(first_ms: float, last_ms: float, side: str = "fr") -> dict[str, Edges]:
    """The pins of a channel that drives Y, G, Int and both front or both back contacts."""
    toggled: dict[str, Edges] = dict.fromkeys(("y", "g"), toggling(first_ms, last_ms))
    closed: dict[str, Edges] = {pin: [first_ms] for pin in ("int", f"pr{side}", f"sc{side}")}
    line: dict[str, Edges] = {"driving": toggling(first_ms, last_ms, ticks=2)}
    return working(first_ms, last_ms) | toggled | closed | line


@dataclass(frozen=True)
class Supply:
    """A sine whose RMS volts move in straight lines between (ms, volts) points."""

    volts: float
    hz: float
    then: Sequence[tuple[float, float]] = ()

    def spice(self) -> str:
        points = " ".join(f"{ms:g}m {volts:g}" for ms, volts in ((0, self.volts), *self.then))
        return f"""
Vrms rms 0 PWL({points})
Bmains live powb V=v(rms)*sqrt(2)*sin(2*pi*{self.hz}*time)
Vmeter live powa 0
Xshared powa powb aca pb 0 0 0 0 shared"""


@dataclass(frozen=True)
class Device:
    """The whole device: the main, and the standby if `pins` names it."""

    supply: Supply
    pins: Mapping[str, Mapping[str, Edges]]
    loads_ohm: Mapping[str, float] = field(default_factory=dict)
    unpowered: str = ""
    jumper_edges: Edges = ()  # it starts fitted

    def run(
        self, circuit: Circuit, corner: Corner, end_ms: float, probes: Sequence[str]
    ) -> dict[str, Wave]:
        lines = [self.supply.spice(), level("fitted", self.jumper_edges, start=1)]
        lines.append("Bjumper pb jumper I=v(fitted)*v(pb,jumper)")
        lines += [f"R{name} {name} 0 {ohm:g}" for name, ohm in self.loads_ohm.items()]
        for name, pins in self.pins.items():
            lines += self._channel(circuit, name, pins)
        return transient(circuit, corner, "\n".join(lines), end_ms, probes)

    def _channel(self, circuit: Circuit, name: str, pins: Mapping[str, Edges]) -> list[str]:
        other = "standby" if name == "main" else "main"
        own = {f"pin_{pin}": f"{name}_{pin}" for pin in PINS}
        own |= {"driving": f"{name}_driving", "watch": f"{other}_driving", "v3": f"{name}_v3"}
        own |= dict.fromkeys(("pr_a", "pr_b", "sc_a", "sc_b"), "0")
        if name == self.unpowered:
            own |= {port: f"{name}_{port}" for port in ("aca", "powb", "pb")}
        nodes = " ".join(own.get(port, port) for port in circuit["channel"].ports)
        gpios = [gpio(f"{name}_{pin}", f"{name}_v3", edges) for pin, edges in pins.items()]
        return [f"X{name} {nodes} channel", *gpios]
