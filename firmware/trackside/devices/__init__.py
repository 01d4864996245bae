"""The devices. Each is a folder with a `device` module that names its class as DEVICE."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackside.device import Device


def device_class(name: str) -> "type[Device]":
    """Import one device only, since a board has no memory to spare for the others."""
    module = __import__("trackside.devices." + name + ".device", None, None, ["DEVICE"])
    found: type[Device] = module.DEVICE
    return found
