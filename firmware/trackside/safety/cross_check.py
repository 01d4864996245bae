"""The channels check each other: an output is on only if both have earned it (S14, S15).

Neither channel can test its own rail input, so when they differ, neither can know which is sound.
So neither leaves, and the outputs are the lesser of the two. A channel that is left alone may go
on only if it had no reason to doubt.

Each tick makes one finding, and the table gives the next state, as in docs/reference/safety.md.
"""

from trackside import events
from trackside.board import ALIVE, DK
from trackside.device import HEARS_PULSES, NEAR_THRESHOLD, SETTLED
from trackside.safety.earned_line import (
    GREEN,
    NO_SAY,
    NOTHING,
    QUIET,
    SILENT,
    YELLOW,
    Listener,
    Sender,
)
from trackside.safety.handover import DRIVE
from trackside.safety.pulse_check import PulseCheck
from trackside.safety.twins import Twins

# States, and what each permits.
STARTING = 0  # nothing
AGREED = 1  # what the other has earned
DOUBT = 2  # the same
DISPUTE = 3  # the same, and the channel that does not drive drops its DK relay
AFRESH = 4  # what the other had earned when it stopped
ALONE = 5  # everything
HELD = 6  # nothing

# Findings from comparing the channels.
HEARD = 0
AGREEMENT = 1
DIFFERENCE = 2
LONG_DIFFERENCE = 3
# Findings while the other channel has no say.
COMMON_START = 4
NEWCOMER = 5
SILENCE = 6
EARNED_AFRESH = 7

# fmt: off
NEXT = (
    # From:
    # STARTING  AGREED    DOUBT    DISPUTE  AFRESH    ALONE     HELD
    (AGREED,    AGREED,   DOUBT,   DISPUTE, AGREED,   AGREED,   DOUBT),    # HEARD
    (AGREED,    AGREED,   AGREED,  AGREED,  AGREED,   AGREED,   AGREED),   # AGREEMENT
    (DOUBT,     DOUBT,    DOUBT,   DISPUTE, DOUBT,    DOUBT,    DOUBT),    # DIFFERENCE
    (DISPUTE,   DISPUTE,  DISPUTE, DISPUTE, DISPUTE,  DISPUTE,  DISPUTE),  # LONG_DIFFERENCE
    (STARTING,  STARTING, HELD,    HELD,    STARTING, STARTING, HELD),     # COMMON_START
    (STARTING,  AFRESH,   HELD,    HELD,    AFRESH,   ALONE,    HELD),     # NEWCOMER
    (AFRESH,    AFRESH,   HELD,    HELD,    AFRESH,   ALONE,    HELD),     # SILENCE
    (STARTING,  AGREED,   DOUBT,   DISPUTE, ALONE,    ALONE,    HELD),     # EARNED_AFRESH
)
# fmt: on

_NO_SAY_TICKS = 1960  # at most, so that its word is heard about 20 s after a start
_COMMON_START_TICKS = 100
_EARNING_TICKS = 1000  # for a sound newcomer to earn Y: five of the longest cycles
_SKEW_TICKS = 60  # a word takes 0.25 s, so sound channels seem to differ at each fall and rise
_DISPUTE_TICKS = 1000  # of difference to begin one, and of agreement to end it
_AFRESH_TICKS = 600  # three of the longest cycles


class CrossCheck:
    def __init__(self, twins: Twins) -> None:
        self._twins = twins
        self._yellow, self._green = twins.device.PERMISSIONS
        self._repeated = twins.device.REPEATED
        self.sender = Sender()
        self._listener = Listener()
        self._pulses = PulseCheck(twins.device)
        self.state = STARTING
        self.hears_nothing = True
        self._no_say_ticks = _NO_SAY_TICKS
        self._differ_ticks = 0  # since they last agreed on a permission
        self._agree_ticks = 0
        self._afresh_ticks = 0
        self._limit = NOTHING  # the most that the state permits
        self._shown = NOTHING

    def step(self, other_level: int, outputs: int, pins: int, clipped: int) -> int:
        """Take the device's outputs and the handover's pins. Return the bits to keep off."""
        own = self._own_word(outputs) if pins & ALIVE else self._rest()
        pulses = self._pulses
        self.sender.step(pulses.word_to_send(own, self.sender.told, outputs))
        withheld = pulses.step(self._listener.step(other_level), outputs)
        other = pulses.other
        self.hears_nothing = other == SILENT

        if other < NO_SAY:
            finding = self._compare(own, other, outputs & NEAR_THRESHOLD, clipped)
        else:
            finding = self._find_alone(own, other)
        state = NEXT[finding][self.state]
        if state != self.state:
            self._enter(state, own, other)
        if other < NO_SAY:
            self._limit = other

        # The lesser permission of the two is the word with the greater number.
        shown = own if own > self._limit else self._limit
        if shown < self._shown and pins & DRIVE:
            # S1: a driver shows a better aspect only once the other has heard its word. Or else
            # the other, on taking over, would drop that aspect for a moment.
            shown = max(shown, min(pulses.told, self._shown))
        self._shown = shown
        if shown != own or state != AGREED:
            withheld |= self._withheld(shown, pins)
        return withheld

    def _own_word(self, outputs: int) -> int:
        if self._no_say_ticks > 0:
            self._no_say_ticks = 0 if outputs & SETTLED else self._no_say_ticks - 1
            if self._no_say_ticks:
                return NO_SAY
        if outputs & self._yellow:
            return GREEN if outputs & self._green else YELLOW
        return NOTHING if outputs & HEARS_PULSES else QUIET

    def _rest(self) -> int:
        self._no_say_ticks = _NO_SAY_TICKS
        return SILENT

    def _compare(self, own: int, other: int, is_near: int, clipped: int) -> int:
        is_in_dispute = self._differ_ticks >= _DISPUTE_TICKS
        if own == other and own < NOTHING:
            # S15: a dispute ends after 10 s of agreement on a permission.
            if is_in_dispute and self._agree_ticks < _DISPUTE_TICKS:
                self._agree_ticks += 1
                return LONG_DIFFERENCE
            self._differ_ticks = 0
            return AGREEMENT
        self._agree_ticks = 0
        if is_in_dispute:
            return LONG_DIFFERENCE
        # Agreeing on red proves nothing, and nor does a channel that does not work.
        if own == SILENT or (own >= NOTHING and other >= NOTHING):
            return HEARD
        # A channel that has just started needs time to earn what the other has. But with too much
        # gain it would earn nothing until a train came, so clipping or a long wait is a difference.
        if own == NO_SAY and not clipped and self._no_say_ticks > _NO_SAY_TICKS - _EARNING_TICKS:
            return HEARD
        self._differ_ticks += 1
        # Two sound channels may fall on either side of the threshold.
        if is_near and other != QUIET:
            return HEARD
        is_withdrawn = self._shown < NOTHING and other > max(self._shown, own)
        return DIFFERENCE if is_withdrawn or self._differ_ticks > _SKEW_TICKS else HEARD

    def _find_alone(self, own: int, other: int) -> int:
        # S14 ignores a channel that has just started, so that the aspect does not blink. If both
        # have just started the signal is red anyway, so each waits for the other.
        if self._no_say_ticks > _NO_SAY_TICKS - _COMMON_START_TICKS:
            return COMMON_START
        if self.state == STARTING:
            # The other has no aspect to protect, so this one need not wait long for its say.
            if self._no_say_ticks > _COMMON_START_TICKS:
                self._no_say_ticks = _COMMON_START_TICKS
            # The other has had as long as this one, so to earn what it has not is a difference.
            if own < NOTHING and self._differ_ticks <= _SKEW_TICKS:
                self._differ_ticks += 1
            if other == SILENT and self._differ_ticks > _SKEW_TICKS:
                return DIFFERENCE
        elif self.state == AFRESH:
            # S15: what this channel has beyond the other's last word must be earned again.
            self._afresh_ticks += 1
            if own >= min(self._limit, NOTHING) or self._afresh_ticks >= _AFRESH_TICKS:
                return EARNED_AFRESH
        return NEWCOMER if other == NO_SAY else SILENCE

    def _enter(self, state: int, own: int, other: int) -> None:
        self.state = state
        self._agree_ticks = self._afresh_ticks = 0
        if state == ALONE:
            self._limit = GREEN
            self._differ_ticks = 0
        elif state != AFRESH:
            self._limit = NOTHING
        elif own < NOTHING <= self._limit:
            self._twins.restart()  # the signal is red already, so the count can start again
        self._twins.device.events.add(events.CROSS_CHECK, state, own, other)

    def _withheld(self, shown: int, pins: int) -> int:
        state = self.state
        withheld = DK if state == DISPUTE and not pins & DRIVE else 0
        if shown >= YELLOW:
            withheld |= self._green
        if shown >= NOTHING:
            withheld |= self._yellow
            # Nor is a doubted code passed on to the next block, at a split installation.
            if state == DOUBT or state == DISPUTE or state == HELD:
                withheld |= self._repeated
        return withheld
