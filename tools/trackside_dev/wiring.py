"""Writes the wiring tables of docs/wiring.md from the board profiles: `make wiring`."""

from collections.abc import Iterator

from trackside.devices import device_class
from trackside_lab.config.profiles import Profile, board_names, devices_on, load_profile
from trackside_lab.config.terminals import input_bits, lamp_bits, output_bits

_INTRODUCTION = """\
# Wiring

Generated from the profiles in `boards/` by `make wiring`. [Hardware](hardware.md) has the circuits
behind the pins: no terminal may be wired straight to a GPIO pin.

- On the reference circuit, `ADC_VREF` (pin 35) is held at 3.0 V by a shunt reference.
- Each channel's `Driving` goes to the other's `peer`. On an RP2350, pull `peer` down with 8.2 kΩ
  or less: early chips hold a weakly pulled input near 2.2 V.
- The 74HC165 chain shifts out the 16 input bits and then the 16 read-back bits, high bits first.
  Spare bits are tied low. The 74HC595 chain takes the 16 lamp bits, high bit first.
"""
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


def page() -> str:
    lines = [_INTRODUCTION]
    sections: dict[tuple[str, str], list[Profile]] = {}
    for board in board_names():
        for device in devices_on(board):
            profile = load_profile(board, device)
            sections.setdefault((device, "\n".join(_tables(profile))), []).append(profile)
    for (device, tables), profiles in sections.items():
        lines.append(f"## `{device}` on {', '.join(f'`{one.name}`' for one in profiles)}\n")
        lines.append(tables + "\n")
    return "\n".join(lines)


def _tables(profile: Profile) -> Iterator[str]:
    firmware = device_class(profile.device)
    outputs = output_bits(firmware)
    toggled = {name for name, bit in outputs.items() if bit & firmware.TOGGLED} | {
        "Alive",
        "Driving",
    }
    uses = [(pin, name, "analogue input") for name, pin in profile.lanes.items()]
    uses += [(pin, name, _REGISTER_USES[name]) for name, pin in profile.registers.items()]
    uses += [(pin, name, "serial line, 1200 baud") for name, pin in profile.line.items()]
    for name, pin in profile.outputs.items():
        uses.append((pin, name, "toggled output" if name in toggled else "static output"))
    if profile.supply:
        uses.append((profile.supply.pin, "supply", "analogue input"))
    if profile.peer is not None:
        uses.append((profile.peer, "peer", "the other channel's Driving"))
    yield "| GPIO | Header pin | Signal | Use |\n|---|---|---|---|"
    for pin, name, use in sorted(uses):
        yield f"| GP{pin} | {_HEADER_PINS[pin]} | `{name}` | {use} |"
    if not profile.registers:
        return

    columns = [list(input_bits(firmware)), ["", "", *list(outputs)[2:]], list(lamp_bits(firmware))]
    yield "\n| Bit | Input | Read-back | Lamp |\n|---|---|---|---|"
    for bit in range(max(map(len, columns))):
        cells = [f"`{names[bit]}`" if any(names[bit : bit + 1]) else "" for names in columns]
        yield f"| {bit} | {' | '.join(cells)} |"


if __name__ == "__main__":
    print(page(), end="")
