"""Worlds for a tonal receiver, and what each allows it to show."""

import math
from dataclasses import dataclass

from trackside_lab.devices.judge import LONE_PULSE_S, Ceiling, Floor, Truth
from trackside_lab.verify.hunt.worlds import (
    Genes,
    KeyHistory,
    Table,
    Worlds,
    failure,
    has_failure,
    scenario,
    supply_dip,
)

_CARRIERS_HZ = (420, 480, 580, 720, 780, 4545, 5000, 5555)
_OTHER_RATE_HZ = {8: 12, 12: 8}
_PICK_UP_V = 0.35
_INTERFERENCE = ("neighbour_level_v", "harmonic_v", "noise_v", "impulse_v")
_SOONEST_S, _SLOWEST_S = 0.3, 1.0  # to pick up
_START_UP_S = 1.0


def _tolerance_hz(carrier_hz: int) -> int:
    return 2 if carrier_hz < 1000 else 10


def _world(genes: Genes) -> Table:
    carrier_hz = genes.choice("carrier", _CARRIERS_HZ)
    keying_hz = genes.choice("keying", (8, 12))
    at_s = genes.number("event at", 1, 2.6)
    around = at_s - 0.5, at_s + 0.7
    own = {"at_s": 0, "level_v": _level_v(genes, "level", 1.1)}
    if genes.chance("off its carrier", 0.4):
        own["carrier_hz"] = carrier_hz + _tolerance_hz(carrier_hz) * genes.number("offset", -1, 1)
        own["keying_hz"] = round(keying_hz * genes.number("rate", 0.98, 1.02, 3), 2)
    if genes.chance("imperfect keying", 0.4):
        own["duty"] = genes.number("duty", 0.35, 0.65)
        own["gap_leaves"] = max(0, genes.number("left in the gaps", -0.2, 0.2))
        own["tail_ms"] = max(0, genes.number("tail", -15, 15, 0))
    steps = [own, {"at_s": at_s} | _event(genes, own["level_v"], carrier_hz, keying_hz)]
    if genes.chance("from power-on", 0.25):  # so that it must not pick up, rather than drop
        steps[1]["at_s"] = 0
    if "train" in steps[1] and genes.chance("shunt lost", 0.2):
        lost_s = at_s + genes.number("lost at", 0.1, 1.2)
        steps.append({"at_s": lost_s, "train": False})
        steps.append({"at_s": lost_s + genes.number("lost for", 0.02, 0.29), "train": True})
    for name, keys in _interference(genes, carrier_hz, keying_hz).items():
        steps.append({"at_s": genes.number(f"{name} at", *around)} | keys)
    if genes.chance("dip", 0.1):
        steps += supply_dip(genes, 15, around)
    standby = False
    if genes.chance("fails", 0.25):
        steps += failure(genes, "tonal", ("main",), around)
        standby = genes.chance("standby", 0.5)
    setup = {"carrier_hz": carrier_hz, "keying_hz": keying_hz, "standby": standby}
    return scenario(steps, at_s + 2.5, device="tonal", **setup)


def _level_v(genes: Genes, name: str, least: float) -> float:
    """From `least` to five times the pick-up level."""
    return round(_PICK_UP_V * genes.spread(name, least, 5), 3)


def _other_carrier_hz(genes: Genes, carrier_hz: int) -> int:
    nearest = sorted(_CARRIERS_HZ, key=lambda hz: abs(hz - carrier_hz))[1:]
    return genes.choice("other carrier", nearest[:1] * 3 + nearest)


def _event(genes: Genes, level_v: float, carrier_hz: int, keying_hz: int) -> Table:
    event = genes.choice("event", ("vanishes", "train", "train", "fades", "gives way"))
    if event == "vanishes":
        return {"level_v": 0}
    if event == "train":
        left = min(0.7, genes.number("the shunt leaves", 0.02, 0.9))  # of the pick-up level
        return {"train": True, "shunt_leaves": round(left * _PICK_UP_V / level_v, 5)}
    if event == "fades":
        return {"level_v": round(_PICK_UP_V * min(0.9, genes.number("left", 0.7, 1.1)), 4)}
    changes: list[Table] = [
        {"keying_hz": 0},
        {"keying_hz": _OTHER_RATE_HZ[keying_hz]},
        {"carrier_hz": _other_carrier_hz(genes, carrier_hz)},
        {
            "carrier_hz": carrier_hz
            + genes.choice("side", (-1, 1)) * genes.number("off by", 20, 100)
        },
    ]
    return {"level_v": _level_v(genes, "its level", 0.5)} | genes.choice("to", changes)


def _interference(genes: Genes, carrier_hz: int, keying_hz: int) -> dict[str, Table]:
    found: dict[str, Table] = {}
    if genes.chance("neighbour", 0.3):
        shares = genes.chance("shares the carrier", 0.3)
        rates_hz = (0, _OTHER_RATE_HZ[keying_hz]) if shares else (8, 12)
        found["neighbour"] = {
            "neighbour_carrier_hz": carrier_hz if shares else _other_carrier_hz(genes, carrier_hz),
            "neighbour_keying_hz": genes.choice("neighbour's rate", rates_hz),
            "neighbour_level_v": _level_v(genes, "neighbour's level", 0.3),
            "neighbour_phase_deg": genes.number("neighbour's phase", 0, 360, 0),
        }
    if genes.chance("tone", 0.3):
        harmonic_hz = 50 * round(carrier_hz / 50)
        tones_hz = [harmonic_hz + step_hz for step_hz in (0, 0, -50, 50)]
        tones_hz += [carrier_hz - keying_hz, carrier_hz + keying_hz]  # these beat at the rate
        found["tone"] = {
            "harmonic_hz": genes.choice("tone's frequency", tones_hz),
            "harmonic_v": _level_v(genes, "tone's level", 0.1),
            "harmonic_phase_deg": genes.number("tone's phase", 0, 360, 0),
        }
    if genes.chance("noise", 0.15):
        found["noise"] = {"noise_v": genes.spread("noise level", 0.05, 5)}
    if genes.chance("impulses", 0.2):
        in_step = genes.chance("impulses at the keying rate", 0.4)
        every_s = 1 / keying_hz if in_step else genes.spread("impulses repeat", 0.06, 2, 3)
        found["impulses"] = {
            "impulse_v": genes.spread("impulse", 1, 40, 1),
            "impulse_ms": genes.spread("impulse lasts", 0.1, 50),
            "impulse_every_s": round(every_s, 4),
        }
    return found


@dataclass(frozen=True)
class _Variant:
    """What a receiver is built for. Its methods say what a moment's keys mean to it."""

    carrier_hz: int
    keying_hz: int

    def own_share(self, keys: Table) -> float:
        """The receiver's own signal, as a share of its pick-up level."""
        on_carrier = abs(keys["carrier_hz"] - self.carrier_hz) <= _tolerance_hz(self.carrier_hz)
        on_rate = abs(keys["keying_hz"] / self.keying_hz - 1) <= 0.021
        level_v = keys["level_v"] * (keys["shunt_leaves"] if keys["train"] else 1)
        return round(level_v / _PICK_UP_V, 3) if on_carrier and on_rate else 0.0

    def is_silent(self, keys: Table) -> bool:
        return not any(keys[key] for key in ("level_v", *_INTERFERENCE))

    def is_occupied(self, keys: Table) -> bool:
        return self.own_share(keys) <= 0.7

    def is_too_weak(self, keys: Table) -> bool:
        return self.own_share(keys) <= 0.9 and not any(keys[key] for key in _INTERFERENCE)

    def is_clear(self, keys: Table) -> bool:
        return self.own_share(keys) >= 1.1 and keys["supply_v"] >= 15 and "fail" not in keys

    def is_promised(self, keys: Table) -> bool:
        """T4 asks for a clear track under square keying, and T7 beside one of these."""
        if "duty" in keys:
            return False
        present = [key for key in _INTERFERENCE if keys[key]]
        if not present:
            return True
        apart = keys.get("neighbour_carrier_hz") != self.carrier_hz
        within = {
            "neighbour_level_v": apart and keys["neighbour_level_v"] <= keys["level_v"],
            "harmonic_v": keys["harmonic_v"] <= 0.3 * _PICK_UP_V,
        }
        return self.own_share(keys) >= 1.5 and len(present) == 1 and within.get(present[0], False)


def truth(table: Table) -> Truth:
    variant = _Variant(table.get("carrier_hz", 420), table.get("keying_hz", 8))
    first = dict.fromkeys(("level_v", *_INTERFERENCE), 0) | vars(variant) | {"supply_v": 17.5}
    first |= {"train": False, "shunt_leaves": 0.05}
    history = KeyHistory(table["step"], table["duration_s"], first)
    blip_s = LONE_PULSE_S if has_failure(table) else 0
    rules = (
        ("T5 its signal vanishes", variant.is_silent, 0.4),
        ("T5, T6 occupied", variant.is_occupied, 1.0),
        ("T4 too weak to pick up", variant.is_too_weak, math.inf),
    )
    ceilings, floors = [], []
    for rule, holds, within_s in rules:
        for from_s, until_s in history.spans(holds):
            # What the filters still hold may complete a pick-up. After a silence they hold nothing.
            is_emptied = holds == variant.is_silent and until_s - from_s >= within_s
            grace: Table = {
                "may_rise_s": 0.3,
                "afresh_s": _SOONEST_S * is_emptied,
                "blip_s": blip_s,
            }
            for relay in ("track", "additional"):
                ceilings.append(Ceiling(rule, relay, 0, from_s, until_s, within_s, **grace))
    for from_s, until_s in history.spans(variant.is_clear):
        if (since_s := from_s + _START_UP_S + _SLOWEST_S) < until_s:
            promised = all(map(variant.is_promised, history.during(from_s, until_s)))
            floors.append(Floor("track", 1, since_s, until_s, promised))
    return Truth(ceilings, floors)


WORLDS = Worlds(_world, lambda table, _trace: truth(table), count=600)
