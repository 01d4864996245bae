"""Real boards' telemetry, put together as one installation's recent trace, with its diagnosis."""

from collections.abc import Sequence

from trackside.device import READINGS
from trackside_lab.config.terminals import lamp_bits
from trackside_lab.devices import DEVICES
from trackside_lab.devices.host import Diagnosis
from trackside_lab.devices.keys import DEFAULT_DEVICE
from trackside_lab.hardware.link import Identity, Message, Samples
from trackside_lab.hardware.listening import Lost, sends_samples
from trackside_lab.hardware.pdk_samples import RecentSamples
from trackside_lab.hardware.rows import RowMaker, identity_row
from trackside_lab.runs.window import KEPT_S, Window
from trackside_lab.sim.installation import Value
from trackside_lab.sim.present import Present, Sensed
from trackside_lab.sim.trace import Row, Settings, Trace
from trackside_lab.sim.tracer import TICKS_PER_S

_CHANNEL_EVENTS = ("state", "fault", "drive", "pause", "not-stored", "cross-check")
_SILENT = "no telemetry"


class WatchedBoard:
    """What is known of one board."""

    def __init__(self, port: str) -> None:
        self.port = port
        self.settings: Settings = {}  # empty until it has answered
        self.samples: RecentSamples | None = None
        self.status: Row = {}  # set by whoever keeps the time; empty if the last one is stale
        self._rows = RowMaker({})

    def take(self, message: Message | Lost) -> Row | None:
        """Return the message as a row, if it makes one."""
        if isinstance(message, Identity):
            self.settings = message.settings
            self.samples = RecentSamples(message) if sends_samples(message) else None
            self._rows = RowMaker(message.settings)
            return identity_row(message.settings)
        if isinstance(message, Lost):
            return {"event": "disconnected", "text": f"{message.text}; waiting for it"}
        if isinstance(message, Samples) and self.samples:
            self.samples.take(message)
        return self._rows.of(message)

    @property
    def role(self) -> str:
        """Main or standby, or the end of an axle counter's section."""
        return str(self.settings.get("end", self.settings.get("role", self.port)))

    def names(self, kind: str) -> list[str]:
        """Those of its inputs, outputs or lamps that are on."""
        return list(self.status.get(kind, ()))

    def sensed(self) -> Sensed:
        inputs = self.names("inputs")
        return self.samples.sensed(inputs) if self.samples else Sensed(frozenset(inputs))


class WatchedInstallation:
    """Several boards as one trace, timed by the caller. A board with no status counts as off.

    If the boards run different devices, it follows the default device, or else the first board's.
    """

    def __init__(self, boards: Sequence[WatchedBoard], now_s: float = 0) -> None:
        self._made_for = [(board, board.settings) for board in boards]
        devices = [board.settings["device"] for board in boards if board.settings]
        device = DEFAULT_DEVICE if DEFAULT_DEVICE in devices or not devices else devices[0]
        self.host = DEVICES[device]
        self.channels: dict[str, WatchedBoard] = {}
        for board in boards:
            if board.settings.get("device") == device:
                is_second = board.role in self.channels
                self.channels[f"{board.role} at {board.port}" if is_second else board.role] = board
        self.wiring = self.host.board_wiring()
        self._ticks = round(now_s * TICKS_PER_S)
        self._values: dict[str, Value] = {}
        self._lamps: list[str] = []
        trace = Trace(
            device,
            tuple(self.wiring.tick({})),
            words=dict(self.wiring.words),
            lamp_panels=dict.fromkeys(lamp_bits(self.host.firmware), ""),
            settings=next((board.settings for board in self.channels.values()), {}),
            start_s=self._ticks / TICKS_PER_S,
        )
        trace.states.update({name: [] for name in self.channels})
        self.window = Window(self.host, trace)
        self._record_tick()

    @property
    def now_s(self) -> float:
        return self.window.trace.duration_s

    @property
    def is_outdated(self) -> bool:
        """Whether a board has come with other settings since this was made."""
        return any(board.settings != settings for board, settings in self._made_for)

    def add(self, board: WatchedBoard, event: Row) -> None:
        """Take one of a board's event rows, as of now. A standby's findings repeat the main's."""
        for name in (name for name, each in self.channels.items() if each is board):
            is_own = event["event"] in _CHANNEL_EVENTS or not self.host.firmware.HOT_STANDBY
            if is_own or name == self.in_charge():
                self._add(event | {"channel": name})

    def run_to(self, now_s: float, kept_s: int = KEPT_S) -> None:
        """Extend the trace to this time, with each board as its last status has it."""
        while self._ticks < round(now_s * TICKS_PER_S):
            self._record_tick()
        self.window.forget(kept_s)

    def in_charge(self) -> str:
        """The one that drives; failing that, one that works; failing that, one that answers."""
        ranks = {
            name: ("Driving" in status["outputs"], status["state"] == "working")
            for name, status in self._statuses().items()
        }
        return max(ranks, key=lambda name: ranks[name], default="")

    def diagnosis(self) -> Diagnosis:
        if not (in_charge := self.in_charge()):
            return Diagnosis("No board is sending telemetry, so every output is shown as off.")
        if reason := self.wiring.cannot_tell(self._statuses()):
            return Diagnosis(reason)
        sensed = {name: board.sensed() for name, board in self._answering().items()}
        return self.window.diagnosis(Present(sensed, in_charge))

    def joined(self, kind: str) -> set[str]:
        """The inputs, outputs or lamps that are on at any board."""
        return {name for board in self.channels.values() for name in board.names(kind)}

    def _answering(self) -> dict[str, WatchedBoard]:
        return {name: board for name, board in self.channels.items() if board.status}

    def _statuses(self) -> dict[str, Row]:
        return {name: board.status for name, board in self._answering().items()}

    def _record_tick(self) -> None:
        trace = self.window.trace
        self._ticks += 1
        trace.duration_s = self._ticks / TICKS_PER_S
        values = self.wiring.tick(self._statuses())
        for signal, value in values.items():
            if value != self._values.get(signal, 0):
                self._add({"signal": signal, "value": value})
        self._values = values
        if (lamps := sorted(self.joined("lamps"))) != self._lamps:
            self._lamps = lamps
            self._add({"event": "lamps", "lamps": lamps, "text": ""})
        for name, board in self.channels.items():
            self._record_state(name, board.status)
        readings = [0] * READINGS
        status = self._statuses().get(self.in_charge(), {})
        if status.get("state") == "working":
            for at, reading in enumerate(self.host.readings(trace.settings)):
                readings[at] = round(status["readings"][reading.name] / reading.scale)
        trace.readings.extend(readings)

    def _record_state(self, name: str, status: Row) -> None:
        trace = self.window.trace
        state, changes = status.get("state", _SILENT), trace.states[name]
        if changes and changes[-1][1] == state:
            return
        if status and (not changes or changes[-1][1] == _SILENT):
            self._catch_up(name, status)
        changes.append((trace.duration_s, state))

    def _catch_up(self, name: str, status: Row) -> None:
        """Make up the event of a fault or a dispute that began before anyone listened."""
        text = status["text"].partition(": ")[2]
        if cause := status["fault"]:
            self._add({"event": "fault", "channel": name, "cause": cause, "text": f"fault: {text}"})
        elif text and (state := status["cross_check"]):
            self._add({"event": "cross-check", "channel": name, "state": state, "text": text})

    def _add(self, row: Row) -> None:
        trace = self.window.trace
        trace.rows.append(row | {"t": trace.duration_s})
