"""What surrounds the circuit in a simulation: the supply, the pins and the loads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from trackside_dev.circuits.netlist import Corner, Netlist, only, opposite
from trackside_dev.circuits.spice import Waves, transient
from trackside_dev.circuits.stimuli import PULL_UP_OHM, USB_V, Edges, gpio, level, toggling

RELAY_OHM = 1230
HEAVY_OHM, LIGHT_OHM = 0.9 * RELAY_OHM, 1.1 * RELAY_OHM
RELAY_MIN_V, RELAY_MAX_V = 10.0, 14.0
RELAY_HELD_V = 7.5  # timings count the relay as fed while it has this much
RELAY_RELEASE_V = 1.2  # a tenth of the coil's rating, where small relays must have let go
SUPPLY_MIN_V, SUPPLY_MAX_V = 13.5, 18.5
SUPPLY_MIN_HZ, SUPPLY_MAX_HZ = 24, 52
READY_MS = 100  # by now the reservoir has charged, at either supply frequency
PROFILE_SLACK_MS = 5  # a release time in the profile may be rounded up by this much
CONTACTS = ("int", "prfr", "prbk", "scfr", "scbk")
# The mean current is 1 A in an impulse contact and 2 A in Int, even on the lowest supply.
RATED_LOADS_OHM = {"int": 4.4, "prfr": 9, "scfr": 9}

# The edge detectors let go soonest in one of these corners and latest in the other.
QUICK = {"resistors": -1, "shunts": -1, "capacitors": -1, "threshold": 1, "rails": -1}
SLOW = opposite(QUICK)


def fitted_with(circuit: Netlist, *names: str) -> Netlist:
    """Leave only the supplies and these parts in the channel, to simulate it sooner."""
    return only(circuit, "channel", "Xpower", *names)


def working(first_ms: float, last_ms: float) -> dict[str, Edges]:
    """The pins of a working standby. They stay as they are after `last_ms`, as in a hang."""
    earned = toggling(first_ms, last_ms, ticks=2)
    return {"alive": toggling(first_ms, last_ms), "dk": [first_ms], "earned": earned}


def driving(first_ms: float, last_ms: float, side: str = "fr") -> dict[str, Edges]:
    """The pins of a channel that drives Y, G, Int and both front or both back contacts."""
    toggled: dict[str, Edges] = dict.fromkeys(("y", "g"), toggling(first_ms, last_ms))
    closed: dict[str, Edges] = {pin: [first_ms] for pin in ("int", f"pr{side}", f"sc{side}")}
    line: dict[str, Edges] = {"driving": toggling(first_ms, last_ms, ticks=2)}
    return working(first_ms, last_ms) | toggled | closed | line


@dataclass(frozen=True)
class Mains:
    """A sine whose RMS volts move in straight lines between (ms, volts) points. 0 Hz is DC."""

    volts: float
    hz: float
    then: Sequence[tuple[float, float]] = ()

    def spice(self) -> str:
        points = " ".join(f"{ms:g}m {volts:g}" for ms, volts in ((0, self.volts), *self.then))
        shape = f"sqrt(2)*sin(2*pi*{self.hz}*time)" if self.hz else "min(1, time/1m)"
        return f"""
Vrms rms 0 PWL({points})
Bmains live powb V=v(rms)*{shape}
Vmeter live powa 0
Xshared powa powb aca pb 0 0 0 0 shared"""


@dataclass(frozen=True)
class Fixture:
    """The main channel, and the standby if `pins` names it, with their supply and loads."""

    supply: Mains
    pins: Mapping[str, Mapping[str, Edges]]
    loads_ohm: Mapping[str, float] = field(default_factory=dict)
    unpowered: str = ""  # a channel that the supply does not reach
    on_usb: str = ""  # a channel whose USB cable is plugged in
    jumper_edges: Edges = ()  # of Unlatch, which starts fitted

    def run(self, circuit: Netlist, corner: Corner, end_ms: float, probes: Sequence[str]) -> Waves:
        lines = [self.supply.spice(), level("fitted", self.jumper_edges, start=1)]
        lines.append("Bjumper pb unlatch I=v(fitted)*v(pb,unlatch)")
        lines += [f"R{name} {name} 0 {ohm:g}" for name, ohm in self.loads_ohm.items()]
        for name, pins in self.pins.items():
            lines += self._channel(circuit, name, pins)
        return transient(circuit, corner, "\n".join(lines), end_ms, probes)

    def _channel(self, circuit: Netlist, name: str, pins: Mapping[str, Edges]) -> list[str]:
        other = "standby" if name == "main" else "main"
        own = {"driving": f"{name}_driving", "watch": f"{other}_driving"}
        own |= {"coil": f"{name}_coil", "watch_coil": f"{other}_coil"}
        own |= {"earned": f"{name}_earned", "watch_earned": f"{other}_earned"}
        own |= dict.fromkeys(("pr_a", "pr_b", "sc_a", "sc_b"), "0")
        if name == self.unpowered:
            own |= {port: f"{name}_{port}" for port in ("aca", "powb", "pb")}
        nodes = " ".join(own.get(port, port) for port in circuit["channel"].ports)
        lines = [f"X{name} {nodes} channel"]
        for pin, edges in pins.items():
            lines.append(gpio(own.get(pin, f"x{name}.pin_{pin}"), f"x{name}.v3", edges))
        if "Xpeer_dk" in circuit["channel"].parts:
            lines.append(f"Rpull_up_{name} x{name}.v3 x{name}.bit_peer_dk {PULL_UP_OHM[1]}")
        if name == self.on_usb:
            lines.append(f"Vusb x{name}.vbus 0 {USB_V[0]}")
        return lines
