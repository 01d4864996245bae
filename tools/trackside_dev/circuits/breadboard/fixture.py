"""What surrounds the breadboard in a simulation: the USB cables and the Picos' pins."""

from collections.abc import Iterator, Mapping, Sequence

from trackside_dev.circuits.netlist import Corner, Netlist, corners, only, opposite
from trackside_dev.circuits.spice import Wave, Waves, transient
from trackside_dev.circuits.stimuli import PULL_UP_OHM, USB_V, Edges, gpio, level, toggling

ROLES = ("main", "standby")
START_MS = 10
LAMPS = {"red": "d3", "yellow": "d5", "green": "d6"}
LIT_MA, DARK_MA = 1.0, 0.01
# Ж and З hold at least as long as the simulator's relays. Y falls within 1.3 s of a train and red
# is due in 2.5 s, so the longest hold leaves 0.8 s to spare.
RELAY_HOLDS_MS = (100, 300)
# The pumps let go soonest in one of these corners and latest in the other.
QUICK = dict.fromkeys(("resistors", "shunts", "capacitors", "rails", "pins"), -1)
QUICK |= {"threshold": 1, "diodes": 1, "coil": 1}
SLOW = opposite(QUICK)
LEAKY = {"diodes": -1}
# The signal's three timers move soonest with these, whatever the other parts do.
_TIMERS = {f"signal.{name}": -1 for name in ("C2", "C3", "C4", "R3", "R4", "R5", "R6", "R8")}
QUICKEST_TIMERS = [QUICK | _TIMERS, SLOW | _TIMERS]
LINES = ("driving", "earned")  # from each channel to the other
_READ_BACK = ("dk", "y", "g", "int")
# Spreads that push the same way move together, which keeps the corners few.
_MOVE_WITH = {"resistors": "capacitors", "shunts": "capacitors", "pins": "rails"}
# The currents that a probe may name: the signal's lamps, and the main's coil and pumps.
_CURRENTS = {
    **{lamp: f"@d.xb.xsignal.{diode}[id]" for lamp, diode in LAMPS.items()},
    "coil": "@r.xb.xmain.xk1.r1[i]",
    **{f"{pump}_drain": f"@m.xb.xmain.x{pump}.m1[id]" for pump in ("alive", "y")},
}

Pins = Mapping[str, Edges]


def every_corner(*spreads: str) -> list[Corner]:
    return [
        corner | {name: corner[lead] for name, lead in _MOVE_WITH.items()}
        for corner in corners(*spreads)
    ]


def driving(first_ms: float, last_ms: float) -> dict[str, Edges]:
    """The pins of a channel that shows green. They stay as they are after `last_ms`."""
    toggled: dict[str, Edges] = dict.fromkeys(("alive", "y", "g"), toggling(first_ms, last_ms))
    static: dict[str, Edges] = dict.fromkeys(("dk", "int"), (first_ms,))
    return toggled | static | dict.fromkeys(LINES, toggling(first_ms, last_ms, ticks=2))


def run(
    circuit: Netlist,
    corner: Corner,
    channels: Mapping[str, Pins],
    end_ms: float,
    probes: Sequence[str],
    unplugged_ms: Mapping[str, float] | None = None,
    extra: str = "",
) -> Waves:
    """Simulate these channels with the signal and the track.

    A probe is a node, such as `xmain.back_y`, in volts, or one of the currents, in milliamperes.
    `unplugged_ms` says when a channel's cable is pulled, and `extra` is more lines of SPICE.
    """
    lines = ["Xb breadboard", extra]
    for role, pins in channels.items():
        lines += _pico(role, pins, corner, (unplugged_ms or {}).get(role))
    built = only(circuit, "breadboard", *(f"X{role}" for role in channels), "Xtrack", "Xsignal")
    saved = [_CURRENTS.get(probe, f"xb.{probe}") for probe in probes]
    found = transient(built, corner, "\n".join(lines), end_ms, saved)
    waves = {}
    for probe, name in zip(probes, saved, strict=True):
        if probe in _CURRENTS:
            amperes = found[f"i({name})"]
            waves[probe] = Wave(amperes.ms, 1000 * amperes.values)
        else:
            waves[probe] = found[name]
    return waves


def _pico(role: str, pins: Pins, corner: Corner, unplugged_ms: float | None) -> Iterator[str]:
    """A receiver's USB cable and GPIO pins. A pulled cable leaves VBUS open, and the pins float."""
    inside = f"xb.x{role}"
    low_v, high_v = USB_V
    usb_v = (low_v + high_v + corner.get("rails", 0) * (high_v - low_v)) / 2
    yield level(f"{role}_plugged", [unplugged_ms] if unplugged_ms else [], int(unplugged_ms != 0))
    yield f"B{role} 0 xb.{role}_vbus I=v({role}_plugged)*({usb_v}-v(xb.{role}_vbus))/0.5"
    floats = [] if unplugged_ms is None else [unplugged_ms]
    for name in ("alive", *LINES, *_READ_BACK):
        yield gpio(f"{inside}.pin_{name}", f"{inside}.v3", pins.get(name, ()), floats)

    other = ROLES[1 - ROLES.index(role)]
    inputs = [f"{inside}.back_{name}" for name in _READ_BACK]
    inputs += [f"xb.{other}_{line}" for line in LINES]
    for index, node in enumerate((*inputs, f"{inside}.adc")):
        yield f"X{role}_{index} {node} 0 0 {inside}.v3 GPIO"
    # The strongest pull-up is the hardest to pull low, and the weakest the first to sag.
    pull_up_ohm = PULL_UP_OHM[corner.get("threshold", 0) < 0]
    for index, node in enumerate(inputs):
        yield f"R{role}_{index} {inside}.v3 {node} {pull_up_ohm}"
