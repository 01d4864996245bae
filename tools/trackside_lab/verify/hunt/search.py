"""One search: random worlds first, and then small changes to those that came nearest to a limit."""

import random
from collections import Counter
from dataclasses import dataclass, field

from trackside_lab.devices.judge import Excess, Floor, Judge, violations
from trackside_lab.devices.pdk.tuning import Tuning
from trackside_lab.runs.run import run_scenario
from trackside_lab.runs.scenario import load_scenario
from trackside_lab.sim.trace import Trace
from trackside_lab.verify.hunt.shrink import shrink
from trackside_lab.verify.hunt.worlds import Genes, Table, Worlds

_UNSTEERED_SHARE = 0.5  # of a search's worlds, which come first
_NUDGES = (0.01, 0.05, 0.2)  # standard deviations of a change to a gene
_LEAST_WITHIN_S = 0.01


@dataclass(frozen=True)
class Find:
    """A scenario in which a device was too permissive."""

    table: Table
    excess: Excess
    is_shrinkable: bool = True  # its ceiling follows from the table, whatever is taken out

    @property
    def rule(self) -> str:
        return self.excess.ceiling.rule

    @property
    def case(self) -> str:
        """Its rule, whichever signal broke it."""
        return self.rule.partition(":")[0]


@dataclass
class Tally:
    """What searches have shown."""

    worlds: int = 0
    simulated_s: float = 0
    judged: Counter[str] = field(default_factory=Counter)  # by rule
    worst: dict[str, Excess] = field(default_factory=dict)  # by rule
    # Spells of clear track in unsteered worlds, by whether the requirements promise a clear signal.
    clear_spells: Counter[bool] = field(default_factory=Counter)
    shown_occupied: Counter[bool] = field(default_factory=Counter)
    promise_broken: Table | None = None  # one world in which a promised spell was shown occupied
    finds: list[Find] = field(default_factory=list)
    raised: list[tuple[str, Table]] = field(default_factory=list)  # the firmware's exceptions

    def note(self, found: Excess) -> bool:
        """Return whether it is at least as bad as the worst under its rule."""
        rule = found.ceiling.rule
        is_worst = rule not in self.worst or badness(found) >= badness(self.worst[rule])
        if is_worst:
            self.worst[rule] = found
        return is_worst

    def note_spell(self, table: Table, judge: Judge, floor: Floor) -> None:
        self.clear_spells[floor.promised] += 1
        if judge.longest_gap_s(floor):
            self.shown_occupied[floor.promised] += 1
            if floor.promised:
                self.promise_broken = table

    def add(self, other: "Tally") -> None:
        self.worlds += other.worlds
        self.simulated_s += other.simulated_s
        self.judged += other.judged
        self.clear_spells += other.clear_spells
        self.shown_occupied += other.shown_occupied
        self.promise_broken = self.promise_broken or other.promise_broken
        self.finds += other.finds
        self.raised += other.raised
        for found in other.worst.values():
            self.note(found)


def badness(found: Excess) -> tuple[bool, bool, float]:
    """A forbidden rise is worse than any slow fall."""
    share = found.wrong_side_s / max(found.ceiling.within_s, _LEAST_WITHIN_S)
    return found.rose_at_s is not None, found.is_violation, share


def unprovoked_exceptions(table: Table, trace: Trace) -> list[str]:
    """Those that no injected failure explains. They stop a channel, which is safe, but are bugs."""
    failures = {step["fail"].split(":")[1] for step in table.get("step", ()) if "fail" in step}
    rows = trace.events("fault") if failures <= {"power"} else []
    return [f"at {row['t']:g} s, {row['text']}" for row in rows if row["cause"] == "exception"]


def search(worlds: Worlds, count: int, seed: str, tuning: Tuning | None = None) -> Tally:
    """Each rule keeps its own worst world to vary, so that no easy rule crowds out the rest."""
    rng = random.Random(seed)
    tally = Tally(count)
    parents: dict[str, tuple[dict[str, float], Table]] = {}
    for number in range(count):
        steered = number >= _UNSTEERED_SHARE * count and bool(parents)
        genes = Genes(rng, _mutated(rng.choice([*parents.values()])[0], rng) if steered else {})
        table = worlds.make(genes)
        trace = worlds.run(load_scenario(table, tuning=tuning))
        truth, judge = worlds.truth(table, trace), Judge(trace)
        tally.simulated_s += trace.duration_s
        tally.raised += [(text, table) for text in unprovoked_exceptions(table, trace)[:1]]
        tally.judged.update({ceiling.rule for ceiling in truth.ceilings})
        for found in map(judge.excess, truth.ceilings):
            if tally.note(found):
                parents[found.ceiling.rule] = genes.used, table
        for floor in () if steered else truth.floors:
            tally.note_spell(table, judge, floor)
    tally.finds = [
        Find(parents[rule][1], found) for rule, found in tally.worst.items() if found.is_violation
    ]
    return tally


def shrunk(worlds: Worlds, find: Find, tuning: Tuning | None = None) -> Find:
    """The smallest world that still breaks the same rule in the same way."""
    if not find.is_shrinkable:
        return find
    kind = badness(find.excess)[:2]

    def breaks(table: Table) -> Excess | None:
        trace = run_scenario(load_scenario(table, tuning=tuning))
        excesses = violations(trace, worlds.truth(table, trace))
        alike = [e for e in excesses if e.ceiling.rule == find.rule and badness(e)[:2] >= kind]
        return max(alike, key=badness, default=None)

    table = shrink(find.table, breaks)
    return Find(table, breaks(table) or find.excess)


def _mutated(genes: dict[str, float], rng: random.Random) -> dict[str, float]:
    child = dict(genes)
    for name in rng.sample(sorted(genes), rng.randint(1, max(2, len(genes) // 5))):
        if rng.random() < 0.5:
            child[name] = rng.random()
        else:
            child[name] = min(max(rng.gauss(genes[name], rng.choice(_NUDGES)), 0), 1)
    return child
