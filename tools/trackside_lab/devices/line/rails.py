"""A line's track circuits: which keyed carrier reaches which receiver."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable

import numpy as np

from trackside_lab.devices.line.keys import FORWARD
from trackside_lab.devices.line.layout import LineLayout
from trackside_lab.devices.line.trains import TrainRun
from trackside_lab.devices.pdk.rails import NOMINAL_V, RailSource
from trackside_lab.recordings.recording import Volts
from trackside_lab.signals.source import sample_times, tone
from trackside_lab.signals.track import Phasors
from trackside_lab.sim.tracer import TICKS_PER_S

Contacts = Iterable[
    tuple[int, float]
]  # by post: whether closed, and how far into the tick it moved


class Rails:
    """Circuit k lies between posts k and k + 1. Each post keys one carrier and hears one."""

    def __init__(self, layout: LineLayout, carrier_hz: int, rate_hz: int, seed: int) -> None:
        self._posts = posts = layout.posts()
        self._places_m = [post.place_m for post in posts]
        self._rate_hz = rate_hz
        self._tick_samples = rate_hz // TICKS_PER_S
        time_s = sample_times(0, rate_hz, rate_hz)  # every carrier repeats in a second
        phases_deg = np.random.default_rng(seed).uniform(0, 360, len(posts))
        sines, cosines = (
            np.column_stack([tone(time_s, carrier_hz, 1, deg + ahead_deg) for deg in phases_deg])
            for ahead_deg in (0, 90)
        )
        self._carriers = cosines + 1j * sines  # so that a phasor can turn them
        self.interference = RailSource(len(layout.blocks), carrier_hz, seed)
        self.direction = FORWARD
        self.levels_v = dict.fromkeys(layout.blocks, NOMINAL_V)
        self.broken_rails: set[int] = set()  # by block
        self.leaks_v: dict[int, float] = {}  # by the signal whose joint is broken
        self.runs: dict[int, TrainRun] = {}  # of the trains that are on the line
        self.occupied: set[int] = set()  # blocks
        self._shunted: set[int] = set()  # circuits
        self.connect()

    def move_trains(self, at_s: float) -> bool:
        """Say whether a train has entered or left a circuit."""
        places_m = self._places_m
        shunted: set[int] = set()
        for run in list(self.runs.values()):
            near_m, far_m = run.span_m(at_s)
            first, end = bisect_right(places_m, near_m) - 1, bisect_left(places_m, far_m)
            shunted.update(range(max(first, 0), min(end, len(places_m) - 1)))
            if run.has_left(at_s, places_m[-1]):
                del self.runs[run.train]
        if shunted == self._shunted:
            return False
        self._shunted = shunted
        self.occupied = {self._posts[circuit].number for circuit in shunted}
        self.connect()
        return True

    def connect(self) -> None:
        """Work out what each post hears, after anything on the rails has changed."""
        posts = self._posts
        way = 1 if self.direction == FORWARD else -1
        self._heard: list[list[tuple[int, complex]]] = []  # by post: each sender and its RMS volts
        self._blocks: list[int | None] = []  # by post: the block that it listens to
        for at, post in enumerate(posts):
            sender = at + way
            heard: list[tuple[int, complex]] = []
            if self._leaks(at):
                heard.append((at, self.leaks_v[post.number]))
            if self._carries(at, sender):
                heard.append((sender, self.levels_v[posts[min(at, sender)].number]))
                if self._leaks(sender) and self._carries(sender, sender + way):
                    heard.append((sender + way, self.leaks_v[posts[sender].number]))
            self._heard.append(heard)
            self._blocks.append(posts[min(at, sender)].number if 0 <= sender < len(posts) else None)

    def volts(self, tick: int, contacts: Contacts) -> Volts:
        """What every post hears during one tick."""
        samples = self._tick_samples
        first = tick % TICKS_PER_S * samples
        keyed: list[Phasors | None] = []
        for post, (closed, moved) in enumerate(contacts):
            carrier = None
            if closed or moved:
                carrier = self._carriers[first : first + samples, post].copy()
                edge = round(moved * samples)
                carrier[slice(edge) if closed else slice(edge, None)] = 0
            keyed.append(carrier)
        interference = self.interference.volts(tick * samples, samples, self._rate_hz)
        volts = np.zeros((samples, len(keyed)))
        for post, (heard, block) in enumerate(zip(self._heard, self._blocks, strict=True)):
            if block:
                volts[:, post] = interference[:, block - 1]
            for sender, rms_v in heard:
                if (carrier := keyed[sender]) is not None:
                    volts[:, post] += (rms_v * carrier).imag
        return volts

    def _leaks(self, at: int) -> bool:
        """A broken joint leaks whatever the trains do, which is the worst case."""
        return not self._posts[at].is_split and self._posts[at].number in self.leaks_v

    def _carries(self, receiver: int, sender: int) -> bool:
        if not 0 <= sender < len(self._posts):
            return False
        circuit = min(receiver, sender)
        start = self._posts[circuit]
        is_broken = start.number in self.broken_rails and not start.is_split
        return circuit not in self._shunted and not is_broken
