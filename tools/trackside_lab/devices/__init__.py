"""The host's side of each device. A new device adds its folder and its name here."""

from importlib import import_module

from trackside_lab.devices.host import HostDevice, Simulated
from trackside_lab.devices.line.device import LINE

_NAMES = ("pdk", "tonal", "coder", "axles")

DEVICES: dict[str, HostDevice] = {
    name: import_module(f"{__name__}.{name}.device").DEVICE for name in _NAMES
}
SIMULATED: dict[str, Simulated] = {**DEVICES, LINE.name: LINE}
