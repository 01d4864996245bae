"""Bare detectors and evaluators on ADC counts and line bytes, and the documented frame."""

import zlib
from array import array
from collections import deque
from functools import cache

import pytest

from trackside import events
from trackside.board import LINE_BYTE, LINE_SHIFT
from trackside.device import KEEP, UNITY_GAIN, DeviceConfig
from trackside.devices.axles import terminals as t
from trackside.devices.axles.detector import ACTIVE, Detector, head_limits
from trackside.devices.axles.device import Axles
from trackside_lab.devices.axles.explain import describe
from trackside_lab.sim.event_ring import events_since

SAMPLES = 32
HOLD = 4  # samples of each level: 1.25 ms, which is no spike
SECTION = 300
FRAME_TICKS = 23
PAUSE_TICKS = 40
BUSY, PERMITS, DISTURBED, ASKS = 1, 2, 4, 8
FIELD_BYTES = {"header": 2, "number": 4, "echo": 4, "count": 3, "epoch": 4}

# The heads in mV, which here are counts too, as a wheel moves into the section.
FREE, OUTER, BOTH, INNER = (2000, 2000), (1000, 2000), (1000, 1000), (2000, 1000)
INWARDS = (OUTER, BOTH, INNER, FREE)
OUTWARDS = (INNER, BOTH, OUTER, FREE)
# A wheel that stays for 5 ms on one head and turns back.
TOUCH_OUTER = (*[OUTER] * 4, FREE)
TOUCH_INNER = (*[INNER] * 4, FREE)

each_lane = pytest.mark.parametrize("lane", [0, 1])


def config(kept=0, nonce=1000, gains=(UNITY_GAIN, UNITY_GAIN), **changes):
    settings = {"sample_hz": 100 * SAMPLES, "role": "main", "uv_per_count": 1000, "zero_count": 0}
    return DeviceConfig(
        settings | {"section": SECTION, "end": "a"} | changes, list(gains), kept, nonce
    )


@cache
def block(*levels):
    """Up to eight pairs of levels in turn, and the last pair for the rest of the tick."""
    pairs = [pair for pair in levels for _ in range(HOLD)]
    pairs += levels[-1:] * (SAMPLES - len(pairs))
    return array("H", [pair[lane] for lane in (0, 1) for pair in pairs] + [0] * 4)


def detector(*lone_pulses):
    return Detector(head_limits(config()), SAMPLES, *lone_pulses)


def on_lane(lane, level, other=2000):
    return (other, level) if lane else (level, other)


def show(sensor, *levels, ticks=1, count_is_void=False):
    """Each pair of levels for whole ticks. Returns the axles and the faults."""
    axles = found = 0
    for pair in levels:
        for _ in range(ticks):
            found |= sensor.step(block(pair), count_is_void)
            axles += sensor.axles
    return axles, found & ~ACTIVE


def sevens(value, length):
    return [value >> 7 * at & 0x7F for at in range(length)]


def encode(flags=PERMITS, section=SECTION, end="b", **fields):
    fields["header"] = flags | (end == "b") << 4 | section << 5
    data = [byte for name, size in FIELD_BYTES.items() for byte in sevens(fields[name], size)]
    data[0] |= 0x80
    return bytes(data + sevens(zlib.crc32(bytes(data)), 5))


def decode(data):
    fields = {}
    rest = iter(data)
    for name, size in FIELD_BYTES.items():
        fields[name] = sum((next(rest) & 0x7F) << 7 * at for at in range(size))
    header = fields.pop("header")
    return fields | {"flags": header & 15, "end": "ab"[header >> 4 & 1], "section": header >> 5}


class End:
    """Does what the channel does: one byte each way a tick, and a blind pause to store."""

    def __init__(self, end="a", **changes):
        self.name = end
        self.flash = changes.pop("kept", 0)
        self.permit = True
        self.button = False
        self.heads = FREE
        self.coming = []  # levels that did not fit the last tick
        self.received = deque()
        self.frames = []  # that it has sent whole
        self.log = []
        self.power_on(**changes)

    def power_on(self, **changes):
        self.device = Axles(config(self.flash, end=self.name, **changes), events.Events())
        self.device.restart()
        self.clear = False
        self.paused_ticks = self._cursor = 0
        self._sending = bytearray()

    def tick(self, *levels):
        """Return the byte sent, if any."""
        if self.paused_ticks:
            self.paused_ticks -= 1
            self.received.clear()
            return None
        inputs = t.PERMIT * self.permit | t.RESET * self.button
        if self.received:
            inputs |= LINE_BYTE | self.received.popleft() << LINE_SHIFT
        self.coming += levels
        levels, self.coming = self.coming[: SAMPLES // HOLD], self.coming[SAMPLES // HOLD :]
        self.outputs = outputs = self.device.step(block(*levels or (self.heads,)), inputs)
        self.clear = bool(outputs & t.CLEAR)
        if outputs & KEEP:
            self.flash = self.device.kept
            self.paused_ticks = PAUSE_TICKS
            self.device.restart()
        self._read_events()
        if not outputs & LINE_BYTE:
            return None
        byte = outputs >> LINE_SHIFT & 0xFF
        self._sending = bytearray([byte]) if byte & 0x80 else self._sending + bytes([byte])
        if len(self._sending) == FRAME_TICKS - 1:
            self.frames.append(bytes(self._sending))
        return byte

    def _read_events(self):
        ring = self.device.events
        self.log += events_since(ring, self._cursor)
        self._cursor = ring.count

    def said(self, kind):
        return [event.subject for event in self.log if event.kind == kind]

    def told(self, *keys):
        """Each event's name, and those of these facts that it has, as users get them."""
        rows = map(describe, self.log)
        return [{key: row[key] for key in ("event", *keys) if key in row} for row in rows]

    @property
    def sent(self):
        return decode(self.frames[-1])


class Script:
    """One evaluator, with the test as the far end. Each exchange() is one frame each way."""

    def __init__(self, end="a", number=5000, **changes):
        self.end = End(end, **changes)
        self.far = {"end": "ab"[end == "a"], "number": number, "count": 0, "epoch": 77}
        self.far["flags"] = PERMITS | DISTURBED
        self.idle(1 + PAUSE_TICKS + FRAME_TICKS)

    def idle(self, ticks):
        for _ in range(ticks):
            self.end.tick()

    def frame(self, **changes):
        self.far["number"] = (self.far["number"] + 1) % 2**28
        return encode(**self.far | {"echo": self.end.sent["number"]} | changes)

    def deliver(self, data, *levels):
        self.end.received.extend(data)
        self.end.tick(*levels)
        self.idle(FRAME_TICKS - 1)
        return self.end.clear

    def exchange(self, *levels, **changes):
        return self.deliver(self.frame(**changes), *levels)

    def press(self, **changes):
        """Press at the start of an exchange, let go, and return the answer."""
        self.end.received.extend(self.frame(**changes))
        self.end.button = True
        self.idle(5)
        self.end.button = False
        self.idle(FRAME_TICKS - 5)
        return self.end.said(t.PRESS)[-1]

    def linked(self):
        self.exchange()
        self.exchange()
        return self

    def cleared(self):
        """Reset it from the far end."""
        self.linked()
        self.far |= {"epoch": self.end.sent["number"], "flags": PERMITS}
        assert self.exchange(flags=PERMITS | ASKS)
        self.end.log.clear()
        return self


class Pair:
    """Two evaluators. `carry` is the line: it takes the sender, the other end and a byte."""

    def __init__(self, skew_ticks=0, **settings):
        self.a, self.b = self.ends = (
            End("a", nonce=2**30 - 20, **settings),
            End("b", nonce=123_456, **settings),
        )
        self.carry = self.healthy
        for _ in range(skew_ticks):
            self.a.tick()

    @staticmethod
    def healthy(_sender, receiver, byte):
        if byte is not None:
            receiver.received.append(byte)

    def tick(self, at_a=(), at_b=()):
        from_a, from_b = self.a.tick(*at_a), self.b.tick(*at_b)
        self.carry(self.a, self.b, from_a)
        self.carry(self.b, self.a, from_b)

    def run(self, ticks):
        for _ in range(ticks):
            self.tick()
        return self

    def axle(self, end, levels):
        self.tick(**{f"at_{end.name}": levels})

    def press(self, *ends):
        for down in (True, False):
            for end in ends:
                end.button = down
            self.run(5)

    def cleared(self):
        self.run(140).press(self.a)
        assert self.run(90).clear == (True, True)
        return self

    @property
    def clear(self):
        return self.a.clear, self.b.clear
