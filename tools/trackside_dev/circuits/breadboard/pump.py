"""Checks of one channel's pumps: their timing at the corners, and each of their parts failed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from trackside.board import TICK_MS
from trackside_dev.circuits.breadboard import fixture
from trackside_dev.circuits.breadboard.fixture import DARK_MA, SLOW, START_MS
from trackside_dev.circuits.netlist import Circuit, Corner, corners, single_faults, with_parts
from trackside_dev.circuits.spice import Wave
from trackside_dev.circuits.stimuli import JITTER_MS, LOGIC_HIGH_V, LOGIC_LOW_V, toggling
from trackside_dev.circuits.verdict import Check
from trackside_lab.config.profiles import Profile

_MOST_RELEASE_MS = 90  # so that read-back has settled when the firmware first judges it
_COIL_PICKS_UP_V, _COIL_DROPS_V = 3.75, 0.25
_REST_MS = 130
_SIGNAL_MS = 300  # in which the signal's relays pick up, or a pump and then its relay let go
# An even number of ticks leaves the pin high, and its last edge has just filled the gate.
_STOPS_MS = {"high": START_MS + 100, "low": START_MS + 110}
_BACKS = [f"xmain.back_{name}" for name in ("y", "g", "int", "dk")]


def checks(circuit: Circuit, profile: Profile) -> Iterator[Check]:
    yield from _corners(circuit, profile)
    yield from _hang_with_a_fault(circuit)
    yield from _stuck_pin_with_a_fault(circuit)


def release_ms(circuit: Circuit, corner: Corner) -> float:
    """From the last edge on the Y pin until it reads back as off, while Alive goes on."""
    back = _stop(circuit, corner, "y", "high")["xmain.back_y"]
    return back.after(_STOPS_MS["high"]).settles_above_ms(LOGIC_HIGH_V)


def _stop(circuit: Circuit, corner: Corner, pin: str, stop: str) -> dict[str, Wave]:
    """One toggled pin sticks while the others go on."""
    last_ms = _STOPS_MS[stop]
    pins = fixture.driving(START_MS, last_ms + _REST_MS) | {pin: toggling(START_MS, last_ms)}
    probes = [*_BACKS, "y", "main_vbus", "xmain.own_dk"]
    waves = fixture.run(circuit, corner, {"main": pins}, last_ms + _REST_MS, probes)
    return waves | {"coil": fixture.across(waves, "main_vbus", "xmain.own_dk")}


def _corners(circuit: Circuit, profile: Profile) -> Iterator[Check]:
    every = list(corners(*fixture.SPREADS))
    last_ms = _STOPS_MS["high"]
    y_stops, alive_stops = (
        [_stop(circuit, corner, pin, "high") for corner in every] for pin in ("y", "alive")
    )
    backs = [waves[back] for waves in y_stops for back in _BACKS]
    on_ms = max(back.during(START_MS, last_ms).settles_below_ms(LOGIC_LOW_V) for back in backs)
    yield Check("first edge until every output reads back on for good", on_ms, "ms", high=TICK_MS)
    ripple_v = max(back.during(START_MS + 1, last_ms).high() for back in backs)
    yield Check("read-back of an output that is on", ripple_v, "V", high=LOGIC_LOW_V)
    coil_v = min(waves["coil"].during(START_MS + 1, last_ms).low() for waves in y_stops)
    yield Check("DK coil, lowest", coil_v, "V", low=_COIL_PICKS_UP_V)

    after = [waves["xmain.back_y"].after(last_ms) for waves in y_stops + alive_stops]
    hold_ms = min(back.first_above_ms(LOGIC_LOW_V) for back in after)
    yield Check("shortest hold after a rising edge", hold_ms, "ms", low=2 * (TICK_MS + JITTER_MS))

    def off_ms(waves: dict[str, Wave], stop: str = "high") -> float:
        return waves["xmain.back_y"].after(_STOPS_MS[stop]).settles_above_ms(LOGIC_HIGH_V)

    high_ms = max(map(off_ms, y_stops))
    low_ms = off_ms(_stop(circuit, SLOW, "y", "low"), "low")
    gated_ms = max(map(off_ms, alive_stops))
    drop_ms = max(w["coil"].after(last_ms).settles_below_ms(_COIL_DROPS_V) for w in alive_stops)
    for name, ms in (
        ("Y pin stuck high: until Y is off", high_ms),
        ("Y pin stuck low: until Y is off", low_ms),
        ("Alive pin stuck high: until Y is off", gated_ms),
        ("Alive pin stuck high: until the DK coil lets go", drop_ms),
    ):
        yield Check(name, ms, "ms", high=_MOST_RELEASE_MS)
    for key, spare_ms in (
        ("converter_release_ms", profile.converter_release_ms - max(high_ms, low_ms)),
        ("alive_release_ms", profile.alive_release_ms - max(gated_ms, drop_ms)),
    ):
        yield Check(f"profile: {key} to spare", spare_ms, "ms", 0, TICK_MS)


def _broken(circuit: Circuit, *pumps: str) -> Iterator[tuple[str, Circuit]]:
    receiver = circuit["receiver"]
    for pump in pumps:
        fitted = with_parts(receiver, replace(receiver.parts[f"X{pump}"], value="broken"))
        for fault, block in single_faults(circuit["pump"]):
            yield f"{pump} {fault}", circuit | {"receiver": fitted, "broken": block}


def _hang_with_a_fault(circuit: Circuit) -> Iterator[Check]:
    """Two pumps stand in series behind each output, so the sound one must turn it off."""
    for stop, last_ms in _STOPS_MS.items():
        off_ms = {}
        for fault, broken in _broken(circuit, "alive", "y", "g"):
            pins = {"main": fixture.driving(START_MS, last_ms)}
            waves = fixture.run(broken, SLOW, pins, last_ms + _REST_MS, _BACKS[:2])
            off_ms[fault] = max(
                waves[back].after(last_ms).settles_above_ms(LOGIC_HIGH_V) for back in _BACKS[:2]
            )
        worst = max(off_ms, key=off_ms.__getitem__)
        name = f"hang, pins {stop}: Y and G off with each of {len(off_ms)} faults (worst: {worst})"
        yield Check(name, off_ms[worst], "ms", high=_MOST_RELEASE_MS)


def _stuck_pin_with_a_fault(circuit: Circuit) -> Iterator[Check]:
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
    yield Check(name, max(unseen_ms), "ms", high=fixture.RELAY_HOLDS_MS[1])
