"""What the page shows, gathered from the rows of the log in a bounded amount of memory."""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field

from trackside_lab.devices.pdk.installation import ASPECTS
from trackside_lab.hardware.pdk_recorder.clip_store import MOST_CLIPS, ClipKey
from trackside_lab.hardware.pdk_recorder.log_row import LogRow
from trackside_lab.hardware.pdk_recorder.triggers import KINDS

_MOST_BINS = 1000
_MOST_GAPS = _MOST_VERDICTS = 50
_MOST_INCIDENTS = MOST_CLIPS + 100

Range = tuple[float, float]


class TimeAxis:
    """The lowest and highest value of each series, in bins of time that widen as it passes."""

    def __init__(self, start_s: float) -> None:
        self.start_s = start_s
        self.bin_s = 0.5
        self.series: dict[tuple[str, str], dict[int, Range]] = defaultdict(dict)

    def mark(self, what: str, whose: str, times_s: Range, values: Range = (0, 0)) -> None:
        while max(times_s) - self.start_s >= _MOST_BINS * self.bin_s:
            self._widen()
        first, last = (int(max(at_s - self.start_s, 0) / self.bin_s) for at_s in times_s)
        for at in range(min(first, last), last + 1):
            _include(self.series[what, whose], at, values)

    def _widen(self) -> None:
        self.bin_s *= 2
        for key, narrow in self.series.items():
            self.series[key] = {}
            for at, values in narrow.items():
                _include(self.series[key], at // 2, values)


def _include(bins: dict[int, Range], at: int, values: Range) -> None:
    low, high = bins.get(at, values)
    bins[at] = min(low, values[0]), max(high, values[1])


def gravity(row: LogRow) -> int:
    """0 is the gravest."""
    return KINDS.index(row.kind) if row.kind in KINDS else len(KINDS)


@dataclass
class ListedIncident:
    gravest: LogRow  # its `incident` row, and then its gravest clip's
    last_clip: LogRow | None = None
    earlier_counts: Counter[str] = field(default_factory=Counter)  # of the clips before that
    kept: dict[int, LogRow] = field(default_factory=dict)  # the clips that have files
    dropped: int = 0
    problem: str = ""

    @property
    def counts(self) -> Counter[str]:
        return self.earlier_counts + Counter(self.last_clip.counts if self.last_clip else ())

    def take(self, clip: LogRow) -> None:
        """A later row of the same clip replaces the earlier."""
        if self.gravest.clip in (0, clip.clip) or gravity(clip) < gravity(self.gravest):
            self.gravest = clip
        if self.last_clip and self.last_clip.clip != clip.clip:
            self.earlier_counts = self.counts
        self.last_clip = clip
        self.problem = clip.problem or self.problem
        if clip.files:
            self.kept[clip.clip] = clip


class Summary:
    def __init__(self) -> None:
        self.axis: TimeAxis | None = None
        self.last_s = 0.0
        self.is_running = False
        self.aspect: str | None = None
        self.boards: dict[str, LogRow] = {}  # each one's last `connected` or `disconnected`
        self.incidents: dict[int, ListedIncident] = {}
        self.last_incident = 0
        self.open_incident = 0  # the last one, if it is of this run
        self.gaps: deque[LogRow] = deque(maxlen=_MOST_GAPS)
        self.verdicts: deque[LogRow] = deque(maxlen=_MOST_VERDICTS)
        self.gap_count = self.dropped_clips = self.unsaved_clips = self.bad_lines = 0
        self.trimmed: LogRow | None = None
        self._unlisted: Counter[tuple[str, str]] = Counter()  # incidents too old for the list
        self._trend_s = 0.0  # where the next `trend` row's stretch begins

    def causes(self) -> Counter[tuple[str, str]]:
        """Incidents by kind and cause."""
        return self._unlisted + Counter(map(_cause, self.incidents.values()))

    def kind_of(self, key: ClipKey) -> str:
        """That of a kept clip's gravest trigger."""
        incident = self.incidents.get(key[0])
        clip = incident.kept.get(key[1]) if incident else None
        return clip.kind if clip else ""

    def take(self, row: LogRow) -> None:
        time_s = row.time.timestamp()
        if not self.axis:
            self.last_s = self._trend_s = (row.since or row.time).timestamp()
            self.axis = TimeAxis(self.last_s)
        if row.event == "gap":
            self._take_gap(row, self.axis)
        elif row.event == "trimmed":
            self.trimmed = row
            self.axis.mark("gap", "", (self.last_s, time_s))
        if row.event != "gap" or row.channel:
            self._draw_since_last_row(time_s, self.axis)
        self.last_s = time_s
        self.last_incident = max(self.last_incident, row.incident)
        self._take_state(row, self.axis)
        if row.event in ("incident", "clip", "dropped"):
            self._take_incident(row, self.axis)

    def _draw_since_last_row(self, time_s: float, axis: TimeAxis) -> None:
        if self.aspect:
            rank = ASPECTS.index(self.aspect)
            axis.mark("aspect", "", (self.last_s, time_s), (rank, rank))
        for name, board in self.boards.items():
            axis.mark("heard" if board.event == "connected" else "gap", name, (self.last_s, time_s))

    def _take_gap(self, row: LogRow, axis: TimeAxis) -> None:
        since = row.since or row.time
        axis.mark("gap", row.channel, (since.timestamp(), row.time.timestamp()))
        self.gaps.append(row)
        self.gap_count += 1
        if not row.channel:
            self._trend_s = row.time.timestamp()

    def _take_state(self, row: LogRow, axis: TimeAxis) -> None:
        if row.event in ("start", "stop", "trimmed"):
            self.is_running = row.event != "stop"
            self.aspect, self.boards, self._trend_s = None, {}, self.last_s
            self.open_incident = 0
        elif row.event in ("connected", "disconnected"):
            self.boards[row.channel] = row
        elif row.event in ("aspect", "trend"):
            self.aspect = row.aspect
        elif row.event == "verdict":
            self.verdicts.append(row)
        if row.event == "trend":
            for name, level_v in row.level_v.items():
                axis.mark("level", name, (self._trend_s, self.last_s), level_v)
            self._trend_s = self.last_s

    def _take_incident(self, row: LogRow, axis: TimeAxis) -> None:
        if row.event == "dropped":
            self.dropped_clips += 1
            if incident := self.incidents.get(row.incident):
                incident.kept.pop(row.clip, None)
                incident.dropped += 1
            return
        incident = self.incidents.setdefault(row.incident, ListedIncident(row))
        self.open_incident = row.incident
        if row.event == "clip":
            self.unsaved_clips += bool(row.problem)
            incident.take(row)
        at_s = (row.at or row.time).timestamp()
        axis.mark("incident", "", (at_s, at_s), (gravity(row), row.incident))
        if len(self.incidents) > _MOST_INCIDENTS:
            oldest = min(self.incidents, key=lambda n: (bool(self.incidents[n].kept), n))
            self._unlisted[_cause(self.incidents.pop(oldest))] += 1


def _cause(incident: ListedIncident) -> tuple[str, str]:
    return incident.gravest.kind, incident.gravest.cause or ""
