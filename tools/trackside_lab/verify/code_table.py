"""The ПДК's carriers, and table 1.1 of ЕИУС.468362.001РЭ: the lengths of each code's elements.

The firmware has its own copy. That one is under test, so no expected value may come from it.
"""

import random
from collections.abc import Iterator, Sequence

CARRIERS_HZ = (25, 50, 75)
TOLERANCE_HZ = {25: 1, 50: 2, 75: 2}
KPTS = ("kpt5", "kpt7")  # the two types of transmitter
OTHER_KPT = {"kpt5": "kpt7", "kpt7": "kpt5"}
CODES = ("Z", "ZH", "KZH")

# The least and most of each pulse and gap in turn.
LIMITS_MS = {
    ("kpt5", "Z"): [(200, 390), (100, 265), (110, 260), (100, 265), (110, 260), (515, 705)],
    ("kpt5", "ZH"): [(235, 420), (100, 280), (235, 420), (665, 845)],
    ("kpt5", "KZH"): [(110, 270), (510, 695), (110, 270), (510, 695)],
    ("kpt7", "Z"): [(215, 390), (100, 265), (110, 280), (100, 265), (110, 280), (735, 925)],
    ("kpt7", "ZH"): [(215, 390), (80, 275), (455, 640), (735, 915)],
    ("kpt7", "KZH"): [(160, 340), (570, 775), (160, 340), (570, 775)],
}
CYCLE_LIMITS_MS = {"kpt5": (1500, 1700), "kpt7": (1760, 1960)}
REFUSED_MS = 25  # a receiver must refuse an element that is this far outside its limits

USUAL_MS = {
    ("kpt5", "Z"): [350, 120, 220, 120, 220, 570],
    ("kpt5", "ZH"): [380, 120, 380, 720],
    ("kpt5", "KZH"): [230, 570],
    ("kpt7", "Z"): [350, 120, 240, 120, 240, 790],
    ("kpt7", "ZH"): [350, 120, 600, 790],
    ("kpt7", "KZH"): [300, 630],
}
USUAL_CYCLE_S = {"kpt5": 1.6, "kpt7": 1.86}


def outside_ms(pattern_ms: Sequence[float], kpt: str, code: str) -> float:
    """How far the worst element of a repeated pattern, or its cycle, is outside one row."""
    repeats, rest = divmod(len(LIMITS_MS[kpt, code]), len(pattern_ms))
    if rest:
        return float("inf")
    cycle_ms = [*pattern_ms] * repeats
    limits_ms = [*LIMITS_MS[kpt, code], CYCLE_LIMITS_MS[kpt]]

    def worst_ms(first: int) -> float:
        lengths_ms = [*cycle_ms[first:], *cycle_ms[:first], sum(cycle_ms)]
        pairs = zip(lengths_ms, limits_ms, strict=True)
        return max(max(low - ms, ms - high, 0) for ms, (low, high) in pairs)

    return min(map(worst_ms, range(0, len(cycle_ms), 2)))  # any pulse may begin the cycle


def code_of(pattern_ms: Sequence[float], kpt: str) -> str | None:
    return next((code for code in CODES if not outside_ms(pattern_ms, kpt, code)), None)


def legal_pattern(rng: random.Random, kpt: str, code: str) -> list[int]:
    """Any pattern inside the table."""
    while True:
        pattern_ms = [rng.randint(low, high) for low, high in _keyed_limits_ms(kpt, code)]
        if not outside_ms(pattern_ms, kpt, code):
            return pattern_ms


def _keyed_limits_ms(kpt: str, code: str) -> list[tuple[int, int]]:
    """A transmitter's КЖ is one pulse and gap, sent twice in a cycle."""
    return LIMITS_MS[kpt, code][: 2 if code == "KZH" else None]


def patterns_at_the_limits(kpt: str, code: str, beyond_ms: int) -> Iterator[list[float]]:
    """Each element in turn, and then the cycle, this far beyond each of its limits.

    The others stay inside theirs. A limit is left out if no such pattern reaches it.
    """
    repeats = 2 if code == "KZH" else 1
    ranges_ms = [*_keyed_limits_ms(kpt, code), CYCLE_LIMITS_MS[kpt]]
    for at, (low, high) in enumerate(ranges_ms):
        for ms in (low - beyond_ms, high + beyond_ms):
            pinned_ms = [*ranges_ms[:at], (ms, ms), *ranges_ms[at + 1 :]]
            *free_ms, (least, most) = pinned_ms
            if pattern_ms := _adding_up(free_ms, least / repeats, most / repeats):
                yield pattern_ms


def _adding_up(ranges_ms: Sequence[tuple[int, int]], least: float, most: float) -> list[float]:
    """One length from each range, all about as far into theirs, with a sum between the two."""
    lows_ms, highs_ms = zip(*ranges_ms, strict=True)
    least, most = max(least, sum(lows_ms)), min(most, sum(highs_ms))
    if least > most:
        return []
    spare_ms, room_ms = (least + most) / 2 - sum(lows_ms), sum(highs_ms) - sum(lows_ms)
    lengths_ms = []
    for low, high in ranges_ms:
        # In halves of a millisecond, which add up exactly.
        taken_ms = round(2 * spare_ms * (high - low) / (room_ms or 1)) / 2
        lengths_ms.append(low + taken_ms)
        spare_ms, room_ms = spare_ms - taken_ms, room_ms - (high - low)
    return lengths_ms
