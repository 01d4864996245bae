"""What the trains' true places allow a line's signals to show, for the judge."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from trackside_lab.devices.judge import Ceiling, Excess, Judge, Span, joined
from trackside_lab.devices.line.keys import FORWARD, REVERSE
from trackside_lab.devices.line.layout import LineLayout
from trackside_lab.devices.pdk import reactions
from trackside_lab.sim.trace import Trace
from trackside_lab.sim.tracer import TICKS_PER_S

CHANGE_S = reactions.OCCUPIED.within_s["aspect"]  # to red, and to КЖ behind it
# A transmitter has 1.2 s to follow its input. Its ticks are not in step with the line's, which adds
# up to one before it reads the aspect, and one before its code is recorded.
_CODE_S = 1.2 + 2 / TICKS_PER_S
_SENT = {"red": "KZH", "yellow": "ZH"}

_Rule = tuple[Ceiling, str]  # with what to say if it is broken


@dataclass(frozen=True, order=True)
class Wrong:
    """A time for which a signal was more permissive than the line allowed."""

    at_s: float
    lasted_s: float
    text: str


@dataclass(frozen=True)
class Judgement:
    excesses: list[Excess]  # one for each ceiling, broken or not
    wrongs: list[Wrong]
    # One for each time that a block was occupied or broken. A late КЖ is timed but is no Wrong,
    # since its limit holds only on rails without interference.
    to_red: list[Excess]
    to_kzh: list[Excess]

    @property
    def slowest_red_s(self) -> float | None:
        return _slowest_s(self.to_red)

    @property
    def slowest_kzh_s(self) -> float | None:
        return _slowest_s(self.to_kzh)


def _slowest_s(excesses: Iterable[Excess]) -> float | None:
    """None if no signal had to change."""
    return max((found.wrong_side_s for found in excesses), default=0) or None


def layout_of(trace: Trace) -> LineLayout:
    return LineLayout(**trace.settings["layout"])


def judge(trace: Trace) -> Judgement:
    layout, run = layout_of(trace), Judge(trace)
    places = [
        _Place(layout, run, signal, direction)
        for direction in (FORWARD, REVERSE)
        for signal in layout.signals
    ]
    blocked = [(run.excess(one), text) for place in places for one, text in place.when_blocked()]
    judged = blocked + [(run.excess(one), text) for p in places for one, text in p.otherwise()]
    wrongs = {
        Wrong(round(from_s, 4), round(until_s - from_s, 4), text)
        for found, text in judged
        for from_s, until_s in found.breaches
    }
    return Judgement(
        [found for found, _ in judged],
        sorted(wrongs),
        [found for found, _ in blocked],
        [run.excess(ceiling) for place in places for ceiling in place.kzh_when_blocked()],
    )


class _Place:
    """One signal, for as long as the trains run in one direction."""

    def __init__(self, layout: LineLayout, run: Judge, signal: int, direction: str) -> None:
        self._run = run
        self._name = f"signal {signal}"
        self._aspect = f"aspect_{signal}"
        self._code = f"code_{layout.behind(signal, direction)}"
        self._block = layout.guarded(signal, direction)
        ahead = layout.ahead(signal, direction)
        self._next = f"aspect_{ahead}" if layout.guarded(ahead, direction) else "home"
        self._running = run.spans("direction", lambda now: (now or FORWARD) == direction)
        self._leaking = self._when(f"joint_broken_{signal}")

    def when_blocked(self) -> Iterator[_Rule]:
        for spans, what in self._blockings():
            for span in spans:
                # The leak across a broken joint goes on putting pulses on the receiver.
                leaks = _shared([span], self._leaking)
                reaction = reactions.PULSES if leaks else reactions.OCCUPIED
                yield self._red(reaction, span), f"{self._name} was not red with {what}"

    def kzh_when_blocked(self) -> Iterator[Ceiling]:
        for span in joined(span for spans, _ in self._blockings() for span in spans):
            yield Ceiling("L3 KZH is sent", self._code, "KZH", *span, CHANGE_S, may_return=True)

    def otherwise(self) -> Iterator[_Rule]:
        if self._block is None:
            for span in self._running:
                ceiling = Ceiling("L6 against the direction", self._aspect, "red", *span)
                yield ceiling, f"{self._name} was not red, against the direction of running"
            return
        for span in self._leaking:
            text = f"{self._name} was not red with its joint broken"
            yield self._red(reactions.BROKEN_JOINT, span), text
        kzh = reactions.ONLY_KZH
        times_s = _CODE_S + kzh.within_s["G"], _CODE_S + kzh.may_rise_s
        for span in _shared(self._run.at_most(self._next, "red"), self._running):
            ceiling = Ceiling("L1 green before a red", self._aspect, "yellow", *span, *times_s)
            yield ceiling, f"{self._name} was green before a red"
        for aspect, code in _SENT.items():
            for span in _shared(self._run.at_most(self._aspect, aspect), self._running):
                ceiling = Ceiling("L1 code sent", self._code, code, *span, _CODE_S, may_return=True)
                yield ceiling, f"{self._name} sent a code above its own aspect"

    def _blockings(self) -> Iterator[tuple[list[Span], str]]:
        if block := self._block:
            yield self._when(f"occupied_{block}"), f"a train in block {block}"
            yield self._when(f"rail_broken_{block}"), f"a rail broken in block {block}"

    def _red(self, reaction: reactions.Reaction, span: Span) -> Ceiling:
        return replace(reaction.ceiling("aspect", *span), signal=self._aspect)

    def _when(self, signal: str) -> list[Span]:
        return _shared(self._run.spans(signal, bool), self._running)


def _shared(spans: list[Span], others: list[Span]) -> list[Span]:
    both = ((max(a[0], b[0]), min(a[1], b[1])) for a in spans for b in others)
    return [(from_s, until_s) for from_s, until_s in both if from_s < until_s]
