"""Two real CrossCheck objects, joined by their Earned lines. What each earns is free."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import cast

from trackside.board import ALIVE, DK
from trackside.device import HEARS_PULSES, NEAR_THRESHOLD, SETTLED
from trackside.devices.pdk.device import Pdk
from trackside.devices.pdk.terminals import G, Y
from trackside.safety.cross_check import AGREED, HELD, CrossCheck
from trackside.safety.handover import DRIVE
from trackside.safety.twins import Twins
from trackside_dev.explore.search import Model, ViolationError

# The requirements, in ticks.
_EXCHANGE = 25
_DISPUTE = 1000
_DOUBT = 60 + _EXCHANGE  # ours: a difference this long is never forgiven at a takeover
_RELAY_PICKS_UP = 4
_FOLLOWS = 30

_EARNINGS = {
    "green": Y | G | HEARS_PULSES,
    "green with no pulses": Y | G,
    "yellow": Y | HEARS_PULSES,
    "nothing": 0,
    "nothing from weak pulses": HEARS_PULSES | NEAR_THRESHOLD,
}
_TICKS = ("tick, main first", "tick, standby first", "tick, both at once")
_JUMP = 880  # over the part of a long difference in which nothing depends on its count


class _Side:
    """One channel. It also stands in for its CrossCheck's twins, their device and its events."""

    PERMISSIONS = Pdk.PERMISSIONS
    PULSED = REPEATED = 0

    def __init__(self) -> None:
        self.device = self.events = self
        self.check = CrossCheck(cast(Twins, self))
        self.outputs = 0
        self.passed = 0  # the Y and G that it drives, or would
        self.holds_dk = True
        self.lacked_ticks = {Y: 0, G: 0}  # for how long it has not earned each

    def add(self, *_event: int) -> None:
        pass

    def restart(self) -> None:
        self.outputs &= ~(Y | G)

    def tick(self, other_level: int, drives: bool) -> None:
        pins = ALIVE | DK | DRIVE * drives
        withheld = self.check.step(other_level, self.outputs | SETTLED, pins, 0)
        self.passed = self.outputs & (Y | G) & ~withheld
        self.holds_dk = not withheld & DK
        # These times decide only Int and the front contacts, and would multiply the states.
        pulses = self.check._pulses
        pulses._hearing_ticks = pulses._stalled_ticks = pulses._stalled_from = 0
        pulses._unfed_ticks = 0
        for bit, ticks in self.lacked_ticks.items():
            self.lacked_ticks[bit] = 0 if self.outputs & bit else min(ticks + 1, _EXCHANGE + 1)

    def lately_earned(self) -> int:
        return sum(bit for bit, ticks in self.lacked_ticks.items() if ticks <= _EXCHANGE)


class Checked(Model):
    def __init__(self, changes: int, jitter: bool) -> None:
        """Both earn the same. Then come one or two `changes` in what either earns, and one stop.

        A second change is the other channel's, which follows the first within _FOLLOWS ticks.
        """
        self.sides: dict[str, _Side] = {}
        self.changes = changes
        self.jitter = jitter
        self.next_move = ""  # once a change has come, the one move that may follow it
        self.follow_ticks = 0
        self.differ_ticks = 0  # without a break
        self.is_marginal = False  # one has been, while they differed
        self.shown_ticks = {Y: 0, G: 0}  # for how long the main has had each on

    def moves(self) -> Iterator[str]:
        if not self.sides:
            for name, bits in _EARNINGS.items():
                # A word takes longer after a stall, so two changes and a stop could then blink.
                if self.changes >= 0 and (self.changes < 2 or bits != Y | G):
                    yield f"both earn {name}"
            return
        yield from _TICKS if self.jitter else _TICKS[:1]
        for name, side in self.sides.items():
            yield f"{name} stops"
            for what, bits in _EARNINGS.items():
                move = f"{name} earns {what}"
                if self.changes and bits != side.outputs and self.next_move in ("", move):
                    yield move

    def make(self, move: str) -> None:
        name, verb, *what = move.split(" ", 2)
        if move in _TICKS:
            self._tick(move)
            self._judge(*self.sides.values())
            if self.next_move:
                self.follow_ticks += 1
                if self.follow_ticks > _FOLLOWS:
                    self.changes, self.next_move, self.follow_ticks = 0, "", 0
        elif name == "both":
            self.sides = {"main": _Side(), "standby": _Side()}
            for outputs in (0, _EARNINGS[what[0]]):  # as at power-on, nothing comes first
                self.sides["main"].outputs = self.sides["standby"].outputs = outputs
                for _ in range(2 * _EXCHANGE):
                    self._tick(_TICKS[0])
        elif verb == "earns":
            self.changes -= 1
            self.sides[name].outputs = _EARNINGS[what[0]]
            [other] = self.sides.keys() - {name}
            self.next_move = f"{other} earns {what[0]}" if self.changes else ""
            self.follow_ticks = 0
        else:
            self._judge_takeover(self.sides.pop(name), *self.sides.values())
            vars(self).update(vars(Checked(-1, False)))  # the one state in which every path ends

    def _tick(self, order: str) -> None:
        main, standby = self.sides.values()
        first, second = (standby, main) if order == _TICKS[1] else (main, standby)
        earlier = first.check.sender.level
        first.tick(second.check.sender.level, first is main)
        second.tick(earlier if order == _TICKS[2] else first.check.sender.level, second is main)

    def _judge(self, main: _Side, standby: _Side) -> None:
        if main.passed & ~standby.lately_earned() or standby.passed & ~main.lately_earned():
            raise ViolationError("a channel passes what the other has not earned")
        for bit, ticks in self.shown_ticks.items():
            self.shown_ticks[bit] = min(ticks + 1, _RELAY_PICKS_UP) if main.passed & bit else 0
        differ = (main.outputs ^ standby.outputs) & (Y | G)
        self.differ_ticks = min(self.differ_ticks + 1, _DISPUTE + _EXCHANGE) if differ else 0
        near = (main.outputs | standby.outputs) & NEAR_THRESHOLD
        self.is_marginal = bool(differ and (self.is_marginal or near))
        if self.differ_ticks == _DOUBT + 1:
            self.differ_ticks += _JUMP
            main.check._differ_ticks += _JUMP
            standby.check._differ_ticks += _JUMP
        if self.differ_ticks == _DISPUTE + _EXCHANGE and main.holds_dk and standby.holds_dk:
            raise ViolationError("both DK relays are up after 10 s of difference")
        main.check._agree_ticks = standby.check._agree_ticks = 0  # so a dispute never ends here

    def _judge_takeover(self, stopped: _Side, left: _Side) -> None:
        is_held = self.differ_ticks >= (_DISPUTE + _EXCHANGE if self.is_marginal else _DOUBT)
        # S1 holds for what the signal shows, if both have earned just that and have not differed.
        shown = sum(bit for bit, ticks in self.shown_ticks.items() if ticks == _RELAY_PICKS_UP)
        is_steady = stopped.outputs & (Y | G) == left.outputs & (Y | G) == shown
        least = shown if is_steady and left.check.state == AGREED else 0
        for _ in range(_EXCHANGE):
            left.tick(0, True)
            if left.passed & ~stopped.lately_earned():
                raise ViolationError("a takeover makes the aspect more permissive")
            if least & ~left.passed:
                raise ViolationError("the aspect blinks at a takeover")
        if is_held and left.check.state != HELD:
            raise ViolationError("a channel goes on alone after a difference")


MODELS: dict[str, Callable[[], Model]] = {
    "one change in what either earns, and a stop": partial(Checked, 1, True),
    "the other follows that change, and a stop; no jitter": partial(Checked, 2, False),
}
