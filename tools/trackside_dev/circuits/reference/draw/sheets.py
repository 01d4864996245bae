"""The reference circuit's schematics."""

from collections.abc import Callable

from trackside_dev.circuits.netlist import Netlist, Subcircuit
from trackside_dev.circuits.reference.draw import drives, inputs
from trackside_dev.circuits.sheet import Sheet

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
    "coil_sense": ("Coil sense, for the other channel's DK", inputs.coil_sense),
    "earned_sense": ("Earned sense, for the other channel's Earned", inputs.earned_sense),
    "converter": ("Converter, for Y, G and Alive", drives.converter),
    "switch": ("Switch, for the contacts, Int and the DK coil", drives.switch),
    "channel": ("One channel", drives.channel),
    "registers": ("Shift registers", drives.registers),
    "joining": ("Two channels joined", drives.joining),
}


def schematics(circuit: Netlist) -> dict[str, str]:
    """Return each sheet's SVG, by its name."""
    made = {}
    for name, (title, lay_out) in _SHEETS.items():
        sheet = Sheet(title, circuit.get(name, Subcircuit((), {})))
        lay_out(sheet)
        made[name] = sheet.svg()
    return made
