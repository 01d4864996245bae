"""Simulate the reference circuit and print each check's verdict, value and limit."""

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence

from trackside_dev.circuits import converter, netlist, outputs, pair, rail, results, supply
from trackside_dev.circuits.verdict import Check
from trackside_lab.config.profiles import REFERENCE_BOARD, Profile, load_profile
from trackside_lab.errors import TracksideError

RESULTS = netlist.CIRCUIT_DIR / "results.toml"
SECTIONS: dict[str, Callable[[netlist.Circuit, Profile], Iterable[Check]]] = {
    "Rail input": rail.checks,
    "Supply sense": supply.checks,
    "Converter": converter.checks,
    "One channel's outputs": outputs.checks,
    "Two channels": pair.checks,
}


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m trackside_dev.circuits", description=__doc__)
    parser.add_argument(
        "--update", action="store_true", help=f"rewrite {RESULTS.name} if every check passes"
    )
    update = parser.parse_args(argv).update
    try:
        circuit, profile = netlist.load(), load_profile(REFERENCE_BOARD, "pdk")
        done = []
        for title, section in SECTIONS.items():
            done += _show(title, section(circuit, profile))
        if update and all(check.passed for check in done):
            results.write(RESULTS, done)
        done += _show(RESULTS.name, results.compare(RESULTS, done))
    except TracksideError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    passed = sum(check.passed for check in done)
    print(f"\n{passed} of {len(done)} checks pass. The circuit is simulated, not built.")
    return 0 if passed == len(done) else 1


def _show(title: str, checks: Iterable[Check]) -> list[Check]:
    print(f"\n{title}")
    shown = []
    for check in checks:
        print(check, flush=True)
        shown.append(check)
    return shown


if __name__ == "__main__":
    sys.exit(main())
