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
from trackside_lab.hardware.pdk_recorder.clip_files import prepared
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
_PATIENCE_TICKS = 10 * TICKS_PER_S  # for a board that lags behind the other


@dataclass
class _Board:
    tape: BoardHistory
    heard_s: float
    is_lost: bool = False
    level: PulseLevel = field(default_factory=PulseLevel)


class Recorder:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._clocks = Clocks()
        self._triggers = Triggers()
        self._clips = Incidents(folder.last_incident)
        self._boards: dict[str, _Board] = {}  # by port
        self._tapes: list[BoardHistory] = []
        self._aspect: str | None = None
        self._diagnosed_at = 0
        self._said: Diagnosis | None = None  # of this red
        self._clock_s = self._trend_s = 0.0

    @property
    def ticks(self) -> int:
        """For which it has run, by the boards' clocks."""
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
        if self._clips.unsaved:
            self._save_what_is_due()
        if self._aspect == "red" and self.ticks - self._diagnosed_at >= _LONG_RED_TICKS:
            self._explain_long_red()
        if abs(clock_s - self._trend_s) >= _TREND_S:
            self._note_trend()
        self._folder.publish(clock_s)

    def stop(self) -> None:
        """An incident that is still open is saved as far as it has got."""
        if self._boards:
            for clip in list(self._clips.unsaved):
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
        if any(one.tape.name == role for one in others):
            name += "2"
        if port in self._boards:
            self._note_gap(self._boards[port], "the board was lost")
        self._boards[port] = _Board(self._new_tape(name, identity), self._clock_s)
        row = identity_row(settings) | {"channel": name, "port": port}
        if name != role:
            row["text"] += f"; the other board is a {role} too"
        self._add(row)

    def _new_tape(self, name: str, identity: Identity) -> BoardHistory:
        now = self._clocks.now
        wanted = min([now, *(clip.last_at for clip in self._clips.unsaved)]) - KEPT_TICKS
        in_use = [board.tape for board in self._boards.values()]
        self._tapes = [tape for tape in self._tapes if tape in in_use or tape.last > wanted]
        self._tapes.append(BoardHistory(name, identity, now))
        return self._tapes[-1]

    def _lose(self, port: str, text: str) -> None:
        board = self._boards[port]
        name, board.is_lost = board.tape.name, True
        self._note_trend()
        self._add({"event": "disconnected", "channel": name, "port": port, "text": text})
        self._trigger(Trigger("lost-board", f"the {name} was lost"), board.tape.last)
        self._clocks.leave(port)
        self._triggers.leave(name)
        self._note_aspect()

    def _hear(self, port: str, message: Status | ReportedEvent | Samples) -> None:
        board, clocks = self._boards[port], self._clocks
        name, has_jumped = board.tape.name, clocks.has_jumped(port, message.tick)
        if has_jumped:
            if clocks.has_restarted(port, message.tick, self._clock_s):
                self._trigger(Trigger("lost-board", f"the {name} restarted"), board.tape.last)
                self._note_gap(board, "the board restarted")
            else:
                self._note_gap(board, "its frames did not arrive")
            self._triggers.leave(name)
        clocks.take(port, message.tick, self._clock_s)
        if has_jumped:
            board.tape = self._new_tape(name, board.tape.identity)
        board.heard_s, at = self._clock_s, clocks.at(port)
        if row := board.tape.take(message, at):
            for trigger in self._triggers.take(name, row, at):
                self._trigger(trigger, at)
            if row["event"] == "status":
                board.level.take(row, at)
                self._note_aspect()

    def _trigger(self, trigger: Trigger, at: int) -> None:
        clip = self._clips.add(trigger, at, self._clock_s)
        if clip.number == clip.counts.total() == 1:
            self._add({"event": "incident", "incident": clip.incident, **trigger._asdict()})

    def _save_what_is_due(self) -> None:
        ats = [self._clocks.at(port) for port in self._boards]
        reached = max(min(ats), self._clocks.now - _PATIENCE_TICKS)
        for clip in [clip for clip in self._clips.unsaved if clip.due_at < reached]:
            self._save(clip, reached)

    def _save(self, clip: Clip, reached: int) -> None:
        end = min(clip.last_at + AFTER_TICKS, reached)
        self._folder.add_clip(*prepared(clip, self._tapes, end), self._clock_s)
        self._clips.note_saved(clip, end)

    def _note_aspect(self) -> None:
        if (aspect := self._triggers.aspect) != self._aspect:
            self._aspect, self._diagnosed_at, self._said = aspect, self.ticks, None
            self._add({"event": "aspect", "aspect": aspect, "text": aspect or "not known"})

    def _explain_long_red(self) -> None:
        """One that stood before the recording began has no incident to explain it."""
        self._diagnosed_at = self.ticks
        tapes = [board.tape for board in self._boards.values() if not board.is_lost]
        end = max(tape.last for tape in tapes)
        try:
            found = ClipTrace(tapes, end - 1, end, end).diagnosis
        except Exception as error:  # a bug here must not cost the rest of the night
            found = Diagnosis(f"Red, and the diagnosis failed ({error!r}).")
        if not self._said or found.cause != self._said.cause:
            self._said = found
            self._add({"event": "verdict", **found._asdict()})

    def _note_trend(self) -> None:
        ranges = ((board.tape.name, board.level.take_range()) for board in self._boards.values())
        self._trend_s = self._clock_s
        levels_v = {name: level_v for name, level_v in ranges if level_v}
        self._add({"event": "trend", "aspect": self._aspect, "level_v": levels_v})

    def _note_gap(self, board: _Board, text: str) -> None:
        since = stamp(board.heard_s)
        self._add({"event": "gap", "channel": board.tape.name, "since": since, "text": text})

    def _note_pause(self, clock_s: float) -> None:
        text = "the computer slept or stalled, or its clock was set"
        self._folder.add({"event": "gap", "since": stamp(self._clock_s), "text": text}, clock_s)
