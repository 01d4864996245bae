"""What surrounds the breadboard in a simulation: the USB cables and the Picos' pins."""

from collections.abc import Mapping, Sequence

from trackside_dev.circuits.netlist import Corner, Netlist, corners, only
from trackside_dev.circuits.spice import Wave, transient
from trackside_dev.circuits.stimuli import PULL_UP_OHM, USB_V, Edges, gpio, level, toggling

ROLES = ("main", "standby")
START_MS = 10
LAMPS = {"red": "d3", "yellow": "d5", "green": "d6"}
LIT_MA, DARK_MA = 1.0, 0.01
# Ж and З hold at least as long as the simulator's. Y falls within 1.3 s of a train and red is due
# in 2.5 s, so the most leaves 0.8 s to spare.
RELAY_HOLDS_MS = (100, 300)
# The pumps let go soonest in one of these corners and latest in the other.
QUICK = Corner(
    dict.fromkeys(("resistors", "shunts", "capacitors", "rails", "pins"), -1)
    | {"threshold": 1, "diodes": 1, "coil": 1}
)
SLOW = Corner({name: -sign for name, sign in QUICK.signs.items()})
# The signal's three timers move soonest with these, whatever the other parts do.
_TIMERS = {f"signal.{name}": -1 for name in ("C2", "C3", "C4", "R3", "R4", "R5", "R6", "R8")}
QUICKEST_TIMERS = [Corner({**pumps.signs, **_TIMERS}) for pumps in (QUICK, SLOW)]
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
        Corner({**one.signs, **{name: one.sign(lead) for name, lead in _MOVE_WITH.items()}})
        for one in corners(*spreads)
    ]


def driving(first_ms: float, last_ms: float) -> dict[str, Edges]:
    """The pins of a channel that shows green. They stay as they are after `last_ms`."""
    toggled: dict[str, Edges] = dict.fromkeys(("alive", "y", "g"), toggling(first_ms, last_ms))
    static: dict[str, Edges] = dict.fromkeys(("dk", "int"), (first_ms,))
    return toggled | static | dict.fromkeys(LINES, toggling(first_ms, last_ms, ticks=2))


def usb_v(corner: Corner) -> float:
    low_v, high_v = USB_V
    return (low_v + high_v + corner.sign("rails") * (high_v - low_v)) / 2


def run(
    circuit: Netlist,
    corner: Corner,
    channels: Mapping[str, Pins],
    end_ms: float,
    probes: Sequence[str],
    unplugged_ms: Mapping[str, float] | None = None,
    extra: str = "",
) -> dict[str, Wave]:
    """Simulate these channels with the signal and the track.

    A probe is a node, such as `xmain.back_y`, in volts, or one of the currents, in milliamperes.
    """
    lines = ["Xb breadboard", extra]
    for role, pins in channels.items():
        inside = f"xb.x{role}"
        at_ms = (unplugged_ms or {}).get(role)
        lines.append(level(f"{role}_plugged", [at_ms] if at_ms else [], start=int(at_ms != 0)))
        # A pulled cable leaves VBUS open, and the GPIO pins then let go.
        cable = f"v({role}_plugged)*({usb_v(corner)}-v(xb.{role}_vbus))/0.5"
        lines.append(f"B{role} 0 xb.{role}_vbus I={cable}")
        floats = [] if at_ms is None else [at_ms]
        for name in ("alive", *LINES, *_READ_BACK):
            lines.append(gpio(f"{inside}.pin_{name}", f"{inside}.v3", pins.get(name, ()), floats))
        # The strongest pull-up is the hardest to pull low, and the weakest the first to sag.
        pull_up_ohm = PULL_UP_OHM[corner.sign("threshold") < 0]
        other = ROLES[1 - ROLES.index(role)]
        inputs = [f"{inside}.back_{name}" for name in _READ_BACK]
        inputs += [f"xb.{other}_{line}" for line in LINES]
        for index, node in enumerate((*inputs, f"{inside}.adc")):
            lines.append(f"X{role}_{index} {node} 0 0 {inside}.v3 GPIO")
        lines += [
            f"R{role}_{index} {inside}.v3 {node} {pull_up_ohm}" for index, node in enumerate(inputs)
        ]
    built = only(circuit, "breadboard", *(f"X{role}" for role in channels), "Xtrack", "Xsignal")
    saved = [_CURRENTS.get(one, f"xb.{one}") for one in probes]
    waves = transient(built, corner, "\n".join(lines), end_ms, saved)
    return {
        one: Wave(wave.ms, 1000 * wave.values) if one in _CURRENTS else wave
        for one, name in zip(probes, saved, strict=True)
        for wave in [waves[f"i({name})" if one in _CURRENTS else name]]
    }


def across(waves: Mapping[str, Wave], high: str, low: str) -> Wave:
    return Wave(waves[high].ms, waves[high].values - waves[low].values)
