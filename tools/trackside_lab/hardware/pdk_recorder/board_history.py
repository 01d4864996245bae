"""The last two minutes of one unbroken connection to a board: its reports and its samples."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from trackside.channel import TICK_MASK
from trackside_lab.hardware.link import Identity, ReportedEvent, Samples, Status
from trackside_lab.hardware.pdk_samples import RecentSamples, SampledTick
from trackside_lab.hardware.rows import RowMaker
from trackside_lab.sim.trace import Row
from trackside_lab.sim.tracer import TICKS_PER_S

KEPT_TICKS = 120 * TICKS_PER_S


class BoardReport(NamedTuple):
    at: int
    message: Status | ReportedEvent
    row: Row | None  # a lone pulse or gap has none


class BoardHistory:
    """Callers' ticks are on the boards' common count. Inside, they count from the first message."""

    def __init__(self, name: str, identity: Identity, at: int) -> None:
        self.name = name
        self.identity = identity
        self._rows = RowMaker(identity.settings)
        self._reports: deque[BoardReport] = deque()
        self._samples = RecentSamples(identity, KEPT_TICKS, most_mended_ticks=KEPT_TICKS)
        self._board_tick: int | None = None  # in its last message
        self._last = self._last_sampled = 0
        self._offset = at  # from the inner count to the common one

    @property
    def first(self) -> int:
        return self._offset + max(0, self._last - KEPT_TICKS)

    @property
    def last(self) -> int:
        return self._offset + self._last

    def take(self, message: Status | ReportedEvent | Samples, at: int) -> Row | None:
        if self._board_tick is not None:
            self._last += (message.tick - self._board_tick) & TICK_MASK
        self._board_tick, self._offset = message.tick, at - self._last
        if isinstance(message, Samples):
            self._samples.take(message)
            self._last_sampled = self._last
            return None
        row = self._rows.of(message)
        self._reports.append(BoardReport(self._last, message, row))
        while self._reports[0].at < self._last - KEPT_TICKS:
            self._reports.popleft()
        return row

    def reports(self, first: int, end: int) -> Iterator[BoardReport]:
        moved = (report._replace(at=report.at + self._offset) for report in self._reports)
        return (report for report in moved if first <= report.at < end)

    def samples(self, first: int, end: int) -> tuple[int, list[SampledTick]]:
        """Those of these ticks that it has, after the tick at which they begin."""
        oldest = self._offset + self._last_sampled + 1 - len(self._samples.ticks)
        first, end = max(first, oldest), max(end, oldest)
        return first, self._samples.finished_ticks()[first - oldest : end - oldest]
