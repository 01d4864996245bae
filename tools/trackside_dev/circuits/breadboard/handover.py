"""The handover: the shipped firmware's pins, as the simulator moves them, drive the circuit."""

import math
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from trackside.board import TICK_MS
from trackside_dev.circuits.breadboard import fixture, pump
from trackside_dev.circuits.breadboard.fixture import DARK_MA, LAMPS, LIT_MA, ROLES, START_MS
from trackside_dev.circuits.check import SpiceCheck
from trackside_dev.circuits.netlist import Netlist
from trackside_lab import api
from trackside_lab.config.profiles import Profile

_BEFORE_MS = 1600  # one cycle of the code, in which the signal's timers fill
_AFTER_MS = 400
_FAILURES = {
    "hangs": "main:hang",
    "is unplugged": "main:power",
    "has Y stuck off": "main:output-stuck-off:Y",
    "has Alive stuck off": "main:output-stuck-off:Alive",
}


def checks(circuit: Netlist, _: Profile) -> Iterator[SpiceCheck]:
    every = fixture.QUICKEST_TIMERS
    releases_ms = [pump.release_ms(circuit, corner) for corner in every]
    for words, failure in _FAILURES.items():
        green_ma, others_ma = [], []
        for corner, release_ms in zip(every, releases_ms, strict=True):
            pins = _pins(failure, release_ms)
            cut = {"main": START_MS + _BEFORE_MS} if failure == "main:power" else {}
            waves = fixture.run(circuit, corner, pins, _BEFORE_MS + _AFTER_MS, list(LAMPS), cut)
            lamps = {lamp: wave.after(_BEFORE_MS) for lamp, wave in waves.items()}
            green_ma.append(lamps.pop("green").low())
            others_ma += [wave.high() for wave in lamps.values()]
        yield SpiceCheck(f"the main {words}: green, dimmest", min(green_ma), "mA", low=LIT_MA)
        yield SpiceCheck(f"the main {words}: red and yellow", max(others_ma), "mA", high=DARK_MA)


def _pins(failure: str, release_ms: float) -> dict[str, fixture.Pins]:
    """Each pin's edges around the failure, simulated with pumps that let go after this time."""
    rounded_ms = TICK_MS * math.ceil(release_ms / TICK_MS)
    with tempfile.TemporaryDirectory() as folder:
        board = Path(folder, "corner.toml")
        keys = [f"devices.pdk.{name}_release_ms = {rounded_ms}" for name in ("alive", "converter")]
        board.write_text("\n".join(['extends = "breadboard"', *keys]), encoding="utf-8")
        bench = api.bench(board=str(board))
    bench.apply(code="Z")
    bench.run_until(aspect="green", within_s=10)

    levels = {role: [dict.fromkeys(bench.pins(role), 0)] for role in ROLES}
    for ms in range(0, _BEFORE_MS + _AFTER_MS, TICK_MS):
        if ms == _BEFORE_MS:
            bench.apply(fail=failure)
        bench.run(TICK_MS / 1000)
        for role in ROLES:
            levels[role].append(bench.pins(role))
    return {
        role: {
            name.lower(): [
                START_MS + tick * TICK_MS
                for tick, (old, new) in enumerate(pairwise(ticks))
                if old[name] != new[name]
            ]
            for name in ticks[0]
        }
        for role, ticks in levels.items()
    }
