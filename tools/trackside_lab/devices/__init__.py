"""The host's side of each device. A new device adds its folder and its name here."""

from importlib import import_module

from trackside_lab.devices.product import Product

_NAMES = ("pdk", "tonal", "coder", "axles")

DEFAULT_DEVICE = "pdk"
PRODUCTS: dict[str, Product] = {
    name: import_module(f"{__name__}.{name}.product").PRODUCT for name in _NAMES
}
