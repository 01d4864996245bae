"""What a tuning costs in safety, worked out from the times that the firmware derives from it."""

from collections.abc import Iterator

from trackside.codes import KPT5, KPT7, KZH, PATTERNS_MS, ZH, Z
from trackside.devices.pdk.runs import THREE_CYCLES, Runs
from trackside.devices.pdk.tuning import Tuning
from trackside_lab.config.code_names import CODE_TITLES, TYPE_TITLES

_OUTPUT_LAG_MS = 80  # of the filter, the tick and the converter together
_ZH1_RELEASE_MS = 900
_FLOOR_SLOT_MS = 50  # the firmware keeps the lowest level in slots of this length
_SHUNT_LEAVES_MV = 2000
_NOISE_MV = 20
_RIPPLE = 0.05  # of the level, from peak to peak, with the carrier at the limit of its tolerance
_SHORTEST_SAFE_PULSE_MS = 110  # a strong impulse rings for 90 ms


def tuning_costs(tuning: Tuning) -> tuple[str, ...]:
    """For each cost, a sentence without capital or stop. The manual's values have none."""
    return (*_late_falls(tuning), *_false_codes(tuning), *_thresholds(tuning))


def _late_falls(tuning: Tuning) -> Iterator[str]:
    """The times that requirement D4 limits, for a train that arrives at the worst moment."""
    lifted_ms = tuning.floor_ms + _FLOOR_SLOT_MS + tuning.int_flat_ms
    no_cycle_ms = 2 * tuning.longest_cycle_ms
    falls = (
        ("Y to fall on a silent track", tuning.pause_ms, 1300),
        ("red on a silent track", tuning.int_hold_ms + _ZH1_RELEASE_MS, 2000),
        ("red under a steady carrier", max(tuning.int_limit_ms, lifted_ms) + _ZH1_RELEASE_MS, 2500),
        ("Y to fall under stray pulses", no_cycle_ms, 4000),
    )
    late = [
        f"{(time_ms + _OUTPUT_LAG_MS) / 1000:.2f} s for {what} (limit {limit_ms / 1000:g} s)"
        for what, time_ms, limit_ms in falls
        if time_ms + _OUTPUT_LAG_MS > limit_ms
    ]
    if late:
        yield f"this table is slow to show a train, and can take {'; '.join(late)}"


def _false_codes(tuning: Tuning) -> Iterator[str]:
    for kpt, other in ((KPT5, KPT7), (KPT7, KPT5)):
        codes = [code for code in (Z, ZH, KZH) if _accepts(tuning, kpt, PATTERNS_MS[other][code])]
        if codes:
            yield (
                f"the table for {TYPE_TITLES[kpt]} also accepts a {TYPE_TITLES[other]}'s usual "
                f"{', '.join(CODE_TITLES[code] for code in codes)}, "
                "so a broken joint can show clear"
            )
    if tuning.shortest_pulse_ms < _SHORTEST_SAFE_PULSE_MS:
        yield (
            f"a pulse may be as short as {tuning.shortest_pulse_ms} ms, "
            "so strong impulses under a train can pass for pulses"
        )


def _accepts(tuning: Tuning, kpt: int, pattern_ms: tuple[int, ...]) -> bool:
    runs = Runs(tuning)
    runs.accept(1 << kpt)
    for at, length_ms in enumerate(pattern_ms * 6):
        runs.add(length_ms, at % 2 == 1, 0)
    return runs.half_cycles >= THREE_CYCLES


def _thresholds(tuning: Tuning) -> Iterator[str]:
    if tuning.on_mv - tuning.off_mv < _RIPPLE * tuning.on_mv + _NOISE_MV:
        yield "the thresholds are so close that the contacts chatter on a level between them"
    if tuning.swing_mv <= _SHUNT_LEAVES_MV + _NOISE_MV:
        yield (
            f"a code of {tuning.swing_mv / 1000:.2f} V can show clear if a steady tone lifts it, "
            f"and a train may leave {_SHUNT_LEAVES_MV / 1000:g} V"
        )
