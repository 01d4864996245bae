"""Takes what is heard from the boards, and decides what goes into the folder. It reads no clock."""

from dataclasses import dataclass, field

from trackside_lab.devices.host import Diagnosis
from trackside_lab.devices.pdk.device import DEVICE
from trackside_lab.devices.pdk.keys import ROLES
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.clocks import Clocks
from trackside_lab.hardware.link import Identity, ReportedEvent, Samples, Status
from trackside_lab.hardware.listening import Heard, Lost
from trackside_lab.hardware.pdk_recorder.board_history import KEPT_TICKS, BoardHistory
from trackside_lab.hardware.pdk_recorder.clip_files import row_and_files
from trackside_lab.hardware.pdk_recorder.clip_trace import ClipTrace
from trackside_lab.hardware.pdk_recorder.folder import Folder
from trackside_lab.hardware.pdk_recorder.incidents import AFTER_TICKS, Clip, Incidents
from trackside_lab.hardware.pdk_recorder.log_row import stamp
from trackside_lab.hardware.pdk_recorder.pulse_level import PulseLevel
from trackside_lab.hardware.pdk_recorder.triggers import Trigger, Triggers
from trackside_lab.hardware.rows import identity_row
from trackside_lab.sim.trace import Row
from trackside_lab.sim.tracer import TICKS_PER_S

_TREND_S = 10
_LONGEST_PAUSE_S = 10  # something is heard five times a second, if only that time has passed
_LONG_RED_TICKS = 30 * TICKS_PER_S  # it is diagnosed this often, since its cause may change
_MOST_LAG_TICKS = 10 * TICKS_PER_S  # a clip waits no longer for the slower board


@dataclass
class _RecordedBoard:
    history: BoardHistory
    heard_s: float
    is_lost: bool = False
    level: PulseLevel = field(default_factory=PulseLevel)


class Recorder:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._clocks = Clocks()
        self._triggers = Triggers()
        self._incidents = Incidents(folder.last_incident)
        self._boards: dict[str, _RecordedBoard] = {}  # by port
        self._histories: list[BoardHistory] = []
        self._aspect: str | None = None
        self._diagnosed_at = 0
        self._said: Diagnosis | None = None  # of this red
        self._clock_s = self._trend_s = 0.0

    @property
    def ticks(self) -> int:
        """How long it has run, by the boards' clocks."""
        return self._clocks.now

    def take(self, heard: Heard) -> None:
        port, clock_s, message = heard
        if not self._boards and not isinstance(message, Identity):
            return
        if self._boards and abs(clock_s - self._clock_s) > _LONGEST_PAUSE_S:
            self._note_pause(clock_s)
        self._clock_s = clock_s
        if isinstance(message, Identity):
            self._connect(port, message)
        elif isinstance(message, Lost):
            self._lose(port, message.text)
        elif message:
            self._hear(port, message)
        else:
            self._clocks.idle(clock_s)
        if self._incidents.unsaved:
            self._save_what_is_due()
        if self._aspect == "red" and self.ticks - self._diagnosed_at >= _LONG_RED_TICKS:
            self._explain_long_red()
        if abs(clock_s - self._trend_s) >= _TREND_S:
            self._note_trend()
        self._folder.publish(clock_s)

    def stop(self) -> None:
        """An incident that is still open is saved as far as it has got."""
        if self._boards:
            for clip in list(self._incidents.unsaved):
                self._save(clip, self._clocks.now)
            self._note_trend()
            self._add({"event": "stop", "text": "stopped"})
            self._folder.publish(self._clock_s, at_once=True)

    def _add(self, row: Row) -> None:
        self._folder.add(row, self._clock_s)

    def _connect(self, port: str, identity: Identity) -> None:
        settings = identity.settings
        if settings["device"] != DEVICE.name:
            raise TracksideError(
                f"record is for the ПДК, and the board at {port} runs {settings['device']}: "
                "log it with `monitor --json`"
            )
        if not self._boards:
            self._trend_s = self._clock_s
            self._folder.begin(self._clock_s)
        self._clocks.idle(self._clock_s)
        name = role = settings["role"] if settings["role"] in ROLES else "board"
        others = [one for at, one in self._boards.items() if at != port and not one.is_lost]
        if any(one.history.name == role for one in others):
            name += "2"
        if port in self._boards:
            self._note_gap(self._boards[port], "the board was lost")
        self._boards[port] = _RecordedBoard(self._new_history(name, identity), self._clock_s)
        row = identity_row(settings) | {"channel": name, "port": port}
        if name != role:
            row["text"] += f"; the other board is a {role} too"
        self._add(row)

    def _new_history(self, name: str, identity: Identity) -> BoardHistory:
        now = self._clocks.now
        wanted = min([now, *(clip.last_at for clip in self._incidents.unsaved)]) - KEPT_TICKS
        in_use = [board.history for board in self._boards.values()]
        self._histories = [
            history for history in self._histories if history in in_use or history.last > wanted
        ]
        self._histories.append(BoardHistory(name, identity, now))
        return self._histories[-1]

    def _lose(self, port: str, text: str) -> None:
        board = self._boards[port]
        name, board.is_lost = board.history.name, True
        self._note_trend()
        self._add({"event": "disconnected", "channel": name, "port": port, "text": text})
        self._trigger(Trigger("lost-board", f"the {name} was lost"), board.history.last)
        self._clocks.leave(port)
        self._triggers.leave(name)
        self._note_aspect()

    def _hear(self, port: str, message: Status | ReportedEvent | Samples) -> None:
        board, clocks = self._boards[port], self._clocks
        name, has_jumped = board.history.name, clocks.has_jumped(port, message.tick)
        if has_jumped:
            if clocks.has_restarted(port, message.tick, self._clock_s):
                self._trigger(Trigger("lost-board", f"the {name} restarted"), board.history.last)
                self._note_gap(board, "the board restarted")
            else:
                self._note_gap(board, "its frames did not arrive")
            self._triggers.leave(name)
        clocks.take(port, message.tick, self._clock_s)
        if has_jumped:
            board.history = self._new_history(name, board.history.identity)
        board.heard_s, at = self._clock_s, clocks.at(port)
        if row := board.history.take(message, at):
            for trigger in self._triggers.take(name, row, at):
                self._trigger(trigger, at)
            if row["event"] == "status":
                board.level.take(row, at)
                self._note_aspect()

    def _trigger(self, trigger: Trigger, at: int) -> None:
        clip = self._incidents.add(trigger, at, self._clock_s)
        if clip.number == clip.counts.total() == 1:
            self._add({"event": "incident", "incident": clip.incident, **trigger._asdict()})

    def _save_what_is_due(self) -> None:
        slowest = min(self._clocks.at(port) for port in self._boards)
        reached = max(slowest, self._clocks.now - _MOST_LAG_TICKS)
        for clip in [clip for clip in self._incidents.unsaved if clip.due_at < reached]:
            self._save(clip, reached)

    def _save(self, clip: Clip, reached: int) -> None:
        end = min(clip.last_at + AFTER_TICKS, reached)
        self._folder.add_clip(*row_and_files(clip, self._histories, end), self._clock_s)
        self._incidents.note_saved(clip, end)

    def _note_aspect(self) -> None:
        if (aspect := self._triggers.aspect) != self._aspect:
            self._aspect, self._diagnosed_at, self._said = aspect, self.ticks, None
            self._add({"event": "aspect", "aspect": aspect, "text": aspect or "not known"})

    def _explain_long_red(self) -> None:
        """Log the cause if it is new. A red from before the recording has no incident at all."""
        self._diagnosed_at = self.ticks
        histories = [board.history for board in self._boards.values() if not board.is_lost]
        end = max(history.last for history in histories)
        try:
            found = ClipTrace(histories, end - 1, end, end).diagnosis
        except Exception as error:  # a bug here must not cost the rest of the night
            found = Diagnosis(f"Red, and the diagnosis failed ({error!r}).")
        if not self._said or found.cause != self._said.cause:
            self._said = found
            self._add({"event": "verdict", **found._asdict()})

    def _note_trend(self) -> None:
        ranges = ((board.history.name, board.level.take_range()) for board in self._boards.values())
        self._trend_s = self._clock_s
        levels_v = {name: level_v for name, level_v in ranges if level_v}
        self._add({"event": "trend", "aspect": self._aspect, "level_v": levels_v})

    def _note_gap(self, board: _RecordedBoard, text: str) -> None:
        since = stamp(board.heard_s)
        self._add({"event": "gap", "channel": board.history.name, "since": since, "text": text})

    def _note_pause(self, clock_s: float) -> None:
        text = "the computer slept or stalled, or its clock was set"
        self._folder.add({"event": "gap", "since": stamp(self._clock_s), "text": text}, clock_s)
