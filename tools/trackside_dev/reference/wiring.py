"""The tables of docs/reference/wiring.md: the reference circuit's contacts, and a Pico's pins."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest

from trackside.devices import device_class
from trackside_dev.circuits import netlist
from trackside_dev.markdown import code, table
from trackside_lab.config.names import plain
from trackside_lab.config.profiles import Profile, board_names, devices_on, load_profile
from trackside_lab.config.terminals import LINE_NAMES, input_bits, lamp_bits, output_bits

_CONNECTOR_NAMES = {"XJ1": "Xp1", "XJ2": "Xp2"}
_OTHER_TERMINALS = (
    *("PrInA", "PrInB", "ScInA", "ScInB", "PowA", "PowB", "PB", "MB"),
    *("PrDkOn", "PrDkCom", "PrDkOff", "ScDkOn", "ScDkCom", "ScDkOff"),
)
_REGISTER_USES = {
    "clock": "clock of both chains",
    "data_out": "74HC595 serial input",
    "data_in": "74HC165 serial output",
    "load": "74HC165 parallel load",
    "latch": "74HC595 storage clock",
    "polarity": "74HC86 second inputs",
}
# The header pin of each GPIO: ground takes every fifth place from the third.
_HEADER = [*(pin for pin in range(1, 30) if pin % 5 != 3), 31, 32, 34]
_HEADER_PINS = dict(zip([*range(23), 26, 27, 28], map(str, _HEADER), strict=True)) | {25: "LED"}


def terminals() -> str:
    parts = netlist.load()["device"].parts
    contacts = defaultdict(list)
    for part, connector in _CONNECTOR_NAMES.items():
        for contact, net in parts[part].pins.items():
            contacts["mb" if net == netlist.GROUND else net].append(f"{connector}.{contact}")
    pdk = device_class("pdk")
    names = (*_OTHER_TERMINALS, *pdk.INPUTS, *pdk.OUTPUTS)
    rows = ([f"`{name}`", ", ".join(sorted(contacts[plain(name)]))] for name in names)
    return table(["Terminal", "Contacts"], rows)


def pins() -> str:
    """A section for each device and wiring. Boards that are wired alike share one."""
    sections = defaultdict(list)
    for board in board_names():
        for device in devices_on(board):
            sections[device, _tables(load_profile(board, device))].append(board)
    return "\n".join(
        f"### `{device}` on {code(boards)}\n\n{tables}"
        for (device, tables), boards in sections.items()
    )


def _uses(profile: Profile) -> Iterator[tuple[int, str, str]]:
    firmware = device_class(profile.device)
    bits = output_bits(firmware)
    for name, pin in profile.outputs.items():
        is_toggled = name in ("Alive", *LINE_NAMES) or bits[name] & firmware.TOGGLED
        yield pin, name, "toggled output" if is_toggled else "static output"
    for name, pin in profile.registers.items():
        yield pin, name, _REGISTER_USES[name]
    for use, pins in (
        ("analogue input", profile.lanes),
        ("analogue input", {"supply": profile.supply.pin if profile.supply else None}),
        ("serial line, 1200 baud", profile.line),
        ("input", profile.inputs),
        ("read-back", profile.read_back),
        ("lamp", profile.lamps),
        ("input: the other channel's Driving", {"peer": profile.peer}),
        ("input: the other channel's Earned", {"peer_earned": profile.peer_earned}),
        ("input: the other channel's DK relay", {"peer_dk": profile.peer_dk}),
        ("the keyed carrier, as PWM", {"carrier": profile.carrier}),
    ):
        yield from ((wired, name, use) for name, wired in pins.items() if wired is not None)


def _tables(profile: Profile) -> str:
    uses = sorted(_uses(profile))
    rows = [[f"GP{pin}", _HEADER_PINS[pin], f"`{name}`", use] for pin, name, use in uses]
    text = table(["GPIO", "Header pin", "Signal", "Use"], rows)
    if not profile.registers:
        return text

    firmware = device_class(profile.device)
    read_back = [None, None, "Dk", *firmware.OUTPUTS]
    bits = zip_longest(input_bits(firmware), read_back, lamp_bits(firmware))
    rows = [
        [str(bit), *(f"`{name}`" if name else "spare" for name in names)]
        for bit, names in enumerate(bits)
    ]
    return text + "\n" + table(["Bit", "Input", "Read-back", "Lamp"], rows)
