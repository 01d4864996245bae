"""Random wheels, restarts and presses over a bad line, against where the wheels really are."""

import random
from collections import deque

import pytest

from host_tests.firmware.devices.axles.ends import (
    BOTH,
    FREE,
    INNER,
    OUTER,
    PERMITS,
    SECTION,
    Pair,
    decode,
    encode,
)

PLACES = (FREE, OUTER, BOTH, INNER, FREE)  # from outside the section to inside it
THREATS = ("cut", "drop", "repeat", "delay", "reorder", "corrupt", "reflect", "replay", "foreign")
# A8's times, less 30 ms for the tick and the converter.
HEALTHY_TICKS = 57
ANY_LINE_TICKS = 147


class BadLine:
    """One direction of the line. Under a threat it holds each frame whole, then mistreats it."""

    def __init__(self, rng, sender, receiver):
        self.rng, self.sender, self.receiver = rng, sender, receiver
        self.threat = None
        self.seen = 0
        self.waiting = []

    def carry(self, now, byte):
        frames = self.sender.frames
        if self.threat is None:
            Pair.healthy(self.sender, self.receiver, byte)
        elif len(frames) > self.seen:
            self.waiting += [(now + late, data) for late, data in self.mistreat(frames[-1])]
        self.seen = len(frames)
        due = [entry for entry in self.waiting if entry[0] <= now]
        if due and not self.receiver.received:
            self.waiting.remove(entry := self.rng.choice(due))
            self.receiver.received.extend(entry[1])

    def mistreat(self, frame):
        rng = self.rng
        if self.threat == "delay":
            return [(rng.choice((20, 60, 140)), frame)]
        if self.threat == "reorder":
            return [(rng.randrange(90), frame)]
        if self.threat == "repeat":
            return [(0, frame), (rng.randrange(150), frame)]
        if self.threat == "cut":
            return []
        return [(0, frame if rng.random() < 0.5 else self.substitute(frame))]

    def substitute(self, frame):
        rng = self.rng
        if self.threat == "corrupt":
            at = rng.randrange(len(frame))
            return frame[:at] + rng.randbytes(rng.randrange(3)) + frame[at + 1 :]
        if self.threat == "reflect":
            return b"".join(self.receiver.frames[-1:])
        if self.threat == "replay":
            return rng.choice(self.sender.frames)
        if self.threat == "foreign":  # alike in all but its section, and it would clear this one
            count = -self.receiver.device.readings[1]
            lie = {"section": SECTION + 1, "flags": PERMITS, "count": count}
            return encode(**decode(frame) | lie)
        return b""


class Traffic:
    """A wheel is the end at which it entered and the tick at which it first touched a head."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.pair = pair = Pair(rng.randrange(23), lone_pulses=100).cleared()
        self.lines = {"a": BadLine(rng, pair.a, pair.b), "b": BadLine(rng, pair.b, pair.a)}
        pair.carry = lambda sender, _receiver, byte: self.lines[sender.name].carry(self.now, byte)
        self.now = self.unhealthy_until = 0
        self.inside = deque()  # from A to B
        self.on_sensor = {"a": None, "b": None}
        self.places = {"a": 0, "b": 0}

    def wheels(self):
        return [*self.inside, *filter(None, self.on_sensor.values())]

    def threatened(self):
        return any(line.threat for line in self.lines.values())

    def tick(self, **levels):
        self.now += 1
        self.pair.tick(**levels)
        healthy = not self.threatened() and self.now > self.unhealthy_until
        allowed = HEALTHY_TICKS if healthy else ANY_LINE_TICKS
        for end in self.pair.ends:
            if end.clear:
                assert not self.on_sensor[end.name]
                for entered_at, since in self.wheels():
                    assert entered_at != end.name
                    assert self.now - since <= allowed

    def wait(self, ticks):
        for _ in range(ticks):
            self.tick()

    def move(self, end, steps):
        """Move wheels over one sensor within a tick: 1 is a step inwards and -1 outwards."""
        self.wait(1)  # no wheel turns back at once
        name = end.name
        levels = []
        may_turn_back = self.on_sensor[name]
        for step in steps:
            if not self.on_sensor[name]:
                if step < 0 and not self.inside:
                    continue
                nearest = self.inside.popleft if name == "a" else self.inside.pop
                self.on_sensor[name] = (name, self.now) if step > 0 else nearest()
                self.places[name] = 0 if step > 0 else 4
            # It would cross the section and return before any count could show it.
            onwards = self.on_sensor[name][0] != name and self.places[name] == 3
            place = self.places[name] = self.places[name] + (-1 if onwards else step)
            if place == 4:
                add = self.inside.appendleft if name == "a" else self.inside.append
                add(self.on_sensor[name])
            if place in (0, 4):
                self.on_sensor[name] = None
            end.heads = PLACES[place]
            levels.append(end.heads)
            if may_turn_back and not self.on_sensor[name]:
                break  # nor does the next one come at once then
        self.tick(**{f"at_{name}": levels})

    def empty(self):
        while self.wheels():
            self.move(self.rng.choice(self.pair.ends), [-1] * self.rng.choice((1, 4)))

    def heal(self):
        if not self.threatened():
            return
        for line in self.lines.values():
            line.threat = None
            line.waiting.clear()
        # Bytes that were held back drain by one in each frame.
        for end in self.pair.ends:
            end.received.clear()
        self.unhealthy_until = max(self.unhealthy_until, self.now + ANY_LINE_TICKS)

    def press(self):
        """The operator is honest: no axle is inside now, though one may be on its way."""
        self.empty()
        self.wait(self.rng.choice((0, 60, 100)))
        pressed = self.rng.sample(self.pair.ends, self.rng.choice((1, 1, 2)))
        for end in pressed:
            end.button = True
        self.wait(self.rng.randrange(60))
        if self.rng.random() < 0.5:
            self.move(self.rng.choice(self.pair.ends), [1] * 4)
        self.wait(5)
        for end in pressed:
            end.button = False

    def upset(self):
        end = self.rng.choice(self.pair.ends)
        if self.rng.random() < 0.5:
            end.power_on(nonce=self.rng.getrandbits(30))
        else:
            self.tick(**{f"at_{end.name}": [(4095, 4095), end.heads]})
        self.unhealthy_until = max(self.unhealthy_until, self.now + 500)  # an end falls silent

    def act(self, with_resets):
        rng = self.rng
        end = rng.choice(self.pair.ends)
        choice = rng.randrange(13 if with_resets else 9)
        if choice < 2:
            self.move(end, [rng.choice((1, -1))] * rng.choice((1, 2, 4, 8)))
        elif choice == 2:
            for _ in range(rng.randrange(1, 20)):
                self.move(end, [rng.choice((1, -1))])
        elif choice < 6:
            self.empty()
        elif choice == 6:
            self.lines[end.name].threat = rng.choice(THREATS)
            self.move(end, [1] * rng.choice((0, 4)))  # the worst moment for a wheel
        elif choice < 9:
            self.heal()
        elif choice == 9:
            self.upset()
        else:
            self.press()
        self.wait(rng.choice((0, 3, 30, 100, 200)))


def played(seed, with_resets):
    """Fifty random acts, each tick of which is checked. It ends healed and empty."""
    traffic = Traffic(seed)
    for _ in range(50):
        traffic.act(with_resets)
    traffic.heal()
    traffic.empty()
    return traffic


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.sweep
def test_a7_a8_no_end_is_clear_over_an_axle_and_a_healed_line_needs_no_reset(seed):
    traffic = played(seed, with_resets=False)
    traffic.wait(150)
    assert traffic.pair.clear == (True, True)


@pytest.mark.parametrize("seed", range(100, 116))
@pytest.mark.sweep
def test_a3_a6_no_restart_or_reset_hides_an_axle_and_one_press_restores(seed):
    traffic = played(seed, with_resets=True)
    traffic.wait(600)
    traffic.pair.press(traffic.pair.ends[seed % 2])
    traffic.wait(100)
    assert traffic.pair.clear == (True, True)
