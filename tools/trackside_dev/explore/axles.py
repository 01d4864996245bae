"""The reset's handshake: two real Section and Link objects, and the line between them.

Time passes in turns of half a frame, 115 ms. The operator presses only while the section is empty.
Presses, axles and troubles come between any two turns, for as many frames as the bounds allow.
"""

from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from trackside.devices.axles.detector import ACTIVE
from trackside.devices.axles.frames import Frame, Parser
from trackside.devices.axles.link import Link
from trackside.devices.axles.section import Section
from trackside.devices.axles.states import CLEAR
from trackside.events import Events
from trackside_dev.explore.search import Model, ViolationError

# The requirements, in turns. They leave time for the tick and the converter.
_FAR_END_DROPS = 4  # within 0.6 s on a healthy line
_FAR_END_DROPS_AT_LAST = 12  # within 1.5 s on any other
_RESET_TAKES = 8  # 1 s
_LINK_COMES_UP = 8
_REQUEST_FAILS = 28  # it lasts 2.5 s, and then the other end must hear of that

_OTHER = {"A": "B", "B": "A"}
_NONCES = {"A": 1000, "B": 2000}
_STARTS = tuple(
    f"{start}, and the ends begin their frames {timing}"
    for start in ("both ends have just started", "a miscount holds the section occupied")
    for timing in ("in turn", "together")
)
_SETTLES = "1.4 s pass; then the line is sound, the axles leave, and A is pressed"

_Fields = tuple[int, ...]  # of a frame; none if it was cut short


class _Unread(Events):
    """Keeps no events, so that two like states with different pasts count as one."""

    def __init__(self) -> None:
        pass

    def add(self, kind: int, subject: int, value: int = 0, low: int = 0, high: int = 0) -> None:
        pass


class _WholeFrame(Frame):
    """Goes over the line as its fields, since bytes and their check would take most of the time."""

    def write(self, data: "array[int]") -> None:
        pass


class _WholeParser(Parser):
    def __init__(self, fields: _Fields = ()) -> None:
        self._fields = fields

    def feed(self, byte: int, frame: Frame) -> bool:
        frame.flags, frame.sender, frame.number, frame.echo, frame.count, frame.epoch = self._fields
        return True


class _End:
    """Calls its section as Axles.step does, with Permit on."""

    def __init__(self, name: str, nonce: int) -> None:
        self.link = Link(2 + (name == "B"), nonce, _Unread())
        self.link._own.__class__ = _WholeFrame
        del self.link._parser, self.link._heard
        self.link._data = None  # type: ignore[assignment]
        self.section = Section(self.link, name == "A", 0, _Unread())
        self.sending: _Fields = ()

    def begin_frame(self) -> None:
        self.section.report(True)
        own = self.link._own
        self.sending = own.flags, own.sender, own.number, own.echo, own.count, own.epoch

    def hear(self, frame: _Fields) -> None:
        link = self.link
        link._parser, link._heard = _WholeParser(frame), Frame()
        if frame and link.receive(0):
            self.section.hear(True)
        del link._parser, link._heard  # or their leftovers would make like states differ

    def press(self) -> bool:
        accepted = not self.section.refusal(True)
        if accepted:
            self.section.ask_reset()
        return accepted

    def count(self, axles: int) -> None:
        self.section.sense(ACTIVE, axles, 0)


@dataclass
class _Axle:
    entered_at: str
    turns: int = 0


@dataclass
class Bounds:
    """How many of each may still come."""

    frames: int  # from each end
    presses: int = 1
    axles: int = 1
    exits: int = 0  # axles that leave meanwhile
    mishaps: int = 0  # a frame is lost, or repeated or delivered late at any later time
    cuts: int = 0  # of one direction or both, for any time
    restarts: int = 0  # an end misses ticks or loses power, and an axle may enter unseen

    def __str__(self) -> str:
        return ", ".join(f"{name} {count}" for name, count in vars(self).items() if count)


class Handshake(Model):
    def __init__(self, bounds: Bounds) -> None:
        self.left = Bounds(**vars(bounds))
        self.ends: dict[str, _End] = {}
        self.together = False
        self.turn = "A"  # whose frame ends next
        self.inside: list[_Axle] = []
        self.cut = ""  # the ends whose frames are lost
        self.kept: list[tuple[str, _Fields]] = []  # the sender and the frame
        self.is_healthy = True
        self.saw_axle = False
        self.accepted_presses = 0
        self.resetting_turns: int | None = None  # since a press that nothing has got in the way of

    def moves(self) -> Iterator[str]:
        if not self.ends:
            yield from _STARTS if self.left.frames else ()
            return
        moves = [*self._line_moves(), *self._end_moves("A"), *self._end_moves("B")]
        # If only time can pass, settling covers that.
        yield from moves if self.left.frames and len(moves) > 1 else [_SETTLES]

    def _line_moves(self) -> Iterator[str]:
        turn = self.turn
        yield f"{turn} ends a frame"
        if self.left.mishaps and turn not in self.cut:
            for fate in ("is lost", "is held up", "will be repeated"):
                yield f"{turn} ends a frame that {fate}"
        for sender in sorted({sender for sender, _ in self.kept}):
            yield f"{sender} is heard again, in an old frame"
        if self.cut:
            yield f"{self.cut} can be heard"
        elif self.left.cuts:
            yield from (f"{senders} cannot be heard" for senders in (turn, "A+B"))

    def _end_moves(self, name: str) -> Iterator[str]:
        if self.inside and self.left.exits:
            yield f"{name} sees an axle leave"
        if not self.inside and self.left.presses:
            yield f"{name} is pressed"
        if self.left.axles:
            yield f"{name} sees an axle enter"
        if self.left.restarts:
            for how in ("misses ticks", "loses power"):
                yield f"{name} {how}"
                if self.left.axles:
                    yield f"{name} {how}, and an axle enters"

    def make(self, move: str) -> None:
        name, what = move.split(" ", 1)
        if move in _STARTS:
            self._start(move)
        elif move == _SETTLES:
            self._settle()
        elif what.startswith("ends a frame"):
            self.left.frames -= name == "B"
            self._end_frame(what.removeprefix("ends a frame"))
        elif "heard" in what:
            self._change_line(name, what)
        elif what == "is pressed":
            self.left.presses -= 1
            self._press(name)
        elif what == "sees an axle leave":
            self.left.exits -= 1
            self.inside.pop(0)
            self.ends[name].count(-1)
        elif what == "sees an axle enter":
            self._enter(name)
            self.ends[name].count(1)
        else:
            self._restart(name, what)
        self._judge()

    def _start(self, move: str) -> None:
        self.together = move.endswith("together")
        self.ends = {name: _End(name, nonce) for name, nonce in _NONCES.items()}
        self._run(_LINK_COMES_UP)
        if "miscount" in move:
            self._reset()
            self.ends["A"].count(1)
            self._run(_LINK_COMES_UP)

    def _settle(self) -> None:
        """Whatever has happened, one press must clear the section once it is empty."""
        self._run(_FAR_END_DROPS_AT_LAST)
        self.cut = ""
        while self.inside:
            self.ends[_OTHER[self.inside.pop().entered_at]].count(-1)
        self._run(_REQUEST_FAILS - _FAR_END_DROPS_AT_LAST)
        self._reset()
        vars(self).update(vars(Handshake(Bounds(frames=0))))  # so all paths end in one state

    def _reset(self) -> None:
        self._press("A")
        self.resetting_turns = 0
        self._run(_RESET_TAKES)

    def _run(self, turns: int) -> None:
        for _ in range(turns):
            self._end_frame("")
            self._judge()

    def _end_frame(self, fate: str) -> None:
        sender = self.turn
        frame = self.ends[sender].sending
        self.left.mishaps -= bool(fate)
        if fate.endswith(("held up", "repeated")):
            self.kept.append((sender, frame))
        if fate.endswith(("held up", "lost")):
            self._spoil()  # a frame that is only repeated leaves the line healthy
        elif sender not in self.cut:
            self.ends[_OTHER[sender]].hear(frame)
        if not self.together:
            self.ends[sender].begin_frame()
        elif sender == "B":
            for end in self.ends.values():
                end.begin_frame()
        self.turn = _OTHER[sender]
        for axle in self.inside:
            axle.turns = min(axle.turns + 1, _FAR_END_DROPS_AT_LAST)
        if self.resetting_turns is not None:
            self.resetting_turns += 1

    def _change_line(self, senders: str, what: str) -> None:
        if what == "can be heard":
            self.cut = ""
        elif what == "cannot be heard":
            self.left.cuts -= 1
            self.cut = senders
            self._spoil()
        else:
            latest = max(at for at, (sender, _) in enumerate(self.kept) if sender == senders)
            self.ends[_OTHER[senders]].hear(self.kept.pop(latest)[1])

    def _press(self, name: str) -> None:
        if self.ends[name].press():
            self.accepted_presses += 1
            self.resetting_turns = 0 if self.is_healthy and not self.saw_axle else None

    def _enter(self, name: str) -> None:
        self.left.axles -= 1
        self.saw_axle = True
        self.resetting_turns = None
        self.inside.append(_Axle(name))

    def _restart(self, name: str, what: str) -> None:
        self.left.restarts -= 1
        self._spoil()
        if what.startswith("loses power"):
            self.ends[name] = _End(name, _NONCES[name] + 10_000 * (1 + self.left.restarts))
        self.ends[name].section.restart()
        self.ends[name].link.restart()
        self.ends[name].sending = ()
        if what.endswith("enters"):
            self._enter(name)

    def _spoil(self) -> None:
        self.is_healthy = False
        self.resetting_turns = None

    def _judge(self) -> None:
        clear = [name for name, end in self.ends.items() if end.section.judge() == CLEAR]
        allowed_turns = _FAR_END_DROPS if self.is_healthy else _FAR_END_DROPS_AT_LAST
        for axle in self.inside:
            for name in clear:
                if name == axle.entered_at or axle.turns >= allowed_turns:
                    raise ViolationError(
                        f"{name} is clear {axle.turns} turns after an axle entered "
                        f"at {axle.entered_at}"
                    )
        for name, end in self.ends.items():
            if end.section.resets > self.accepted_presses:
                raise ViolationError(f"{name} has zeroed its count more often than it was asked to")
        if self.resetting_turns == _RESET_TAKES:
            self.resetting_turns = None
            if len(clear) < len(self.ends):
                raise ViolationError("a press on a sound line does not clear an empty section")


BOUNDS = (
    Bounds(frames=5, mishaps=1),
    Bounds(frames=2, mishaps=2),
    Bounds(frames=2, presses=2, mishaps=1),
    Bounds(frames=4, cuts=1),
    Bounds(frames=4, presses=2, exits=1),
    Bounds(frames=3, restarts=1),
)
MODELS: dict[str, Callable[[], Model]] = {
    f"at most: {bounds}": partial(Handshake, bounds) for bounds in BOUNDS
}
