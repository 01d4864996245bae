"""A trace that keeps only its recent past, so that a run of hours takes no more memory."""

from collections import deque
from collections.abc import Hashable
from dataclasses import replace

from trackside_lab.devices.host import Diagnosis, Simulated
from trackside_lab.report.timeline import timeline
from trackside_lab.sim.present import Present
from trackside_lab.sim.trace import Row, Trace
from trackside_lab.sim.tracer import TICKS_PER_S

KEPT_S = 30  # twice the longest time that a line's signals are allowed

_CYCLE_S = 3  # cycles this much older than the window are kept: its first pulses may be theirs
_JUDGEMENTS = ("accepted", "refused", "silence")
_LOGGED_ROWS = 200
_LOGGED_LINES = 40


class Window:
    def __init__(self, host: Simulated, trace: Trace) -> None:
        self.host = host
        self.trace = trace
        self._logged: deque[Row] = deque(maxlen=_LOGGED_ROWS)  # from before the trace's start

    def forget(self, kept_s: int = KEPT_S) -> None:
        trace = self.trace
        start_s = int(trace.duration_s) - kept_s
        if start_s <= trace.start_s:
            return
        self._logged += [row for row in self._loggable() if row["t"] < start_s]
        trace.rows[:] = self._standing(start_s)
        del trace.readings[: self._readings_before(start_s)]
        for changes in trace.states.values():
            del changes[: sum(at_s < start_s for at_s, _ in changes[1:])]
        trace.start_s = start_s

    def diagnosis(self, present: Present) -> Diagnosis:
        if not self.trace.readings:
            return Diagnosis("Starting.")
        return self.host.conclusion(self.trace, present)

    def log(self) -> list[str]:
        """The newest line first."""
        rows = [*self._logged, *self._loggable()][-_LOGGED_ROWS:]
        lines = timeline(replace(self.trace, rows=rows), ["*"], most_lines=None)
        return lines[: -_LOGGED_LINES - 1 : -1]

    def _loggable(self) -> list[Row]:
        trace, host = self.trace, self.host
        signals = trace.matching(host.headline_signals)
        left_out = (None, "lamps", *host.routine_events)
        return [
            row
            for row in trace.rows
            if row["t"] >= trace.start_s
            and (row.get("signal") in signals or row.get("event") not in left_out)
        ]

    def _standing(self, start_s: float) -> list[Row]:
        """The rows from this time on, after the last of each kind from before it."""
        rows = self.trace.rows
        last = {_kind(row): row for row in rows if row["t"] < start_s and "elements" not in row}
        kept = {id(row) for row in last.values()}
        kept |= {id(r) for r in rows if r.get("event") == "cycle" and r["t"] >= start_s - _CYCLE_S}
        counted = self.host.counted_events
        return [r for r in rows if r["t"] >= start_s or id(r) in kept or r.get("event") in counted]

    def _readings_before(self, at_s: float) -> int:
        trace = self.trace
        each_tick = len(trace.readings) // round((trace.duration_s - trace.start_s) * TICKS_PER_S)
        return each_tick * round((at_s - trace.start_s) * TICKS_PER_S)


def _kind(row: Row) -> tuple[Hashable, ...]:
    """A row holds until the next one of its kind replaces it."""
    if row.get("event") in _JUDGEMENTS and "elements" not in row:
        return (_JUDGEMENTS,)
    return row.get("signal"), row.get("channel"), row.get("panel"), row.get("event")
