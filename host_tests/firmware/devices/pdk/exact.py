"""The decoder alone, on exact levels and lengths, for the tests of each margin from both sides."""

import numpy as np

from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.decoder import Decoder
from trackside.devices.pdk.tuning import Tuning
from trackside.events import Events
from trackside_lab.devices.pdk.explain import describe
from trackside_lab.sim.descriptions import Event

KPT5_ONLY, KPT7_ONLY, BOTH_TYPES = 0b01, 0b10, 0b11


class Log(Events):
    """Keeps every event, with its time."""

    def __init__(self):
        self.now_ms = 0
        self.events = []

    def add(self, kind, subject, value=0, low=0, high=0):
        self.events.append((self.now_ms, Event(kind, subject, value, low, high)))

    def rows(self, *names):
        """In the words that users get."""
        rows = ({"at_ms": at_ms} | describe(event, {}) for at_ms, event in self.events)
        return [row for row in rows if row["event"] in names]

    def changes(self):
        return [(row["at_ms"], row["to"], row["finding"]) for row in self.rows("permission")]

    def elements(self):
        """The length of each pulse and gap that has ended, and its doubt."""
        return [(event.value, event.low) for _, event in self.events if event.kind == t.ELEMENT]


def keyed(*ticks):
    """The levels of a gap and a 4 V pulse in turn."""
    return np.repeat(4000 * (np.arange(len(ticks)) % 2), ticks).tolist()


def decoded(levels_mv, clipped=()):
    """The log of a decoder that expects a КПТ-5."""
    decoder = Decoder(Tuning({}), log := Log())
    decoder.restart(KPT5_ONLY)
    for tick, level_mv in enumerate(levels_mv):
        decoder.step(level_mv, tick in clipped)
    return log


def elements(levels_mv, clipped=()):
    return decoded(levels_mv, clipped).elements()


class Heard:
    """Pulses and gaps after 500 ms of silence. Times count from the first edge.

    An edge is known 80 ms after it, and what it means for Y and G 20 ms after that.
    """

    def __init__(
        self, *lengths_ms, types=KPT5_ONLY, tuning=None, restart_at_ms=None, clipped_ms=()
    ):
        self.log = Log()
        decoder = Decoder(Tuning(tuning or {}), self.log)
        decoder.restart(types)
        words = []
        for tick, level_mv in enumerate(keyed(50, *(ms // 10 for ms in lengths_ms))):
            self.log.now_ms = 10 * tick - 490
            if self.log.now_ms == restart_at_ms:
                decoder.restart(types)
            words.append(decoder.step(level_mv, self.log.now_ms in clipped_ms))
        self.words = np.array(words)
        self.changes = self.log.changes()

    def moves_ms(self, bit):
        return (10 * np.flatnonzero(np.diff(self.words & bit, prepend=0)) - 490).tolist()
