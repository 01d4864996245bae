"""The tables as Plotly figures, with the limits drawn in."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from trackside_lab.curves.receivers import DrawnLimit, Receiver
from trackside_lab.curves.tables import Tables
from trackside_lab.sweeps.engine import Row

Json = dict[str, Any]

_LIMIT_COLOUR = "#1b7a43"
_GRID_COLOUR = "#e4e8ec"
_LEGEND = {"orientation": "h", "traceorder": "normal", "y": -0.2, "font": {"size": 11}}
_TIMING_AXES = {  # a column of the table, and its title
    "level": ("level_v", "Level, V RMS"),
    "phase": ("phase_deg", "Phase of the signal's cycle, degrees"),
}


@dataclass(frozen=True)
class Series:
    """One receiver's results."""

    name: str
    colour: str
    tables: Tables
    width: float = 1.5  # of its lines; a wide one still shows behind an identical thin one


def figures(receiver: Receiver, every: Sequence[Series]) -> list[Json]:
    drawn = [
        *(_response(receiver, every, is_near) for is_near in (True, False)),
        *(_tone(receiver, every, is_near) for is_near in (True, False)),
        _noise(receiver, every, "false_red", "False reds on a clear track"),
        _noise(receiver, every, "false_clear", "False clears under a train"),
        *(_timing(receiver, every, to, by) for to in ("clear", "red") for by in _TIMING_AXES),
    ]
    subtitle = {"text": f"{receiver.title}; simulated", "font": {"size": 11}}
    for figure in drawn:  # each names the receiver, since it may be saved and shown alone
        figure["layout"]["title"]["subtitle"] = subtitle
    return drawn


def _within(rows: list[Row], receiver: Receiver, reach_hz: float) -> list[Row]:
    return [row for row in rows if abs(row["frequency_hz"] - receiver.carrier_hz) <= reach_hz]


def _response(receiver: Receiver, every: Sequence[Series], is_near: bool) -> Json:
    def traces(series: Series) -> Iterator[Json]:
        reach_hz = receiver.near_hz if is_near else math.inf
        rows = _within(series.tables["response"], receiver, reach_hz)
        yield _line(series, "on", rows, "frequency_hz", "on_v")
        yield _line(series, "off", rows, "frequency_hz", "off_v", dash="dot")
        if not is_near:
            deaf_hz = [row["frequency_hz"] for row in rows if row["on_v"] is None]
            tried_v = [receiver.highest_v] * len(deaf_hz)
            yield _marks(series, "never on", deaf_hz, tried_v, "triangle-up-open")

    return _figure(
        "response-near" if is_near else "response",
        "Selectivity near the carrier" if is_near else "Selectivity",
        _axis("Frequency, Hz", is_log=not is_near),
        _axis("Level, V RMS") | {"rangemode": "normal" if is_near else "tozero"},
        map(traces, every),
        [limit for limit in receiver.limits["response"] if bool(limit.across) == is_near],
    )


def _tone(receiver: Receiver, every: Sequence[Series], is_near: bool) -> Json:
    axes = "frequency_hz", "withstood_v"

    def traces(series: Series) -> Iterator[Json]:
        reach_hz = receiver.near_tones_hz if is_near else math.inf
        rows = _within(series.tables["tone"], receiver, reach_hz)
        top = [row for row in rows if row["is_strongest_tried"]]
        unsafe = [row for row in rows if row["withstood_v"] and row["red_s"] is None]
        yield _line(series, "withstood", rows, *axes)
        yield _marks(series, "at least", *_columns(top, *axes), "triangle-up-open")
        yield _marks(series, "never red under it", *_columns(unsafe, *axes), "x")

    return _figure(
        "tone-near" if is_near else "tone",
        f"Strongest tone beside {receiver.working_v:g} V of signal"
        + (", near the carrier" if is_near else ""),
        _axis("Frequency of the tone, Hz", is_log=not is_near),
        _axis("Tone, V RMS") | {"rangemode": "tozero"},
        map(traces, every),
    )


def _noise(receiver: Receiver, every: Sequence[Series], event: str, title: str) -> Json:
    rate, low, high = (f"{event}_{end}" for end in ("rate", "low", "high"))

    def traces(series: Series) -> Iterator[Json]:
        rows = series.tables["noise"]
        seen = [row for row in rows if row[rate]]
        bars = {
            "array": [row[high] - row[rate] for row in seen],
            "arrayminus": [row[rate] - row[low] for row in seen],
            "thickness": series.width - 0.5,
            "color": series.colour,
        }
        yield _line(series, "95% interval", seen, "snr_db", rate) | {"error_y": bars}
        unseen = _columns([row for row in rows if not row[rate]], "snr_db", high)
        yield _marks(series, "none seen: upper bound", *unseen, "triangle-down-open")

    trials = every[0].tables["noise"][0]["trials"]
    return _figure(
        event.replace("_", "-") + "s",
        title,
        _axis("Signal-to-noise ratio, dB"),
        _axis(f"Share of {trials} trials of {receiver.watch_s:g} s", is_log=True)
        | {"range": [math.log10(0.02 / trials), 0.1], "dtick": 1, "tickformat": "~g"},
        map(traces, every),
    )


def _timing(receiver: Receiver, every: Sequence[Series], to: str, by: str) -> Json:
    """Against one of level and phase, with the range over the other."""
    over, x_title = _TIMING_AXES[by]
    other = "phases" if by == "level" else "levels"
    key = f"{to}_s"
    longest_s = max(
        [row[key] or 0 for series in every for row in series.tables["timing"]]
        + [limit.high or limit.low for limit in receiver.limits[to]]
    )

    def traces(series: Series) -> Iterator[Json]:
        rows = series.tables["timing"]
        times_s: dict[float, list[float]] = {}
        for row in rows:
            if row[key] is not None:
                times_s.setdefault(row[over], []).append(row[key])
        ends = [{"x": x, "least": min(s), "most": max(s)} for x, s in sorted(times_s.items())]
        yield _line(series, "", ends, "x", "least") | {"showlegend": False}
        band = {"fill": "tonexty", "fillcolor": series.colour + "30"}
        yield _line(series, f"range over {other}", ends, "x", "most") | band
        # A level too low to clear says nothing about phase, or about the time to red.
        heard = [row for row in rows if row["clear_s"] is not None]
        tried = rows if (to, by) == ("clear", "level") else heard
        never = sorted({row[over] for row in tried if row[key] is None})
        yield _marks(series, f"never {to}", never, [1.15 * longest_s] * len(never), "x")

    return _figure(
        f"{to}-by-{by}",
        f"Time to {to}, by {by}",
        _axis(x_title),
        _axis("Seconds") | {"range": [0, 1.25 * longest_s]},
        map(traces, every),
        receiver.limits[to],
    )


def _columns(rows: Sequence[Mapping[str, Any]], x: str, y: str) -> tuple[list[Any], list[Any]]:
    return [row[x] for row in rows], [row[y] for row in rows]


def _line(series: Series, what: str, rows: list[Row], x: str, y: str, dash: str = "solid") -> Json:
    xs, ys = _columns(rows, x, y)
    return {
        "name": series.name + what,
        "x": xs,
        "y": ys,
        "mode": "lines+markers",
        "line": {"color": series.colour, "width": series.width, "dash": dash},
        "marker": {"size": 2.5 + series.width},
    }


def _marks(series: Series, what: str, xs: list[Any], ys: list[Any], symbol: str) -> Json:
    marker = {"color": series.colour, "symbol": symbol, "size": 7 + 1.5 * series.width}
    return {"name": series.name + what, "x": xs, "y": ys, "mode": "markers", "marker": marker}


def _axis(title: str, is_log: bool = False) -> Json:
    axis = {"title": {"text": title, "standoff": 6}, "gridcolor": _GRID_COLOUR, "zeroline": False}
    frame = {"showline": True, "mirror": True, "linecolor": "#52606d", "ticks": "outside"}
    log = {"type": "log", "dtick": "D2", "minorloglabels": "complete"} if is_log else {}
    return axis | frame | log


def _limit(limit: DrawnLimit) -> Json:
    left, right = limit.across or (0, 1)
    is_band = limit.high is not None
    return {
        "type": "rect" if is_band else "line",
        "xref": "x" if limit.across else "paper",
        "x0": left,
        "x1": right,
        "y0": limit.low,
        "y1": limit.high or limit.low,
        "layer": "below" if is_band else "above",
        "fillcolor": _LIMIT_COLOUR + "28",
        "line": {"color": _LIMIT_COLOUR, "width": 1.5, "dash": "solid" if is_band else "dash"},
        "name": limit.text,
        "showlegend": True,
    }


def _figure(
    name: str,
    title: str,
    x_axis: Json,
    y_axis: Json,
    traces_by_series: Iterable[Iterable[Json]],
    limits: Sequence[DrawnLimit] = (),
) -> Json:
    layout = {
        "title": {"text": title, "x": 0.5, "font": {"size": 15}},
        "xaxis": x_axis,
        "yaxis": y_axis,
        "shapes": [_limit(limit) for limit in limits],
        "showlegend": True,
        "legend": _LEGEND,
        "margin": {"l": 68, "r": 16, "t": 62, "b": 100},
        "font": {"family": "Helvetica, Arial, sans-serif", "color": "#1f2933"},
    }
    return {"name": name, "data": list(chain(*traces_by_series)), "layout": layout}
