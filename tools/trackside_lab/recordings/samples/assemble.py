"""The step that every format but audio ends with: columns of numbers become a recording."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.formats import InputFile
from trackside_lab.recordings.recording import Recording, Volts, distinct
from trackside_lab.recordings.samples.columns import Columns
from trackside_lab.recordings.samples.scales import in_volts
from trackside_lab.recordings.samples.spool import Spool
from trackside_lab.recordings.samples.timing import Timing


def assemble(columns: Columns, spool: Spool, file: InputFile) -> Recording:
    notes = file.notes
    if spool.rows < 2:
        raise TracksideError("too short: a recording needs at least two samples")
    if file.options.full_scale_v is not None:
        notes.append("--full-scale is for audio and was not used; --probe scales other files.")
    names = distinct([label.name for label in columns.channels.values()])
    channels = {
        column: replace(label, name=name)
        for (column, label), name in zip(columns.channels.items(), names, strict=True)
    }
    columns = replace(columns, channels=channels)
    timing = Timing(columns, spool, file)
    if _is_logic(columns, spool, file):
        notes.append("Read as a logic trace: the values are only 0 and 1, with no unit.")
        recording = replace(timing.logic_trace(), is_logic=True)
    else:
        recording = in_volts(timing.waveform(), columns, spool, file)
    if columns.unused_times:
        notes.append(f"{columns.unused_times} looks like times, but the rate is not taken from it.")
    return recording


def assemble_rows(columns: Columns, blocks: Iterable[Volts], file: InputFile) -> Recording:
    """The same for a file that is no text table. The blocks hold every one of its columns."""
    return assemble(columns, Spool(len(columns.positions), _checked(columns, blocks)), file)


def _checked(columns: Columns, blocks: Iterable[Volts]) -> Iterator[Volts]:
    """The axis and the channels. A fault is named by its sample, as there are no lines."""
    has_axis = columns.axis is not None
    labels = [columns.axis_label] * has_axis + list(columns.channels.values())
    done, last_time = 0, -np.inf
    for block in blocks:
        rows = block[:, columns.positions]
        for row, column in np.argwhere(~(np.abs(rows) < columns.limits))[:1]:
            raise TracksideError(
                f"sample {done + row + 1} of {labels[column].name} is missing or out of "
                f"range ({rows[row, column]:g})"
            )
        if has_axis:
            for row in np.flatnonzero(np.diff(rows[:, 0], prepend=last_time) < 0)[:1]:
                raise TracksideError(
                    f"time runs backwards at sample {done + row + 1}; keep one capture in a file"
                )
            last_time = rows[-1, 0]
        done += len(rows)
        yield rows


def _is_logic(columns: Columns, spool: Spool, file: InputFile) -> bool:
    has_units = any(label.unit for label in columns.channels.values())
    if file.options.volt_unit or has_units or file.format.holds_counts:
        return False
    # A contact that never closed has only a first and a last row; more zeros are silence.
    is_contact = columns.is_logic or spool.rows == 2
    for block in spool.blocks():
        values = block[:, -len(columns.channels) :]
        if not np.isin(values, (0, 1)).all():
            return False
        is_contact = is_contact or bool(values.any())
    return is_contact
