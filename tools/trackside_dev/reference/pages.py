"""Finds the generated parts of a page, and writes them afresh."""

import re
from collections.abc import Callable
from pathlib import Path

from trackside_dev.markdown import merged
from trackside_dev.reference.commands import commands
from trackside_dev.reference.keys import keys
from trackside_dev.reference.wiring import pins, terminals
from trackside_lab.devices import DEVICES
from trackside_lab.sim.descriptions import FAULTS
from trackside_lab.sim.failures import FAILURES, failures_of

REFERENCE_DIR = Path(__file__).parents[3] / "docs" / "reference"
PART = re.compile(r"(<!-- make docs: (\w+) -->\n\n)(.*?)(\n<!-- end -->)", re.DOTALL)


def _faults(old: str) -> str:
    rows = {name: [str(number), text] for number, (name, text) in FAULTS.items()}
    return merged(old, ["`cause`", "No.", "The message says"], rows)


def _failures(old: str) -> str:
    def devices(failure: str) -> str:
        names = [name for name, host in DEVICES.items() if failure in failures_of(host.firmware)]
        return "all" if len(names) == len(DEVICES) else ", ".join(names)

    return merged(old, ["Failure", "Devices"], {name: [devices(name)] for name in FAILURES})


WRITERS: dict[str, Callable[[str], str]] = {
    "commands": lambda _: commands(),
    "keys": lambda _: keys(),
    "terminals": lambda _: terminals(),
    "pins": lambda _: pins(),
    "faults": _faults,
    "failures": _failures,
}


def refreshed(page: str) -> str:
    return PART.sub(lambda part: part[1] + WRITERS[part[2]](part[3]) + part[4], page)
