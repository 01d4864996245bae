"""index.html: the whole recording on one time axis, the counts by cause, and every incident."""

from collections.abc import Iterable, Iterator
from html import escape

from trackside_lab.hardware.pdk_recorder.chart import chart
from trackside_lab.hardware.pdk_recorder.clip_store import FOLDER, OWN_FILE
from trackside_lab.hardware.pdk_recorder.log_row import LogRow, shown_time
from trackside_lab.hardware.pdk_recorder.summary import ListedIncident, Summary
from trackside_lab.report.template import beside, filled, table, whole_page

_RELOAD = '<meta http-equiv="refresh" content="10">'
_OPEN_CLIPS = 3  # more are folded away


def render_index(name: str, summary: Summary, cap_mb: float) -> str:
    causes = summary.causes()
    reds = sum(count for (kind, _), count in causes.items() if kind == "fall-to-red")
    headline = _counted(causes.total(), "incident") + f", {reds} with a fall to red" * bool(reds)
    start_s = summary.axis.start_s if summary.axis else summary.last_s
    state = f"Recording; the signal is {summary.aspect or 'not known'}"
    counts = (
        [str(count), _words(kind), escape(cause) or "–"]
        for (kind, cause), count in causes.most_common()
    )
    incidents = (_incident(*each, summary) for each in sorted(summary.incidents.items())[::-1])
    body = filled(
        __file__,
        headline=headline.capitalize(),
        span=f"From {shown_time(start_s)} to {shown_time(summary.last_s)}",
        state=state if summary.is_running else "The recorder has been stopped",
        running_ms=round(1000 * summary.last_s) if summary.is_running else "",
        boards=_items(f"{each}: {board.text}" for each, board in sorted(summary.boards.items())),
        losses=_items(_losses(summary, cap_mb)),
        chart=chart(summary.axis, summary.last_s) if summary.axis else "",
        causes=_table("Counts by cause", ("Incidents", "What happened", "Cause"), counts),
        incidents=_table(
            "Incidents", ("No.", "Time", "What happened, and why", "Files"), incidents
        ),
        reds=_table("During long reds", ("Time", "Cause", "Why"), map(_red, summary.verdicts)),
        gaps=_table("Gaps in the record", ("From", "To", "Of", "Why"), map(_gap, summary.gaps)),
    )
    head = _RELOAD if summary.is_running else ""
    return whole_page(name, body, beside(__file__, "page.css"), head)


def _losses(summary: Summary, cap_mb: float) -> Iterator[str]:
    cap = f"To keep the cap of {cap_mb:g} MB"
    if summary.dropped_clips:
        yield (
            f"{cap}, the samples and reports of {_counted(summary.dropped_clips, 'clip')} were "
            "dropped. The list of incidents says which."
        )
    if summary.trimmed:
        yield (
            f"{cap}, the log was cut: from before {shown_time(summary.trimmed.time.timestamp())}, "
            "only the incidents that still had their files are shown and counted."
        )
    if summary.unsaved_clips:
        yield f"Saving a clip failed {_counted(summary.unsaved_clips, 'time')}. The list says why."
    if unlisted := summary.causes().total() - len(summary.incidents):
        yield f"Counted, but listed only in the log: {_counted(unlisted, 'earlier incident')}."
    if unlisted := summary.gap_count - len(summary.gaps):
        yield f"Drawn, but listed only in the log: {_counted(unlisted, 'earlier gap')}."
    if summary.bad_lines:
        yield f"The log has {_counted(summary.bad_lines, 'line')} that cannot be read."


def _incident(number: int, incident: ListedIncident, summary: Summary) -> list[str]:
    gravest = incident.gravest
    what = f"<b>{escape(gravest.text[:1].upper() + gravest.text[1:])}.</b>"
    what += f"<br>{escape(gravest.diagnosis)}" * bool(gravest.diagnosis)
    if incident.counts.total() > 1:
        counts = (f"{_words(kind)} ×{count}" for kind, count in incident.counts.items())
        what += f"<br><small>In all: {', '.join(counts)}</small>"

    has_several = len(incident.kept) + incident.dropped > 1
    files = [_links(clip, has_several) for clip in incident.kept.values()]
    if len(files) > _OPEN_CLIPS:
        folded = f"<summary>{len(files)} clips</summary>{'<br>'.join(files)}"
        first = [_links(gravest, True)] * (gravest.clip in incident.kept)
        files = [*first, f"<details>{folded}</details>"]
    if incident.dropped:
        files.append(f"<em>{_counted(incident.dropped, 'clip')} dropped to keep the cap</em>")
    if incident.problem:
        files.append(f"<em>Not all saved: {escape(incident.problem)}</em>")
    if not incident.last_clip:
        is_open = summary.is_running and number == summary.open_incident
        files.append("Being recorded" if is_open else "<em>Not saved: the recorder was killed</em>")
    when = _time((gravest.at or gravest.time).timestamp())
    return [f'<span id="i{number}">{number}</span>', when, what, "<br>".join(files)]


def _links(clip: LogRow, is_timed: bool) -> str:
    links = []
    for path in sorted(clip.files, key=lambda path: not path.endswith(".html")):
        own = OWN_FILE.fullmatch(path.removeprefix(f"{FOLDER}/"))
        if own and not path.endswith(".json"):
            label = "report" if own[3] == ".html" else own[3][1:]
            links.append(f'<a href="{FOLDER}/{own[0]}">{label}</a>')
    when = shown_time((clip.at or clip.time).timestamp()).split()[1]
    return f"{when} " * is_timed + " ".join(links)


def _red(verdict: LogRow) -> list[str]:
    return [_time(verdict.time.timestamp()), escape(verdict.cause or "–"), escape(verdict.text)]


def _gap(gap: LogRow) -> list[str]:
    times = (_time(time.timestamp()) for time in (gap.since or gap.time, gap.time))
    return [*times, escape(gap.channel) or "everything", escape(gap.text)]


def _time(clock_s: float) -> str:
    return f"<time>{shown_time(clock_s)}</time>"


def _words(kind: str) -> str:
    return escape(kind.replace("-", " "))


def _counted(count: int, noun: str) -> str:
    return f"{count or 'no'} {noun}{'s' * (count != 1)}"


def _items(texts: Iterable[str]) -> str:
    return "".join(f"<li>{escape(text)}</li>" for text in texts)


def _table(title: str, headings: Iterable[str], rows: Iterable[list[str]]) -> str:
    listed = list(rows)
    return f"<h2>{title}</h2>{table(headings, listed)}" if listed else ""
