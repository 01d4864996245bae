"""Redraw the schematics and the parts list in boards/circuit."""

import sys
from collections.abc import Callable

from trackside_dev.circuits import netlist
from trackside_dev.circuits.draw import drives, inputs
from trackside_dev.circuits.draw.parts import parts_list
from trackside_dev.circuits.draw.sheet import Sheet
from trackside_lab.errors import TracksideError

# A sheet named after a block is held against that block; the last two are block diagrams.
_SHEETS: dict[str, tuple[str, Callable[[Sheet], None]]] = {
    "rectifier": ("Rectifier", inputs.rectifier),
    "power": ("A channel's supplies", inputs.power),
    "supply_sense": ("Supply sense", inputs.supply_sense),
    "rail_load": ("Rail load, one for each input, shared by both channels", inputs.rail_load),
    "rail_input": ("Rail input", inputs.rail_input),
    "held_sense": ("Held sense, for jumpers and contact read-back", inputs.held_sense),
    "level_sense": ("Level sense, for Y, G and DK read-back", inputs.plain_sense),
    "peer_sense": ("Peer sense, for the other channel's Driving", inputs.plain_sense),
    "converter": ("Converter, for Y, G and Alive", drives.converter),
    "switch": ("Switch, for the contacts, Int and the DK coil", drives.switch),
    "channel": ("One channel", drives.channel),
    "registers": ("Shift registers", drives.registers),
    "joining": ("Two channels joined", drives.joining),
}


def files(circuit: netlist.Circuit) -> dict[str, bytes]:
    """Return each file's content, by its path under boards/circuit."""
    made = {"parts.md": parts_list(circuit).encode()}
    for name, (title, lay_out) in _SHEETS.items():
        sheet = Sheet(title, circuit.get(name, netlist.Block((), {})))
        lay_out(sheet)
        made[f"schematics/{name}.svg"] = sheet.svg()
    return made


def main() -> int:
    try:
        made = files(netlist.load())
    except TracksideError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    for name, content in made.items():
        path = netlist.CIRCUIT_DIR / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)
    print(f"Wrote {len(made)} files in {netlist.CIRCUIT_DIR}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
