"""Settle when each of a file's rows was taken, and give them as even samples."""

from collections.abc import Iterator

import numpy as np

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.formats import InputFile
from trackside_lab.recordings.header.dialect import COMMA_GROUPS, ambiguous_mark
from trackside_lab.recordings.header.settings import StatedRate
from trackside_lab.recordings.header.vocabulary import scale
from trackside_lab.recordings.options import SECONDS_PER_UNIT
from trackside_lab.recordings.recording import BLOCK_VALUES, Recording, Volts
from trackside_lab.recordings.samples.columns import Columns
from trackside_lab.recordings.samples.spool import Spool
from trackside_lab.recordings.samples.timebase import Timebase, find_timebase
from trackside_lab.recordings.samples.uneven import resample

# Slower than this holds no carrier, so bare times are as likely milliseconds or row numbers.
MIN_ASSUMED_RATE_HZ = 50
MAX_GAP_S = 600
MAX_FILLED_SAMPLES = 10_000_000
RATE_TOLERANCE = 0.01
# More gaps than this share of the rows mean a variable step. More repeated times than this mean
# that the times tell when the rows arrived.
RARE_SHARE = 0.05


class Timing:
    def __init__(self, columns: Columns, spool: Spool, file: InputFile) -> None:
        self._columns, self._spool = columns, spool
        self._options, self._notes = file.options, file.notes
        self._names = tuple(label.name for label in columns.channels.values())
        self._stated = columns.rate

    def logic_trace(self) -> Recording:
        """Each row holds until the next, so the file may have a row only for each change."""
        rate_hz, steps = self._options.rate_hz, self._spool.steps
        if self._columns.axis is not None and not self._columns.axis_is_index:
            unit_s = self._unit_s(is_needed=True)
            if not unit_s and all((some % 1 == 0).all() or some.min() > 10 for some in steps()):
                raise TracksideError(
                    "the times have no unit and do not look like seconds; give --time-unit"
                )
            return self._resampled(unit_s or self._assume_seconds(), rate_hz, hold=True)
        if self._columns.axis is not None and any((some != 1).any() for some in steps()):
            return self._resampled(1 / (rate_hz or self._stated_hz()), None, hold=True)
        return self.waveform()

    def waveform(self) -> Recording:
        rate_hz = self._options.rate_hz
        if self._columns.axis is None:
            return self._filled(rate_hz or self._stated_hz(), {})
        timebase = find_timebase(self._spool)
        if self._has_variable_step(timebase):
            unit_s = self._unit_s(is_needed=True)
            return self._resampled(unit_s or self._infer_unit_s(timebase.step), rate_hz, hold=False)
        if not timebase.is_even:
            if rate_hz is None:
                raise TracksideError(
                    "the times are not evenly spaced, so they may tell when the rows arrived and "
                    "not when they were measured; if the sampling was even, remove the time column"
                )
            self._notes.append(
                "The times are not evenly spaced and were not used, as --rate was given."
            )
        # `own_hz` is what the file itself says, or 0.
        own_hz = self._stated.hz if self._stated else 0
        if self._columns.axis_is_index:
            rate_hz, own_hz = rate_hz or self._stated_hz() / timebase.step, own_hz / timebase.step
        elif unit_s := self._unit_s(is_needed=rate_hz is None):
            own_hz = timebase.rate_hz(unit_s, own_hz)
            rate_hz = rate_hz or own_hz
        else:
            rate_hz, own_hz = rate_hz or timebase.rate_hz(self._infer_unit_s(timebase.step)), 0
            if self._options.rate_hz:
                self._notes.append("The time column has no unit, so --rate alone sets the rate.")
        if own_hz and not _agree(rate_hz, own_hz):
            self._notes.append(f"--rate replaces the file's own {own_hz:g} Hz.")
        return self._filled(rate_hz, timebase.gaps)

    def _has_variable_step(self, timebase: Timebase) -> bool:
        columns, gaps, rare = self._columns, timebase.gaps, RARE_SHARE * self._spool.rows
        if columns.axis_is_index or columns.origin_ns is not None:
            return False
        if columns.has_variable_step:
            return bool(gaps) or timebase.wander > timebase.step / 4
        has_run = any(row + 1 in gaps and row + 2 in gaps for row in gaps)
        is_varied = not timebase.is_even or has_run or len(gaps) > max(2, rare)
        if not is_varied or self._options.rate_hz:
            return False
        return sum(int((steps == 0).sum()) for steps in self._spool.steps()) < rare

    def _resampled(self, unit_s: float, rate_hz: float | None, *, hold: bool) -> Recording:
        return resample(self._spool, self._names, unit_s, rate_hz, hold, self._notes)

    def _filled(self, rate_hz: float, gaps: dict[int, int]) -> Recording:
        """The rows as they are, with the channels' resting levels in the gaps."""
        spool, width, missing = self._spool, len(self._names), sum(gaps.values())
        resting = np.zeros(width)
        if gaps:
            where = f"{missing / rate_hz:g} s missing, starting {min(gaps) / rate_hz:g} s in"
            what = "a gap" if len(gaps) == 1 else f"{len(gaps)} gaps"
            if missing > MAX_FILLED_SAMPLES or max(gaps.values()) / rate_hz > MAX_GAP_S:
                raise TracksideError(
                    f"the times have {what} too long to fill ({where}); split the file"
                )
            self._notes.append(
                f"The times have {what} ({where}), "
                "filled with each channel's mean, which reads as no signal."
            )
            resting += sum(block[:, -width:].sum(axis=0) for block in spool.blocks()) / spool.rows

        def blocks() -> Iterator[Volts]:
            start, length = 0, BLOCK_VALUES // width
            for stop, count in (*gaps.items(), (spool.rows, 0)):
                yield from (block[:, -width:].copy() for block in spool.blocks(start, stop))
                for filled in range(0, count, length):
                    yield np.tile(resting, (min(length, count - filled), 1))
                start = stop

        return Recording(rate_hz, spool.rows + missing, self._names, blocks)

    def _unit_s(self, *, is_needed: bool) -> float | None:
        unit = self._columns.axis_label.unit
        if self._options.time_unit and self._columns.origin_ns is None:
            return SECONDS_PER_UNIT[self._options.time_unit]
        if unit and not scale(unit, "time") and is_needed:
            raise TracksideError(
                f"{unit!r} is not a unit of time; give --time-unit, or --encoding if it is garbled"
            )
        return scale(unit, "time")

    def _infer_unit_s(self, step: float) -> float:
        """For times that have no unit."""
        stated = self._stated
        # A stated rate shows the unit, unless it has none itself and is implausibly low.
        if stated and not (stated.assumed_unit and stated.hz < MIN_ASSUMED_RATE_HZ):
            for unit_s in SECONDS_PER_UNIT.values():
                if _agree(1 / step / unit_s, stated.hz):
                    self._note_assumed_unit(stated, "--time-unit")
                    return unit_s
        if 1 / step < MIN_ASSUMED_RATE_HZ:
            advice = "give --time-unit"
            if step == 1 and not self._columns.axis_label.is_time:
                self._refuse_unused_times()
                advice += " if it holds times, or --rate if it numbers the rows"
            raise TracksideError(f"the time column steps by {step:g} and has no unit; {advice}")
        return self._assume_seconds()

    def _assume_seconds(self) -> float:
        self._notes.append("Assumed that the time column is in seconds; --time-unit sets it.")
        return 1.0

    def _stated_hz(self) -> float:
        """The settings' rate, for a table that has nothing better."""
        if (rate := self._stated) is None:
            self._refuse_unused_times()
            raise TracksideError(
                "the file has no times and no sample interval; give --rate, in samples per second"
            )
        if rate.assumed_unit and rate.hz < MIN_ASSUMED_RATE_HZ:
            self._refuse_unused_times()
            raise TracksideError(f"the setting {rate.line} has no unit; give --rate")
        if COMMA_GROUPS.fullmatch(rate.number) and not self._columns.is_decimal_mark_known:
            raise ambiguous_mark(rate.number)
        self._note_assumed_unit(rate, "--rate")
        return rate.hz

    def _note_assumed_unit(self, rate: StatedRate, option: str) -> None:
        if rate.assumed_unit:
            self._notes.append(
                f"Assumed that the setting {rate.line} is in {rate.assumed_unit}; "
                f"{option} overrides it."
            )

    def _refuse_unused_times(self) -> None:
        if self._columns.unused_times:
            raise TracksideError(
                f"{self._columns.unused_times} looks like times, but cannot be read as such; "
                "save the times as plain numbers, under a heading such as 'Time (s)'"
            )


def _agree(rate_hz: float, other_hz: float) -> bool:
    return abs(rate_hz - other_hz) <= RATE_TOLERANCE * other_hz
