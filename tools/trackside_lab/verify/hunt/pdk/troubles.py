"""Draws that all the ПДК's worlds share: codes, distortion, interference and stray pulses."""

from collections.abc import Callable

from trackside_lab.devices.judge import Span
from trackside_lab.verify.code_table import CODES, OTHER_KPT, USUAL_CYCLE_S, legal_pattern
from trackside_lab.verify.hunt.worlds import Genes, Table

Episode = tuple[list[Table], float]  # an event's steps, and how long the world lasts after it


def event_time_s(genes: Genes, kpt: str) -> float:
    """From the first moment at which the signal can have cleared, to well after it must have."""
    return genes.number("event at", 3.3 * USUAL_CYCLE_S[kpt], 5.5 * USUAL_CYCLE_S[kpt])


def around(event_s: float) -> Span:
    """When a trouble can delay the reaction to an event."""
    return event_s - 0.5, event_s + 2.5


def tolerances(genes: Genes) -> Table:
    """Keys for a scenario's top. The seed draws the parts' values, and any noise."""
    seed = genes.choice("seed", range(1000))
    return {"seed": seed} | ({"tolerances": True} if genes.chance("tolerances", 0.5) else {})


def any_code(genes: Genes, name: str, kpt: str, prefix: str = "") -> Table:
    code = genes.choice(name, CODES)
    if genes.chance(f"{name} is usual", 0.7):
        return {f"{prefix}code": code}
    return {f"{prefix}pattern_ms": legal_pattern(genes.rng(f"{name}'s pattern"), kpt, code)}


def distortion(genes: Genes) -> list[Table]:
    ranges = {
        "filter_hz": (6, 12),
        "tail_ms": (5, 60),
        "residual_v": (0.3, 2),
        "jitter_ms": (2, 20),
    }
    return [
        {"at_s": 0, key: genes.number(key, low, high, 1)}
        for key, (low, high) in ranges.items()
        if genes.chance(f"has {key}", 0.15)
    ]


def leftover(genes: Genes, kpt: str, at_s: float) -> list[Table]:
    """What a train may leave on the rails besides its block's code."""
    keyed = genes.choice("leftover", (None, None, None, None, _blips, _blips, _pulses, foreign))
    if not keyed:
        return []
    step = {
        "at_s": at_s + genes.number("leftover at", -0.5, 2),
        "neighbour_level_v": genes.spread("leftover level", 2.5, 9.5, 1),
        "neighbour_phase_deg": genes.number("leftover phase", 0, 360, 0),
    }
    return [step | keyed(genes, kpt)]


def _blips(genes: Genes, _kpt: str) -> Table:
    blip_ms, gap_ms = genes.number("blip", 15, 50, 0), genes.spread("blips' gap", 50, 1500, 0)
    return {"neighbour_pattern_ms": [blip_ms, gap_ms]}


def _pulses(genes: Genes, kpt: str) -> Table:
    return {"neighbour_pattern_ms": spoiled(genes, kpt)}


def foreign(genes: Genes, kpt: str) -> Table:
    return any_code(genes, "foreign code", OTHER_KPT[kpt], "neighbour_")


def spoiled(genes: Genes, kpt: str) -> list[float]:
    """A legal pattern with one element moved, or pulses and gaps of any lengths."""
    if genes.chance("any pulses", 0.4):
        elements = range(2 * genes.choice("pulses", (1, 2, 3, 4)))
        return [genes.spread(f"element {n}", 60, 1200, 0) for n in elements]
    code = genes.choice("spoiled code", CODES)
    pattern_ms: list[float] = [*legal_pattern(genes.rng("spoiled pattern"), kpt, code)]
    at = genes.choice("spoiled element", range(len(pattern_ms)))
    pattern_ms[at] = max(pattern_ms[at] + genes.number("spoiled by", -300, 400, 0), 20)
    return pattern_ms


def tone(genes: Genes, carrier_hz: float, most_v: float = 9.5) -> Table:
    """Inside the pass band: in step with the carrier, all but in step, or beating with it."""
    step = {"steady_v": genes.spread("steady level", 1, most_v, 1)}
    if genes.chance("steady is off the carrier", 0.6):
        offset_hz = genes.choice("steady's side", (1, -1)) * genes.spread("beat", 0.02, 15)
        step["steady_hz"] = round(carrier_hz + offset_hz, 2)
    return step


def _impulses(genes: Genes) -> Table:
    """The long ones are steps of DC."""
    step = {
        "impulse_v": genes.choice("impulse's sign", (1, -1)) * genes.spread("impulse", 5, 40, 0),
        "impulse_ms": genes.spread("impulse lasts", 2, 1500, 0),
    }
    if genes.chance("impulses repeat", 0.5):
        rest_s = genes.spread("impulses' rest", 0.05, 5)
        step["impulse_every_s"] = round(step["impulse_ms"] / 1000 + rest_s, 2)
    return step


def interference(genes: Genes, carrier_hz: float, when: Span) -> list[Table]:
    troubles: dict[str, Callable[[], Table]] = {
        "impulses": lambda: _impulses(genes),
        "hum": lambda: {"hum_v": genes.spread("hum level", 0.2, 6, 1)},
        "noise": lambda: {"noise_v": genes.spread("noise level", 0.1, 2)},
        "steady": lambda: tone(genes, carrier_hz),
    }
    return [
        {"at_s": genes.number(f"{name} at", *when)} | trouble()
        for name, trouble in troubles.items()
        if genes.chance(name, 0.3 if name == "impulses" else 0.12)
    ]
