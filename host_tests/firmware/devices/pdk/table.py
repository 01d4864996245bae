"""Table 1.1 of the manual, written out afresh: no test takes its limits from the firmware."""

CODES = ("Z", "ZH", "KZH")
PATTERNS = {
    (5, "Z"): (350, 120, 220, 120, 220, 570),
    (5, "ZH"): (380, 120, 380, 720),
    (5, "KZH"): (230, 570, 230, 570),
    (7, "Z"): (350, 120, 240, 120, 240, 790),
    (7, "ZH"): (350, 120, 600, 790),
    (7, "KZH"): (300, 630, 300, 630),
}
LIMITS = {
    (5, "Z"): ((200, 390), (100, 265), (110, 260), (100, 265), (110, 260), (515, 705)),
    (5, "ZH"): ((235, 420), (100, 280), (235, 420), (665, 845)),
    (5, "KZH"): ((110, 270), (510, 695), (110, 270), (510, 695)),
    (7, "Z"): ((215, 390), (100, 265), (110, 280), (100, 265), (110, 280), (735, 925)),
    (7, "ZH"): ((215, 390), (80, 275), (455, 640), (735, 915)),
    (7, "KZH"): ((160, 340), (570, 775), (160, 340), (570, 775)),
}
CYCLE_LIMITS = {5: (1500, 1700), 7: (1760, 1960)}
CYCLE_S = {5: 1.6, 7: 1.86}
Z, ZH, KZH = (PATTERNS[5, code] for code in CODES)


def is_a_cycle(lengths_ms, kpt, code):
    """It allows the 25 ms that D1 leaves open."""
    limits = [*LIMITS[kpt, code], CYCLE_LIMITS[kpt]]
    measured_ms = [*lengths_ms, sum(lengths_ms)]
    return len(measured_ms) == len(limits) and all(
        low - 25 < ms < high + 25 for ms, (low, high) in zip(measured_ms, limits, strict=True)
    )


def fitted(row, fixed, cycle_ms):
    """A pattern with the given elements, and the rest stretched towards the given cycle."""
    free = [limits for index, limits in enumerate(LIMITS[row]) if index not in fixed]
    least, most = sum(low for low, _ in free), sum(high for _, high in free)
    share = min(max((cycle_ms - sum(fixed.values()) - least) / (most - least), 0), 1)
    return [fixed.get(n, low + share * (high - low)) for n, (low, high) in enumerate(LIMITS[row])]


def at_limits(row, beyond_ms):
    """A pattern for each limit of the row, with that one length this far beyond it."""
    low_ms, high_ms = CYCLE_LIMITS[row[0]]
    for index, (low, high) in enumerate(LIMITS[row]):
        for length_ms in (low - beyond_ms, high + beyond_ms):
            yield fitted(row, {index: length_ms}, (low_ms + high_ms) / 2)
    for cycle_ms in (low_ms - beyond_ms, high_ms + beyond_ms):
        yield fitted(row, {}, cycle_ms)
