"""A recorder's folder: its log, its page and its clips, under a cap and on a disk that may fill."""

import contextlib
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from trackside_lab.config.paths import file_path
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.pdk_recorder.clip_store import (
    FOLDER,
    ClipFile,
    ClipKey,
    ClipStore,
    importance,
)
from trackside_lab.hardware.pdk_recorder.log import Log
from trackside_lab.hardware.pdk_recorder.log_row import stamp
from trackside_lab.hardware.pdk_recorder.page import render_index
from trackside_lab.recordings.safe_write import check_target, write_text, writing
from trackside_lab.sim.trace import Row

LOG, PAGE = "log.jsonl", "index.html"
LEAST_CAP_MB = 20

# Given up when the disk fills, so that the log and the page can still say so.
_RESERVE, _RESERVE_BYTES = ".reserve", 1_500_000
_OVERHEAD_BYTES = 10_000_000  # Plotly, the reserve, the page and the page that replaces it
_LOG_SHARE = 20  # it is cut at a twentieth of the cap, and takes up to twice that meanwhile
_PAGE_EVERY_S = 1


class Folder:
    """Once it is open, no failure to write ends the recording. `say` is told every row."""

    def __init__(self, path: Path, cap_mb: float, say: Callable[[Row, float], object]) -> None:
        if cap_mb < LEAST_CAP_MB:
            raise TracksideError(f"--max-mb must be at least {LEAST_CAP_MB}")
        self._path = file_path(path)
        self._cap_mb = cap_mb
        self._most_log_bytes = int(cap_mb * 1e6) // _LOG_SHARE
        self._say = say
        self._published_s = 0.0
        self._is_stale = False
        self.problem = ""  # why the log or the page is behind
        check_target(path / LOG)
        if not (path / LOG).exists() and any((path / one).exists() for one in (PAGE, FOLDER)):
            raise TracksideError(
                f"{path} has an {PAGE} or {FOLDER} that is not a recorder's: choose another folder"
            )
        with writing(path), contextlib.ExitStack() as stack:
            path.mkdir(parents=True, exist_ok=True)
            try:
                stack.enter_context(FileLock(path / ".lock", timeout=0))
            except Timeout:
                raise TracksideError(f"another recorder is writing to {path}") from None
            self._log = Log(path / LOG)
            for folder in (path, path / FOLDER):
                for left in folder.glob(".trackside-*.part"):  # by a recorder that was killed
                    left.unlink()
            room_bytes = int(cap_mb * 1e6) - 2 * self._most_log_bytes - _OVERHEAD_BYTES
            self._clips = ClipStore(path / FOLDER, room_bytes)
            self._unlock = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._free_reserve()
        self._unlock.close()

    @property
    def last_incident(self) -> int:
        return max([self._log.summary.last_incident, *(number for number, _ in self._clips.keys)])

    def begin(self, clock_s: float) -> None:
        summary = self._log.summary
        if summary.axis:
            how = "was killed, or the computer lost power" if summary.is_running else "was stopped"
            gap = {"event": "gap", "since": stamp(summary.last_s), "text": f"the recorder {how}"}
            self.add(gap, clock_s)
        self.add({"event": "start", "max_mb": self._cap_mb, "text": "recording"}, clock_s)
        self._make_room(0, self._clips.keys, clock_s)  # the cap may be lower than it was
        with contextlib.suppress(TracksideError):
            self._hold_reserve()

    def add(self, row: Row, clock_s: float) -> None:
        self._log.add(row, clock_s)
        self._is_stale = True
        self._say(row, clock_s)
        self._attempt(self._log.flush, clock_s)

    def add_clip(self, row: Row, files: Sequence[ClipFile], clock_s: float) -> None:
        key = row["incident"], row["clip"]
        more_bytes = sum(file.most_bytes for file in files)
        own = importance(row["kind"], key)
        lesser = [one for one in self._clips.keys if one != key and self._importance(one) < own]
        try:
            self._hold_reserve()
            self._make_room(more_bytes, lesser, clock_s)
            if not self._clips.has_room(more_bytes):
                raise TracksideError("there is no room for it within --max-mb")
            with writing(self._path / FOLDER):
                self._clips.put(key, files)
        except TracksideError as error:
            row = row | {"problem": str(error)}
        self.add(row | {"files": self._clips.files(key)}, clock_s)
        self.publish(clock_s, at_once=True)

    def publish(self, clock_s: float, at_once: bool = False) -> None:
        """Bring the page up to date. If that fails, the next call tries again."""
        if not self._is_stale or (abs(clock_s - self._published_s) < _PAGE_EVERY_S and not at_once):
            return
        self._published_s = clock_s
        if self._log.size_bytes > self._most_log_bytes:
            kept_bytes = self._most_log_bytes // 2
            self._attempt(lambda: self._log.trim(kept_bytes, self._clips.keys), clock_s)

        def write() -> None:
            self._log.flush()  # first, so that the page is never without a log
            page = render_index(self._path.resolve().name, self._log.summary, self._cap_mb)
            write_text(self._path / PAGE, page)
            self._is_stale, self.problem = False, ""

        self._attempt(write, clock_s)

    def _importance(self, key: ClipKey) -> tuple[int, ClipKey]:
        return importance(self._log.summary.kind_of(key), key)

    def _make_room(self, more_bytes: int, may_go: Iterable[ClipKey], clock_s: float) -> None:
        in_order = sorted(may_go, key=self._importance)
        for incident, clip in self._clips.make_room(more_bytes, in_order):
            text = f"clip {clip} of incident {incident} was dropped to keep the cap"
            self.add(
                {"event": "dropped", "incident": incident, "clip": clip, "text": text}, clock_s
            )

    def _attempt(self, write: Callable[[], None], clock_s: float) -> None:
        """If it fails, give the reserve up and try once more. A second failure is only told."""
        try:
            try:
                write()
            except TracksideError:
                self._free_reserve()
                write()
        except TracksideError as error:
            if not self.problem:
                self._say({"event": "problem", "text": f"{error}; it will be tried again"}, clock_s)
            self.problem = str(error)

    def _hold_reserve(self) -> None:
        """Raise if the disk has no room for the reserve. No clip is saved then."""
        reserve = self._path / _RESERVE
        with writing(self._path):
            try:
                if not reserve.exists():
                    reserve.write_bytes(os.urandom(_RESERVE_BYTES))  # so no disk compresses it
            except OSError:
                self._free_reserve()
                raise

    def _free_reserve(self) -> None:
        with contextlib.suppress(OSError):
            (self._path / _RESERVE).unlink()
