"""Checks of the signal: its lamps, and the timers that stand for relays Ж, З and Ж1."""

from collections.abc import Iterator

from trackside.board import TICK_MS
from trackside_dev.circuits.breadboard import fixture
from trackside_dev.circuits.breadboard.fixture import DARK_MA, LAMPS, LEAKY, LIT_MA, START_MS
from trackside_dev.circuits.check import SpiceCheck
from trackside_dev.circuits.netlist import Corner, Netlist
from trackside_dev.circuits.spice import Waves
from trackside_dev.circuits.stimuli import LOGIC_LOW_V, Edges, toggling
from trackside_lab.config.profiles import Profile

_INT_OPEN_MS = 800  # the longest that the firmware leaves Int open on a legal code
_ZH1_MOST_MS = 2000 - 320  # Ж1 must fall within 2 s of the last signal, and Int opens in 0.32 s
_LONG_REST_MS = 7000  # nearly three time constants
_G_STARTS_MS = 200
# Yellow, then green; G stops, so yellow; Int opens, so red; Int closes, so yellow; Y stops, so red.
_G_STOPS_MS, _INT_OPENS_MS, _INT_CLOSES_MS, _Y_STOPS_MS, _END_MS = 700, 1100, 2800, 3100, 3600
# The highest read-back, the highest threshold for Ж and З, and their lowest nodes.
_EASIEST_TO_HOLD = (
    {"rails": 1, "threshold": 1, "diodes": -1, "joint.D2": 1}
    | {f"signal.{name}": -1 for name in ("R1", "R2", "R3", "R5")}
    | {f"signal.{name}": 1 for name in ("R11", "R4", "R6")}
)
_LEAST_MARGIN_MV = 30  # several times a comparator's offset


def checks(circuit: Netlist, profile: Profile) -> Iterator[SpiceCheck]:
    # The diodes that drop most leave the timers least room, and the lamps least current.
    tight = [*fixture.every_corner("capacitors", "rails"), *fixture.QUICKEST_TIMERS]
    runs = [_story(circuit, corner | {"diodes": 1}) for corner in tight]
    # The standby's diodes leak into the timers while it is idle, and out while it is unplugged.
    runs.append(_story(circuit, fixture.QUICKEST_TIMERS[0] | LEAKY | {"rails": -1}, "idle"))
    for rails in -1, 1:
        runs.append(_story(circuit, fixture.SLOW | LEAKY | {"rails": rails}, "unplugged"))
    shown = {"green": _G_STOPS_MS, "yellow": _INT_OPENS_MS, "red": _END_MS}
    lit_ma, dark_ma = [], []
    for waves in runs:
        for aspect, at_ms in (*shown.items(), ("red", START_MS)):
            now_ma = {lamp: waves[lamp].during(at_ms - 5, at_ms) for lamp in LAMPS}
            lit_ma.append(now_ma.pop(aspect).low())
            dark_ma += [wave.high() for wave in now_ma.values()]
    name = "the right lamp, from power-on and in each aspect"
    yield SpiceCheck(name, min(lit_ma), "mA", low=LIT_MA)
    yield SpiceCheck("the other lamps", max(dark_ma), "mA", high=DARK_MA)

    # Only З can be timed alone, since red goes out when the later of Ж and Ж1 picks up. The
    # lone edges below try both Ж and З.
    up_ms = [waves["green"].after(_G_STARTS_MS).first_above_ms(DARK_MA) for waves in runs]
    up_ms.append(_pick_up_after_a_rest_ms(circuit))
    least_ms = profile.converter_release_ms + TICK_MS
    yield SpiceCheck("З picks up, soonest", min(up_ms), "ms", low=least_ms)
    for relay, lamp, output, at_ms, limits_ms in (
        ("Ж", "yellow", "y", _Y_STOPS_MS, fixture.RELAY_HOLDS_MS),
        ("З", "green", "g", _G_STOPS_MS, fixture.RELAY_HOLDS_MS),
        ("Ж1", "yellow", "int", _INT_OPENS_MS, (_INT_OPEN_MS, _ZH1_MOST_MS)),
    ):
        holds_ms = [
            waves[lamp].after(at_ms).first_below_ms(LIT_MA)
            - waves[f"xmain.back_{output}"].after(at_ms).first_above_ms(LOGIC_LOW_V)
            for waves in runs
        ]
        yield SpiceCheck(f"{relay} holds, shortest", min(holds_ms), "ms", *limits_ms)
        yield SpiceCheck(f"{relay} holds, longest", max(holds_ms), "ms", *limits_ms)
    yield from _lone_edges(circuit)
    yield from weak_outputs(circuit)


def _story(circuit: Netlist, corner: Corner, standby: str = "") -> Waves:
    pins: dict[str, Edges] = {
        **fixture.driving(START_MS, _END_MS),
        "g": toggling(_G_STARTS_MS, _G_STOPS_MS),
        "y": toggling(START_MS, _Y_STOPS_MS),
        "int": [START_MS, _INT_OPENS_MS, _INT_CLOSES_MS],
        **dict.fromkeys(fixture.LINES, ()),
    }
    probes = [*LAMPS, *(f"xmain.back_{output}" for output in ("y", "g", "int"))]
    channels = {"main": pins, "standby": {}} if standby else {"main": pins}
    unplugged = {"standby": 0} if standby == "unplugged" else {}
    return fixture.run(circuit, corner, channels, _END_MS, probes, unplugged)


def _pick_up_after_a_rest_ms(circuit: Netlist) -> float:
    """Through a long red, the diodes' leakage half charges the timers, so they pick up sooner."""
    corner = fixture.QUICKEST_TIMERS[1] | LEAKY | {"rails": 1}
    end_ms = _LONG_REST_MS + 200
    channels = {"main": fixture.driving(_LONG_REST_MS, end_ms), "standby": {}}
    probes = ["xsignal.z", "xsignal.low"]
    waves = fixture.run(circuit, corner, channels, end_ms, probes, {"standby": 0})
    return (waves["xsignal.z"] - waves["xsignal.low"]).after(_LONG_REST_MS).first_below_ms(0)


def _lone_edges(circuit: Netlist) -> Iterator[SpiceCheck]:
    """A pin that sticks high gives its pump one pulse."""
    _, slow_pumps = fixture.QUICKEST_TIMERS
    for pin in "yg":
        pins = fixture.driving(START_MS, 500)
        pins[pin] = [300]
        green = fixture.run(circuit, slow_pumps, {"main": pins}, 500, ["green"])["green"]
        name = f"the {pin.upper()} pin sticks high while it should be off: green"
        yield SpiceCheck(name, green.after(START_MS).high(), "mA", high=DARK_MA)


def weak_outputs(circuit: Netlist) -> Iterator[SpiceCheck]:
    """Y and G stop, but their MOSFETs go on conducting, as hard as they can without being seen.

    One whose gate is shorted to its drain does that. Its relay must drop all the same.
    """
    stop_ms, end_ms = 300, 1000
    pins = fixture.driving(START_MS, end_ms) | dict.fromkeys("yg", toggling(START_MS, stop_ms))
    leaks = "\n".join(
        f"Bleak_{pin} xb.xmain.own_{pin} 0 I=max(0, v(xb.xmain.back_{pin})-{LOGIC_LOW_V})/10"
        for pin in "yg"
    )
    nodes = {"Ж": "xsignal.zh", "З": "xsignal.z"}
    probes = [*nodes.values(), "xsignal.low"]
    waves = fixture.run(circuit, _EASIEST_TO_HOLD, {"main": pins}, end_ms, probes, extra=leaks)
    for relay, node in nodes.items():
        margin_v = (waves[node] - waves["xsignal.low"]).after(end_ms - 2 * TICK_MS).low()
        name = f"an output too weak to be read back: {relay} is down by"
        yield SpiceCheck(name, 1000 * margin_v, "mV", low=_LEAST_MARGIN_MV)
