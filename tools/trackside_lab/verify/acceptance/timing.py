"""The timing checks, which this project adds to the manual's procedure."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

from trackside.codes import KPT5, KPT7, PATTERNS_MS, Z
from trackside_lab.verify.acceptance.history import Edge, OutputHistory, errors_ms
from trackside_lab.verify.acceptance.parameters import (
    CARRIER_TOLERANCES_HZ,
    SAME_CODE_MS,
    reach_green,
)
from trackside_lab.verify.acceptance.protocol import (
    DeviceFailedError,
    NotMeasuredError,
    Observation,
    RowLimit,
)
from trackside_lab.verify.acceptance.stand import Conditions, InputSignal, Stand, StandCheck

_GREEN = InputSignal(pattern_ms=PATTERNS_MS[KPT5][Z])
_SILENCE = InputSignal(rms_v=0)
_LONGEST_LEGAL_GAP = InputSignal(pattern_ms=(350, 120, 240, 120, 200, 925))  # a З from a КПТ-7
_LONG_GAP_S = 0.4  # between the short gaps and the long ones
_THREE_CYCLES_S = 5
_SLOW_RELAY_S = 0.9

_DISTORTION = RowLimit(high=20, unit="ms", clause="1.2.6")
_INT_ROWS = {
    "Int closes after a cycle's first pulse": RowLimit(high=170, unit="ms", clause="1.2.14"),
    "Int opens after the long gap's start": RowLimit(high=320, unit="ms", clause="1.2.15"),
}
# From three of the shortest legal cycles, to four of the applied ones and 0.3 s.
_RISE = RowLimit(4.5, 6.7, "s")
_RED = RowLimit(
    high=2.5,
    unit="s",
    clause="1.2.17",
    remark=f"Int's opening plus {_SLOW_RELAY_S} s, this project's figure for relay Ж1's release.",
)
_HOLD = RowLimit(0.925, 1.3, "s")  # at least the table's longest gap
_TRAIN_ROWS = {
    "A train: the aspect is red": _RED,
    "A train: Y falls": RowLimit(high=4, unit="s", clause="1.2.17"),
    "A train: Y holds, then falls": _HOLD,
    "A train: G holds, then falls": _HOLD,
}
_JOINT_ROWS = {
    "A broken joint: Y falls": RowLimit(
        high=15,
        unit="s",
        remark="The other type's code is at full strength. Clause 1.2.18 is not met: "
        "a joint of 50 ohms leaks too little to be seen.",
    ),
    "A broken joint: Y and G fall and stay off": RowLimit(high=7, unit="s"),
}


def contacts() -> Iterator[StandCheck]:
    for carrier_hz in CARRIER_TOLERANCES_HZ:
        rows = {f"Pulse and gap distortion, {carrier_hz} Hz": _DISTORTION}
        signal = replace(_GREEN, frequency_hz=carrier_hz)
        yield StandCheck(rows, Conditions(carrier_hz), partial(_distortion, signal))
    yield StandCheck(_INT_ROWS, Conditions(), _int_delays)
    rows = {"Int is open in the longest legal gap": RowLimit(high=800, unit="ms")}
    yield StandCheck(rows, Conditions(), _int_open)


def reactions() -> Iterator[StandCheck]:
    yield StandCheck({"Y rises after code З arrives": _RISE}, Conditions(), _rise)
    yield StandCheck(_TRAIN_ROWS, Conditions(), _train)
    yield StandCheck(_JOINT_ROWS, Conditions(), _broken_joint)


def takeover() -> Iterator[StandCheck]:
    def measure(stand: Stand) -> list[Observation]:
        reach_green(stand)
        return list(stand.takeover_ms())

    names = ("The standby takes over", "The gap in Y at a takeover")
    yield StandCheck(dict.fromkeys(names, RowLimit(high=60, unit="ms")), Conditions(), measure)


def _steady_record(signal: InputSignal, stand: Stand) -> OutputHistory:
    stand.apply(signal)
    stand.watch(1)
    return stand.watch(_THREE_CYCLES_S)


def _distortion(signal: InputSignal, stand: Stand) -> list[Observation]:
    history = _steady_record(signal, stand)
    errors = history.code_errors_ms("PrFr", signal.pattern_ms)
    if not errors:
        raise DeviceFailedError("PrFr does not repeat the code")
    return [Observation(max(errors), history.how)]


def _long_gaps(edges: list[Edge]) -> list[tuple[float, float]]:
    gaps = [(start_s, end_s) for (start_s, on), (end_s, _) in pairwise(edges) if not on]
    return [(start_s, end_s) for start_s, end_s in gaps if end_s - start_s > _LONG_GAP_S]


def _int_delays(stand: Stand) -> list[Observation]:
    history = _steady_record(_GREEN, stand)
    wait_s = 1
    gaps = [gap for gap in _long_gaps(history.keying) if gap[1] + wait_s <= history.end_s]
    if not gaps:
        raise NotMeasuredError("no code was seen")
    closes_s = max(history.delay_s(end_s, "Int", True, wait_s) for _, end_s in gaps)
    opens_s = max(history.delay_s(start_s, "Int", False, wait_s) for start_s, _ in gaps)
    return [history.timed("Int", closes_s, 1000), history.timed("Int", opens_s, 1000)]


def _int_open(stand: Stand) -> list[Observation]:
    history = _steady_record(_LONGEST_LEGAL_GAP, stand)
    edges = history.edges("Int")
    if not _long_gaps(edges):
        raise DeviceFailedError("Int does not follow the code")
    # A gap that the record cuts short has lasted at least that long.
    gaps = _long_gaps([(0, not edges[0][1]), *edges, (history.end_s, True)])
    return [Observation(1000 * max(end_s - start_s for start_s, end_s in gaps), history.how)]


def _rise(stand: Stand) -> list[Observation]:
    stand.apply(_SILENCE)
    if stand.watch(4).states("Y")[-1]:
        raise DeviceFailedError("Y is on with no signal")
    history = stand.watch(8, _GREEN)
    if not history.keying:
        raise NotMeasuredError("no code was seen")
    return [history.timed("Y", history.delay_s(history.keying[0][0], "Y", True, _RISE.high))]


def _last_pulse_end_s(history: OutputHistory) -> float:
    if not history.keying or history.keying[-1][1]:
        raise NotMeasuredError("the code was not seen to stop")
    return history.keying[-1][0]


def _require_no_rise(history: OutputHistory, where: str) -> None:
    if any(on for name in ("Y", "G") for _, on in history.edges(name)):
        raise DeviceFailedError(f"Y or G rose again {where}")


def _train(stand: Stand) -> list[Observation]:
    """The manual's limits are for a real shunt. The holds are for a silent track."""
    red, y_falls, g_falls = _falls(stand, _GREEN, _SILENCE)
    by_manual = [red, y_falls]
    if track := stand.shunted_track(_GREEN):
        clear, shunted, how = track
        by_manual = [replace(f, how=f"{f.how}; {how}") for f in _falls(stand, clear, shunted)[:2]]
    return [*by_manual, y_falls, g_falls]


def _falls(stand: Stand, clear: InputSignal, occupied: InputSignal) -> list[Observation]:
    """From the last pulse to the red aspect, to Y's fall and to G's."""
    reach_green(stand)
    if clear != _GREEN:
        stand.apply(clear)
    history = stand.watch(5, occupied)
    end_s = _last_pulse_end_s(history)
    int_s, y_s, g_s = (history.delay_s(end_s, name, False, 4) for name in ("Int", "Y", "G"))
    _require_no_rise(history, "under a train")
    delays_s = ("Int", int_s + _SLOW_RELAY_S), ("Y", y_s), ("G", g_s)
    return [history.timed(output, delay_s) for output, delay_s in delays_s]


def _broken_joint(stand: Stand) -> list[Observation]:
    reach_green(stand)
    history = stand.watch(20, replace(_GREEN, neighbour_ms=PATTERNS_MS[KPT7][Z]))
    # Until a pulse or gap changes, the input is still the proper code.
    errors = errors_ms(history.keying, _GREEN.pattern_ms)
    spoiled = next((index for index, ms in enumerate(errors) if ms > SAME_CODE_MS), None)
    if spoiled is None:
        raise NotMeasuredError("the second code was not seen")
    from_s = history.keying[spoiled][0]
    y_s, g_s = (history.delay_s(from_s, name, False, 18) for name in ("Y", "G"))
    _require_no_rise(history, "under the mixed codes")
    return [history.timed("Y", y_s), history.timed("G", max(y_s, g_s))]
