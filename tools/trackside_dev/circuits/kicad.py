"""The electrical rule check and the KiCad netlist, both by SKiDL."""

import contextlib
import io
import logging
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from typing import Any

from trackside_dev.circuits.assembly import Component
from trackside_dev.circuits.netlist import GROUND
from trackside_dev.circuits.parts import in_ascii

_KINDS = {
    "passive": "PASSIVE",
    "input": "INPUT",
    "pulled_up": "INPUT",
    "output": "OUTPUT",
    "open": "OPENCOLL",
    "io": "BIDIR",
    "power": "PWRIN",
    "supply": "PWROUT",
}
# The supplies that come through a diode, which the rule check cannot see through.
_FED_THROUGH_DIODES = ("store", "vsys", "signal.v5")


def violations(components: list[Component]) -> list[str]:
    """Every warning and error, such as an open input, an unfed pin or outputs that fight."""
    with _skidl() as skidl:
        circuit = _circuit(skidl, components)
        said = io.StringIO()
        handler = logging.StreamHandler(said)
        handler.setLevel(logging.WARNING)
        handler.addFilter(lambda record: record.levelno in (logging.WARNING, logging.ERROR))
        skidl.erc_logger.addHandler(handler)
        circuit.ERC()
        skidl.erc_logger.removeHandler(handler)
    return said.getvalue().splitlines()


def export(components: list[Component]) -> str:
    with _skidl() as skidl:
        circuit = _circuit(skidl, components)
        text = str(circuit.generate_netlist(tool=skidl.KICAD8, do_backup=False))
    # One line for each part and net, and nothing that tells when or where it was made.
    text = re.sub(r"\s+", " ", text)
    text = re.sub(r"\(design .*?\(components", '(design (source "device.cir")) (components', text)
    text = re.sub(r"\(fields .*?\(libsource", "(libsource", text)
    return re.sub(r" (?=\((?:design|components|comp|nets|net) )", "\n", text) + "\n"


@contextlib.contextmanager
def _skidl() -> Iterator[Any]:
    """SKiDL writes logs into the working folder, and warns of KiCad libraries that are not used."""
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        import skidl

        skidl.logger.stop_log_file_output()
        yield skidl


def _circuit(skidl: Any, components: list[Component]) -> Any:
    circuit = skidl.Circuit()
    nets: dict[str, Any] = {}
    leads = Counter(net for component in components for _, net in component.leads())
    for component in components:
        pins = [
            skidl.Pin(num=pin.number, name=pin.name, func=skidl.Pin.types[_KINDS[pin.kind]])
            for pin in component.package.pins
        ]
        part = skidl.Part(
            tool=skidl.SKIDL,
            name=in_ascii(component.marking),
            value=in_ascii(component.marking),
            description=" ".join(component.places),
            ref=component.designator,
            tag=component.designator,
            footprint=component.package.footprint,
            pins=pins,
            circuit=circuit,
        )
        for pin, made in zip(component.package.pins, part.pins, strict=True):
            name = component.nets.get(pin.name)
            if name is None or (pin.kind == "supply" and leads[name] == 1):
                # An output or a supply may be left open, but not an input or a power pin.
                made.do_erc = pin.kind in ("input", "power")
                continue
            if name not in nets:
                nets[name] = skidl.Net("GND" if name == GROUND else name, circuit=circuit)
                if name == GROUND or name.endswith(_FED_THROUGH_DIODES):
                    nets[name].drive = skidl.POWER
            nets[name] += made
    return circuit
