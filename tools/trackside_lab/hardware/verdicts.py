"""Follows boards' rows, by their own clocks, and says when the diagnosis has changed."""

from collections.abc import Sequence

from trackside_lab.hardware.clocks import Clocks
from trackside_lab.hardware.watched import WatchedBoard, WatchedInstallation
from trackside_lab.sim.trace import Row, Settings
from trackside_lab.sim.tracer import TICKS_PER_S

_FIRST_S = 2  # a code cycle must have been heard
_EVERY_S = 0.5
_LONGEST_STRIDE_S = 10  # what was heard before so long a silence is forgotten


class Verdicts:
    def __init__(self, boards: Sequence[WatchedBoard]) -> None:
        """Each board has its settings by its first row."""
        self._boards = boards
        self._clocks = Clocks()
        self._watched: WatchedInstallation | None = None
        self._known: list[Settings] = []
        self._origin_s = self._due_s = 0.0
        self._said: tuple[str | None, str] | None = None

    def after(self, board: WatchedBoard, row: Row) -> list[Row]:
        """Take the next row. Figures wander, so only a new cause or new words make a verdict."""
        if "t" not in row:
            self._forget(board)
            return []
        tick = round(row["t"] * TICKS_PER_S)
        if self._clocks.has_restarted(board.port, tick, 0):
            self._forget(board)
        self._clocks.take(board.port, tick, 0)
        if row["event"] != "status":
            if self._watched:
                self._run_on(board, row).add(board, row)
            return []
        watched = self._run_on(board, row)
        board.status = row
        now_s = watched.window.trace.duration_s
        if now_s < self._due_s or watched.channels.get(watched.in_charge()) is not board:
            return []
        self._due_s = now_s + _EVERY_S
        text, cause = watched.diagnosis()
        said = cause, "".join(letter for letter in text if letter.isalpha())
        if said == self._said:
            return []
        self._said = said
        return [{"t": row["t"], "event": "verdict", "text": text, "cause": cause}]

    def _forget(self, board: WatchedBoard) -> None:
        board.status, self._said = {}, None
        self._clocks.leave(board.port)
        if not any(each.status for each in self._boards):
            self._watched = None

    def _run_on(self, board: WatchedBoard, row: Row) -> WatchedInstallation:
        """The board that drives sets the pace, so that its pulses keep their lengths."""
        pacer = next((one for one in self._boards if "Driving" in one.names("outputs")), board)
        at_s = self._clocks.at(pacer.port) / TICKS_PER_S
        settings = [each.settings for each in self._boards]
        watched = self._watched if settings == self._known else None
        if watched and self._origin_s + at_s < watched.window.trace.duration_s + _LONGEST_STRIDE_S:
            watched.run_to(self._origin_s + at_s)
            return watched
        self._known, self._origin_s = settings, row["t"] - at_s
        self._due_s = row["t"] + _FIRST_S
        self._watched = WatchedInstallation(self._boards, row["t"])
        return self._watched
