"""Board profiles: pins and circuit constants as validated data."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from trackside.devices import device_class
from trackside_lab.config.names import pick, shown, unknown
from trackside_lab.config.profile_schema import ADC_COUNTS, BoardFile, DeviceTable, SupplySense
from trackside_lab.config.resources import BOARDS, FIRMWARE_PACKAGE
from trackside_lab.config.schema import parse, within
from trackside_lab.config.terminals import LINE_NAMES, input_bits, output_bits
from trackside_lab.config.toml import read_toml
from trackside_lab.errors import TracksideError

T = TypeVar("T")

REFERENCE_BOARD = "pico"

_ADC_PINS = (26, 27, 28)
_GPIO_PINS = (*range(23), 25, *_ADC_PINS)  # the header, and the on-board LED
_ADC_CLOCK_HZ = 48_000_000
_PLAIN_PIN_TABLES = ("inputs", "read_back", "lamps")


@dataclass(frozen=True)
class FrontEnd:
    """The analogue path from a lane's terminals to the ADC, as one-pole sections."""

    span_v: float
    zero_count: int
    highpass_hz: tuple[float, ...]
    lowpass_hz: tuple[float, ...]

    @property
    def v_per_count(self) -> float:
        return self.span_v / ADC_COUNTS

    def gain(self, frequency_hz: float) -> float:
        ratios = [pole / frequency_hz for pole in self.highpass_hz]
        ratios += [frequency_hz / pole for pole in self.lowpass_hz]
        return math.prod(1 / math.hypot(1, ratio) for ratio in ratios)

    def rms_uv_per_count(self, frequency_hz: float) -> int:
        """RMS microvolts at the terminals of a tone whose peak at the ADC is one count."""
        return round(1e6 * self.v_per_count / self.gain(frequency_hz) / math.sqrt(2))


_NO_FRONT_END = FrontEnd(3.3, 0, (), ())  # the bare ADC, for a device with no lanes


@dataclass(frozen=True)
class Profile:
    """One board, as wired for one device. `profile_schema` explains the fields."""

    name: str
    title: str
    port: str
    chip: str
    device: str
    registers: dict[str, int]  # empty on a bare board
    supply: SupplySense | None
    sample_hz: int
    lanes: dict[str, int]
    outputs: dict[str, int]
    # These three are empty on a board with registers.
    inputs: dict[str, int]
    read_back: dict[str, int]
    lamps: dict[str, int]
    peer: int | None
    peer_earned: int | None
    peer_dk: int | None
    line: dict[str, int]
    carrier: int | None
    carrier_span_v: float
    alive_release_ms: int
    converter_release_ms: int
    front_end: FrontEnd

    def pin_uses(self) -> list[tuple[int, str]]:
        """Every GPIO that the firmware takes, with what it is for."""
        single = {key: getattr(self, key) for key in ("peer", "peer_earned", "peer_dk", "carrier")}
        tables = [
            self.registers,
            self.lanes,
            {"supply": self.supply.pin} if self.supply else {},
            self.outputs,
            self.inputs,
            {f"the read-back of {name}": pin for name, pin in self.read_back.items()},
            {f"the lamp {name}": pin for name, pin in self.lamps.items()},
            {name: pin for name, pin in single.items() if pin is not None},
            self.line,
        ]
        return [(pin, use) for table in tables for use, pin in table.items()]


def board_names() -> list[str]:
    return sorted(path.stem for path in BOARDS.glob("*.toml"))


def devices_on(board: str) -> list[str]:
    return list(_table(board)["devices"])


def load_profile(board: str, device: str) -> Profile:
    """`board` is a shipped name or the path of a TOML file."""
    table = _table(board)
    where = f"board {board}"
    with within(where):
        _require_wiring(table.get("devices", {}), device)
    file = parse(BoardFile, table, where)
    where += f", devices.{device}"
    wiring = parse(DeviceTable, file.devices[device], where)
    with within(where):
        own_keys = _own_table(board).get("devices", {}).get(device, {})
        return _wired(_name_of(board), device, file, wiring, own_keys)


def _name_of(board: str) -> str:
    """A user's pico.toml must not pass for the shipped profile of that name."""
    path = Path(board)
    return path.name if path.stem in board_names() else path.stem


def _require_wiring(devices: object, device: str) -> None:
    if not isinstance(devices, dict):
        raise TracksideError(f"devices must be a table, not {shown(devices)}")
    known = sorted(path.parent.name for path in FIRMWARE_PACKAGE.glob("devices/*/device.py"))
    _in_order("device", devices, known)
    if device not in devices:
        wired = ", ".join(devices)
        hint = f", only for: {wired}" if wired else f'; add [devices.{device}] or extends = "pico"'
        raise TracksideError(f"it has no wiring for {device}{hint}")


def _in_order(
    what: str, given: dict[str, T], valid: Iterable[str], needed: Iterable[str] = ()
) -> dict[str, T]:
    """Check a table's names, and put them in the order of the valid ones."""
    names = list(valid)
    for name in given:
        if name not in names:
            raise TracksideError(unknown(what, name, names))
    for name in needed:
        if name not in given:
            raise TracksideError(f"the {what} {name} needs a pin")
    return {name: given[name] for name in names if name in given}


def _own_table(board: str) -> dict[str, Any]:
    if board in board_names():
        return read_toml(BOARDS / f"{board}.toml")
    if Path(board).suffix or os.path.exists(board):
        return read_toml(Path(board))
    raise TracksideError(unknown("board", board, board_names()))


def _table(board: str) -> dict[str, Any]:
    """The file's keys, over those of the profile that it extends."""
    table = _own_table(board)
    if "extends" not in table:
        return table
    with within(f"board {board}"):
        base = pick("extends", table.pop("extends"), board_names())
    inherited = _table(base)
    if "supply" in table:  # the file's own then holds for every device
        for wiring in inherited["devices"].values():
            wiring.pop("supply", None)
    merged = _merged(inherited, table)
    # A profile that names devices has those alone.
    if isinstance(table.get("devices"), dict):
        merged["devices"] = {name: merged["devices"][name] for name in table["devices"]}
    return merged


def _merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key. An empty table of plain pins drops the inherited ones."""
    merged = base | over
    for key in base.keys() & over.keys():
        clears = key in _PLAIN_PIN_TABLES and not over[key]
        if isinstance(base[key], dict) and isinstance(over[key], dict) and not clears:
            merged[key] = _merged(base[key], over[key])
    return merged


def _wired(
    name: str, device: str, file: BoardFile, wiring: DeviceTable, own_keys: dict[str, Any]
) -> Profile:
    firmware = device_class(device)
    lanes, outputs = firmware.LANES, output_bits(firmware)
    line = ["tx", "rx"] if firmware.USES_LINE else []
    # A bare board may leave out what it has no circuit for.
    needed_lanes = lanes if file.registers else lanes[:1]
    needed_outputs = [name for name in outputs if name not in LINE_NAMES] if file.registers else []
    for table in _PLAIN_PIN_TABLES:
        if file.registers and getattr(wiring, table):
            raise TracksideError(
                f"{table} cannot go with [registers]: the shift registers carry these signals"
            )
    if bool(lanes) != bool(wiring.front_end):
        raise TracksideError(
            "front_end is needed, to give the inputs' scale"
            if lanes
            else "front_end does not apply: this device samples no input"
        )
    profile = Profile(
        name=name,
        title=file.title,
        port=file.port,
        chip=file.chip,
        device=device,
        registers=dict(file.registers or {}),
        supply=wiring.supply or file.supply,
        sample_hz=wiring.sample_hz,
        lanes=_in_order("lane", wiring.lanes, lanes, needed_lanes),
        outputs=_in_order("output", wiring.outputs, outputs, needed_outputs),
        inputs=_in_order("input", wiring.inputs, input_bits(firmware)),
        read_back=_in_order("output to read back", wiring.read_back, ["Dk", *firmware.OUTPUTS]),
        lamps=_in_order("lamp", wiring.lamps, firmware.LAMPS),
        peer=wiring.peer,
        peer_earned=wiring.peer_earned,
        peer_dk=wiring.peer_dk,
        line=_in_order("line signal", wiring.line, line, line),
        carrier=wiring.carrier,
        carrier_span_v=wiring.carrier_span_v,
        alive_release_ms=wiring.alive_release_ms,
        converter_release_ms=wiring.converter_release_ms,
        front_end=FrontEnd(**dict(wiring.front_end)) if wiring.front_end else _NO_FRONT_END,
    )
    _check_combinations(profile)
    if not wiring.cross_check or _takes_inherited_pins(profile, own_keys):
        outputs_left = {name: pin for name, pin in profile.outputs.items() if name != "Earned"}
        profile = replace(profile, outputs=outputs_left, peer_earned=None)
    _check_pins(profile)
    _check_rate(profile)
    return profile


def _takes_inherited_pins(profile: Profile, own_keys: dict[str, Any]) -> bool:
    """Whether the file has its own use for a pin that it inherits for an Earned line.

    Profiles that were written before the cross-check had these pins free. They stay valid, and
    their boards lack the cross-check.
    """
    if "peer_earned" in own_keys or "Earned" in own_keys.get("outputs", {}):
        return False
    inherited = profile.peer_earned, profile.outputs.get("Earned")
    return sum(pin in inherited for pin, _ in profile.pin_uses()) > len(inherited)


def _check_combinations(profile: Profile) -> None:
    """Some keys make sense only together with others."""
    for name in profile.read_back:
        if name not in profile.outputs:
            raise TracksideError(f"{name} is in read_back, but has no pin in outputs")
    if profile.carrier is not None and (profile.device != "coder" or profile.port != "rp2"):
        raise TracksideError("only the coder, on MicroPython, can drive a carrier pin")
    if profile.peer_dk is not None and profile.peer is None:
        raise TracksideError("peer_dk needs peer as well")
    earned = [profile.peer_earned, profile.outputs.get("Earned")]
    if earned != [None, None] and None in (*earned, profile.peer, profile.outputs.get("Driving")):
        raise TracksideError(
            "the cross-check needs four pins: peer, peer_earned, and the outputs Driving and Earned"
        )


def _check_pins(profile: Profile) -> None:
    """Each pin has the function that it needs, and one use."""
    analogue = profile.lanes | ({"supply": profile.supply.pin} if profile.supply else {})
    for name, pin in analogue.items():
        if pin not in _ADC_PINS:
            raise TracksideError(f"{name}: GP{pin} is not an ADC pin (26, 27 or 28)")
    uses: dict[int, str] = {}
    for pin, use in profile.pin_uses():
        if pin not in _GPIO_PINS:
            raise TracksideError(f"{use}: GP{pin} is not free on a Pico")
        if pin in uses:
            raise TracksideError(f"GP{pin} is used twice: for {uses[pin]} and for {use}")
        uses[pin] = use
    line = profile.line
    if line and (line["tx"] % 4 or line["rx"] != line["tx"] + 1):
        raise TracksideError("tx and rx must be a UART's pair of pins, such as 0 and 1")


def _check_rate(profile: Profile) -> None:
    conversions_hz = profile.sample_hz * max(1, len(profile.lanes) + bool(profile.supply))
    if profile.port == "rp2" and conversions_hz * 65536 < _ADC_CLOCK_HZ:
        raise TracksideError(
            "sample_hz is too low: the ADC cannot run slower than 733 conversions a second"
        )
    unported = profile.line or profile.carrier or not (profile.lanes or profile.supply)
    if profile.port == "circuitpython" and (1000 % profile.sample_hz or unported):
        raise TracksideError(
            "the CircuitPython port samples at 200, 500 or 1000 Hz, and has no serial line "
            "and no carrier; it needs an ADC pin to pace it"
        )
