"""The JSON Lines log: it grows by whole lines, until its older half is cut to keep the cap."""

import contextlib
import json
import os
from collections import deque
from collections.abc import Collection, Iterator
from pathlib import Path

from trackside_lab.errors import TracksideError
from trackside_lab.hardware.pdk_recorder.clip_store import ClipKey
from trackside_lab.hardware.pdk_recorder.log_row import VERSION, LogRow, line_of, shown_time
from trackside_lab.hardware.pdk_recorder.summary import Summary
from trackside_lab.recordings.safe_write import writing, written_whole
from trackside_lab.sim.trace import Row

_MOST_WAITING_LINES = 5000  # half a day of a quiet track
_LONGEST_LINE_BYTES = 1 << 16


class Log:
    """Lines wait in memory until the disk takes them. `summary` includes those that wait."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._waiting: deque[bytes] = deque()
        self._lost_since: LogRow | None = None
        self.summary = self._read()
        if self.summary.bad_lines and not self.summary.axis and not self._is_torn_first_line():
            raise TracksideError(f"{path} is not a recorder's log: choose another folder")

    @property
    def size_bytes(self) -> int:
        with contextlib.suppress(OSError):
            return self._path.stat().st_size
        return 0

    def add(self, row: Row, clock_s: float) -> None:
        line = line_of(row, clock_s)
        self.summary.take(LogRow.model_validate_json(line))
        self._waiting.append(line)
        if len(self._waiting) > _MOST_WAITING_LINES:
            lost = LogRow.model_validate_json(self._waiting.popleft())
            self._lost_since = self._lost_since or lost

    def flush(self) -> None:
        """If the disk refuses the lines, the file is as it was and they go on waiting."""
        if not self._waiting:
            return
        data = b"".join(self._waiting)
        if self._lost_since:
            until_s = LogRow.model_validate_json(self._waiting[0]).time.timestamp()
            gap = {"event": "gap", "since": self._lost_since.time.isoformat()}
            data = line_of(gap | {"text": "the log could not be written"}, until_s) + data
        with writing(self._path), self._path.open("a+b", buffering=0) as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(max(size - 1, 0))
            if file.read(1) not in (b"", b"\n"):  # a power cut tore the last line
                data = b"\n" + data
            try:
                while data:
                    data = data[file.write(data) :]
                os.fsync(file.fileno())
            except OSError:
                file.truncate(size)
                raise
        self._waiting.clear()
        self._lost_since = None

    def trim(self, kept_bytes: int, clips: Collection[ClipKey]) -> None:
        """Keep this much of the end, and from before it the last row of each of these clips."""
        self.flush()
        before = Summary()  # of the part that is cut
        left_bytes = self.size_bytes
        kept: dict[ClipKey, bytes] = {}
        with written_whole(self._path) as partial_file, partial_file.open("xb") as file:
            lines = self._lines()
            for line, entry in lines:
                left_bytes -= len(line)
                if entry:
                    before.take(entry)
                    if entry.event == "clip" and (entry.incident, entry.clip) in clips:
                        kept[entry.incident, entry.clip] = line
                if left_bytes <= kept_bytes:
                    break
            file.writelines(kept.values())
            text = f"the rows up to {shown_time(before.last_s)} were dropped to keep the cap"
            cut = {"event": "trimmed", "incident": before.last_incident, "text": text}
            file.write(line_of(cut, before.last_s))
            for board in before.boards.values():
                standing = board.model_dump(include={"event", "channel", "text"})
                file.write(line_of(standing, before.last_s))
            file.writelines(line for line, _ in lines)
            file.flush()
            os.fsync(file.fileno())
        self.summary = self._read()

    def _read(self) -> Summary:
        summary = Summary()
        for _, entry in self._lines():
            if entry:
                summary.take(entry)
            else:
                summary.bad_lines += 1
        return summary

    def _lines(self) -> Iterator[tuple[bytes, LogRow | None]]:
        if not self._path.exists():
            return
        with self._path.open("rb") as file:
            while line := file.readline(_LONGEST_LINE_BYTES):
                if line.strip():
                    yield line, self._entry(line)

    def _entry(self, line: bytes) -> LogRow | None:
        try:
            row = json.loads(line)
            version = row.get("version") if isinstance(row, dict) else None
            if isinstance(version, int) and version > VERSION:
                raise TracksideError(
                    f"{self._path} is from a later Trackside: upgrade, or choose another folder"
                )
            return LogRow.model_validate(row)
        except (ValueError, RecursionError):
            return None

    def _is_torn_first_line(self) -> bool:
        opening = f'{{"version": {VERSION}, "time": '.encode()
        with self._path.open("rb") as file:
            return opening.startswith(file.read(len(opening)))
