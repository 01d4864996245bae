"""The host's end of the telemetry: asks for it and turns frames into messages."""

import json
import struct
import time
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Self

from trackside import frames, telemetry
from trackside.dsp.kernels import checksum
from trackside_lab.hardware.ports import SERIAL_ERRORS, PortError, open_port
from trackside_lab.sim.descriptions import Event
from trackside_lab.sim.tracer import TICKS_PER_S

_FRAME = struct.Struct(f"<{frames.WORDS}i")
_MARK = struct.pack("<i", frames.MAGIC)[1:]  # what follows the kind byte
_ASK_IDENTITY = bytes([telemetry.ASK_IDENTITY])
_READ_S = 0.05
_ASK_EVERY_S = 1.0  # the firmware stops sending 3 s after the last request


@dataclass(frozen=True)
class Identity:
    settings: dict[str, Any]
    gains: list[int]

    @property
    def lanes(self) -> int:
        return len(self.settings["lane_pins"])

    @property
    def tick_samples(self) -> int:
        """Of all lanes together."""
        return self.lanes * int(self.settings["sample_hz"]) // TICKS_PER_S


@dataclass(frozen=True)
class Status:
    tick: int
    state: int
    fault: int
    inputs: int
    outputs: int
    lamps: int
    supply_mv: int
    ticks: int  # since the last status; the next two are over this time
    busy_us: int
    longest_us: int
    dropped: int
    readings: tuple[int, ...]
    cross_check: int | None = None  # its state, on a board that has it


@dataclass(frozen=True)
class ReportedEvent:
    tick: int
    event: Event


@dataclass(frozen=True)
class Samples:
    tick: int
    at: int  # the first count's place in the tick's block
    inputs: int
    counts: list[int]  # the last frame of a block is padded


Message = Identity | Status | ReportedEvent | Samples


def _status(words: tuple[int, ...]) -> Status:
    cross_check, state = divmod(words[frames.STATES], 1 << frames.CROSS_CHECK_SHIFT)
    return Status(
        tick=words[frames.TICK],
        state=state,
        fault=words[frames.FAULT],
        inputs=words[frames.INPUTS],
        outputs=words[frames.OUTPUTS],
        lamps=words[frames.LAMPS],
        supply_mv=words[frames.SUPPLY_MV],
        ticks=words[frames.TICKS],
        busy_us=words[frames.BUSY_US],
        longest_us=words[frames.LONGEST_US],
        dropped=words[frames.DROPPED],
        readings=words[frames.READINGS : frames.STATUS_END],
        cross_check=cross_check - 1 if cross_check else None,
    )


class TelemetryParser:
    """Finds frames among whatever else a serial port carries."""

    def __init__(self) -> None:
        self._data = b""
        self._identity = b""

    def feed(self, data: bytes) -> Iterator[Message]:
        self._data += data
        while (mark := self._data.find(_MARK, 1)) > 0 and len(self._data) >= mark - 1 + _FRAME.size:
            words = _FRAME.unpack_from(self._data, mark - 1)
            sound = checksum(array("i", words), frames.CHECKSUM) == words[frames.CHECKSUM]
            self._data = self._data[mark - 1 + _FRAME.size if sound else mark :]
            if sound and (message := self._message(words)):
                yield message
        self._data = self._data[-_FRAME.size :]

    def _message(self, words: tuple[int, ...]) -> Message | None:
        kind, tick = words[frames.KIND] - frames.MAGIC, words[frames.TICK]
        if kind == frames.STATUS:
            return _status(words)
        if kind == frames.EVENT:
            return ReportedEvent(tick, Event(*words[frames.PAYLOAD : frames.EVENT_END]))
        packed = words[frames.VALUES : frames.VALUES_END]
        values = [half for word in packed for half in (word & 0xFFF, word >> 12)]
        at, word = words[frames.OFFSET], words[frames.ABOUT]
        if kind == frames.SAMPLES:
            return Samples(tick, at, word, values)
        if kind == frames.IDENTITY and at in (0, len(self._identity)):
            self._identity = self._identity[:at] + bytes(values[: word - at])
            if len(self._identity) == word:
                return Identity(**json.loads(self._identity))
        return None


class TelemetryLink:
    """Raises PortError when the board goes away, or says nothing for `timeout_s`.

    It also does once `go_on` returns False, so that another thread can end the wait.
    """

    def __init__(
        self, port: str, timeout_s: float, go_on: Callable[[], bool] = lambda: True
    ) -> None:
        self._port = port
        self._go_on = go_on
        self._timeout_s = timeout_s
        self._serial = open_port(port, _READ_S)
        self._parser = TelemetryParser()
        self._identified = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._serial.close()

    def identify(self) -> Identity:
        self._identified = False
        return next(message for message in self.messages() if isinstance(message, Identity))

    def statuses(self) -> Iterator[Status]:
        """From now on: what was sent while nobody listened is thrown away."""
        try:
            self._serial.reset_input_buffer()
        except SERIAL_ERRORS as error:
            raise self._lost(error) from error
        return (message for message in self.messages() if isinstance(message, Status))

    def messages(self, samples: bool = False) -> Iterator[Message]:
        request = bytes([telemetry.ASK_SAMPLES if samples else telemetry.ASK_STATUS])
        heard_s = ask_s = time.monotonic()
        try:
            while self._go_on():
                now_s = time.monotonic()
                if now_s >= ask_s:
                    self._serial.write(request if self._identified else request + _ASK_IDENTITY)
                    ask_s = now_s + _ASK_EVERY_S
                for message in list(self._parser.feed(self._serial.read(4096))):
                    heard_s = now_s
                    self._identified = self._identified or isinstance(message, Identity)
                    yield message
                if now_s >= heard_s + self._timeout_s:  # only after a read, in case we stalled
                    break
        except OSError as error:
            raise self._lost(error) from error
        raise PortError(
            f"no Trackside firmware answers at {self._port}: deploy it, or plug the board in "
            "again (Thonny, MicroPico and mpremote stop the firmware when they connect)"
        )

    def _lost(self, error: Exception) -> PortError:
        return PortError(f"lost the board at {self._port} ({error})")
