"""What a board reported while a clip was recorded, and the start that makes a replay agree with it.

A clip begins in mid-run, so the replay lacks the board's past. The decoder forgets nearly all of
that within a few cycles, which the clip's lead-in supplies. Three things it never forgets: the
mixer's phase, where its 50 ms slots begin, and which pulse of КЖ begins a cycle. No board reports
them, so each possible start is tried against what the board did report.
"""

import json
from array import array
from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Annotated, NamedTuple
from zlib import crc32

from trackside.board import TERMINALS
from trackside.device import READINGS
from trackside.events import FIRST_DEVICE_KIND
from trackside_lab.config.schema import Table, Text, Whole, parse
from trackside_lab.errors import TracksideError
from trackside_lab.sim.channel import SimChannel
from trackside_lab.sim.descriptions import Event
from trackside_lab.sim.event_ring import events_since
from trackside_lab.sim.tracer import TICKS_PER_S

SUFFIX = ".json"

_MOST_BYTES = 1 << 20
_SENDING_TICKS = 20  # an event waits for its turn to be sent
_MIXER_TICKS = 4
_COMMON_TICKS = 20  # after which the mixer and the slots are in step again
_SKIPS_TICKS = (0, 40, 80, 120)  # one of them passes over a single pulse of КЖ
_GLANCE_TICKS = 300  # enough levels to tell the mixer's phase

_Int = Annotated[int, Whole(-(1 << 31), 1 << 31)]
Finding = tuple[int, Event]  # with its tick


class Witness(Table, extra="allow"):
    """The file of the board's reports. Its ticks count from the end of the lead-in."""

    version: Annotated[int, Whole(1, 1)]
    inputs: list[tuple[_Int, _Int]]  # a tick and the new word
    readings: list[tuple[_Int, list[_Int]]]
    events: list[tuple[_Int, tuple[_Int, _Int, _Int, _Int, _Int]]]  # the device's own
    stops: list[tuple[_Int, Annotated[str, Text()]]]  # when it ceased to work, and its state

    def differences(self, readings: Sequence[int], findings: Iterable[Finding]) -> list[int]:
        """The ticks at which a replay, as far as it has run, is not what the board reported."""
        ticks = len(readings) // READINGS
        found = [
            tick
            for tick, reported in self.readings
            if 0 <= tick < ticks and list(readings[tick * READINGS :][:READINGS]) != reported
        ]
        unsent = [(tick, event) for tick, event in findings if event.kind >= FIRST_DEVICE_KIND]
        for sent, event in self.events:
            same = [
                one for one in unsent if one[1] == event and 0 <= sent - one[0] < _SENDING_TICKS
            ]
            if same:
                unsent.remove(same[0])
            elif _SENDING_TICKS <= sent < ticks:
                found.append(sent)
        return sorted(found + [tick for tick, _ in unsent if 0 <= tick < ticks - _SENDING_TICKS])

    def verdict(self, differences: Sequence[int], excuses: Sequence[str]) -> str:
        """`excuses` are what else is known to keep this replay from agreeing."""
        if not differences:
            return (
                f"The replay gives what the board reported, bit for bit: all {len(self.readings)} "
                f"levels and {len(self.events)} findings."
            )
        first_s, last_s = (tick / TICKS_PER_S for tick in (differences[0], differences[-1]))
        stops = [
            f"the board was {state} from {tick / TICKS_PER_S:.2f} s"
            for tick, state in self.stops[:1]
        ]
        why = "; ".join([*stops, *excuses]) or (
            "the board had other firmware, or acted on something that the samples do not hold"
        )
        return (
            f"The replay differs from the board's reports from {first_s:.2f} to {last_s:.2f} s, "
            f"and agrees elsewhere: {why}."
        )


def read_witness(clip: Path | None, checksum: int) -> Witness | None:
    """The file beside a clip, if it is there and is the one that the clip names."""
    path = clip.with_suffix(SUFFIX) if clip else None
    try:
        if not (path and path.is_file() and path.stat().st_size <= _MOST_BYTES):
            return None
        data = path.read_bytes()
        return parse(Witness, json.loads(data), path.name) if crc32(data) == checksum else None
    except (OSError, ValueError, RecursionError, TracksideError):
        return None


class Start(NamedTuple):
    idle_ticks: int = 0  # of silence, before the lead-in
    skipped_ticks: int = 0  # of the lead-in


class Rehearsal:
    """Runs a clip on copies of one channel's device, which is far quicker than an installation."""

    def __init__(
        self, channel: SimChannel, blocks: "list[array[int]]", lead_ticks: int, witness: Witness
    ) -> None:
        """The channel is through its start-up. `blocks` has the lead-in first."""
        assert channel.firmware
        self._parts = channel.firmware.twins.device, channel.firmware.supervisor.lanes
        self._silence = channel.firmware.block
        self._inputs = channel.board.inputs
        self._blocks = blocks
        self._lead_ticks = lead_ticks
        self._witness = witness

    def best_start(self) -> Start:
        most_skipped = max(0, self._lead_ticks // _COMMON_TICKS - 1) * _COMMON_TICKS
        phase = min(
            range(_MIXER_TICKS),
            key=lambda idle: self._differences(Start(idle, most_skipped), _GLANCE_TICKS),
        )
        tried = {}
        for start in self._starts(phase):
            tried[start] = self._differences(start, len(self._blocks))
            if not tried[start]:
                break
        return min(tried, key=lambda start: tried[start])

    def _starts(self, phase: int) -> Iterator[Start]:
        for idle_ticks in range(phase, _COMMON_TICKS, _MIXER_TICKS):
            yield from (Start(idle_ticks, n) for n in _SKIPS_TICKS if n <= self._lead_ticks)

    def _differences(self, start: Start, most_ticks: int) -> int:
        device, lanes = deepcopy(self._parts)
        inputs, changes = self._inputs, dict(self._witness.inputs)
        for _ in range(start.idle_ticks):
            device.step(self._silence, inputs)
        readings: list[int] = []
        findings: list[Finding] = []
        for at, block in enumerate(self._blocks[: self._lead_ticks + most_ticks]):
            tick = at - self._lead_ticks
            inputs = changes.get(tick, inputs) & TERMINALS
            if at < start.skipped_ticks:
                continue
            lanes.check(block)
            count = device.events.count
            device.step(block, inputs | lanes.clipped)
            if tick >= 0:
                readings += device.readings
                findings += ((tick, event) for event in events_since(device.events, count))
        return len(self._witness.differences(readings, findings))
