"""The section's logic: the events that move it between its states, and the reset's handshake.

A reset is named after the far end's last frame before the press. The near end zeroes its count
at the press; the far end only if its heads have been still since it began that frame. So both
counts start from one moment, however late the request comes.
"""

from trackside.devices.axles import states as s
from trackside.devices.axles import terminals as t
from trackside.devices.axles.detector import ACTIVE
from trackside.devices.axles.frames import ASKS, BUSY, COUNT_MASK, IS_DISTURBED, PERMITS
from trackside.devices.axles.link import Link
from trackside.devices.axles.wheel import INNER, OUTER
from trackside.events import Events

_ASKING_FRAMES = 11
_LONG_STILL_FRAMES = 32  # longer than any request lasts
_STILL_TO_PRESS_FRAMES = 2  # a whole frame's time, which covers the button's debouncing
# An axle entering past a blind inner head looks like a wheel that turned back. So the relays wait
# for a second axle, for as long as A8's 1.5 s to rise allows.
_WAIT_FRAMES = 2
_LINE_FAULTS = t.OUTER_FAULT | t.INNER_FAULT
_SIGN_BIT = COUNT_MASK ^ COUNT_MASK >> 1


def signed(count: int) -> int:
    return (count & COUNT_MASK ^ _SIGN_BIT) - _SIGN_BIT


class Section:
    def __init__(self, link: Link, is_end_a: bool, resets: int, events: Events) -> None:
        self._link = link
        self._is_end_a = is_end_a
        self._events = events
        self._epoch = 0  # the name of the reset that the count starts from
        self._asking_frames = 0  # left until a request fails
        self._unexplained = False  # a wheel was seen inside, and no count has shown it entering
        self._count_then = 0  # this end's count when that wheel was seen
        self.state = s.DISTURBED
        self.still_frames = 0  # begun since a head last dipped or was faulty, less any wait
        self.count = 0
        self.resets = resets
        self.disturbed = 0  # the reasons
        self._disturb(t.RESTARTED)

    def judge(self) -> int:
        """End a tick in which anything was sensed, heard, pressed or sent. Returns the state."""
        is_empty = self._counts_agree_in_time() and not (
            self._link.far.flags & BUSY or self.inside()
        )
        self._take(s.EMPTY if is_empty else s.DOUBT)
        return self.state

    def inside(self) -> int:
        return signed(self.count + self._link.far.count)

    def sense(self, found: int, axles: int, turned_back: int) -> None:
        """Take a tick in which the detector found something."""
        self.still_frames = -_WAIT_FRAMES if turned_back & OUTER else min(self.still_frames, 0)
        way = 1 if axles > 0 else -1
        for _ in range(abs(axles)):
            self.count = (self.count + way) & COUNT_MASK
            self._events.add(t.AXLE, way, signed(self.count))
        is_counting = self.state != s.DISTURBED
        if turned_back & INNER and is_counting and not self._unexplained and self.inside() <= 0:
            # An axle entering past a blind outer head looks like this. So does one whose count
            # is still on its way from the far end, which the next frames will show.
            self._unexplained = True
            self._count_then = self.count
        if found & _LINE_FAULTS:
            found &= _LINE_FAULTS  # whatever else was found follows from them
        if found != ACTIVE:
            for reason in t.HEAD_REASONS:
                self._add_reason(found & reason)

    def hear(self, permit: int) -> None:
        """Take the frame that the link has just accepted."""
        far = self._link.far
        if far.epoch != self._epoch:
            self._answer(permit)
        if far.epoch != self._epoch:
            return
        self._take(s.AGREE)
        if self._unexplained and signed(self._count_then + far.count) > 0:
            self._unexplained = False
        if far.flags & IS_DISTURBED:
            self._disturb(t.FAR_END)
        elif self._counts_agree_in_time():
            if self.inside() < 0:
                self._disturb(t.MORE_OUT_THAN_IN)
            elif self._unexplained:
                self._disturb(t.WHEEL_IN_EMPTY_SECTION)

    def refusal(self, permit: int) -> int:
        """Say why a reset cannot begin now, or return 0."""
        far = self._link.far
        if s.NEXT_STATE[self.state][s.PRESS] == self.state:
            return t.NOT_NEEDED
        # A name that either end uses already would pass for a reset that both had made.
        if not self._link.live or far.number == self._epoch or far.number == far.epoch:
            return t.NO_LINK
        # The request that this end has joined may come again, and must still be known then.
        if far.flags & ASKS and far.epoch == self._epoch:
            return t.NOT_NEEDED
        if not (permit and far.flags & PERMITS):
            return t.NO_PERMIT
        if self.still_frames < _STILL_TO_PRESS_FRAMES or far.flags & BUSY:
            return t.HEADS_BUSY
        return 0

    def ask_reset(self) -> None:
        self._zero(self._link.far.number, s.PRESS)
        self._asking_frames = _ASKING_FRAMES

    def report(self, permit: int) -> None:
        """Begin the next frame."""
        if self.state == s.ASKING and self._asking_frames <= 0:
            self._disturb(t.RESET_FAILED)
        flags = PERMITS if permit else 0
        if self._unexplained or self.still_frames <= 0:
            flags |= BUSY
        if self.state == s.DISTURBED:
            flags |= IS_DISTURBED
        elif self.state == s.ASKING:
            self._asking_frames -= 1
            flags |= ASKS
        self.still_frames = min(self.still_frames + 1, _LONG_STILL_FRAMES)
        self._link.begin(flags, self.count, self._epoch)

    def restart(self) -> None:
        """A wheel may have passed unseen."""
        self.still_frames = 0
        self._disturb(t.RESTARTED)

    def _counts_agree_in_time(self) -> bool:
        """Whether this end's count has stood since before the far end took its own."""
        link = self._link
        still_frames = self.still_frames
        return still_frames > 0 and link.live and link.frames_since(link.far.echo) < still_frames

    def _answer(self, permit: int) -> None:
        """The far end counts from another reset than this one: join it, or be disturbed."""
        far = self._link.far
        asks = far.flags & ASKS
        if self.state == s.ASKING and (self._is_end_a or not asks):
            return  # it has yet to hear our request; of two at once, end A's stands
        if not asks:
            self._disturb(t.FAR_END)
        elif permit and self._link.frames_since(far.epoch) < self.still_frames:
            self._zero(far.epoch, s.JOIN)
        else:
            self._disturb(t.RESET_FAILED)

    def _take(self, event: int) -> None:
        self.state = s.NEXT_STATE[self.state][event]

    def _zero(self, epoch: int, event: int) -> None:
        self._take(event)
        self._unexplained = False
        self._epoch = epoch
        self.count = self.disturbed = 0
        self.resets += 1
        self._events.add(t.ZEROED, 0, self.resets)

    def _disturb(self, reason: int) -> None:
        """Give this reason only if the section has no other."""
        self._add_reason(self.disturbed or reason)

    def _add_reason(self, reason: int) -> None:
        if reason:
            self._take(s.FAULT)
            self._unexplained = False
        if reason & ~self.disturbed:
            self.disturbed |= reason
            self._events.add(t.DISTURBED, reason)
