"""Two real Handover objects, joined by their Driving lines and the senses of their DK relays."""

from collections.abc import Callable, Iterator
from functools import partial

from trackside.board import DK, DRIVING, Board
from trackside.safety.handover import DRIVE, LINE_DEAD, Handover
from trackside_dev.explore.search import Model, ViolationError

# The requirements, in ticks from the latest failure.
_TAKEOVER = 6
_FIND_DEAD_LINE = 100
_STANDBY_STARTS = 30  # a standby that has just begun to work waits this long for the main
# The circuit.
_DK_RELEASE = 9  # the longest that a profile may give
_FIRST_EARNED_EDGE = 8  # at the latest, after a channel starts to work
_MISSES_EARNED = 18  # the longest that a dead Earned line takes to be missed
_SETTLES = 36  # no device has seen enough of the rails sooner; the ПДК needs over a second
_SELF_TEST = 16  # really 60, but a resting Handover has forgotten everything by then

# Whichever reads second sees the other's new level. The order is free at every tick, which covers
# any offset between the two clocks, and a whole tick of jitter.
_TICKS = ("tick, main first", "tick, standby first", "tick, both at once")
_A_WHILE = _TICKS[:1] * 40
RUNNING = ("main works", "standby works", *_A_WHILE, "the code has been seen")


class _Side(Board):
    """One channel, and the board that its Handover asks about the other."""

    def __init__(self, is_main: bool) -> None:
        self.is_main = is_main
        self.handover: Handover | None = None  # None while its processor stands still
        self.testing_ticks = 0
        self.working = False
        self.worked_ticks = 0
        self.settled = False
        self.drives = False
        self.has_left = False  # for a dead line
        self.level = 0
        self.stuck_level = -1  # of its line, as the other reads it
        self.earned_is_cut = False  # the Earned line that comes to it
        self.dk_ticks = 0
        self.peer_dk = False

    def peer_works(self) -> bool:
        return self.peer_dk

    def stop(self) -> None:
        self.working = self.settled = self.drives = False
        self.worked_ticks = 0

    def line(self) -> tuple[int, bool, bool]:
        level = self.level if self.stuck_level < 0 else self.stuck_level
        return level, self.dk_ticks > 0, self.worked_ticks < _FIRST_EARNED_EDGE

    def tick(self, peer_level: int, peer_dk: bool, peer_is_new: bool) -> None:
        pins = 0
        if self.handover:
            self.handover.misses_earned = self.earned_is_cut or peer_is_new
            self.peer_dk = peer_dk
            pins = self.handover.step(peer_level, self.working, self.settled)
            self.peer_dk = self.handover.misses_earned = False
            self.level = pins & DRIVING
        if pins & LINE_DEAD:
            self.has_left = True
            self.handover = None
            self.stop()
        self.drives = bool(pins & DRIVE)
        self.dk_ticks = _DK_RELEASE + 1 if pins & DK else max(self.dk_ticks - 1, 0)
        self.worked_ticks = min(self.worked_ticks + 1, _SETTLES) if pins & DK else 0
        self.testing_ticks = max(self.testing_ticks - 1, 0)


class Pair(Model):
    def __init__(
        self, stops: int, dead_lines: int, first: tuple[str, ...] = (), jitter: bool = True
    ) -> None:
        """After the `first` moves, up to `stops` and `dead_lines` happen at any ticks.

        Without `jitter`, the order of the first tick after those moves is kept for good.
        """
        self.jitter = True
        self.order = -1  # the index in _TICKS that is kept
        self.sides = {"main": _Side(True), "standby": _Side(False)}
        self.stops = self.dead_lines = 0
        self.both_ticks = self.neither_ticks = self.unfound_ticks = self.dark_ticks = 0
        for name in self.sides:
            self.make(f"{name} boots")
            self.sides[name].testing_ticks = 1
        for move in (_TICKS[0], *first):
            self.make(move)
        self.stops = stops
        self.dead_lines = dead_lines
        self.jitter = jitter

    def moves(self) -> Iterator[str]:
        yield from _TICKS if self.order < 0 else [_TICKS[self.order]]
        working = [side for side in self.sides.values() if side.working]
        if any(not side.settled for side in working) and all(
            side.worked_ticks >= _SETTLES for side in working
        ):
            yield "the code has been seen"
        for name, side in self.sides.items():
            if side.handover is None:
                if side.level and not side.dk_ticks:
                    yield f"{name} is reset by its watchdog"
                elif not (side.level or side.has_left):
                    yield f"{name} boots"
            elif not side.working:
                if not side.testing_ticks:
                    yield f"{name} works"
            elif self.stops:
                yield from (f"{name} {how}" for how in ("halts", "hangs", "loses power"))
            if self.dead_lines and side.stuck_level < 0:
                yield from (f"{name} line sticks low", f"{name} line sticks high")
            if self.dead_lines and not side.earned_is_cut:
                yield f"{name} misses the Earned line"

    def make(self, move: str) -> None:
        if move in _TICKS:
            self.order = -1 if self.jitter else _TICKS.index(move)
            self._tick(move)
            self._judge()
            return
        if move == "the code has been seen":  # both listen to the same rails
            for side in self.sides.values():
                side.settled = side.working
            return
        name, what = move.split(" ", 1)
        side = self.sides[name]
        if what == "boots":
            side.handover = Handover(side, side.is_main)
            side.testing_ticks = _SELF_TEST
        elif what == "works":
            side.working = True
        elif what == "is reset by its watchdog":
            side.level = 0
        elif what == "misses the Earned line":
            self.dead_lines -= 1
            self.neither_ticks = self.dark_ticks = 0
            self.unfound_ticks = max(self.unfound_ticks, _MISSES_EARNED)
            side.earned_is_cut = True
        elif what.startswith("line"):
            self.dead_lines -= 1
            self.neither_ticks = self.dark_ticks = 0
            side.stuck_level = DRIVING if what.endswith("high") else 0
        else:
            self._stop(side, what)

    def _stop(self, side: _Side, how: str) -> None:
        self.stops -= 1
        self.neither_ticks = self.dark_ticks = 0
        side.stop()
        side.testing_ticks = 1 if how == "halts" else 0
        if how != "halts":
            side.handover = None
        if how == "loses power":
            side.level = 0

    def _tick(self, order: str) -> None:
        first, second = self.sides.values()
        if order == _TICKS[1]:
            first, second = second, first
        earlier = first.line()
        first.tick(*second.line())
        second.tick(*(earlier if order == _TICKS[2] else first.line()))

    def _judge(self) -> None:
        sides = self.sides.values()
        sound = all(side.stuck_level < 0 and not side.earned_is_cut for side in sides)
        left = sum(side.has_left for side in sides)
        if left > (0 if sound else 1):
            raise ViolationError("a channel left, and " + ("no line is dead" if sound else "both"))

        drivers = [side for side in sides if side.drives]
        able = any(side.worked_ticks >= _STANDBY_STARTS for side in sides)
        dark = any(side.settled for side in sides) and not any(side.settled for side in drivers)
        unfound = not sound and all(side.dk_ticks for side in sides)
        self.both_ticks = self.both_ticks + 1 if sound and len(drivers) == 2 else 0
        self.neither_ticks = self.neither_ticks + 1 if able and not drivers else 0
        self.dark_ticks = self.dark_ticks + 1 if dark else 0
        self.unfound_ticks = self.unfound_ticks + 1 if unfound else 0
        for ticks, most, what in (
            (self.both_ticks, _TAKEOVER, "both drive"),
            (self.neither_ticks, _TAKEOVER - 1, "neither drives, though one works,"),
            (self.dark_ticks, _TAKEOVER - 1, "the one that has seen the code does not drive"),
            (self.unfound_ticks, _FIND_DEAD_LINE, "both DK relays are up with a dead line"),
        ):
            if ticks > most:
                raise ViolationError(f"{what} for {ticks} ticks")


def _while_away(name: str) -> Pair:
    return Pair(0, 1, (*RUNNING, f"{name} loses power", *_A_WHILE), jitter=False)


MODELS: dict[str, Callable[[], Model]] = {
    "power-on in any order": partial(Pair, 0, 0),
    "a stop and a restart": partial(Pair, 1, 0, RUNNING),
    "a dead line": partial(Pair, 0, 1, RUNNING),
    "a dead line while the main is off or comes back, no jitter": partial(_while_away, "main"),
    "the same for the standby": partial(_while_away, "standby"),
}
