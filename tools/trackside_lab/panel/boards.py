"""Real boards on the page: their telemetry, put together as one installation. It only reads."""

from collections.abc import Sequence
from typing import Any, NoReturn, Self

from trackside_lab.config.terminals import input_bits
from trackside_lab.devices.host import HostDevice
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.link import Message
from trackside_lab.hardware.listening import Listener, Lost
from trackside_lab.hardware.watched import WatchedBoard, WatchedInstallation
from trackside_lab.panel.face import face
from trackside_lab.panel.scope import InputHistory
from trackside_lab.panel.session import Session
from trackside_lab.sim.trace import Row

_TIMEOUT_S = 3
_STALE_S = 0.5  # five reports missed
_LONGEST_STRIDE_S = 1  # the computer may have slept


class _ShownBoard(WatchedBoard):
    def __init__(self, port: str) -> None:
        super().__init__(port)
        self.description = ""
        self.why_silent = "waiting for it to answer"
        self._status_s = 0.0

    def event_in(self, message: Message | Lost, now_s: float) -> Row | None:
        """Take the next message, and return it as a row if it is an event."""
        row = self.take(message)
        if row is None:
            return None
        match row:
            case {"event": "connected", "text": text}:
                self.description = text
            case {"event": "disconnected", "text": text}:
                self.status, self.why_silent = {}, text
            case {"event": "status"}:
                self.status, self._status_s = row, now_s
            case _:
                return row
        return None

    def drop_stale_status(self, now_s: float) -> None:
        if self.status and now_s - self._status_s > _STALE_S:
            self.status, self.why_silent = {}, "it has fallen silent"


class BoardsSession(Session):
    """Everything is timed by its arrival."""

    def __init__(self, ports: Sequence[str]) -> None:
        self._listener = Listener(ports, _TIMEOUT_S, must_answer=False)
        self._boards = [_ShownBoard(port) for port in ports]
        self._now_s = 0.0
        self._watched = WatchedInstallation(self._boards)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._listener.close()

    def follow_clock(self, elapsed_s: float) -> None:
        self._now_s += min(elapsed_s, _LONGEST_STRIDE_S)
        by_port = {board.port: board for board in self._boards}
        events = []
        for port, _, message in iter(self._listener.next, None):
            if message and (row := by_port[port].event_in(message, self._now_s)):
                events.append((by_port[port], row))
        for board in self._boards:
            board.drop_stale_status(self._now_s)
        if self._watched.is_outdated:
            self._watched = WatchedInstallation(self._boards, self._now_s)
        for board, row in events:
            self._watched.add(board, row)
        self._watched.run_to(self._now_s)

    def shown(self, part: str) -> dict[str, Any]:
        watched = self._watched
        on = watched.joined("inputs")
        inputs = [{"name": name, "on": name in on} for name in input_bits(watched.host.firmware)]
        return face(watched.window, InputHistory(), watched.wiring.relays()) | {
            "title": watched.host.title,
            "description": "Real boards, read-only. Relays and the aspect are worked out from "
            "the outputs that the boards report.",
            "time_s": watched.now_s,
            "sentence": watched.diagnosis().text,
            "channels": [_card(board, watched.host) for board in self._boards],
            "jumpers": [{"name": "", "inputs": inputs}],
            "inputs_note": watched.host.inputs_note,
            "notice": self._notice(),
            "log": watched.window.log(),
        }

    def _notice(self) -> str:
        if doubled := [name for name in self._watched.channels if " " in name]:
            return f"Two boards have the same role: {doubled[0]} is the second."
        silent = [board.port for board in self._boards if not board.status]
        return f"No telemetry from {', '.join(silent)}: its outputs count as off." if silent else ""

    def command(self, message: object) -> NoReturn:
        raise TracksideError("the panel only reads real boards")

    def as_scenario(self) -> NoReturn:
        raise TracksideError("real boards have no scenario: `trackside capture` saves their input")


def _card(board: _ShownBoard, host: HostDevice) -> dict[str, Any]:
    state, text = board.status.get("state"), board.status.get("text", board.why_silent)
    if state == "halted":
        text = host.halted(frozenset(board.names("inputs")))
    elif "Driving" in board.names("outputs"):
        text = text.replace("working", "drives the outputs", 1)
    detail = [board.port, board.description] if board.settings else []
    if board.status.get("supply_v") is not None:
        detail.append(f"supply {board.status['supply_v']:.1f} V")
    return {
        "name": board.role,
        "works": state == "working",
        "text": text,
        "detail": "; ".join(filter(None, detail)),
    }
