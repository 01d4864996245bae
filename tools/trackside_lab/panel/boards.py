"""Real boards on the page: their telemetry, put together as one installation. It only reads."""

from collections.abc import Sequence
from typing import Any, NoReturn, Self

from trackside_lab.config.terminals import input_bits
from trackside_lab.devices.host import HostDevice
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.watched import WatchedInstallation
from trackside_lab.panel.face import face
from trackside_lab.panel.scope import InputHistory
from trackside_lab.panel.session import Session
from trackside_lab.panel.telemetry import LiveBoard

_LONGEST_STRIDE_S = 1  # the computer may have slept


class BoardsSession(Session):
    """Everything is timed by its arrival."""

    def __init__(self, ports: Sequence[str]) -> None:
        if len(set(ports)) < len(ports):
            raise TracksideError("--port names the same port twice")
        self._boards = [LiveBoard(port) for port in ports]
        self._now_s = 0.0
        self._begin()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for board in self._boards:
            board.stop()

    def _begin(self) -> None:
        """Open a new trace for the boards as they have described themselves."""
        self._known = [board.settings for board in self._boards]
        self._watched = WatchedInstallation(self._boards, self._now_s)

    def follow_clock(self, elapsed_s: float) -> None:
        self._now_s += min(elapsed_s, _LONGEST_STRIDE_S)
        events = [(board, row) for board in self._boards for row in board.catch_up(self._now_s)]
        if self._known != [board.settings for board in self._boards]:
            self._begin()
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
            "time_s": watched.window.trace.duration_s,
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


def _card(board: LiveBoard, host: HostDevice) -> dict[str, Any]:
    state, text = board.status.get("state"), board.text
    if state == "halted":
        text = host.halted(frozenset(board.names("inputs")))
    elif "Driving" in board.names("outputs"):
        text = text.replace("working", "drives the outputs", 1)
    detail = [board.port, board.identity] if board.settings else []
    if board.status.get("supply_v") is not None:
        detail.append(f"supply {board.status['supply_v']:.1f} V")
    return {
        "name": board.role,
        "works": state == "working",
        "text": text,
        "detail": "; ".join(filter(None, detail)),
    }
