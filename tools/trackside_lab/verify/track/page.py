"""An answer as one self-contained page, with the level against place and against ballast."""

from html import escape
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from trackside_lab.devices.pdk import soundness
from trackside_lab.report.template import filled, plotly_script, table, whole_page
from trackside_lab.signals.track import NORMAL_SHUNT_OHM, Values
from trackside_lab.verify.track import words
from trackside_lab.verify.track.answer import Answer

_CLEAR, _SHUNT, _BREAK, _LIMIT = "#23904f", "#1d5fa8", "#b4550b", "#52606d"
_HIGH = f"supply +{soundness.HIGH_SUPPLY_PERCENT}%"
_VERDICT_COLOURS = {
    soundness.SOUND: "green",
    soundness.MARGINAL: "yellow",
    soundness.NEITHER: "red",
}
_MOST_SHOWN_V = 20
_BALLAST_TICKS = [digit * 10**power for power in range(-2, 7) for digit in (1, 3)]


def as_html(answer: Answer, title: str) -> str:
    body = filled(
        __file__,
        high_percent=soundness.HIGH_SUPPLY_PERCENT,
        description=escape(title),
        colour=_VERDICT_COLOURS[answer.verdict],
        verdict=escape(words.verdict(answer)),
        subject=escape(words.subject(answer)),
        tables="".join(map(_table, words.tables(answer))),
        footnotes="".join(f"<p>{escape(note)}</p>" for note in words.footnotes(answer)),
        mark=" *" * bool(answer.assumed),
        by_place=_drawn(_by_place(answer), "by-place"),
        by_ballast=_drawn(_by_ballast(answer), "by-ballast"),
    )
    return whole_page(title or words.subject(answer), body, head=plotly_script())


def _by_place(answer: Answer) -> Figure:
    track, limits = answer.track, answer.limits
    places_m = soundness.places_m(track)
    shunted_v, broken_v = soundness.shunted_v(track, NORMAL_SHUNT_OHM), soundness.broken_v(track)
    figure = Figure()
    for name, levels_v, colour in (("shunt", shunted_v, _SHUNT), ("break", broken_v, _BREAK)):
        title = words.CASE_TITLES[name]
        _curve(figure, f"{title}, worst ballast", places_m, levels_v.max(axis=1), colour)
        _curve(figure, f"{title}, wettest ballast", places_m, levels_v[:, 0], colour, dash="dot")
    top_v = max(limits.picks_up_from_v, shunted_v.max(), broken_v.max())
    figure.update_xaxes(title="Place, in metres from the receiver")
    return _with_limits(figure, answer, top_v)


def _by_ballast(answer: Answer) -> Figure:
    track = answer.track
    ballasts = soundness.ballasts_ohm_km(track)[:-1]  # no leakage is off any scale
    wetter = np.concatenate([ballasts[0] * np.geomspace(0.2, 1, 20, endpoint=False), ballasts])
    clear_v = soundness.clear_v(track, wetter)
    high_v = clear_v * soundness.HIGH_SUPPLY
    figure = Figure()
    _curve(figure, "Clear, nominal supply", wetter, clear_v, _CLEAR)
    _curve(figure, f"Clear, {_HIGH}", wetter, high_v, _CLEAR, dash="dot")
    for name, levels_v, colour in (
        ("shunt", soundness.shunted_v(track, NORMAL_SHUNT_OHM), _SHUNT),
        ("break", soundness.broken_v(track), _BREAK),
    ):
        title = f"{words.CASE_TITLES[name]}, worst place"
        _curve(figure, title, ballasts, levels_v.max(axis=0)[:-1], colour)
    figure.add_vrect(wetter[0], ballasts[0], fillcolor=_LIMIT, opacity=0.1, line_width=0)
    figure.update_xaxes(title="Ballast, Ω·km", type="log", tickvals=_BALLAST_TICKS)
    return _with_limits(figure, answer, max(answer.limits.most_v, high_v.max()))


def _curve(
    figure: Figure, name: str, x: Values, levels_v: Values, colour: str, **line: Any
) -> None:
    figure.add_scatter(x=x.tolist(), y=levels_v.tolist(), name=name, line={"color": colour, **line})


def _with_limits(figure: Figure, answer: Answer, top_v: float) -> Figure:
    limits, top_v = answer.limits, 1.1 * min(top_v, _MOST_SHOWN_V)
    for level_v, meaning, side in (
        (limits.drops_below_v, "turns off under", "top"),
        (limits.stays_down_below_v, "stays off under", "top"),
        (limits.picks_up_from_v, "turns on from", "bottom"),
        (limits.most_v, "rated up to", "middle"),
    ):
        if level_v < top_v:
            figure.add_hline(level_v, line={"color": _LIMIT, "width": 1, "dash": "dash"})
            label = {"text": f"{meaning} {level_v:.3g} V", "showarrow": False, "yanchor": side}
            figure.add_annotation(label, x=1, xref="paper", xanchor="left", y=level_v, yshift=0)
    figure.update_yaxes(title="Volts at the receiver", range=[0, top_v], hoverformat=".2f")
    return figure.update_layout(
        template="plotly_white",
        height=400,
        hovermode="x unified",
        margin={"l": 60, "r": 160, "t": 30, "b": 50},
        legend={"orientation": "h", "y": 1, "yanchor": "bottom"},
    )


def _drawn(figure: Figure, name: str) -> str:
    config = {"displaylogo": False}
    return str(figure.to_html(config, full_html=False, include_plotlyjs=False, div_id=name))


def _table(rows: words.Rows) -> str:
    headings, *body = (map(escape, cells) for cells in rows)
    return table(headings, body)
