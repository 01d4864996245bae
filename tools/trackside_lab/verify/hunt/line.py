"""Worlds for a line of signals. Their ceilings are those of the line's own verdict."""

from collections.abc import Iterator

from trackside_lab.devices.judge import Floor, Truth
from trackside_lab.devices.line.judge import judge, layout_of
from trackside_lab.devices.line.trains import KMH
from trackside_lab.devices.pdk.reactions import BROKEN_JOINT
from trackside_lab.sim.trace import Trace
from trackside_lab.verify.code_table import CARRIERS_HZ, KPTS
from trackside_lab.verify.hunt.pdk.tracks import weather
from trackside_lab.verify.hunt.pdk.troubles import interference, tolerances
from trackside_lab.verify.hunt.worlds import (
    Genes,
    KeyHistory,
    Table,
    Worlds,
    failure,
    scenario,
    supply_dip,
)

_CLEARS_S = 13  # a transmitter's start and five cycles, twice over if a split installation repeats
_QUIET_KEYS = {"at_s", "train", "drive", "home", "break_rail", "mend_rail", "block", "level_v"}
_QUIET_KEYS |= {"ballast_ohm_km", "supply_deviation_percent"}


def _world(genes: Genes) -> Table:
    blocks = genes.choice("blocks", (1, 2, 2, 3))
    speed_kmh = genes.spread("speed", 20, 250, 0)
    # Sized by the speed, so that a train reaches every block within seconds.
    blocks_m = [
        max(20, round(speed_kmh * KMH * genes.spread(f"block {n} takes", 1, 5)))
        for n in range(blocks)
    ]
    at_s = genes.number("event at", 8, 17)
    around = at_s - 1, at_s + 4
    setup: Table = {
        "blocks_m": blocks_m,
        "carrier_hz": genes.choice("carrier", CARRIERS_HZ),
        "expect": genes.choice("type", KPTS),
        "home": genes.choice("home", ("green", "green", "yellow", "red")),
        "seed": genes.choice("transmitters' phases", range(1000)),
    }
    setup = tolerances(genes) | setup
    place = genes.choice("place", range(1, blocks + 1))
    if genes.chance("split", 0.15):
        setup["split_blocks"] = [place]
    levels: Table = {"level_v": genes.spread("level", 3.5, 9.5, 1)}
    leak: Table = {"leak_v": genes.spread("leak", 3.3, 9.5, 1)}
    if genes.chance("circuits", 0.5):  # with the usual values, blocks this short are sound
        setup["track"] = {}
        levels, leak = weather(genes, 1), {"joint_ohm": genes.spread("joint", 0.001, 0.05, 3)}
    train = {"length_m": genes.spread("train's length", 10, 400, 0), "speed_kmh": speed_kmh}
    events: list[tuple[Table, float]] = [
        *[({"train": train}, 4 + sum(blocks_m[:-1]) / (speed_kmh * KMH))] * 3,
        ({"break_rail": place}, 5),
        ({"break_joint": place} | leak, BROKEN_JOINT.within_s["aspect"] + 1),
        ({"direction": "reverse"}, 12),
        ({"home": "red"}, 7),
    ]
    steps = [{"at_s": 0} | levels]
    end_s = at_s
    for name in ("event", "second event")[: 1 + genes.chance("two events", 0.35)]:
        keys, lasts_s = genes.choice(name, events)
        steps.append({"at_s": at_s} | keys)
        end_s = max(end_s, at_s + lasts_s)
        at_s += genes.spread("second event after", 0.1, 8)
    if any("direction" in step for step in steps):
        setup["single_track"] = True
    steps += interference(genes, setup["carrier_hz"], around)
    if genes.chance("dip", 0.08):
        steps += supply_dip(genes, 13.5, around)
    if genes.chance("fails", 0.25):
        role = genes.choice("failing part", ("main", "standby", "coder"))
        steps += failure(genes, "coder" if role == "coder" else "pdk", [f"{place}.{role}"], around)
    return scenario(steps, end_s + 1, device="line", **setup)


def _truth(table: Table, trace: Trace) -> Truth:
    judged = judge(trace)
    is_quiet = all(step.keys() <= _QUIET_KEYS for step in table["step"])
    # A broken joint shows by the code of the signal's own transmitter, so not if that has failed.
    failed = [step["fail"].split(":")[0] for step in table["step"] if "fail" in step]
    unseen = [f"aspect_{name.removesuffix('.coder')}" for name in failed]
    ceilings = [
        ceiling
        for ceiling in (found.ceiling for found in judged.excesses + judged.to_kzh * is_quiet)
        if not (ceiling.rule.startswith(BROKEN_JOINT.case) and ceiling.signal in unseen)
    ]
    return Truth(ceilings, list(_floors(table, trace, is_quiet)))


def _floors(table: Table, trace: Trace, promised: bool) -> Iterator[Floor]:
    """It reads only the trace's rows about trains, rails and joints, and none of the firmware's."""
    layout = layout_of(trace)
    rows = [{"at_s": r["t"], r["signal"]: r["value"]} for r in trace.rows if "signal" in r]
    history = KeyHistory(rows, table["duration_s"], {})
    for block in layout.blocks:
        causes = [f"occupied_{block}", f"rail_broken_{block}"]
        causes += [f"joint_broken_{signal}" for signal in (block, block + 1)]

        def is_clear(keys: Table, causes: list[str] = causes) -> bool:
            return keys.get("direction") != "reverse" and not any(map(keys.get, causes))

        for from_s, until_s in history.spans(is_clear):
            if from_s + _CLEARS_S < until_s:
                yield Floor(f"aspect_{block}", "yellow", from_s + _CLEARS_S, until_s, promised)


WORLDS = Worlds(_world, _truth, count=100)
