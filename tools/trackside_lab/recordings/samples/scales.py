"""Settle how many volts each of a file's numbers stands for, or refuse to guess."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.clipping import ClippingWatch
from trackside_lab.recordings.formats import Format, InputFile
from trackside_lab.recordings.header.headings import Label
from trackside_lab.recordings.header.vocabulary import DOUBTS, parse_unit, scale
from trackside_lab.recordings.options import VOLTS_PER_UNIT
from trackside_lab.recordings.recording import Recording
from trackside_lab.recordings.samples.columns import Columns
from trackside_lab.recordings.samples.spool import Spool
from trackside_lab.recordings.text import listed

# Higher than the mains' peak, so bare values are as likely millivolts or ADC counts.
MAX_ASSUMED_V = 400
# Hantek's converter covers a little over ten divisions.
MAX_DIVISIONS = 12
FOR_COUNTS = (
    "give --volt-unit, and for counts also --probe with the size of one count "
    "(for 40 mV: --volt-unit mV --probe 40)"
)
ASSUMPTION = "assuming that the values are volts (--volt-unit sets it)"

AnyColumns = TypeVar("AnyColumns", bound=Columns)


@dataclass(frozen=True)
class _Channel:
    position: int
    label: Label
    peak: float
    is_whole: bool

    @property
    def is_counted(self) -> bool:
        return bool(self.label.count_v and self.is_whole)

    @property
    def scale_v(self) -> float:
        """The volts in a 1, or 0 if the file does not say."""
        return self.label.count_v if self.is_counted else scale(self.label.unit, "voltage") or 0

    @property
    def has_own_unit(self) -> bool:
        return bool(self.scale_v) and not self.label.is_unit_a_setting


def voltages_only(columns: AnyColumns, file: InputFile) -> AnyColumns:
    """Leave out a current, a temperature or the like that stands beside a voltage."""
    if file.options.volt_unit:
        return columns
    kept = {
        column: one
        for column, one in columns.channels.items()
        if not one.unit or scale(one.unit, "voltage") or (one.count_v and scale(one.unit, "count"))
    }
    others = [label for column, label in columns.channels.items() if column not in kept]
    advice = "--volt-unit reads every column as a voltage"
    if any(DOUBTS["scale"].search(one.unit) for one in others):
        advice = FOR_COUNTS
    elif not all(one.unit.isascii() or parse_unit(one.unit)[0] for one in others):
        advice += ", and --encoding helps if the unit is garbled"
    if not kept:
        raise TracksideError(f"no column is in a unit of voltage: {_listed(others)}; {advice}")
    if others:
        file.notes.append(f"Left out, as they are not voltages: {_listed(others)}; {advice}.")
    return replace(columns, channels=kept)


def in_volts(numbers: Recording, columns: Columns, spool: Spool, file: InputFile) -> Recording:
    """Scale the file's numbers, and leave out the channels whose scale is in doubt."""
    options, notes = file.options, file.notes
    labels = list(columns.channels.values())
    watch = ClippingWatch(numbers.channels)
    are_whole = np.ones(len(labels), dtype=bool)
    for block in spool.blocks():
        values = block[:, -len(labels) :]
        watch.add(values)
        are_whole &= (values == np.rint(values)).all(axis=0)
    channels = list(map(_Channel, range(len(labels)), labels, watch.peaks, are_whole))
    if given_v := VOLTS_PER_UNIT.get(options.volt_unit or ""):
        if replaced := [one.label for one in channels if one.scale_v not in (0, given_v)]:
            notes.append(f"--volt-unit replaces the file's own unit in {_listed(replaced)}.")
    else:
        # No probe has a factor below 1, so such a factor is the size of a count.
        if options.probe >= 1:
            channels = _without_counts(channels, columns, file)
        _check_assumptions(channels, columns, notes)
        _check_makers_unit(columns, watch, file)
    notes += watch.notes()
    kept = [one.position for one in channels]
    factors = options.probe * np.array([given_v or one.scale_v or 1 for one in channels])
    stated = tuple(one.label.name for one in channels if given_v or one.scale_v)
    return replace(
        numbers,
        channels=tuple(one.label.name for one in channels),
        blocks=lambda: (block[:, kept] * factors for block in numbers.blocks()),
        scale_assumption=ASSUMPTION if len(stated) < len(channels) else "",
        stated_channels=stated,
    )


def _without_counts(channels: list[_Channel], columns: Columns, file: InputFile) -> list[_Channel]:
    doubted = {one: line for one in channels if (line := _why_counts(one, columns, file.format))}
    if not doubted:
        return channels
    names = ", ".join(one.label.name for one in doubted)
    why = (
        f"{names} may hold counts (a converter's raw numbers) rather than volts, "
        f"as the file has {next(iter(doubted.values()))}; {FOR_COUNTS}"
    )
    # A quiet channel beside the counts is counts too, however small its numbers.
    kept = [
        one for one in channels if one not in doubted and (one.has_own_unit or not one.is_whole)
    ]
    if not kept:
        raise TracksideError(why)
    left_out = ", ".join(one.label.name for one in channels if one not in kept)
    file.notes.append(f"Left out: {left_out}. {why}.")
    return kept


def _why_counts(channel: _Channel, columns: Columns, form: Format) -> str:
    """What in the file speaks against taking this channel for volts, if anything does."""
    if form.holds_counts:
        return f"the line {form.line}"
    doubts = columns.doubts
    # A flag or a fraction of full scale has no unit, so it gets the note on assumed volts.
    if channel.is_counted or channel.peak <= (0 if channel.scale_v else 1):
        return ""
    if "counts" in doubts and (channel.is_whole or not channel.scale_v):
        return doubts["counts"]
    writes_volts = form.writes_volts or columns.has_decimals
    is_sure = channel.has_own_unit or (channel.scale_v and writes_volts) or not channel.is_whole
    return "" if is_sure else doubts.get("scale", "")


def _check_assumptions(channels: list[_Channel], columns: Columns, notes: list[str]) -> None:
    doubts = columns.doubts
    notes += [
        f"{one.label.name} holds counts of {one.scale_v:g} V each, as the settings say. "
        "No offset was applied."
        for one in channels
        if one.is_counted
    ]
    if not (bare := [one for one in channels if not one.scale_v]):
        return
    if "unit" in doubts and not columns.has_other_unit:
        raise TracksideError(
            f"{doubts['unit']} names a unit, but not which column has it; "
            "give --volt-unit, and --channel to choose the voltage"
        )
    if (peak := max(one.peak for one in bare)) > MAX_ASSUMED_V:
        raise TracksideError(
            f"the values have no unit and reach {peak:g}, too much to take for volts; {FOR_COUNTS}"
        )
    names = ", ".join(one.label.name for one in bare)
    unused = f" No factor was taken from {doubts['scale']}." if "scale" in doubts else ""
    notes.append(f"Assumed volts in {names}; --volt-unit sets the unit.{unused}")


def _check_makers_unit(columns: Columns, watch: ClippingWatch, file: InputFile) -> None:
    """Of a unit that is known only as a maker's habit: note it, or check volts by the screen."""
    form = file.format
    if {label.unit for label in columns.channels.values()} != {
        form.volt_unit
    } or not form.volt_unit:
        return
    span_v = max(watch.spans) * VOLTS_PER_UNIT[form.volt_unit]
    if form.volt_unit != "V":
        file.notes.append(
            f"The values were read as {form.volt_unit}: that is what {form.name} writes "
            f"in a file with the line {form.line}."
        )
    elif form.division_uv and span_v > MAX_DIVISIONS * int(form.division_uv) / 1e6:
        raise TracksideError(
            f"as volts, the values would not fit the screen that the line {form.line} describes; "
            "give --volt-unit"
        )


def _listed(labels: list[Label]) -> str:
    return listed([f"{label.name} ({label.unit or 'counts'})" for label in labels])
