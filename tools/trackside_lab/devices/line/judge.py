"""Holds a run's aspects against where the trains really were. It knows no firmware."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trackside_lab.devices.line.keys import DIRECTIONS
from trackside_lab.devices.line.layout import Layout
from trackside_lab.sim.installation import Value
from trackside_lab.sim.recorder import TICKS_PER_S
from trackside_lab.sim.trace import Trace

CHANGE_S = 2.5  # to red, and to КЖ behind it: ЕИУС.468362.001РЭ, 1.2.17
_JOINT_S = 15  # ЕИУС.468362.001-01ТР, 3.14.5
# A transmitter has 1.2 s to follow its input. Its ticks are not in step with the line's, which adds
# up to one before it reads the aspect, and one before its code is recorded.
_CODE_S = 1.2 + 2 / TICKS_PER_S
_GREEN_S = _CODE_S + 4.2  # and for the signal behind to give up green

_RANKS: dict[Value, int] = {"red": 0, "yellow": 1, "green": 2, "none": 0, "KZH": 0, "ZH": 1, "Z": 2}
_RANKS |= {0: 0, 1: 1} | {direction: rank for rank, direction in enumerate(DIRECTIONS)}

Ticks = NDArray[np.bool_]  # whether something holds, at each tick of the run


@dataclass(frozen=True, order=True)
class Wrong:
    """A time for which a signal was more permissive than the line allowed."""

    at_s: float
    lasted_s: float
    text: str


@dataclass(frozen=True)
class Judgement:
    # From a block's being occupied or broken; None if no signal had to change.
    slowest_red_s: float | None
    slowest_kzh_s: float | None
    wrongs: list[Wrong]


def layout_of(trace: Trace) -> Layout:
    return Layout(**trace.settings["layout"])


class _Record:
    """Each signal of a trace as a rank at every tick: the higher, the more permissive."""

    def __init__(self, trace: Trace) -> None:
        self._changes: dict[str, list[tuple[int, int]]] = defaultdict(list)
        self.first = round(trace.start_s * TICKS_PER_S)
        self._ticks = round(trace.duration_s * TICKS_PER_S) + 1 - self.first
        for row in trace.rows:
            if "signal" in row:
                tick = max(0, round(row["t"] * TICKS_PER_S) - self.first)
                self._changes[row["signal"]].append((tick, _RANKS[row["value"]]))

    def __getitem__(self, signal: str) -> NDArray[np.int8]:
        ticks, ranks = zip((0, 0), *self._changes.get(signal, ()), strict=True)
        return np.repeat(np.array(ranks, np.int8), np.diff([*ticks, self._ticks]))


def judge(trace: Trace) -> Judgement:
    layout, record = layout_of(trace), _Record(trace)
    directions = record["direction"]
    wrongs: list[Wrong] = []
    red_ticks: list[int] = []
    kzh_ticks: list[int] = []
    for rank in np.unique(directions):
        direction, running = DIRECTIONS[rank], directions == rank
        for signal in layout.signals:
            for holds, text in _breaches(layout, record, signal, direction):
                wrongs += [
                    Wrong((record.first + start) / TICKS_PER_S, (end - start) / TICKS_PER_S, text)
                    for start, end in _spans(holds & running)
                ]
            if block := layout.guarded(signal, direction):
                blocked = running & (
                    record[f"occupied_{block}"] + record[f"rail_broken_{block}"] > 0
                )
                red_ticks += _delays(blocked, record[f"aspect_{signal}"] > 0)
                kzh_ticks += _delays(
                    blocked, record[f"code_{layout.behind(signal, direction)}"] > 0
                )
    slowest_s = [max(ticks) / TICKS_PER_S if ticks else None for ticks in (red_ticks, kzh_ticks)]
    return Judgement(slowest_s[0], slowest_s[1], sorted(wrongs))


def _breaches(
    layout: Layout, record: _Record, signal: int, direction: str
) -> Iterator[tuple[Ticks, str]]:
    aspect = record[f"aspect_{signal}"]
    block = layout.guarded(signal, direction)
    if block is None:
        yield aspect > 0, f"signal {signal} was not red, against the direction of running"
        return
    occupied, broken = record[f"occupied_{block}"] > 0, record[f"rail_broken_{block}"] > 0
    must_be_red = _for_over(occupied | broken, CHANGE_S) & (aspect > 0)
    yield must_be_red & occupied, f"signal {signal} was not red with a train in block {block}"
    yield (
        must_be_red & ~occupied,
        f"signal {signal} was not red with a rail broken in block {block}",
    )
    leaking = _for_over(record[f"joint_broken_{signal}"] > 0, _JOINT_S)
    yield leaking & (aspect > 0), f"signal {signal} was not red with its joint broken"
    ahead = layout.ahead(signal, direction)
    next_aspect = record[f"aspect_{ahead}" if layout.guarded(ahead, direction) else "home"]
    yield (
        _for_over(next_aspect == 0, _GREEN_S) & (aspect > 1),
        f"signal {signal} was green before a red",
    )
    code = record[f"code_{layout.behind(signal, direction)}"]
    running = record["direction"] == DIRECTIONS.index(direction)  # until then another fed the block
    yield (
        _for_over((code > aspect) & running, _CODE_S),
        f"signal {signal} sent a code above its own aspect",
    )


def _spans(holds: Ticks) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _for_over(holds: Ticks, seconds: float) -> Ticks:
    """The ticks at which it has held for at least this long without a break."""
    lasting = np.zeros_like(holds)
    for start, end in _spans(holds):
        lasting[start + round(seconds * TICKS_PER_S) : end] = True
    return lasting


def _delays(blocked: Ticks, permissive: Ticks) -> list[int]:
    """For how long each blocking found the signal permissive, if it did."""
    delays = []
    for start, end in _spans(blocked):
        still = np.flatnonzero(permissive[start:end])
        if still.size:
            delays.append(int(still[-1]) + 1)
    return delays
