"""What ngspice says a channel's ADC gets, with each part of its front end open or shorted."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from trackside_dev.circuits import netlist
from trackside_dev.circuits.netlist import NOMINAL, Netlist, Subcircuit
from trackside_dev.circuits.spice import at_rest, response
from trackside_lab.config.profile_schema import ADC_COUNTS
from trackside_lab.verify.code_table import CARRIERS_HZ

_FAILED = "failed"  # the name of the block with the fault; the other channel keeps the sound one
# The relay end's 0.26 ohm, through a transformer of 12.6 to 1. Both figures are assumed.
_SOURCE_OHM = 41


@dataclass(frozen=True)
class _Rig:
    """Two channels' front ends in ngspice, and the parts of one that fail."""

    board: str  # the profile that has this circuit
    circuit: Netlist
    block: str
    parts: tuple[str, ...]
    fixture: str
    adc: str  # nodes of the failed channel
    reference: str
    other_adc: str


@dataclass(frozen=True)
class FrontEndFault:
    """Each gain is by the carrier, and against the sound circuit's."""

    board: str
    text: str
    gains: dict[int, float]
    other_gains: dict[int, float]  # of the other channel, which shares the rails
    offset_counts: int

    def __str__(self) -> str:
        return f"{self.board} {self.text}"


def _reference(block: str) -> _Rig:
    circuit = netlist.load()
    blocks = {"rail_input": "rail_input", "rail_load": "rail_load"} | {block: _FAILED}
    fixture = f"""
        Vpb pb 0 20
        Xpower pb fused v15 vsys v3 vref mid vbus power
        Vin source b AC 1
        Rin source a {_SOURCE_OHM}
        Xload a b {blocks["rail_load"]}
        Xrail a b adc v3 mid {blocks["rail_input"]}
        Xother a b other_adc v3 mid rail_input"""
    # The amplifiers' models are ideal sources, which say nothing about how a real one fails.
    parts = tuple(name for name, part in circuit[block].parts.items() if len(part.nodes) == 2)
    return _Rig("pico", circuit, block, parts, fixture, "adc", "vref", "other_adc")


def _breadboard() -> _Rig:
    circuit = netlist.load(netlist.BREADBOARD_DIR)
    whole, receiver = circuit["breadboard"], circuit["receiver"]
    circuit["breadboard"] = netlist.with_parts(whole, replace(whole.parts["Xmain"], value=_FAILED))
    parts = [name for name, part in receiver.parts.items() if {"adc", "coupled"} & {*part.nodes}]
    fixture = """
        Xb breadboard
        Vpwm xb.xtrack.pwm 0 1.65 AC 1
        Vmain xb.main_vbus 0 5
        Vstandby xb.standby_vbus 0 5"""
    nodes = "xb.xmain.adc", "xb.xmain.v3", "xb.xstandby.adc"
    return _Rig("breadboard", circuit, "receiver", tuple(parts), fixture, *nodes)


def front_end_faults() -> list[FrontEndFault]:
    rigs = _reference("rail_input"), _reference("rail_load"), _breadboard()
    return [fault for rig in rigs for fault in _faults(rig)]


def _faults(rig: _Rig) -> Iterator[FrontEndFault]:
    block = rig.circuit[rig.block]
    sound_v, sound_other_v, sound_counts = _measured(rig, block)
    front_end = Subcircuit(block.ports, {part: block.parts[part] for part in rig.parts})
    for text, failed in netlist.single_faults(front_end):
        adc_v, other_v, counts = _measured(rig, netlist.with_parts(block, *failed.parts.values()))
        yield FrontEndFault(
            rig.board,
            f"{rig.block} {text.split()[0]} {'open' if text.endswith('open') else 'shorted'}",
            {hz: round(adc_v[hz] / sound_v[hz], 2) for hz in CARRIERS_HZ},
            {hz: round(other_v[hz] / sound_other_v[hz], 2) for hz in CARRIERS_HZ},
            round(counts - sound_counts),
        )


def _measured(rig: _Rig, block: Subcircuit) -> tuple[dict[int, float], dict[int, float], float]:
    """Both channels' volts at each carrier, and the count at which the first one rests."""
    circuit, fixture = rig.circuit | {_FAILED: block}, rig.fixture.replace("\n        ", "\n")
    swings = response(circuit, NOMINAL, fixture, [rig.adc, rig.other_adc])
    adc_v, other_v = (
        {hz: float(abs(swings[node][hz])) for hz in CARRIERS_HZ}
        for node in (rig.adc, rig.other_adc)
    )
    resting_v = at_rest(circuit, fixture, [rig.adc, rig.reference])
    return adc_v, other_v, ADC_COUNTS * resting_v[rig.adc] / resting_v[rig.reference]
