"""Settle how many volts each of a table's numbers stands for, or refuse to guess."""

from dataclasses import replace

import numpy as np

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.clipping import ClippingWatch
from trackside_lab.recordings.headings import Label
from trackside_lab.recordings.layout import Layout
from trackside_lab.recordings.options import VOLTS_PER_UNIT, ReadOptions
from trackside_lab.recordings.recording import Volts
from trackside_lab.recordings.spool import Spool
from trackside_lab.recordings.vocabulary import scale

# Higher than the mains' peak, so bare values are as likely millivolts or ADC counts.
MAX_ASSUMED_V = 400
FOR_COUNTS = "give --volt-unit, and for counts also --probe with the size of one count"


def voltages_only(layout: Layout, notes: list[str]) -> Layout:
    """Leave out a current, a temperature or the like that stands beside a voltage."""
    kept = {
        column: one
        for column, one in layout.channels.items()
        if not one.unit or scale(one.unit, "voltage") or (one.count_v and scale(one.unit, "count"))
    }
    others = _listed([label for column, label in layout.channels.items() if column not in kept])
    advice = "give --volt-unit, or --encoding if the unit is garbled"
    if not kept:
        raise TracksideError(f"no column is in a unit of voltage: {others}; to read them, {advice}")
    if others:
        notes.append(f"Left out and not numbered, as no voltage: {others}. To read it, {advice}.")
    return replace(layout, channels=kept)


def find_scales(
    layout: Layout, spool: Spool, options: ReadOptions, notes: list[str]
) -> tuple[Volts, list[str]]:
    """The volts in a 1 of each channel, and the names of those that were assumed to be volts."""
    labels = list(layout.channels.values())
    watch = ClippingWatch([label.name for label in labels])
    are_whole = np.ones(len(labels), dtype=bool)
    for block in spool.blocks():
        values = block[:, -len(labels) :]
        watch.add(values)
        are_whole &= (values == np.rint(values)).all(axis=0)
    if options.volt_unit:
        scales = [VOLTS_PER_UNIT[options.volt_unit]] * len(labels)
        own = {one: one.count_v or scale(one.unit, "voltage") for one in labels}
        if replaced := [one for one in labels if own[one] not in (None, scales[0])]:
            notes.append(f"--volt-unit replaces the file's own unit in {_listed(replaced)}.")
    else:
        scales = [
            _own_scale_v(layout, label, peak, is_whole, options, notes)
            for label, peak, is_whole in zip(labels, watch.peaks, are_whole, strict=True)
        ]
    if bare := [label.name for label, volts in zip(labels, scales, strict=True) if not volts]:
        notes.append(f"Assumed volts in {', '.join(bare)}; --volt-unit sets the unit.")
    notes += watch.notes()
    return np.array([volts or 1.0 for volts in scales]), bare


def _own_scale_v(
    layout: Layout,
    label: Label,
    peak: float,
    is_whole: bool,
    options: ReadOptions,
    notes: list[str],
) -> float:
    """What the file says, or 0 if it says nothing."""
    settings, unit_v = layout.settings, scale(label.unit, "voltage") or 0.0
    if label.count_v and is_whole:
        notes.append(f"{label.name} holds counts of {label.count_v:g} V, as the settings say.")
        return label.count_v
    writes_volts = unit_v and (settings.format.writes_volts or layout.characters & set(".,eE"))
    doubt = settings.doubts.get("counts" if unit_v and not label.is_unit_a_setting else "scale")
    # A probe never amplifies, so a factor below 1 is the size of a count.
    if doubt and is_whole and peak > 1 and options.probe >= 1 and not writes_volts:
        raise TracksideError(
            f"{label.name} holds whole numbers that may be counts, as the header has {doubt!r}; "
            + FOR_COUNTS
        )
    if (line := settings.doubts.get("unit")) and not any(
        one.unit for one in layout.channels.values()
    ):
        raise TracksideError(f"cannot tell which column {line!r} is about; give --volt-unit")
    if not unit_v and peak > MAX_ASSUMED_V:
        raise TracksideError(f"values reach {peak:g} and have no unit; {FOR_COUNTS}")
    return unit_v


def _listed(labels: list[Label]) -> str:
    return ", ".join(f"{label.name} ({label.unit or 'counts'})" for label in labels)
