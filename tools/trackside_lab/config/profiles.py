"""Board profiles: pins and circuit constants as validated data."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trackside.device import Device
from trackside.devices import device_class
from trackside_lab.config.keys import Keys, unknown
from trackside_lab.config.resources import BOARDS, FIRMWARE_PACKAGE
from trackside_lab.config.terminals import output_bits
from trackside_lab.config.toml import read_toml
from trackside_lab.errors import TracksideError

REFERENCE_BOARD = "pico"
ADC_COUNTS = 4096

_ADC_PINS = (26, 27, 28)
_GPIO_PINS = (*range(23), 25, *_ADC_PINS)  # the header, and the on-board LED
_ADC_CLOCK_HZ = 48_000_000
_REGISTER_PINS = ("clock", "data_out", "data_in", "load", "latch", "polarity")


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
class SupplySense:
    pin: int
    v_per_count: float
    offset_v: float


@dataclass(frozen=True)
class Profile:
    """One board, as wired for one device."""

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
    peer: int | None
    line: dict[str, int]
    alive_release_ms: int
    converter_release_ms: int
    front_end: FrontEnd


def board_names() -> list[str]:
    return sorted(path.stem for path in BOARDS.glob("*.toml"))


def devices_on(board: str) -> list[str]:
    return Keys(_table(board)).table("devices").names()


def load_profile(board: str, device: str) -> Profile:
    """`board` is a shipped name or the path of a TOML file."""
    keys = Keys(_table(board), f"board {board}")
    devices = keys.table("devices")
    known = sorted(path.parent.name for path in FIRMWARE_PACKAGE.glob("devices/*/device.py"))
    for name in devices.names():
        if name not in known:
            devices.refuse(unknown("device", name, known))
    if device not in devices:
        wired = ", ".join(devices.names())
        hint = f", only for: {wired}" if wired else f'; add [devices.{device}] or extends = "pico"'
        keys.refuse(f"it has no wiring for {device}{hint}")
    profile = _read(Path(board).stem, device, keys, devices.table(device))
    keys.finish()
    return profile


def _table(board: str) -> dict[str, Any]:
    if board in board_names():
        table = read_toml(BOARDS / f"{board}.toml")
    elif Path(board).suffix or Path(board).exists():
        table = read_toml(Path(board))
    else:
        raise TracksideError(unknown("board", board, board_names()))
    if "extends" not in table:
        return table
    base = Keys(table, f"board {board}").choice("extends", {name: name for name in board_names()})
    del table["extends"]
    merged = _merged(_table(base), table)
    # A profile that names devices has those alone.
    if isinstance(table.get("devices"), dict):
        merged["devices"] = {name: merged["devices"][name] for name in table["devices"]}
    return merged


def _merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    merged = base | over
    for key in base.keys() & over.keys():
        if isinstance(base[key], dict) and isinstance(over[key], dict):
            merged[key] = _merged(base[key], over[key])
    return merged


class _Pins:
    """Hands each pin out once."""

    def __init__(self) -> None:
        self._uses: dict[int, str] = {}

    def take(self, keys: Keys, name: str, allowed: tuple[int, ...] = _GPIO_PINS) -> int:
        pin = keys.integer(name, 0, 29)
        if pin not in allowed:
            kind = "an ADC pin (26, 27 or 28)" if allowed == _ADC_PINS else "free on a Pico"
            keys.refuse(f"{name}: GP{pin} is not {kind}")
        if pin in self._uses:
            keys.refuse(f"GP{pin} is used twice: for {self._uses[pin]} and for {name}")
        self._uses[pin] = name
        return pin

    def take_all(
        self, keys: Keys, needed: list[str], every: list[str], allowed: tuple[int, ...]
    ) -> dict[str, int]:
        names = [name for name in every if name in keys or name in needed]
        pins = {name: self.take(keys, name, allowed) for name in names}
        keys.finish()
        return pins


def _read(name: str, device: str, keys: Keys, wiring: Keys) -> Profile:
    firmware = device_class(device)
    pins = _Pins()
    registers = _registers(keys.table("registers"), pins) if "registers" in keys else {}
    supply = _supply(keys.table("supply"), pins) if "supply" in keys else None
    # A bare board may leave out what it has no circuit for.
    lanes, outputs = list(firmware.LANES), list(output_bits(firmware))
    needed_lanes = lanes if registers else lanes[:1]
    needed_outputs = [name for name in outputs if name != "Driving"] if registers else []
    profile = Profile(
        name=name,
        title=keys.text("title"),
        port=keys.choice("port", {"rp2": "rp2", "circuitpython": "circuitpython"}),
        chip=keys.choice("chip", {"rp2040": "rp2040", "rp2350": "rp2350"}),
        device=device,
        registers=registers,
        supply=supply,
        sample_hz=wiring.integer("sample_hz", 200, 50_000),
        lanes=pins.take_all(wiring.table("lanes"), needed_lanes, lanes, _ADC_PINS) if lanes else {},
        outputs=pins.take_all(wiring.table("outputs"), needed_outputs, outputs, _GPIO_PINS),
        peer=pins.take(wiring, "peer") if "peer" in wiring else None,
        line=_line(wiring.table("line"), pins, firmware),
        alive_release_ms=wiring.integer("alive_release_ms", 10, 90),
        converter_release_ms=wiring.integer("converter_release_ms", 10, 90),
        front_end=_front_end(wiring.table("front_end")) if lanes else _NO_FRONT_END,
    )
    wiring.finish()
    _check_rate(profile, wiring)
    return profile


def _registers(keys: Keys, pins: _Pins) -> dict[str, int]:
    registers = pins.take_all(keys, list(_REGISTER_PINS), list(_REGISTER_PINS), _GPIO_PINS)
    # An SPI block's pins repeat in fours (RX, CS, SCK, TX), and the two blocks alternate in eights.
    bus = [registers[name] for name in ("data_in", "clock", "data_out")]
    if [pin % 4 for pin in bus] != [0, 2, 3] or len({pin >> 3 & 1 for pin in bus}) > 1:
        keys.refuse("data_in, clock and data_out must be RX, SCK and TX of one SPI block")
    return registers


def _supply(keys: Keys, pins: _Pins) -> SupplySense:
    supply = SupplySense(
        pins.take(keys, "pin", _ADC_PINS),
        keys.number("v_per_count", 0.001, 0.1),
        keys.number("offset_v", -5, 5),
    )
    keys.finish()
    return supply


def _line(keys: Keys, pins: _Pins, firmware: type[Device]) -> dict[str, int]:
    names = ["tx", "rx"] if firmware.USES_LINE else []
    line = pins.take_all(keys, names, names, _GPIO_PINS)
    if line and (line["tx"] % 4 or line["rx"] != line["tx"] + 1):
        keys.refuse("tx and rx must be a UART's pair of pins, such as 0 and 1")
    return line


def _front_end(keys: Keys) -> FrontEnd:
    front_end = FrontEnd(
        keys.number("span_v", 0.1, 60),
        keys.integer("zero_count", 0, ADC_COUNTS - 1),
        keys.numbers("highpass_hz", 0.01, 1e5),
        keys.numbers("lowpass_hz", 1, 1e6),
    )
    keys.finish()
    return front_end


def _check_rate(profile: Profile, keys: Keys) -> None:
    if profile.sample_hz % 100:
        keys.refuse("sample_hz must be a multiple of 100, to give whole samples in a 10 ms tick")
    conversions_hz = profile.sample_hz * max(1, len(profile.lanes) + bool(profile.supply))
    if profile.port == "rp2" and conversions_hz * 65536 < _ADC_CLOCK_HZ:
        keys.refuse("sample_hz is too low: the ADC's divider needs 733 conversions a second")
    if profile.port == "circuitpython" and (1000 % profile.sample_hz or profile.line):
        keys.refuse("the CircuitPython port samples at 200, 500 or 1000 Hz, and has no serial line")
