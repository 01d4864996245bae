"""Goes through a clip again as the boards reported it, for its diagnosis and its report."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trackside.device import READINGS
from trackside.devices.pdk.terminals import LANES
from trackside_lab.devices.host import Diagnosis
from trackside_lab.hardware.capture import Capture
from trackside_lab.hardware.pdk_recorder.board_history import KEPT_TICKS, BoardHistory
from trackside_lab.hardware.pdk_recorder.incidents import AFTER_TICKS
from trackside_lab.hardware.pdk_samples import RecentSamples
from trackside_lab.hardware.watched import WatchedBoard, WatchedInstallation
from trackside_lab.report.input_summary import InputSummary
from trackside_lab.runs.pdk.clip import LEAD_IN_TICKS
from trackside_lab.sim.present import RECENT_TICKS
from trackside_lab.sim.trace import Row, Trace
from trackside_lab.sim.tracer import TICKS_PER_S

# A diagnosis is surest 5 s after the trigger, but short trouble is over by then.
_DIAGNOSED_AFTER_TICKS = (0, 2 * TICKS_PER_S, AFTER_TICKS)
_NO_CAUSES = (None, "counting")
_STALE_TICKS = 20  # two statuses


class ClipTrace:
    """Its times count from `first`, as those of a replay do."""

    def __init__(
        self, histories: Sequence[BoardHistory], first: int, end: int, trigger_at: int
    ) -> None:
        self._histories = histories
        self._first, self._end = first, end
        self._boards = {history.name: WatchedBoard(history.name) for history in histories}
        for history in histories:
            self._boards[history.name].take(history.identity)
        begin = max(first - LEAD_IN_TICKS, min(history.first for history in histories))
        self._watched = WatchedInstallation(list(self._boards.values()), self._seconds(begin))
        self._rows = self._merged_rows(begin)
        found = []
        for at in sorted({min(trigger_at + ticks, end) for ticks in _DIAGNOSED_AFTER_TICKS}):
            self._run_to(at)
            found.append(self._diagnosis_at(at))
        with_a_cause = [one for one in found if one.cause not in _NO_CAUSES]
        self.diagnosis = (with_a_cause or found)[-1]
        self._run_to(end)

    def drawn(self) -> tuple[Trace, InputSummary]:
        """The trace from t = 0 on, and each board's selected input."""
        whole = self._watched.window.trace
        standing = {row.get("signal", row.get("event")): row for row in whole.rows if row["t"] < 0}
        rows = [row | {"t": 0.0} for row in standing.values() if "signal" in row or "lamps" in row]
        states = {
            name: [(0.0, state) for at_s, state in changes if at_s <= 0][-1:]
            + [change for change in changes if change[0] > 0]
            for name, changes in whole.states.items()
        }
        summary = InputSummary()
        trace = replace(
            whole,
            lanes=self._play_inputs(summary),
            rows=rows + [row for row in whole.rows if row["t"] >= 0],
            states=states,
            readings=whole.readings[round(-whole.start_s * TICKS_PER_S) * READINGS :],
            start_s=0,
            verdict=self.diagnosis.text,
            cause=self.diagnosis.cause,
        )
        return trace, summary

    def _seconds(self, at: int) -> float:
        return (at - self._first) / TICKS_PER_S

    def _merged_rows(self, begin: int) -> list[tuple[int, str, Row | None]]:
        """The latest first. None stands where a board fell silent."""
        rows: list[tuple[int, str, Row | None]] = []
        for history in self._histories:
            rows += [
                (at, history.name, row) for at, _, row in history.reports(begin, self._end) if row
            ]
            if history.last + _STALE_TICKS < self._end:
                rows.append((history.last, history.name, None))
        return sorted(rows, key=lambda each: each[0])[::-1]

    def _run_to(self, end: int) -> None:
        while self._rows and self._rows[-1][0] < end:
            at, name, row = self._rows.pop()
            self._watched.run_to(self._seconds(at), KEPT_TICKS // TICKS_PER_S)
            if row and row["event"] != "status":
                self._watched.add(self._boards[name], row)
            else:
                self._boards[name].status = row or {}
        self._watched.run_to(self._seconds(end), KEPT_TICKS // TICKS_PER_S)

    def _diagnosis_at(self, at: int) -> Diagnosis:
        for history in self._histories:
            if history.first <= at:
                samples = self._boards[history.name].samples = RecentSamples(history.identity)
                samples.ticks += history.samples(at - RECENT_TICKS, at)[1]
        return self._watched.diagnosis()

    def _play_inputs(self, summary: InputSummary) -> tuple[str, ...]:
        """Give `summary` each board's volts, which are 0 where it sent none. Return their names."""
        lane = int("Dir2" in self._watched.joined("inputs"))
        rate_hz = max(history.identity.settings["sample_hz"] for history in self._histories)
        tick_samples = rate_hz // TICKS_PER_S
        names = list(self._boards)
        volts = np.zeros(((self._end - self._first) * tick_samples, len(names)))
        for history in self._histories:
            begin, ticks = history.samples(self._first, self._end)
            if ticks and history.identity.settings["sample_hz"] == rate_hz:
                capture = Capture(history.identity, [tick.counts for tick in ticks])
                column = np.concatenate(list(capture.volts()))[:, lane]
                at = (begin - self._first) * tick_samples
                volts[at : at + len(column), names.index(history.name)] = column
        if volts.any():
            summary(volts, rate_hz)
        return tuple(f"{name} {LANES[lane]}" for name in names)
