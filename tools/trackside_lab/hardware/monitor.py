"""The rows of `trackside monitor`: what the boards report, and each change in the diagnosis."""

from collections.abc import Iterable, Iterator, Sequence

from trackside_lab.hardware.clocks import Clocks
from trackside_lab.hardware.listening import Heard
from trackside_lab.hardware.watched import WatchedBoard, WatchedInstallation
from trackside_lab.sim.trace import Row
from trackside_lab.sim.tracer import TICKS_PER_S

_FIRST_DIAGNOSIS_S = 2  # a code cycle must have been heard
_DIAGNOSIS_EVERY_S = 0.5
_LONGEST_SILENCE_S = 10  # what was heard before a longer one is forgotten


def explained(ports: Sequence[str], heard: Iterable[Heard]) -> Iterator[Row | None]:
    """Each board's rows, and a `verdict` whenever the diagnosis has changed. None is a pause."""
    boards = {port: WatchedBoard(port) for port in ports}
    verdicts = _Verdicts(list(boards.values()))
    for port, _, message in heard:
        if message is None:
            yield None
        elif row := boards[port].take(message):
            source = {"channel": boards[port].role, "port": port}
            verdict = verdicts.after(boards[port], row)
            yield row | source
            if verdict:
                yield verdict | source


class _Verdicts:
    """Follows the boards by their own clocks, and diagnoses them twice a second."""

    def __init__(self, boards: Sequence[WatchedBoard]) -> None:
        self._boards = boards
        self._clocks = Clocks()
        self._watched: WatchedInstallation | None = None
        self._origin_s = self._due_s = 0.0
        self._said: tuple[str | None, str] | None = None

    def after(self, board: WatchedBoard, row: Row) -> Row | None:
        """Take the next row, and return a verdict if there is a new one."""
        if row["event"] in ("connected", "disconnected"):
            self._forget(board)
            return None
        tick = round(row["t"] * TICKS_PER_S)
        if self._clocks.has_restarted(board.port, tick, 0):
            self._forget(board)
        self._clocks.take(board.port, tick, 0)
        if row["event"] != "status":
            if self._watched:
                self._caught_up(board, row).add(board, row)
            return None
        watched = self._caught_up(board, row)
        board.status = row
        if watched.now_s < self._due_s or watched.channels.get(watched.in_charge()) is not board:
            return None
        self._due_s = watched.now_s + _DIAGNOSIS_EVERY_S
        text, cause = watched.diagnosis()
        # Figures wander, so only a new cause or new words make a new verdict.
        said = cause, "".join(filter(str.isalpha, text))
        if said == self._said:
            return None
        self._said = said
        return {"t": row["t"], "event": "verdict", "text": text, "cause": cause}

    def _forget(self, board: WatchedBoard) -> None:
        board.status, self._said = {}, None
        self._clocks.leave(board.port)
        if not any(each.status for each in self._boards):
            self._watched = None

    def _caught_up(self, board: WatchedBoard, row: Row) -> WatchedInstallation:
        """The board that drives sets the pace, so that its pulses keep their lengths."""
        pacer = next((one for one in self._boards if "Driving" in one.names("outputs")), board)
        at_s = self._clocks.at(pacer.port) / TICKS_PER_S
        watched, now_s = self._watched, self._origin_s + at_s
        if watched and not watched.is_outdated and now_s < watched.now_s + _LONGEST_SILENCE_S:
            watched.run_to(now_s)
            return watched
        self._origin_s, self._due_s = row["t"] - at_s, row["t"] + _FIRST_DIAGNOSIS_S
        self._watched = WatchedInstallation(self._boards, row["t"])
        return self._watched
