"""Read a text table: settle its units and its rate, and say what was assumed."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.clipping import ClippingWatch
from trackside_lab.recordings.dialect import COMMA_GROUPS, ambiguous_mark
from trackside_lab.recordings.labels import scale
from trackside_lab.recordings.layout import HEAD_LINES, Layout, detect_layout
from trackside_lab.recordings.logic import resample_changes
from trackside_lab.recordings.options import SECONDS_PER_UNIT, VOLTS_PER_UNIT, ReadOptions
from trackside_lab.recordings.recording import BLOCK_VALUES, Progress, Recording, Volts
from trackside_lab.recordings.rows import RowParser
from trackside_lab.recordings.spool import Spool
from trackside_lab.recordings.text import PIECE_CHARACTERS, detect_encoding, read_lines
from trackside_lab.recordings.timebase import find_timebase

# Slower than this holds no carrier, so bare times are as likely milliseconds or row numbers.
MIN_ASSUMED_RATE_HZ = 50
# Higher than the mains' peak, so bare values are as likely millivolts or ADC counts.
MAX_ASSUMED_V = 400
MAX_GAP_S = 600
MAX_FILLED_SAMPLES = 10_000_000
RATE_TOLERANCE = 0.01


def read_table(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    notes: list[str] = []
    layout, spool = _parse(path, options, progress, notes)
    names = tuple(label.name for label in layout.channels.values())
    values = slice(-len(names), None)
    if options.full_scale_v is not None:
        notes.append("--full-scale is for audio and was not used; --probe scales a table.")

    if is_logic := _is_logic(layout, spool, options):
        if layout.axis is not None and not layout.axis_is_index:
            unit_s = _time_unit_s(layout, options, is_needed=True)
            unit_s = unit_s or _assume_logic_seconds(spool, notes)
            return resample_changes(spool, names, unit_s, options.rate_hz, notes)
        if layout.axis is not None and any((steps != 1).any() for steps in spool.steps()):
            unit_s = 1 / (options.rate_hz or _stated_rate_hz(layout, notes))
            return resample_changes(spool, names, unit_s, None, notes)
        notes.append("Only 0 and 1 and no unit: read as a logic trace.")

    rate_hz, gaps = _find_rate(layout, spool, options, notes)
    watch = ClippingWatch(names)
    resting = np.zeros(len(names))
    for block in spool.blocks():
        watch.add(block[:, values])
        resting += block[:, values].sum(axis=0) / spool.rows
    scales = np.ones(len(names))
    if not is_logic:
        scales = options.probe * _volts_per_unit(layout, spool, options, notes)
        notes += watch.notes()

    def blocks() -> Iterator[Volts]:
        start = 0
        length = BLOCK_VALUES // len(names)
        for stop, missing in (*gaps.items(), (spool.rows, 0)):
            for block in spool.blocks(start, stop):
                yield block[:, values] * scales
            for filled in range(0, missing, length):
                yield np.tile(resting * scales, (min(length, missing - filled), 1))
            start = stop

    samples = spool.rows + sum(gaps.values())
    is_stated = is_logic or options.volt_unit or all(one.unit for one in layout.channels.values())
    assumption = "" if is_stated else "assuming that the values are volts (--volt-unit sets it)"
    return Recording(
        rate_hz, samples, names, blocks, tuple(notes), is_logic, scale_assumption=assumption
    )


def _parse(
    path: Path, options: ReadOptions, progress: Progress, notes: list[str]
) -> tuple[Layout, Spool]:
    pieces = read_lines(path, options.encoding or detect_encoding(path, notes), progress)
    head: list[str] = []
    for _, lines in pieces:
        head += lines
        if len(head) >= HEAD_LINES or sum(map(len, head)) > 2 * PIECE_CHARACTERS:
            break
    layout = detect_layout(head[:HEAD_LINES], options.decimal)
    if not options.volt_unit:
        layout = _voltages_only(layout, notes)
    parser = RowParser(layout)
    spool = Spool(len(layout.channels) + (layout.axis is not None))
    for number, lines in chain([(layout.first_line, head[layout.first_line - 1 :])], pieces):
        spool.append(parser.parse(number, lines))
    if spool.rows < 2:
        raise TracksideError("too short: a table needs at least two rows of samples")
    notes += parser.notes()
    return layout, spool


def _voltages_only(layout: Layout, notes: list[str]) -> Layout:
    """Leave out a current, a temperature or the like that stands beside a voltage."""
    kept = {
        column: label
        for column, label in layout.channels.items()
        if not label.unit or scale(label.unit, "voltage")
    }
    others = [label for column, label in layout.channels.items() if column not in kept]
    advice = "give --volt-unit, or --encoding if it is garbled"
    if not kept:
        raise TracksideError(
            f"column {others[0].name!r} is in {others[0].unit!r}, not a unit of voltage; {advice}"
        )
    if others:
        names = ", ".join(f"{label.name} ({label.unit})" for label in others)
        notes.append(f"Left out and not numbered, as no voltage: {names}. To read it, {advice}.")
    return replace(layout, channels=kept)


def _is_logic(layout: Layout, spool: Spool, options: ReadOptions) -> bool:
    if options.volt_unit or any(label.unit for label in layout.channels.values()):
        return False
    # A contact that never closed has only a first and a last row; more zeros are silence.
    is_contact = spool.rows == 2
    for block in spool.blocks():
        values = block[:, -len(layout.channels) :]
        if not np.isin(values, (0, 1)).all():
            return False
        is_contact = is_contact or bool(values.any())
    return is_contact


def _time_unit_s(layout: Layout, options: ReadOptions, *, is_needed: bool) -> float | None:
    unit = layout.axis_label.unit
    if options.time_unit and layout.origin_ns is None:
        return SECONDS_PER_UNIT[options.time_unit]
    if unit and not scale(unit, "time") and is_needed:
        raise TracksideError(
            f"{unit!r} is not a unit of time; give --time-unit, or --encoding if it is garbled"
        )
    return scale(unit, "time")


def _assume_logic_seconds(spool: Spool, notes: list[str]) -> float:
    if all((steps % 1 == 0).all() or steps.min() > 10 for steps in spool.steps()):
        raise TracksideError(
            "the times have no unit and do not look like seconds; give --time-unit"
        )
    return _assume_seconds(notes)


def _assume_seconds(notes: list[str]) -> float:
    notes.append("Assumed that the time column is in seconds; --time-unit sets it.")
    return 1.0


def _stated_rate_hz(layout: Layout, notes: list[str]) -> float:
    """The settings' rate, for a table that has nothing better."""
    rate = layout.stated_rate
    if rate is None:
        raise TracksideError("the table has no column of times and no sample interval; give --rate")
    is_mark_known = layout.dialect.decimal or layout.has_decimal_commas
    if COMMA_GROUPS.fullmatch(rate.number) and not is_mark_known:
        raise ambiguous_mark(rate.number)
    if rate.assumed_unit:
        what = f"the sampling setting {rate.number!r}"
        if rate.hz < MIN_ASSUMED_RATE_HZ:
            raise TracksideError(f"{what} has no unit; give --rate")
        notes.append(f"Assumed that {what} is in {rate.assumed_unit}; --rate sets the rate.")
    return rate.hz


def _find_rate(
    layout: Layout, spool: Spool, options: ReadOptions, notes: list[str]
) -> tuple[float, dict[int, int]]:
    if layout.axis is None:
        return options.rate_hz or _stated_rate_hz(layout, notes), {}
    timebase = find_timebase(spool)
    if not timebase.is_even:
        if options.rate_hz is None:
            raise TracksideError("the times are not evenly spaced; --rate takes the rows as even")
        notes.append("The times are not evenly spaced; the rows were taken as even at --rate.")

    rate_hz = options.rate_hz
    own_rate_hz = None
    if layout.axis_is_index:
        own_rate_hz = layout.stated_rate.hz / timebase.step if layout.stated_rate else None
        rate_hz = rate_hz or _stated_rate_hz(layout, notes) / timebase.step
    elif unit_s := _time_unit_s(layout, options, is_needed=rate_hz is None):
        own_rate_hz = timebase.rate_hz(unit_s)
        rate_hz = rate_hz or own_rate_hz
    else:
        rate_hz = rate_hz or timebase.rate_hz(_infer_time_unit_s(layout, timebase.step, notes))
    if own_rate_hz and not _agree(rate_hz, own_rate_hz):
        notes.append(f"--rate replaces the file's own {own_rate_hz:g} Hz.")
    _report_gaps(timebase.gaps, rate_hz, notes)
    return rate_hz, timebase.gaps


def _agree(rate_hz: float, other_hz: float) -> bool:
    return abs(rate_hz - other_hz) <= RATE_TOLERANCE * other_hz


def _infer_time_unit_s(layout: Layout, step: float, notes: list[str]) -> float:
    for unit_s in SECONDS_PER_UNIT.values():
        if layout.stated_rate and _agree(1 / step / unit_s, layout.stated_rate.hz):
            _stated_rate_hz(layout, notes)  # the unit is only as sure as the setting
            return unit_s
    if 1 / step < MIN_ASSUMED_RATE_HZ:
        raise TracksideError(
            f"the time column steps by {step:g} and has no unit; give --time-unit or --rate"
        )
    return _assume_seconds(notes)


def _report_gaps(gaps: dict[int, int], rate_hz: float, notes: list[str]) -> None:
    if not gaps:
        return
    missing = sum(gaps.values())
    where = f"{missing / rate_hz:g} s missing, starting {min(gaps) / rate_hz:g} s into the file"
    what = "a gap" if len(gaps) == 1 else f"{len(gaps)} gaps"
    if missing > MAX_FILLED_SAMPLES or max(gaps.values()) / rate_hz > MAX_GAP_S:
        raise TracksideError(f"time has {what} too long to fill ({where}); split the file there")
    notes.append(f"Time has {what} ({where}), filled with the resting level.")


def _volts_per_unit(layout: Layout, spool: Spool, options: ReadOptions, notes: list[str]) -> Volts:
    labels = list(layout.channels.values())
    if options.volt_unit:
        given_v = VOLTS_PER_UNIT[options.volt_unit]
        if replaced := [one for one in labels if scale(one.unit, "voltage") not in (None, given_v)]:
            names = ", ".join(f"{label.name} ({label.unit})" for label in replaced)
            notes.append(f"--volt-unit replaces the file's own unit in {names}.")
        return np.full(len(labels), given_v)
    if bare := [at - len(labels) for at, label in enumerate(labels) if not label.unit]:
        peak = max(np.abs(block[:, bare]).max() for block in spool.blocks())
        if peak > MAX_ASSUMED_V:
            raise TracksideError(
                f"values reach {peak:g} and have no unit; give --volt-unit (and --probe for counts)"
            )
        names = ", ".join(labels[at].name for at in bare)
        notes.append(f"Assumed volts in {names}; --volt-unit sets the unit.")
    return np.array([scale(label.unit, "voltage") or 1.0 for label in labels])
