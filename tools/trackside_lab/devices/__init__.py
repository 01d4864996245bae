"""The host's side of each device. A new device adds its folder and its name here."""

from importlib import import_module

from trackside_lab.devices.host import HostDevice

_NAMES = ("pdk", "tonal", "coder", "axles")

DEFAULT_DEVICE = "pdk"
DEVICES: dict[str, HostDevice] = {
    name: import_module(f"{__name__}.{name}.device").DEVICE for name in _NAMES
}
