"""Simulate both circuits and print each check's verdict, value and limit."""

import argparse
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

from trackside_dev.circuits import netlist
from trackside_dev.circuits.breadboard import handover, pump, signal, track
from trackside_dev.circuits.check import SpiceCheck
from trackside_dev.circuits.reference import converter, outputs, pair, rail, results, supply
from trackside_lab.config.names import unknown
from trackside_lab.config.profiles import REFERENCE_BOARD, Profile, load_profile
from trackside_lab.errors import TracksideError

RESULTS = netlist.CIRCUIT_DIR / "results.toml"
SECTIONS: dict[str, Callable[[netlist.Netlist, Profile], Iterable[SpiceCheck]]] = {
    "reference-rail": rail.checks,
    "reference-supply": supply.checks,
    "reference-converter": converter.checks,
    "reference-outputs": outputs.checks,
    "reference-pair": pair.checks,
    "breadboard-track": track.checks,
    "breadboard-pump": pump.checks,
    "breadboard-signal": signal.checks,
    "breadboard-handover": handover.checks,
}
_SOURCES = {
    "reference": (netlist.CIRCUIT_DIR, REFERENCE_BOARD),
    "breadboard": (netlist.BREADBOARD_DIR, "breadboard"),
}


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m trackside_dev.circuits", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", help=f"only these: {', '.join([*_SOURCES, *SECTIONS])}"
    )
    parser.add_argument(
        "--update", action="store_true", help=f"rewrite {RESULTS.name} if every check passes"
    )
    args = parser.parse_args(argv)
    try:
        done = _run(_chosen(args.sections), args.update)
    except TracksideError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    passed = sum(check.passed for check in done)
    print(f"\n{passed} of {len(done)} checks pass. The circuits are simulated, not built.")
    return 0 if passed == len(done) else 1


def _chosen(words: Sequence[str]) -> list[str]:
    for word in words:
        if word not in SECTIONS and word not in _SOURCES:
            raise TracksideError(unknown("section", word, [*_SOURCES, *SECTIONS]))
    return [name for name in SECTIONS if not words or {name, _circuit_of(name)} & set(words)]


def _circuit_of(section: str) -> str:
    return section.partition("-")[0]


def _run(sections: list[str], update: bool) -> list[SpiceCheck]:
    has_every_figure = set(_chosen(["reference"])) <= set(sections)
    if update and not has_every_figure:
        raise TracksideError("--update needs every section of the reference circuit")
    done = []
    # The work is done by ngspice processes, so threads are enough to fill the cores.
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for name, checks in zip(sections, pool.map(_measure, sections), strict=True):
            done += _show(name, checks)
    if update and all(check.passed for check in done):
        results.write(RESULTS, done)
    if has_every_figure:
        done += _show(RESULTS.name, list(results.compare(RESULTS, done)))
    return done


def _measure(section: str) -> list[SpiceCheck]:
    folder, board = _SOURCES[_circuit_of(section)]
    return list(SECTIONS[section](netlist.load(folder), load_profile(board, "pdk")))


def _show(title: str, checks: list[SpiceCheck]) -> list[SpiceCheck]:
    print(f"\n{title}", *checks, sep="\n", flush=True)
    return checks


if __name__ == "__main__":
    sys.exit(main())
