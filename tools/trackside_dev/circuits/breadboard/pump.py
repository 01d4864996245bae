"""Checks of one channel's pumps: their timing at the corners, and each of their parts failed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from trackside.board import TICK_MS
from trackside_dev.circuits.breadboard import fixture
from trackside_dev.circuits.breadboard.fixture import DARK_MA, SLOW, START_MS
from trackside_dev.circuits.check import SpiceCheck
from trackside_dev.circuits.netlist import Corner, Netlist, single_faults, with_parts
from trackside_dev.circuits.spice import Wave, Waves
from trackside_dev.circuits.stimuli import JITTER_MS, LOGIC_HIGH_V, LOGIC_LOW_V, Edges, toggling
from trackside_lab.config.profiles import Profile

_MOST_RELEASE_MS = 90  # so that read-back has settled when the firmware first judges it
_COIL_PICKS_UP_V = 4.0  # the second source's; the G5V-2-H1 needs 3.75 V
_COIL_DROPS_MA = 1.35  # 5 % of its rated voltage, across its highest resistance
# The TN0702's resistance is specified from 2 V on its gate, and its threshold of 1.0 V at 1 mA.
_FULL_GATE_V, _LEAST_GATE_V, _THRESHOLD_MA = 2.0, 1.15, 1.0
_REST_MS = 130
_SIGNAL_MS = 300  # in which the signal's relays pick up, or a pump and then its relay let go
# An even number of ticks leaves the pin high, and its last edge has just filled the gate.
_STOPS_MS = {"high": START_MS + 100, "low": START_MS + 110}
_BACKS = [f"xmain.back_{name}" for name in ("y", "g", "int", "dk")]


def checks(circuit: Netlist, profile: Profile) -> Iterator[SpiceCheck]:
    yield from _corners(circuit, profile)
    yield from _hang_with_a_fault(circuit)
    yield from _stuck_pin_with_a_fault(circuit)


def release_ms(circuit: Netlist, corner: Corner) -> float:
    """From the last edge on the Y pin until it reads back as off, while Alive goes on.

    That takes longest with the DK relay down, whose current otherwise lifts the MOSFET's source.
    """
    return _y_off_ms(_stop(circuit, corner, "y", "high", dk=()))


def _y_off_ms(waves: Waves, stop: str = "high") -> float:
    return waves["xmain.back_y"].after(_STOPS_MS[stop]).settles_above_ms(LOGIC_HIGH_V)


def _stop(circuit: Netlist, corner: Corner, pin: str, stop: str, **other_pins: Edges) -> Waves:
    """One toggled pin sticks while the others go on."""
    last_ms = _STOPS_MS[stop]
    pins = fixture.driving(START_MS, last_ms + _REST_MS) | {pin: toggling(START_MS, last_ms)}
    pins |= other_pins
    probes = [*_BACKS, "main_vbus", "coil", "alive_drain", "y_drain"]
    probes += [f"xmain.{node}" for node in ("own_dk", "return", "pin_dk")]
    probes += [f"xmain.x{block}.gate" for block in ("alive", "y", "booster")]
    return fixture.run(circuit, corner, {"main": pins}, last_ms + _REST_MS, probes)


def margins(runs: list[Waves]) -> Iterator[SpiceCheck]:
    """While the pins toggle, every part must work where its data sheet describes it."""

    def lowest_v(high: str, low: str = "") -> float:
        every = (waves[high] - waves[low] if low else waves[high] for waves in runs)
        return min(_running(wave).low() for wave in every)

    back_v = max(_running(waves[back]).high() for waves in runs for back in _BACKS)
    yield SpiceCheck("read-back of an output that is on", back_v, "V", high=LOGIC_LOW_V)
    coil_v = lowest_v("main_vbus", "xmain.own_dk")
    yield SpiceCheck("DK coil, lowest", coil_v, "V", low=_COIL_PICKS_UP_V)
    gate_v = min(lowest_v("xmain.xbooster.gate"), lowest_v("xmain.pin_dk", "xmain.return"))
    name = "gates of the MOSFETs that carry the coil, lowest"
    yield SpiceCheck(name, gate_v, "V", low=_FULL_GATE_V)
    gate_v = min(lowest_v("xmain.xalive.gate"), lowest_v("xmain.xy.gate", "xmain.return"))
    yield SpiceCheck("gate of a pump's MOSFET, lowest", gate_v, "V", low=_LEAST_GATE_V)
    drains = [_running(waves[drain]) for waves in runs for drain in ("alive_drain", "y_drain")]
    most_ma = max(drain.high() for drain in drains)
    yield SpiceCheck("current in a pump's MOSFET, highest", most_ma, "mA", high=_THRESHOLD_MA)


def _running(wave: Wave) -> Wave:
    return wave.during(START_MS + 1, _STOPS_MS["high"])


def _corners(circuit: Netlist, profile: Profile) -> Iterator[SpiceCheck]:
    every = fixture.every_corner("capacitors", "threshold", "rails", "diodes", "coil")
    last_ms = _STOPS_MS["high"]
    y_stops = [_stop(circuit, corner, "y", "high") for corner in every]
    alive_stops = [_stop(circuit, corner, "alive", "high") for corner in (fixture.QUICK, SLOW)]
    backs = [waves[back] for waves in y_stops for back in _BACKS]
    on_ms = max(back.during(START_MS, last_ms).settles_below_ms(LOGIC_LOW_V) for back in backs)
    name = "first edge until every output reads back on for good"
    yield SpiceCheck(name, on_ms, "ms", high=TICK_MS)
    yield from margins(y_stops)

    after = [waves["xmain.back_y"].after(last_ms) for waves in y_stops + alive_stops]
    hold_ms = min(back.first_above_ms(LOGIC_LOW_V) for back in after)
    name = "shortest hold after a rising edge"
    yield SpiceCheck(name, hold_ms, "ms", low=2 * (TICK_MS + JITTER_MS))

    high_ms = max(release_ms(circuit, SLOW), *map(_y_off_ms, y_stops))
    low_ms = _y_off_ms(_stop(circuit, SLOW, "y", "low", dk=()), "low")
    gated_ms = max(map(_y_off_ms, alive_stops))
    drop_ms = max(w["coil"].after(last_ms).settles_below_ms(_COIL_DROPS_MA) for w in alive_stops)
    for name, ms in (
        ("Y pin stuck high: until Y is off", high_ms),
        ("Y pin stuck low: until Y is off", low_ms),
        ("Alive pin stuck high: until Y is off", gated_ms),
        ("Alive pin stuck high: until the DK coil lets go", drop_ms),
    ):
        yield SpiceCheck(name, ms, "ms", high=_MOST_RELEASE_MS)
    for key, spare_ms in (
        ("converter_release_ms", profile.converter_release_ms - max(high_ms, low_ms)),
        ("alive_release_ms", profile.alive_release_ms - max(gated_ms, drop_ms)),
    ):
        yield SpiceCheck(f"profile: {key} to spare", spare_ms, "ms", 0, TICK_MS)


def _broken(circuit: Netlist, *names: str) -> Iterator[tuple[str, Netlist]]:
    receiver = circuit["receiver"]
    for name in names:
        sound = receiver.parts[f"X{name}"]
        fitted = with_parts(receiver, replace(sound, value="broken"))
        for fault, block in single_faults(circuit[sound.value]):
            yield f"{name} {fault}", circuit | {"receiver": fitted, "broken": block}


def _hang_with_a_fault(circuit: Netlist) -> Iterator[SpiceCheck]:
    """Two pumps stand in series behind each output, so the sound one must turn it off.

    G's pump is wired as Y's, so only Y's is broken.
    """
    for stop, last_ms in _STOPS_MS.items():
        off_ms = {}
        for fault, broken in _broken(circuit, "alive", "booster", "y"):
            pins = {"main": fixture.driving(START_MS, last_ms)}
            waves = fixture.run(broken, SLOW, pins, last_ms + _REST_MS, _BACKS[:2])
            off_ms[fault] = max(
                waves[back].after(last_ms).settles_above_ms(LOGIC_HIGH_V) for back in _BACKS[:2]
            )
        worst = max(off_ms, key=off_ms.__getitem__)
        name = f"hang, pins {stop}: Y and G off with each of {len(off_ms)} faults (worst: {worst})"
        yield SpiceCheck(name, off_ms[worst], "ms", high=_MOST_RELEASE_MS)


def _stuck_pin_with_a_fault(circuit: Netlist) -> Iterator[SpiceCheck]:
    """While Alive runs, a fault may keep the signal clear. Read-back must then stop Alive.

    So with read-back not surely low, the lamp may stay lit only while a relay lets go.
    """
    kept_clear = set()
    unseen_ms = []
    for corner, stop in ((SLOW, "high"), (SLOW, "low"), (fixture.QUICK, "high")):
        last_ms = _STOPS_MS[stop] + _SIGNAL_MS
        end_ms = last_ms + _SIGNAL_MS
        pins = fixture.driving(START_MS, end_ms) | {"y": toggling(START_MS, last_ms)}
        for fault, broken in _broken(circuit, "y"):
            waves = fixture.run(broken, corner, {"main": pins}, end_ms, ["green", _BACKS[0]])
            green, back = (wave.after(last_ms) for wave in waves.values())
            is_unseen = (green.values > DARK_MA) & (back.values > LOGIC_LOW_V)
            unseen_ms.append(float(np.trapezoid(is_unseen.astype(float), green.ms)))
            if green.values[-1] > DARK_MA:
                kept_clear.add(fault)
    name = f"stuck pin, with each fault ({len(kept_clear)} keep Y on): green while Y may read off"
    yield SpiceCheck(name, max(unseen_ms), "ms", high=fixture.RELAY_HOLDS_MS[1])
