"""Adds the options that the devices declare, and hands them back as keys."""

import argparse
from typing import Any

from trackside_lab.config.keys import Keys, choose
from trackside_lab.devices import DEFAULT_DEVICE, DEVICES
from trackside_lab.devices.host import HostDevice

_PREFIX = "device_option_"


def add_device_options(parser: argparse.ArgumentParser, command: str) -> None:
    parser.add_argument(
        "--device", metavar="NAME", help=f"{', '.join(DEVICES)} (default {DEFAULT_DEVICE})"
    )
    helps: dict[str, dict[str, str]] = {}  # by option, then by device
    metavars = {}
    for host in DEVICES.values():
        for option in host.options:
            if command in option.commands:
                helps.setdefault(option.key, {})[host.name] = option.help
                metavars[option.key] = option.metavar
    add = parser.add_argument_group("by device").add_argument
    for key, texts in helps.items():
        flag = "--" + key.replace("_", "-")
        text = "; ".join(f"{device}: {words}" for device, words in texts.items())
        add(flag, dest=_PREFIX + key, metavar=metavars[key], help=text)
    parser.set_defaults(devices_by_option={key: list(texts) for key, texts in helps.items()})


def add_set_option(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument("--set", metavar="TERMINAL=0|1", action="append", help=purpose)


def chosen_device(args: argparse.Namespace) -> HostDevice:
    """Another device's option is refused first, since it mostly means a forgotten --device."""
    host = choose("device", args.device or DEFAULT_DEVICE, DEVICES)
    keys = device_keys(args)
    for key, devices in args.devices_by_option.items():
        if key in keys and host.name not in devices and not vars(args).get("scenario"):
            keys.refuse(
                f"{keys.label(key)} does not apply to {host.name}; "
                f"it is for --device {' or '.join(devices)}"
            )
    return host


def device_keys(args: argparse.Namespace) -> Keys:
    table: dict[str, Any] = {
        name.removeprefix(_PREFIX): value
        for name, value in vars(args).items()
        if name.startswith(_PREFIX) and value is not None
    }
    if vars(args).get("set"):
        pairs = (setting.partition("=") for setting in args.set)
        table["set"] = {terminal: value if equals else "1" for terminal, equals, value in pairs}
    return Keys(table, flags=True)
