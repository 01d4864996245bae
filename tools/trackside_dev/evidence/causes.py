"""`make causes`: scores the ПДК's diagnosis on seeded worlds whose true cause is known.

Each world has two spells, each with a cause drawn on its own. The diagnosis is asked from 5 s
into the second, so the first is there to mislead it.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from random import Random

from trackside.codes import PATTERNS_MS
from trackside_dev.evidence.command import print_table, run_all, run_command
from trackside_lab import api
from trackside_lab.devices.pdk.diagnosis import CAUSES
from trackside_lab.verify.code_table import CARRIERS_HZ, CODES, KPTS, OTHER_KPT, TOLERANCE_HZ
from trackside_lab.verify.hunt.worlds import Table

_LEAST_RIGHT = 0.98
_SETTLED_S = 5
_ASKED = 5  # times in each world, about a second apart
_NOTHING = "none"  # the cause when a good code has cleared the signal
# A track filter would keep these from the receiver, so their worlds have none.
_PAST_THE_FILTER = ("overload", "other-carrier", "interference")


@dataclass(frozen=True)
class _Site:
    """A receiver's carrier and type, and the draws for what happens on its rails."""

    chance: Random
    carrier_hz: int
    kpt: str

    @property
    def other_jumper(self) -> str:
        return OTHER_KPT[self.kpt].replace("kpt", "KPT-")

    def between(self, low: float, high: float) -> float:
        return round(self.chance.uniform(low, high), 2)

    def sound(self) -> Table:
        """A good code on ordinary rails. It undoes every cause."""
        chance, off_hz = self.chance, TOLERANCE_HZ[self.carrier_hz]
        level_v = self.between(3.4, 9.5) if chance.random() < 0.6 else 4
        roughness: list[Table] = [
            {},
            {"noise_v": self.between(0, 2)},
            {"hum_v": self.between(0, 0.3 if self.carrier_hz == 50 else 4)},
            {"carrier_hz": self.carrier_hz + self.between(-off_hz, off_hz)},
            {"filter_hz": 8 if level_v > 4 else 6, "level_v": min(max(level_v, 4), 7)},
            {"jitter_ms": self.between(0, 10), "tail_ms": self.between(0, 15)},
        ]
        quiet = ("hum_v", "noise_v", "steady_v", "residual_v", "impulse_v", "jitter_ms", "tail_ms")
        return {
            **dict.fromkeys(quiet, 0),
            "code": chance.choice(CODES),
            "level_v": level_v,
            "filter_hz": 0,
            "carrier_hz": self.carrier_hz,
            "train": False,
            "neighbour_code": "none",
            "gain": {"main": 1, "standby": 1},
            "set": {"Dir2": False, self.other_jumper: False},
            **chance.choice(roughness),
        }

    def usual_v(self) -> float:
        return self.chance.choice([4, self.between(3.3, 7)])

    def neighbour(self) -> Table:
        return {
            "neighbour_code": self.chance.choice(CODES),
            "neighbour_level_v": self.usual_v(),
            "neighbour_phase_deg": self.chance.choice([0, 180, self.between(-180, 180)]),
        }

    def pattern(self) -> list[float]:
        return list(self.chance.choice(PATTERNS_MS[KPTS.index(self.kpt)]))

    def mistimed(self) -> Table:
        """One element is far outside the table, or the whole code runs fast or slow."""
        pattern_ms = self.pattern()
        if self.chance.random() < 0.4:
            stretch = self.chance.choice([self.between(0.7, 0.78), self.between(1.3, 1.5)])
            return {"pattern_ms": [ms * stretch for ms in pattern_ms]}
        pattern_ms[self.chance.randrange(len(pattern_ms))] += self.between(420, 800)
        return {"pattern_ms": pattern_ms}

    def with_dropouts(self) -> Table:
        """The contact opens for a moment in every pulse."""
        pattern_ms, open_ms = [], self.between(30, 45)
        elements_ms = self.pattern()
        for pulse_ms, gap_ms in zip(elements_ms[::2], elements_ms[1::2], strict=True):
            pattern_ms += [(pulse_ms - open_ms) / 2, open_ms, (pulse_ms - open_ms) / 2, gap_ms]
        return {"pattern_ms": pattern_ms}


# For each true cause, the ways in which it comes about.
_WAYS: dict[str, list[Callable[[_Site], Table]]] = {
    "no-signal": [
        lambda _: {"train": True},
        lambda _: {"code": "none"},
        lambda s: {"train": True, "impulse_v": 15, "impulse_every_s": s.between(1, 5)},
    ],
    "weak": [lambda s: {"level_v": s.between(0.6, 2.0)}, lambda s: {"level_v": s.between(2, 2.9)}],
    "overload": [
        lambda s: {"hum_v": s.between(17, 30)},
        lambda s: {"level_v": s.between(17, 40)},
    ],
    "other-carrier": [
        lambda s: {"carrier_hz": s.chance.choice([hz for hz in CARRIERS_HZ if hz != s.carrier_hz])}
    ],
    "other-type": [
        lambda s: {"kpt": OTHER_KPT[s.kpt]},
        lambda s: {"train": True, **s.neighbour()},
    ],
    "mixed-codes": [
        *[lambda s: {"level_v": s.usual_v(), **s.neighbour()}] * 3,
        lambda s: s.neighbour() | {"level_v": s.between(2, 4), "neighbour_level_v": 10},
    ],
    "timing": [_Site.mistimed],
    "gaps-filled": [
        lambda s: {"level_v": s.between(4, 8), "residual_v": s.between(2.5, 3.2)},
        lambda s: {"level_v": s.between(3.4, 6), "steady_v": s.between(2.5, 6)},
        lambda s: {"level_v": s.between(1.7, 2), "steady_v": s.between(1.8, 2.8)},
    ],
    "steady-carrier": [lambda s: {"train": True, "steady_v": s.between(3.2, 9.5)}],
    "interference": [
        lambda s: {
            "level_v": s.between(3.4, 5),
            "impulse_v": s.between(12, 25),
            "impulse_every_s": s.between(0.25, 1.2),
        },
        lambda s: {"level_v": s.between(3.4, 4.5), "noise_v": s.between(6, 14)},
        _Site.with_dropouts,
    ],
    "counting": [lambda _: {}],
    "jumpers": [
        lambda _: {"set": {"Dir2": True}},
        lambda s: {"set": {s.other_jumper: True}},
    ],
    "channels": [
        lambda s: {"gain": {"main": 1, "standby": 1, _role(s): s.between(0, 0.2)}},
        lambda s: {"gain": {"main": 1, "standby": 1, _role(s): s.between(6, 20)}},
    ],
}


def _role(site: _Site) -> str:
    return site.chance.choice(["main", "standby"])


def _step(site: _Site, cause: str) -> Table:
    sound, own = site.sound(), site.chance.choice(_WAYS[cause])(site)
    if "pattern_ms" in own:
        del sound["code"]
    if cause in _PAST_THE_FILTER:
        sound["filter_hz"] = 0
    return sound | own | {"set": sound["set"] | own.get("set", {})}


def moments(seed: int, number: int) -> Iterator[tuple[str, api.Bench]]:
    """Run one world. At each moment of asking, give the true cause and the bench."""
    chance = Random(f"{seed} {number}")
    site = _Site(chance, chance.choice(CARRIERS_HZ), chance.choice(KPTS))
    cause = CAUSES[number % len(CAUSES)]
    before = chance.choice([*CAUSES[:-1], *["counting"] * 6])
    bench = api.bench(carrier_hz=site.carrier_hz, expect=site.kpt, seed=number)
    bench.apply(**_step(site, before))
    bench.run(site.between(7, 9) if before == "counting" else site.between(3, 6))
    step = _step(site, cause)
    bench.apply(**step)
    bench.run(_SETTLED_S)
    for _ in range(_ASKED):
        if cause == "counting":
            is_all = bench["Y" if step["code"] == "KZH" else "G"]
            yield _NOTHING if is_all else cause, bench
        elif not bench["Y"]:  # the receiver rides out some of these, and then no reason is due
            yield cause, bench
        bench.run(site.between(0.7, 1.3))


def score(seed: int, number: int) -> list[tuple[str, str]]:
    """The true cause and the named one, at each moment."""
    return [(cause, bench.trace.cause or _NOTHING) for cause, bench in moments(seed, number)]


def _passes(args: argparse.Namespace, pool: Executor | None) -> bool:
    numbers = range(args.worlds * len(CAUSES))
    worlds = run_all(pool, [partial(score, args.seed, number) for number in numbers])
    counts = Counter(pair for pairs in worlds for pair in pairs)
    names = (*CAUSES, _NOTHING)
    rows = [
        (f"{number} `{true}`", *(counts[true, named] or "" for named in names))
        for number, true in enumerate(names, 1)
    ]
    print_table(["True cause", *range(1, len(names) + 1)], rows)
    for number, pairs in enumerate(worlds):
        for (true, named), count in Counter(pairs).items():
            if true != named:
                print(f"world {number}: {true} was named {named}, {count} of {len(pairs)} times")
    right = sum(counts[name, name] for name in names)
    unasked = _ASKED * len(numbers) - counts.total()
    print(f"{right} of {counts.total()} right ({right / counts.total():.1%})", end="; ")
    print(f"at {unasked} more moments the receiver kept Y, so no reason was due")
    return right >= _LEAST_RIGHT * counts.total()


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--worlds", type=int, default=30, help="for each cause (default 30)")
    parser.add_argument("--seed", type=int, default=0)
    return run_command(parser, argv, _passes, "worlds")


if __name__ == "__main__":
    sys.exit(main())
