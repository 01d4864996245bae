"""The simulated figures that other commands quote, in boards/circuit/results.toml."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from trackside_dev.circuits.check import SpiceCheck
from trackside_lab.config.toml import read_toml

_HEADER = """\
# Simulated in ngspice with nominal parts; the circuit has not been built.
# Power is for both channels at 16 V, 50 Hz, and includes an estimate for the logic.
# Y and G are mean volts into 1230 ohm on supplies of 13.5 V (low) and 18.5 V (high).
# Written by `python -m trackside_dev.circuits --update`.
"""
_AGREEMENT_PERCENT = 0.5  # ngspice's versions differ by less


def write(path: Path, checks: Iterable[SpiceCheck]) -> None:
    lines = [f"{check.key} = {check.value:.2f}\n" for check in checks if check.key]
    path.write_text(_HEADER + "".join(lines), encoding="utf-8")


def compare(path: Path, checks: Iterable[SpiceCheck]) -> Iterator[SpiceCheck]:
    """Hold the file against a fresh run. A figure on one side only is a failure."""
    fresh = {check.key: check.value for check in checks if check.key}
    stored = read_toml(path)
    for key in fresh | stored:
        known = key in fresh and isinstance(stored.get(key), int | float) and stored[key]
        error = abs(fresh[key] / stored[key] - 1) if known else math.inf
        yield SpiceCheck(f"{key} differs by", 100 * error, "%", high=_AGREEMENT_PERCENT)
