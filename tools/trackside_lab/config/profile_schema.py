"""The keys of a board profile's file."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from trackside_lab.config.schema import ByName, Flag, Many, Number, OneOf, Table, Text, Whole

ADC_COUNTS = 4096

_PIN = Whole(0, 29)
Pin = Annotated[int, _PIN]
Pins = Annotated[dict[str, int], ByName(_PIN)]


class Registers(Table):
    clock: Pin
    data_out: Pin
    data_in: Pin
    load: Pin
    latch: Pin
    polarity: Pin

    @model_validator(mode="after")
    def _on_one_bus(self) -> Self:
        # An SPI block's pins repeat in fours (RX, CS, SCK, TX), and the blocks alternate in eights.
        bus = self.data_in, self.clock, self.data_out
        if [pin % 4 for pin in bus] != [0, 2, 3] or len({pin >> 3 & 1 for pin in bus}) > 1:
            raise ValueError("data_in, clock and data_out must be RX, SCK and TX of one SPI block")
        return self


class SupplySense(Table):
    pin: Pin
    v_per_count: Annotated[float, Number(0.001, 0.1)]
    offset_v: Annotated[float, Number(-5, 5)]


class FrontEndKeys(Table):
    span_v: Annotated[float, Number(0.1, 60)]
    zero_count: Annotated[int, Whole(0, ADC_COUNTS - 1)]
    highpass_hz: Annotated[tuple[float, ...], Many(Number(0.01, 1e5))]
    lowpass_hz: Annotated[tuple[float, ...], Many(Number(1, 1e6))]


class DeviceTable(Table):
    """One device's part of the file. Pins go by the names of its terminals."""

    sample_hz: Annotated[int, Whole(200, 50_000)]
    lanes: Pins = {}
    outputs: Pins = {}
    # Plain pins, for a board without shift registers.
    inputs: Pins = {}
    read_back: Pins = {}
    lamps: Pins = {}
    # The other channel's Driving and Earned lines, and its DK relay's coil.
    peer: Annotated[int | None, _PIN] = None
    peer_earned: Annotated[int | None, _PIN] = None
    peer_dk: Annotated[int | None, _PIN] = None
    cross_check: Annotated[bool, Flag()] = True  # false leaves out inherited Earned lines
    line: Pins = {}
    # The transmitter's PWM pin, and the volts on the rails that its whole swing stands for. The
    # swing must hold two carriers of 4 V RMS.
    carrier: Annotated[int | None, _PIN] = None
    carrier_span_v: Annotated[float, Number(23, 60)] = 24.0
    alive_release_ms: Annotated[int, Whole(10, 90)]
    converter_release_ms: Annotated[int, Whole(10, 90)]
    front_end: FrontEndKeys | None = None
    supply: SupplySense | None = None  # in place of the board's

    @model_validator(mode="after")
    def _whole_samples(self) -> Self:
        if self.sample_hz % 100:
            raise ValueError("sample_hz must be a multiple of 100, to give whole samples in a tick")
        return self


class BoardFile(Table):
    title: Annotated[str, Text()]
    port: Annotated[str, OneOf(("rp2", "circuitpython"))]
    chip: Annotated[str, OneOf(("rp2040", "rp2350"))]
    registers: Registers | None = None
    supply: SupplySense | None = None
    devices: dict[str, Any]  # each is a DeviceTable, read only when that device is asked for
