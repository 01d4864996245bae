"""Read COMTRADE (IEEE C37.111), which fault recorders and protection relays write.

The library reads the configuration. NumPy reads the samples, in blocks: the library would load
them whole, and fill a truncated file up with zeros.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.formats import InputFile, identify
from trackside_lab.recordings.header.headings import Label, parse_label, tidy
from trackside_lab.recordings.header.settings import StatedRate
from trackside_lab.recordings.recording import BLOCK_VALUES, Recording, Volts, check_channels
from trackside_lab.recordings.samples.assemble import assemble_rows
from trackside_lab.recordings.samples.columns import Columns
from trackside_lab.recordings.samples.scales import voltages_only
from trackside_lab.recordings.text import MAX_LINE_CHARACTERS, decode, listed, quoted

MAX_CONFIGURATION_BYTES = 1 << 20
# Each kind of data: the type of a binary value, and the value that marks a missing one.
KINDS = {
    "ASCII": ("", np.nan),
    "BINARY": ("<i2", -(2**15)),
    "BINARY32": ("<i4", -(2**31)),
    "FLOAT32": ("<f4", np.nan),
}
# In text, the mark depends on the revision. That of 2013 leaves the cell empty.
MISSING_TEXT = {"1991": 999999, "1999": 99999, "2001": 99999}
MISSING_STAMP = 0xFFFFFFFF
# A .cff is the same files joined, each after a line like this one.
SECTION = re.compile(rb"--- *file type: *(\w+).*?---[ \r]*\n", re.I)
DATE = re.compile(r"^ *\d+[-/.]\d+[-/.]\d+ *, *\d+:\d+:\d+(?:[.,](\d+))?.*", re.M)
EMPTY_NUMBER = re.compile(r"^((?:[^,\n]*,){8})(.*)", re.M)
TIME_ZONE = re.compile(r"^((?:ascii|binary|binary32|float32)\n.*)(?s:.*)", re.I | re.M)
STAMP, FIRST_CHANNEL = 1, 2  # a row is a sample's number, its time stamp, then the channels


def configuration_beside(path: Path) -> Path | None:
    """The record's .cfg, if this is one of its other files."""
    other = _beside(path, ".cfg") if path.suffix.lower() in (".dat", ".hdr", ".inf") else None
    try:
        return other if other and identify(other).parser == "comtrade" else None
    except TracksideError:
        return None


def _beside(path: Path, ending: str) -> Path | None:
    others = map(path.with_suffix, (ending, ending.upper(), ending.title()))
    return next((other for other in others if other != path and other.is_file()), None)


def read_comtrade(file: InputFile) -> Recording:
    configuration, data_path, offset = _split(file.path)
    cfg = _parse(decode(configuration, file.options.encoding, file.notes))
    columns = voltages_only(_columns(cfg, file.notes), file)
    with data_path.open("rb") as stream:
        stream.seek(offset)
        recording = assemble_rows(columns, _blocks(stream, cfg, columns.rate, file), file)
    analogue = enumerate(cfg.analog_channels, FIRST_CHANNEL)
    return _with_ratios(recording, [one for at, one in analogue if at in columns.channels], file)


def _split(path: Path) -> tuple[bytes, Path, int]:
    """The configuration, the file with the samples, and where in it they start."""
    with path.open("rb") as stream:
        head = stream.read(MAX_CONFIGURATION_BYTES)
    marks = list(SECTION.finditer(head))
    if not marks:
        if not (data_path := _beside(path, ".dat")):
            wanted = path.with_suffix(".dat").name
            raise TracksideError(f"the samples of this COMTRADE record are missing: no {wanted}")
        return head, data_path, 0
    if not (data := [mark for mark in marks[1:] if mark[1].upper() == b"DAT"]):
        raise TracksideError("truncated: this COMTRADE record has no DAT section")
    return head[marks[0].end() : marks[1].start()], path, data[0].end()


def _parse(text: str) -> Any:
    import comtrade

    # Recorders bend the standard in fields that are not needed here, and the library would stop.
    station, *lines = [line.strip() for line in text.splitlines()] or [""]
    year = re.search(r",.*, *(1999|20\d\d)$", station)
    text = "\n".join([f",,{year[1] if year else 1991}", *lines])
    text = TIME_ZONE.sub(r"\1", text)
    text = DATE.sub(lambda date: f"01/01/2000,00:00:00.{date[1] or 0}", text)
    text = EMPTY_NUMBER.sub(
        lambda line: line[1] + re.sub(r"(?<![^,]) *(?=,|$)", "0", line[2]), text
    )
    cfg = comtrade.Cfg(ignore_warnings=True)
    try:
        cfg.read(text)
        numbers = [number for pair in cfg.sample_rates for number in pair]
        if not numbers or not all(0 <= number < 1e15 for number in numbers):
            raise ValueError("a rate or a number of samples is impossible")
    except (ValueError, TypeError) as error:
        raise TracksideError(f"damaged COMTRADE configuration: {tidy(str(error))}") from None
    if cfg.ft.upper() not in KINDS:
        raise TracksideError(f"COMTRADE has no kind of data called {quoted(cfg.ft)}")
    check_channels(cfg.analog_count or cfg.status_count)
    return cfg


def _columns(cfg: Any, notes: list[str]) -> Columns:
    labels = [
        Label(tidy(one.name), tidy(one.uu) or parse_label(one.name).unit)
        for one in cfg.analog_channels
    ]
    contacts = [Label(tidy(one.name)) for one in cfg.status_channels]
    if labels and contacts:
        notes.append(
            f"Left out, as they are on/off channels: {listed([one.name for one in contacts])}."
        )
    if not labels + contacts:
        raise TracksideError("this COMTRADE record has no channels")
    rates_hz = {rate_hz for rate_hz, _ in cfg.sample_rates}
    is_even = len(rates_hz) == 1 and 0 not in rates_hz
    return Columns(
        channels={
            at: replace(label, name=label.name or f"CH{at - STAMP}")
            for at, label in enumerate(labels or contacts, FIRST_CHANNEL)
        },
        axis=None if is_even else STAMP,
        axis_label=Label("time", "s"),
        rate=StatedRate(max(rates_hz)) if is_even else None,
        has_variable_step=len(rates_hz) > 1,
        is_logic=not labels,
    )


def _blocks(
    stream: BinaryIO, cfg: Any, rate: StatedRate | None, file: InputFile
) -> Iterator[Volts]:
    """Rows with their times in seconds, and the channels in their own units."""
    rates_hz, ends = np.array(cfg.sample_rates, dtype=float).T
    stated, done = int(ends[-1]), 0
    gains, offsets = np.array([(one.a, one.b) for one in cfg.analog_channels] or [(1, 0)]).T
    value_type, missing = KINDS[cfg.ft.upper()]
    missing = missing if value_type else MISSING_TEXT.get(cfg.rev_year, missing)
    length = 1 + BLOCK_VALUES // (FIRST_CHANNEL + cfg.analog_count + cfg.status_count)
    first_stamp_s = span_s = 0.0
    while done < stated:
        rows = _rows(stream, cfg, min(stated - done, length))
        if not len(rows):
            raise TracksideError(
                f"truncated: the record promises {stated} samples, but {done} are there"
            )
        values = rows[:, FIRST_CHANNEL:]
        values[values == missing] = np.nan
        values[:] = values * gains + offsets
        rows[rows[:, STAMP] == MISSING_STAMP, STAMP] = np.nan
        rows[:, STAMP] *= cfg.time_base * cfg.timemult
        if not done:
            first_stamp_s = rows[0, STAMP]
        span_s = rows[-1, STAMP] - first_stamp_s
        if rates_hz.all():  # stated rates win over the stamps
            ends_s = np.cumsum(np.diff(ends, prepend=0) / rates_hz)
            rows[:, STAMP] = np.interp(done + 1 + np.arange(len(rows)), [0, *ends], [0, *ends_s])
        done += len(rows)
        file.progress(done / stated)
        yield rows
    if stream.read(64).strip(b"\x00\x1a \r\n"):
        file.notes.append(f"Ignored the data after the {stated} samples that the record states.")
    if rate and span_s > 0:
        stamped_hz = (done - 1) / span_s
        if not 0.99 < stamped_hz / rate.hz < 1.01:
            file.notes.append(
                f"The record states {rate.hz:g} Hz, but its time stamps mean "
                f"{stamped_hz:.4g} Hz. The stamps were not used."
            )


def _rows(stream: BinaryIO, cfg: Any, count: int) -> Volts:
    """Up to `count` rows, with the on/off channels only if there are no others."""
    width = FIRST_CHANNEL + (cfg.analog_count or cfg.status_count)
    if value_type := KINDS[cfg.ft.upper()][0]:
        contact_bytes = 2 * -(-cfg.status_count // 16)
        fields = [("<u4", (2,)), (value_type, (cfg.analog_count,)), ("u1", (contact_bytes,))]
        row_type = np.dtype([(f"f{at}", *field) for at, field in enumerate(fields)])
        content = stream.read(count * row_type.itemsize)
        rows = np.frombuffer(content, row_type, len(content) // row_type.itemsize)
        contacts = np.unpackbits(rows["f2"], axis=1, bitorder="little")
        return np.hstack([rows["f0"], rows["f1"], contacts], dtype=float)[:, :width]
    lines = (
        line.strip(b"\x1a \r\n") for line in iter(lambda: stream.readline(MAX_LINE_CHARACTERS), b"")
    )
    return np.array([_numbers(line, width) for line in islice(filter(None, lines), count)])


def _numbers(line: bytes, width: int) -> list[float]:
    cells = line.split(b",")
    try:
        return [float(cells[column].strip() or "nan") for column in range(width)]
    except (ValueError, IndexError):
        row = quoted(line.decode("latin-1"))
        raise TracksideError(f"the COMTRADE data has a damaged row: {row}") from None


def _with_ratios(recording: Recording, channels: list[Any], file: InputFile) -> Recording:
    """Say on which side of its transformer a value is: only the user knows which is the rail's."""
    ratios = {}
    for one in channels:
        if one.primary > 0 and one.secondary > 0 and one.primary != one.secondary:
            side, other, factor = "primary", "secondary", one.secondary / one.primary
            if one.pors.upper() == "S":
                side, other, factor = other, side, 1 / factor
            ratios[tidy(one.name)] = (
                f"{tidy(one.name)} holds the {side} values of a {one.primary:g}:{one.secondary:g} "
                f"transformer; --probe {factor:.6g} gives the {other} ones."
            )
    file.notes.extend(ratios.values())
    if not ratios or file.options.probe != 1 or recording.scale_assumption:
        return recording
    return replace(
        recording,
        scale_assumption="assuming that the transformer's ratio is not needed (--probe applies it)",
        stated_channels=tuple(
            one.name
            for one in channels
            if one.name in recording.channels and one.name not in ratios
        ),
    )
