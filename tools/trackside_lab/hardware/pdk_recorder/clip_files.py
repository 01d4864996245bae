"""Turns a clip into its files and its row of the log."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from trackside_lab.hardware.pdk_recorder.board_history import BoardHistory, Cut
from trackside_lab.hardware.pdk_recorder.clip_store import LIBRARY, ClipFile, clip_name
from trackside_lab.hardware.pdk_recorder.clip_trace import ClipTrace
from trackside_lab.hardware.pdk_recorder.incidents import BEFORE_TICKS, Clip
from trackside_lab.hardware.pdk_recorder.log_row import shown_time, stamp
from trackside_lab.recordings.safe_write import written_whole
from trackside_lab.recordings.tag import MAX_COMMENT_BYTES
from trackside_lab.recordings.writer import write_wav
from trackside_lab.report.page import render_page
from trackside_lab.runs.witness import SUFFIX
from trackside_lab.sim.trace import Row
from trackside_lab.sim.tracer import TICKS_PER_S

_WAV_HEADER_BYTES = MAX_COMMENT_BYTES + 100
_NOTE = (
    "The relays and the aspect are worked out from the outputs that the boards reported. Those of "
    "a board that sends no telemetry are drawn as off. The levels come ten times a second."
)


def prepared(clip: Clip, tapes: Sequence[BoardHistory], end: int) -> tuple[Row, list[ClipFile]]:
    """The clip up to this tick. Nothing is written yet."""
    name = clip_name(clip.incident, clip.number)
    first = clip.first_at - BEFORE_TICKS
    tapes = [tape for tape in tapes if tape.last >= first and tape.first <= end]
    first = max(first, min(tape.first for tape in tapes))
    end = max(end, first + 1)
    trigger = clip.gravest
    row: Row = {
        "event": "clip",
        "incident": clip.incident,
        "clip": clip.number,
        **trigger._asdict(),
        "at": stamp(clip.gravest_clock_s),
        "at_s": (clip.gravest_at - first) / TICKS_PER_S,
        "duration_s": (end - first) / TICKS_PER_S,
        "counts": dict(clip.counts),
        "diagnosis": "",
    }
    files, notes = _captures(name, tapes, first, end)
    when = f"{shown_time(clip.gravest_clock_s)}, which is {row['at_s']:.2f} s here"
    title = f"Incident {clip.incident}: {trigger.text}, at {when}"
    try:
        trace, watch = ClipTrace(tapes, first, end, clip.gravest_at).drawn()
        row |= {"cause": trace.cause or trigger.cause, "diagnosis": trace.verdict}
        trace.notes += notes
        page = render_page(title, trace, watch, "as its boards reported it", LIBRARY)
        files.append(_file(f"{name}.html", page.encode(errors="replace")))
    except Exception as error:  # a bug here must cost neither the samples nor the rest of the night
        row["problem"] = f"its report could not be made ({error!r})"
    return row, files


def _captures(
    name: str, tapes: Sequence[BoardHistory], first: int, end: int
) -> tuple[list[ClipFile], list[str]]:
    """With notes for the report."""
    files, notes = [], [_NOTE]
    connections: Counter[str] = Counter()
    for tape in tapes:
        if cut := tape.cut(first, end):
            connections[tape.name] += 1
            again = f"-{connections[tape.name]}" if connections[tape.name] > 1 else ""
            stem = f"{name}-{tape.name}{again}"
            wav_bytes = sum(block.nbytes for block in cut.capture.blocks) + _WAV_HEADER_BYTES
            files.append(_file(stem + SUFFIX, cut.witness))
            files.append(ClipFile(f"{stem}.wav", wav_bytes, partial(_write_capture, cut)))
            if cut.first > first:
                notes.append(f"{stem}.wav begins at {(cut.first - first) / TICKS_PER_S} s.")
    if not files:
        notes.append("No samples came. A CircuitPython board is not asked for them.")
    return files, notes


def _file(name: str, data: bytes) -> ClipFile:
    def write(path: Path) -> None:
        with written_whole(path) as partial_file:
            partial_file.write_bytes(data)

    return ClipFile(name, len(data), write)


def _write_capture(cut: Cut, path: Path) -> None:
    capture = cut.capture
    rate_hz = capture.identity.settings["sample_hz"]
    write_wav(path, capture.volts(), rate_hz, capture.lanes, capture.full_scale_v, cut.tag, True)
