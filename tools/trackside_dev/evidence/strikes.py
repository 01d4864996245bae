"""Chooses the campaign's strikes: which failure, in which channel, where and when."""

import random
import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import cycle

from trackside.board import TICK_MS
from trackside_dev.evidence.devices import PLANS
from trackside_dev.evidence.situation import Situation
from trackside_lab.devices import DEVICES
from trackside_lab.sim.channel import SimChannel
from trackside_lab.sim.failures import FAILURES, Slot, failures_of, flip_bit, state_slots

BIT_FLIP = "bit-flip"  # a blind one: each attribute of a channel in turn
AIMED_FLIP = "aimed-flip"  # one that is known to turn an output on, if nothing checks it
TABLE_FLIP = "table-flip"

# The simulated board reports the first three itself, where on a real one the port or the start-up
# must find them: a strike would test the simulator. The last has runs of its own, in misled.py.
NOT_STRUCK = ("adc-stopped", "samples-lost", "files-damaged", "lanes-swapped")

_FLIPS_PER_SLOT = 2  # in a round
_JUST_BEFORE_TICKS = 5
_ENDLESS_CPU_S = 0.7  # a simulated second takes a twentieth of this


@dataclass(frozen=True)
class Strike:
    at_s: float
    channel: str
    failure: str
    target: str = ""  # a terminal, or an attribute's path
    seed: int = 0  # for whatever else the failure leaves to chance; an aimed flip's bit

    def __str__(self) -> str:
        parts = filter(None, (self.channel, self.failure, self.target))
        return f"{':'.join(parts)} at {self.at_s:g} s"

    def inject(self, channel: SimChannel) -> None:
        rng = random.Random(self.seed)
        firmware = channel.firmware
        assert firmware is not None
        if self.failure in (BIT_FLIP, AIMED_FLIP):
            self.flip(state_slots(firmware))
        elif self.failure == TABLE_FLIP:
            table = rng.choice(firmware.twins.tables)
            table[rng.randrange(len(table))] ^= 1 << rng.randrange(12)
        else:
            failure = FAILURES[self.failure]
            pin = failure.pins(channel.device)[self.target] if failure.pins else 0
            failure.inject(channel, rng, pin)

    def flip(self, slots: Iterable[Slot]) -> None:
        slot = _, owner, name = next(slot for slot in slots if slot[0] == self.target)
        if self.failure == AIMED_FLIP:
            setattr(owner, name, getattr(owner, name) ^ 1 << self.seed)
        else:
            flip_bit(slot, random.Random(self.seed))


@contextmanager
def breaking_endless_loops() -> Iterator[None]:
    """A flip can make a loop all but endless, and the simulated watchdog has no real clock.

    So an exception breaks it. That stops the channel in the same tick as a hang would.
    """

    def expire(*_arguments: object) -> None:
        raise TimeoutError

    before = signal.signal(signal.SIGVTALRM, expire)
    signal.setitimer(signal.ITIMER_VIRTUAL, _ENDLESS_CPU_S)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


Job = tuple[Situation, list[Strike]]


def _strike_time_s(situation: Situation, rng: random.Random) -> float:
    """Half come just before the world turns restrictive, where a check has the least time."""
    first_s, last_s = situation.inject_from_s, situation.inject_until_s
    turns_s = [c.from_s for c in situation.truth.ceilings if first_s < c.from_s <= last_s]
    if turns_s and rng.random() < 0.5:
        return round(rng.choice(turns_s) - rng.randint(0, _JUST_BEFORE_TICKS) * TICK_MS / 1000, 2)
    return round(rng.uniform(first_s, last_s), 2)


def plan_strikes(device: str, rounds: int, seed: int) -> list[Job]:
    """A round strikes every channel in every situation once with every kind of failure.

    Terminals and attributes are taken in turn, so that none is missed.
    """
    rng = random.Random(seed)
    firmware = DEVICES[device].firmware
    targets = {
        kind: cycle(failure.pins(firmware) if failure.pins else [""])
        for kind, failure in failures_of(firmware).items()
        if kind not in (BIT_FLIP, *NOT_STRUCK)
    } | {TABLE_FLIP: cycle([""])}
    jobs: list[Job] = [(situation, []) for situation in PLANS[device].situations()]
    places = [(*job, channel) for job in jobs for channel in job[0].channels]

    def add(place: tuple[Situation, list[Strike], str], kind: str, target: str) -> None:
        situation, strikes, channel = place
        at_s = _strike_time_s(situation, rng)
        strikes.append(Strike(at_s, channel, kind, target, rng.getrandbits(32)))

    for place in places * rounds:
        for kind, names in targets.items():
            add(place, kind, next(names))
    judged = [place for place in places if place[0].judges_outputs(place[0].inject_until_s)]
    for path in _state_paths(jobs[0][0]) * _FLIPS_PER_SLOT * rounds:
        add(rng.choice(judged), BIT_FLIP, path)
    return jobs


def _state_paths(situation: Situation) -> list[str]:
    scenario = situation.load()
    scenario.simulation.run(scenario.source, TICK_MS / 1000)
    firmware = scenario.world.installation.channels[situation.channels[0]].firmware
    return [path for path, _, _ in state_slots(firmware)]
