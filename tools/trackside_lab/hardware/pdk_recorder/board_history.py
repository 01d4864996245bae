"""The last two minutes of one unbroken connection to a board, and the captures cut from them."""

import json
from array import array
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from trackside.channel import TICK_MASK
from trackside.device import READINGS, STARTING, WORKING
from trackside.devices.pdk.device import Pdk
from trackside.devices.pdk.level import PERIOD_TICKS
from trackside.events import FIRST_DEVICE_KIND
from trackside_lab.config.code_names import CARRIERS_HZ
from trackside_lab.config.terminals import input_bits
from trackside_lab.hardware.capture import Capture, most_input_changes
from trackside_lab.hardware.link import Identity, ReportedEvent, Samples, Status
from trackside_lab.hardware.rows import RowMaker
from trackside_lab.runs.clip import LEAD_IN_TICKS
from trackside_lab.sim.trace import Row
from trackside_lab.sim.tracer import TICKS_PER_S

KEPT_TICKS = 120 * TICKS_PER_S

_SPARE_TICKS = 10 * TICKS_PER_S  # so that the samples are not moved in every tick
_CARRIER_BITS = {hz: input_bits(Pdk)[f"F{hz}"] for hz in CARRIERS_HZ.values()}


class Report(NamedTuple):
    at: int
    message: Status | ReportedEvent
    row: Row | None  # a lone pulse or gap has none


@dataclass(frozen=True)
class Cut:
    """One board's part of a clip."""

    capture: Capture
    tag: dict[str, Any]
    witness: bytes  # the board's reports, for `decode` to check its replay against
    first: int  # the tick at which the lead-in ends


class BoardHistory:
    """Callers' ticks are on the boards' common count. Inside, they count from the first message."""

    def __init__(self, name: str, identity: Identity, at: int) -> None:
        self.name = name
        self.identity = identity
        self._rows = RowMaker(identity.settings)
        self._size = len(identity.settings["lane_pins"]) * (
            identity.settings["sample_hz"] // TICKS_PER_S
        )
        self._tick: int | None = None  # the board's own, in its last message
        self._last = 0
        self._offset = at
        self._reports: deque[Report] = deque()
        # For each tick from this one on: its block, its input word, and how many samples it lacks.
        self._first_block = 0
        self._counts = array("H")
        self._inputs: list[int] = []
        self._missing: list[int] = []

    @property
    def first(self) -> int:
        return self._offset + max(0, self._last - KEPT_TICKS)

    @property
    def last(self) -> int:
        return self._offset + self._last

    def take(self, message: Status | ReportedEvent | Samples, at: int) -> Row | None:
        if self._tick is not None:
            self._last += (message.tick - self._tick) & TICK_MASK
        self._tick, self._offset = message.tick, at - self._last
        if isinstance(message, Samples):
            self._take_samples(message)
            return None
        row = self._rows.of(message)
        self._reports.append(Report(self._last, message, row))
        while self._reports[0].at < self._last - KEPT_TICKS:
            self._reports.popleft()
        return row

    def reports(self, first: int, end: int) -> Iterator[Report]:
        moved = (report._replace(at=report.at + self._offset) for report in self._reports)
        return (report for report in moved if first <= report.at < end)

    def blocks(self, first: int, end: int) -> tuple[int, Any]:
        """As many of these ticks' blocks as it has, one to a row, and the tick of the first."""
        origin = self._offset + self._first_block
        whole = len(self._missing) - any(self._missing[-1:])
        low, high = (min(max(tick - origin, 0), whole) for tick in (first, end))
        counts = np.frombuffer(self._counts[low * self._size : high * self._size], np.uint16)
        return origin + low, counts.astype(np.int16).reshape(-1, self._size)

    def cut(self, first: int, end: int) -> Cut | None:
        """These ticks, after what it has of a lead-in. None if it has no samples of them."""
        begin, blocks = self.blocks(first - LEAD_IN_TICKS, end)
        first, end = max(first, begin), begin + len(blocks)
        if end <= first:
            return None
        kept = slice(*(tick - self._offset - self._first_block for tick in (begin, end)))
        words = self._inputs[kept]
        changes = [(at, word) for at, word in enumerate(words) if not at or word != words[at - 1]]
        witness = self._witness(first, end, [(begin + at - first, word) for at, word in changes])
        changes.insert(0, (0, self._at_power_on(words[0])))
        capture = Capture(self.identity, list(blocks))
        facts = {
            "lost_samples": sum(self._missing[kept]),
            "clip": {"lead_in_ticks": first - begin, "reports_crc": crc32(witness)},
        }
        tag = {"capture": capture.tag()["capture"] | facts}
        tag["capture"]["inputs"] = changes[: max(2, most_input_changes(tag))]
        return Cut(capture, tag, witness, first)

    def _take_samples(self, message: Samples) -> None:
        """A lost sample repeats the one 40 ms before it, as every carrier does."""
        if not self._missing:
            if message.at:
                return
            self._first_block = self._last
        size = self._size
        while self._first_block + len(self._missing) <= self._last:
            earlier = self._counts[-PERIOD_TICKS * size :][:size]
            self._counts += earlier or array("H", [self.identity.settings["zero_count"]] * size)
            self._inputs.append(self._inputs[-1] if self._inputs else 0)
            self._missing.append(size)
        counts = array("H", message.counts[: max(0, size - message.at)])
        at = len(self._counts) - size + message.at
        self._counts[at : at + len(counts)] = counts
        self._inputs[-1] = message.inputs
        self._missing[-1] = max(0, self._missing[-1] - len(counts))
        if len(self._missing) > KEPT_TICKS + _SPARE_TICKS:
            del self._counts[: _SPARE_TICKS * size]
            del self._inputs[:_SPARE_TICKS], self._missing[:_SPARE_TICKS]
            self._first_block += _SPARE_TICKS

    def _witness(self, first: int, end: int, inputs: list[tuple[int, int]]) -> bytes:
        readings, events = [], []
        stops: list[tuple[int, str]] = []
        for at, message, row in self.reports(first, end):
            if isinstance(message, ReportedEvent):
                if message.event.kind >= FIRST_DEVICE_KIND:
                    events.append((at - first, message.event))
            elif message.state in (STARTING, WORKING):
                readings.append((at - first, message.readings))
            else:
                readings.append((at - first, (0,) * READINGS))  # as in a trace
                stops = stops or [(at - first, row["state"] if row else "")]
        facts = {"inputs": inputs, "readings": readings, "events": events, "stops": stops}
        return json.dumps({"version": 1, **facts}, separators=(",", ":")).encode()

    def _at_power_on(self, word: int) -> int:
        """The frequency jumpers may have been moved since the board read them."""
        statuses = (one.message for one in self._reports if isinstance(one.message, Status))
        bit = _CARRIER_BITS.get(next((status.readings[2] for status in statuses), 0))
        return word & ~sum(_CARRIER_BITS.values()) | bit if bit else word
