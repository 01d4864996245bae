"""Read named arrays as a table: the long ones are its columns, and single values its settings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.formats import Format, InputFile
from trackside_lab.recordings.header.dialect import Dialect
from trackside_lab.recordings.header.headings import Label, parse_label, tidy
from trackside_lab.recordings.header.settings import HeaderSettings
from trackside_lab.recordings.header.vocabulary import HEADINGS, VARIABLES, look_up
from trackside_lab.recordings.parsers.variables import mapped, variables
from trackside_lab.recordings.recording import (
    BLOCK_VALUES,
    MAX_CHANNELS,
    Recording,
    Volts,
    check_channels,
)
from trackside_lab.recordings.samples.assemble import assemble_rows
from trackside_lab.recordings.samples.columns import Columns, no_voltages, rises
from trackside_lab.recordings.samples.scales import voltages_only
from trackside_lab.recordings.text import listed

NUMBERS, DATES, TEXT = "biuf", "Mm", "US"  # NumPy's kinds of value
SURVEYED_ROWS = 100
MAX_SETTINGS = 100

# By the name of a structure, then by a setting's key: the setting's values.
_Stated = dict[str, dict[str, list[str]]]


@dataclass(frozen=True)
class _Array:
    name: str
    path: Path
    length: int
    labels: list[Label]
    settings: HeaderSettings
    # Where the file gives the size of a count: volts = count * gain + offset.
    gain: float
    offset: float

    @property
    def unread_fields(self) -> list[str]:
        types = mapped(self.path).dtype
        return [field for field in types.names or () if types[field].kind not in NUMBERS + DATES]

    def rows(self, which: slice) -> Volts:
        whole = mapped(self.path)
        parts = [whole[field] for field in whole.dtype.names or ()] or [whole]
        values = [
            (part[which] - part[0]) / np.timedelta64(1, "s")
            if part.dtype.kind in DATES
            else part[which]
            for part in parts
            if part.dtype.kind in NUMBERS + DATES
        ]
        return np.asarray(np.column_stack(values).astype(float) * self.gain + self.offset)


def read_arrays(file: InputFile) -> Recording:
    with variables(file.path, file.format) as files:
        arrays, others = _sample_arrays(files)
        if others:
            file.notes.append(
                "Left out, as they are not real numbers of the same length and rate as the "
                f"samples: {listed(others)}."
            )
        columns = voltages_only(_columns(arrays, others), file)

        def blocks() -> Iterator[Volts]:
            length = BLOCK_VALUES // sum(len(one.labels) for one in arrays)
            for start in range(0, arrays[0].length, length):
                file.progress(start / arrays[0].length)
                yield np.hstack([one.rows(slice(start, start + length)) for one in arrays])

        return assemble_rows(columns, blocks(), file)


def _sample_arrays(files: dict[str, Path]) -> tuple[list[_Array], list[str]]:
    """The longest arrays of numbers that share a rate, and the names of all other arrays."""
    stated: _Stated = {}
    lengths = {}
    for name, path in files.items():
        array = mapped(path)
        is_records = array.ndim == 1 and array.dtype.names
        types = [array.dtype[field] for field in array.dtype.names or ()] if is_records else []
        is_numbers = any(one.kind in NUMBERS + DATES for one in types or [array.dtype])
        if array.dtype.kind in TEXT or (array.dtype.kind in NUMBERS and array.ndim == 0):
            owner, _, key = name.rpartition(".")
            words = [_text(value) for value in array.flat[:MAX_CHANNELS]]
            stated.setdefault(owner, {})[look_up(VARIABLES, key) or key] = words
        else:
            lengths[name] = len(array) if is_numbers and array.ndim in (1, 2) else 0
    if not (longest := max(lengths.values(), default=0)):
        found = f" ({listed(list(filter(None, lengths)))})" if any(lengths) else ""
        raise TracksideError(
            f"no variable{found} is a vector or a matrix of real numbers; save the samples as "
            "one, and not as a table, a time series or another object"
        )
    names = [name for name, length in lengths.items() if length == longest]
    check_channels(len(names))
    # A structure without samples, such as `meta`, is about the whole file.
    with_samples = {name.partition(".")[0] for name, length in lengths.items() if length}
    for owner in [one for one in stated if one.partition(".")[0] not in with_samples]:
        stated[""] = stated[owner] | stated.get("", {})
    arrays = [_array(name, files[name], stated) for name in names]
    rates_hz = [one.settings.rate.hz for one in arrays if one.settings.rate]
    arrays = [one for one in arrays if not one.settings.rate or one.settings.rate.hz == rates_hz[0]]
    check_channels(sum(len(one.labels) for one in arrays))
    taken = {one.name for one in arrays}
    others = [name for name in lengths if name not in taken]
    return arrays, others + [field for one in arrays for field in one.unread_fields]


def _text(value: object) -> str:
    return tidy(value.decode(errors="replace") if isinstance(value, bytes) else str(value))


def _array(name: str, path: Path, stated: _Stated) -> _Array:
    # A setting holds for the structure that it is in, and for those within. The nearest wins.
    parts = name.split(".")
    own: dict[str, list[str]] = {}
    for depth in range(len(parts)):
        own |= stated.get(".".join(parts[:depth]), {})
    array = mapped(path)
    gain, offset = 1.0, 0.0
    if "YInc" in own and array.dtype.kind in "iu":
        gain, offset = (_number(own.get(key, ["0"])) for key in ("YInc", "YOrg"))
    lines = ["\t".join([key, *words]) for key, words in own.items() if any(words)]
    settings = HeaderSettings(lines[-MAX_SETTINGS:], [], Dialect("\t", "point"), Format())

    title = parts[-2] if len(parts) > 1 and HEADINGS["generic"].fullmatch(parts[-1]) else parts[-1]
    if array.dtype.names:
        kinds = {field: array.dtype[field].kind for field in array.dtype.names}
        labels = [_label(field, kind) for field, kind in kinds.items() if kind in NUMBERS + DATES]
    elif array.ndim == 2:
        check_channels(width := array.shape[1])
        headings = own.get("names", [])
        label = parse_label(title)
        numbered = [
            Label(f"{label.name} {n + 1}" if title else "", label.unit) for n in range(width)
        ]
        labels = list(map(parse_label, headings)) if len(headings) == width else numbered
    else:
        labels = [_label(title, array.dtype.kind)]
    if gain == 1 and array.dtype.kind in "iu":
        settings.doubts["scale"] = f"the type {array.dtype.name}"
    return _Array(name, path, len(array), labels, settings, gain, offset)


def _number(words: list[str]) -> float:
    number = Dialect("\t", "point").number(" ".join(words))
    return np.nan if number is None else number


def _label(name: str, kind: str) -> Label:
    return Label(tidy(name) or "time", "s") if kind in DATES else parse_label(name)


def _columns(arrays: list[_Array], others: list[str]) -> Columns:
    labels = dict(enumerate(label for one in arrays for label in one.labels))
    owners = [one for one in arrays for _ in one.labels]
    # Times rise in the first rows and also across the whole file. A signal may do one of these.
    near, far = slice(SURVEYED_ROWS), slice(None, None, 1 + arrays[0].length // SURVEYED_ROWS)
    rising = [
        rises(start.tolist()) and rises(whole.tolist())
        for one in arrays
        for start, whole in zip(one.rows(near).T, one.rows(far).T, strict=True)
    ]
    # In a script, `x` and `s` name signals as often as they name times.
    signals = [at for at in labels if labels[at].name.lower() in ("x", "s") and not rising[at]]
    labels |= {at: Label(labels[at].name) for at in signals}
    axes = [at for at, label in labels.items() if label.is_time and at not in signals]
    axes += [at for at, label in labels.items() if label.is_index and rising[at]]
    if len(labels) > 1 and not axes:
        # A matrix's name gives its unit to the channels, but not to a first column of times.
        axes = [at for at in labels if rising[at] and (at == 0 or not labels[at].unit)][:1]
        labels |= {at: Label(labels[at].name) for at in axes}

    channels: dict[int, Label] = {}
    for one in arrays:
        own = {at: label for at, label in labels.items() if owners[at] is one and at not in axes}
        channels |= one.settings.complete(own)
    if not channels:
        raise no_voltages()
    axis = axes[0] if axes else None
    axis_label = Label() if axis is None else labels[axis]
    time_unit = axis_label.unit or owners[axis or 0].settings.time_unit()
    unused = [
        *(labels[at] for at in axes[1:]),
        *(parse_label(one.split(".")[-1]) for one in others),
    ]
    return Columns(
        channels=channels,
        axis=axis,
        axis_label=replace(axis_label, unit=time_unit),
        axis_is_index=axis_label.is_index,
        unused_times=next((f"The variable {one.name}" for one in unused if one.is_time), ""),
        rate=next((one.settings.rate for one in arrays if one.settings.rate), None),
        doubts={kind: line for at in channels for kind, line in owners[at].settings.doubts.items()},
        has_other_unit=any(one.has_other_unit for one in channels.values()),
        has_decimals=all(mapped(owners[at].path).dtype.kind == "f" for at in channels),
    )
