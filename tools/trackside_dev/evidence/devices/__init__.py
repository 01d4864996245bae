"""Each device's fault cases and soak."""

from importlib import import_module

from trackside_dev.evidence.cases import Cases
from trackside_lab.devices import DEVICES

CASES: dict[str, Cases] = {name: import_module(f"{__name__}.{name}").CASES for name in DEVICES}
