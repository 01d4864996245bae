"""Each device's situations for the fault campaign, and its soak."""

from importlib import import_module

from trackside_dev.evidence.situation import DevicePlan
from trackside_lab.devices import DEVICES

PLANS: dict[str, DevicePlan] = {name: import_module(f"{__name__}.{name}").PLAN for name in DEVICES}
