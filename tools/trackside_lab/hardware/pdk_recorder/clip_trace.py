"""Goes through a clip again as the boards reported it, for its diagnosis and its report."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trackside.device import READINGS
from trackside.devices.pdk.terminals import LANES
from trackside_lab.devices.host import Diagnosis
from trackside_lab.hardware.capture import Capture
from trackside_lab.hardware.link import Samples
from trackside_lab.hardware.pdk_recorder.board_history import KEPT_TICKS, BoardHistory
from trackside_lab.hardware.pdk_recorder.incidents import AFTER_TICKS
from trackside_lab.hardware.watched import HeardSamples, WatchedBoard, WatchedInstallation
from trackside_lab.report.input_summary import InputSummary
from trackside_lab.runs.clip import LEAD_IN_TICKS
from trackside_lab.sim.present import RECENT_TICKS
from trackside_lab.sim.trace import Row, Trace
from trackside_lab.sim.tracer import TICKS_PER_S

# A cause is surest 5 s after it came. But a short one is over by then, and the code is back.
_DIAGNOSED_AFTER_TICKS = (0, 2 * TICKS_PER_S, AFTER_TICKS)
_NO_CAUSES = (None, "counting")
_STALE_TICKS = 20  # two statuses


class ClipTrace:
    """Its times count from `first`, as those of a replay do."""

    def __init__(
        self, tapes: Sequence[BoardHistory], first: int, end: int, trigger_at: int
    ) -> None:
        self._tapes = tapes
        self._first, self._end = first, end
        self._boards = {
            tape.name: WatchedBoard(tape.name, tape.identity.settings) for tape in tapes
        }
        begin = max(first - LEAD_IN_TICKS, min(tape.first for tape in tapes))
        self._watched = WatchedInstallation(list(self._boards.values()), self._seconds(begin))
        self._rows = self._merged_rows(begin)
        found = []
        for at in sorted({min(trigger_at + ticks, end) for ticks in _DIAGNOSED_AFTER_TICKS}):
            self._run_to(at)
            found.append(self._diagnosis_at(at))
        self.diagnosis = [found[-1], *(one for one in found if one.cause not in _NO_CAUSES)][-1]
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
        for tape in self._tapes:
            rows += [(at, tape.name, row) for at, _, row in tape.reports(begin, self._end) if row]
            if tape.last + _STALE_TICKS < self._end:
                rows.append((tape.last, tape.name, None))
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
        for tape in self._tapes:
            if tape.first <= at:
                samples = self._boards[tape.name].samples = HeardSamples(tape.identity)
                _, blocks = tape.blocks(at - RECENT_TICKS, at)
                for tick, block in enumerate(blocks.tolist()):
                    samples.take(Samples(tick, 0, 0, block))
        return self._watched.diagnosis()

    def _play_inputs(self, summary: InputSummary) -> tuple[str, ...]:
        """Return the names of the columns. A board's is 0 where it sent nothing."""
        lane = int("Dir2" in self._watched.joined("inputs"))
        rate_hz = max(tape.identity.settings["sample_hz"] for tape in self._tapes)
        tick_samples = rate_hz // TICKS_PER_S
        names = list(self._boards)
        volts = np.zeros(((self._end - self._first) * tick_samples, len(names)))
        for tape in self._tapes:
            begin, blocks = tape.blocks(self._first, self._end)
            if len(blocks) and tape.identity.settings["sample_hz"] == rate_hz:
                column = np.concatenate(list(Capture(tape.identity, list(blocks)).volts()))[:, lane]
                at = (begin - self._first) * tick_samples
                volts[at : at + len(column), names.index(tape.name)] = column
        if volts.any():
            summary(volts, rate_hz)
        return tuple(f"{name} {LANES[lane]}" for name in names)
