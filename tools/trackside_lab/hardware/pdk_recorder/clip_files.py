"""Turns a clip into its row of the log and its files: a report, and each board's capture."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from zlib import crc32

from trackside.device import READINGS, STARTING, WORKING
from trackside.devices.pdk.device import Pdk
from trackside.events import FIRST_DEVICE_KIND
from trackside_lab.config.code_names import CARRIERS_HZ
from trackside_lab.config.terminals import input_bits
from trackside_lab.hardware.capture import Capture
from trackside_lab.hardware.link import ReportedEvent, Status
from trackside_lab.hardware.pdk_recorder.board_history import BoardHistory
from trackside_lab.hardware.pdk_recorder.clip_store import LIBRARY, ClipFile, clip_name
from trackside_lab.hardware.pdk_recorder.clip_trace import ClipTrace
from trackside_lab.hardware.pdk_recorder.incidents import BEFORE_TICKS, Clip
from trackside_lab.hardware.pdk_recorder.log_row import shown_time, stamp
from trackside_lab.recordings.safe_write import written_whole
from trackside_lab.report.page import render_page
from trackside_lab.runs.pdk.clip import LEAD_IN_TICKS
from trackside_lab.runs.pdk.witness import SUFFIX
from trackside_lab.sim.trace import Row
from trackside_lab.sim.tracer import TICKS_PER_S

_CARRIER_BITS = {hz: input_bits(Pdk)[f"F{hz}"] for hz in CARRIERS_HZ.values()}
_NOTE = (
    "The relays and the aspect are worked out from the outputs that the boards reported. Those of "
    "a board that sends no telemetry are drawn as off. The levels come ten times a second."
)


def row_and_files(
    clip: Clip, histories: Sequence[BoardHistory], end: int
) -> tuple[Row, list[ClipFile]]:
    """Of the clip up to the tick `end`. Nothing is written yet."""
    name = clip_name(clip.incident, clip.number)
    first = clip.first_at - BEFORE_TICKS
    histories = [history for history in histories if history.last >= first and history.first <= end]
    first = max(first, min(history.first for history in histories))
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
    files, notes = _captures(name, histories, first, end)
    when = f"{shown_time(clip.gravest_clock_s)}, which is {row['at_s']:.2f} s here"
    title = f"Incident {clip.incident}: {trigger.text}, at {when}"
    try:
        trace, watch = ClipTrace(histories, first, end, clip.gravest_at).drawn()
        row |= {"cause": trace.cause or trigger.cause, "diagnosis": trace.verdict}
        trace.notes += notes
        page = render_page(title, trace, watch, "as its boards reported it", LIBRARY)
        files.append(_file(f"{name}.html", page.encode(errors="replace")))
    except Exception as error:  # a bug here must cost neither the samples nor the rest of the night
        row["problem"] = f"its report could not be made ({error!r})"
    return row, files


def _captures(
    name: str, histories: Sequence[BoardHistory], first: int, end: int
) -> tuple[list[ClipFile], list[str]]:
    """The files of each connection that has samples of these ticks, and notes for the report."""
    files, notes = [], [_NOTE]
    connections: Counter[str] = Counter()
    for history in histories:
        own_first, ticks = history.samples(first, end)
        if not ticks:
            continue
        connections[history.name] += 1
        again = f"-{connections[history.name]}" if connections[history.name] > 1 else ""
        stem = f"{name}-{history.name}{again}"
        files += _capture_files(stem, history, own_first, own_first + len(ticks))
        if own_first > first:
            notes.append(f"{stem}.wav begins at {(own_first - first) / TICKS_PER_S} s.")
    if not files:
        notes.append("No samples came. A CircuitPython board is not asked for them.")
    return files, notes


def _capture_files(stem: str, history: BoardHistory, first: int, end: int) -> list[ClipFile]:
    """The board's reports, and a WAV that begins with as much of a lead-in as there is."""
    begin, ticks = history.samples(first - LEAD_IN_TICKS, end)
    lead_in_ticks = first - begin
    words = [tick.inputs for tick in ticks]
    changes = [(at, word) for at, word in enumerate(words) if not at or word != words[at - 1]]
    reports = _reports(history, first, end, [(at - lead_in_ticks, word) for at, word in changes])
    facts = {
        "lost_samples": sum(tick.missing for tick in ticks),
        "clip": {"lead_in_ticks": lead_in_ticks, "reports_crc": crc32(reports)},
    }
    capture = Capture(history.identity, [tick.counts for tick in ticks], more_facts=facts)
    changes.insert(0, (0, _at_power_on(history, words[0])))
    capture.inputs = changes[: max(2, capture.room_for_inputs())]  # the reports have them all
    return [
        _file(stem + SUFFIX, reports),
        ClipFile(f"{stem}.wav", capture.most_bytes, capture.write),
    ]


def _reports(history: BoardHistory, first: int, end: int, inputs: list[tuple[int, int]]) -> bytes:
    """What `decode` checks its replay against."""
    readings, events = [], []
    stops: list[tuple[int, str]] = []
    for at, message, row in history.reports(first, end):
        if isinstance(message, ReportedEvent):
            if message.event.kind >= FIRST_DEVICE_KIND:
                events.append((at - first, message.event))
        elif message.state in (STARTING, WORKING):
            readings.append((at - first, message.readings))
        else:
            readings.append((at - first, (0,) * READINGS))  # as in a trace
            stops = stops or [(at - first, row["state"] if row else "")]
    facts = {"inputs": inputs, "readings": readings, "events": events, "stops": stops}
    return json.dumps({"version": 1, **facts}, separators=(",", ":")).encode()


def _at_power_on(history: BoardHistory, inputs: int) -> int:
    """The frequency jumpers may have been moved since the board read them. Its carrier tells."""
    for _, message, _ in history.reports(history.first, history.last + 1):
        if isinstance(message, Status):
            *_, carrier_hz = message.readings
            bit = _CARRIER_BITS.get(carrier_hz)
            return inputs & ~sum(_CARRIER_BITS.values()) | bit if bit else inputs
    return inputs


def _file(name: str, data: bytes) -> ClipFile:
    def write(path: Path) -> None:
        with written_whole(path) as partial_file:
            partial_file.write_bytes(data)

    return ClipFile(name, len(data), write)
