"""Makes options of the keys that a schema marks with `Option`, and reads them back."""

import argparse
from collections.abc import Callable, Collection
from typing import Any

from trackside_lab.config.names import choose
from trackside_lab.config.pdk.logic import LOGIC_OPTION
from trackside_lab.config.schema import Option, Options, Table, options_of
from trackside_lab.devices import DEVICES
from trackside_lab.devices.host import HostDevice
from trackside_lab.devices.keys import DEFAULT_DEVICE, TERMINALS_OPTION
from trackside_lab.devices.pdk.tuning import TUNING_OPTION
from trackside_lab.errors import TracksideError

_PREFIX = "option_"


def add_table_options(parser: argparse.ArgumentParser, table: type[Table]) -> None:
    for option in options_of(table).values():
        _add(parser.add_argument, option, option.help)


def add_receiver_options(parser: argparse.ArgumentParser) -> None:
    """`args.tuning` and `args.logic`, with which a user changes the ПДК."""
    for option in (TUNING_OPTION, LOGIC_OPTION):
        parser.add_argument(f"--{option.name}", metavar=option.metavar, help=option.help)


def add_device_options(
    parser: argparse.ArgumentParser,
    table_of: Callable[[HostDevice], type[Table]],
    names: Collection[str] = tuple(DEVICES),
) -> None:
    parser.add_argument(
        "--device", metavar="NAME", help=f"{', '.join(names)} (default {DEFAULT_DEVICE})"
    )
    declared: dict[str, dict[str, Option]] = {}  # by option, then by device
    hosts = {name: DEVICES[name] for name in names}
    for host in hosts.values():
        for option in options_of(table_of(host)).values():
            declared.setdefault(option.name, {})[host.name] = option
    group = parser.add_argument_group(
        "options of each device", "Each applies to the devices that its text names."
    )
    for by_device in declared.values():
        devices: dict[str, list[str]] = {}  # by help
        for device, option in by_device.items():
            devices.setdefault(option.help, []).append(device)
        text = "; ".join(f"{', '.join(alike)}: {words}" for words, alike in devices.items())
        _add(group.add_argument, option, text)
    by_option = {name: list(each) for name, each in declared.items()}
    parser.set_defaults(hosts=hosts, devices_by_option=by_option)


def _add(add: Callable[..., object], option: Option, text: str) -> None:
    add(
        "--" + option.name.replace("_", "-"),
        dest=_PREFIX + option.name,
        metavar=option.metavar,
        help=text,
        action="append" if option.name == TERMINALS_OPTION else "store",
    )


def chosen_device(args: argparse.Namespace) -> HostDevice:
    """Another device's option is refused first, since it mostly means a forgotten --device."""
    host: HostDevice = choose("device", args.device or DEFAULT_DEVICE, args.hosts)
    options = typed_options(args)
    for name, devices in args.devices_by_option.items():
        if name in options.values and host.name not in devices and not vars(args).get("scenario"):
            raise TracksideError(
                f"{options.label(name)} does not apply to {host.name}; "
                f"it is for --device {' or '.join(devices)}"
            )
    return host


def typed_options(args: argparse.Namespace) -> Options:
    values: dict[str, Any] = {
        name.removeprefix(_PREFIX): value
        for name, value in vars(args).items()
        if name.startswith(_PREFIX) and value is not None
    }
    if TERMINALS_OPTION in values:
        pairs = (setting.partition("=") for setting in values[TERMINALS_OPTION])
        values[TERMINALS_OPTION] = {name: value if equals else "1" for name, equals, value in pairs}
    return Options(values, flags=True)
