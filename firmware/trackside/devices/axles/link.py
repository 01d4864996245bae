"""The link: sends a frame every 230 ms, and accepts only the far end's, fresh and in order.

The ends share no clock. Each frame echoes the number of the last one that its sender heard, so the
receiver's own count of frames tells its age. Numbers start at random at each power-on.
"""

from trackside.board import LINE_BYTE, LINE_SHIFT
from trackside.devices.axles import terminals as t
from trackside.devices.axles.frames import NUMBER_MASK, Frame, Parser, byte_to_send, frame_buffer
from trackside.devices.axles.layout import FRAME_BYTES
from trackside.events import Events

# An echo is good until this many more frames have begun: 1.4 s after its own last byte.
_FRESH_FRAMES = 7


class Link:
    def __init__(self, identity: int, nonce: int, events: Events) -> None:
        self._events = events
        self._parser = Parser()
        self._heard = Frame()
        self._data = frame_buffer()
        self._at = 0
        self._own = Frame()
        self._own.sender = identity
        self._own.number = nonce & NUMBER_MASK
        self.far = Frame()  # the last one accepted
        self.live = False
        self.due = True  # begin() must come before the next send()

    def frames_since(self, number: int) -> int:
        """How many frames this end has begun after the one with this number."""
        return (self._own.number - number) & NUMBER_MASK

    def receive(self, byte: int) -> bool:
        """Return whether this byte ended a frame that is now `far`."""
        heard = self._heard
        if not self._parser.feed(byte, heard) or heard.sender != self._own.sender ^ 1:
            return False
        if not self.live:
            # One end must echo first, or no link would start. A wrong echo only keeps it down.
            self._own.echo = heard.number
        if self.frames_since(heard.echo) >= _FRESH_FRAMES:
            return False
        # A frame from before the link was lost would lift the relay again on old news.
        if not self.live and (heard.echo - self.far.echo) & NUMBER_MASK < _FRESH_FRAMES:
            return False
        # Fresh frames lie this close together, so a number further behind is a restart.
        if self.live and (self.far.number - heard.number) & NUMBER_MASK <= _FRESH_FRAMES:
            return False
        self._own.echo = heard.number
        self._heard = self.far
        self.far = heard
        self._set_live(True)
        return True

    def begin(self, flags: int, count: int, epoch: int) -> None:
        own = self._own
        own.flags = flags
        own.count = count
        own.epoch = epoch
        self._advance(1)
        own.write(self._data)
        self._at = 0
        self.due = False

    def send(self) -> int:
        """Return this tick's byte, placed as in the output word, or 0."""
        at = self._at
        if at == FRAME_BYTES:
            # An idle tick lets a receiver with a slower crystal catch up.
            self.due = True
            return 0
        self._at = at + 1
        return LINE_BYTE | byte_to_send(self._data, at) << LINE_SHIFT

    def restart(self) -> None:
        """An unknown time has passed, so no echo of an earlier frame is fresh."""
        self._advance(_FRESH_FRAMES)
        self.due = True

    def _advance(self, frames: int) -> None:
        self._own.number = (self._own.number + frames) & NUMBER_MASK
        if self.frames_since(self.far.echo) >= _FRESH_FRAMES:
            self._set_live(False)

    def _set_live(self, live: bool) -> None:
        if live != self.live:
            self.live = live
            self._events.add(t.LINK, 1 if live else 0)
