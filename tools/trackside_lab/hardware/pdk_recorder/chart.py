"""The recording on one time axis, as an SVG: it needs no library, so a quiet night stays small."""

import math
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from html import escape
from itertools import groupby

from trackside_lab.devices.pdk.installation import ASPECTS
from trackside_lab.hardware.pdk_recorder.log_row import shown_time
from trackside_lab.hardware.pdk_recorder.summary import Range, TimeAxis

_LEFT, _WIDTH, _RIGHT = 80, 1090, 30
_STRIP, _PITCH, _PLOT = 18, 26, 150
_LEAST_MARK = 2  # so that a second of red shows in a night
_MOST_LABELS = 10
_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 43_200, 86_400)
_DAY_S = _STEPS_S[-1]


def chart(axis: TimeAxis, end_s: float) -> str:
    return _Chart(axis, end_s).svg()


class _Chart:
    def __init__(self, axis: TimeAxis, end_s: float) -> None:
        self._axis = axis
        last = max((at for bins in axis.series.values() for at in bins), default=0)
        self._span_s = max(end_s - axis.start_s, (last + 1) * axis.bin_s)
        self._boards = sorted({whose for _, whose in axis.series if whose})
        self._plot_top = (2 + len(self._boards)) * _PITCH + 12
        self._bottom = self._plot_top + _PLOT

    def svg(self) -> str:
        parts = [*self._times(), *self._incidents(), *self._aspects()]
        for row, name in enumerate(self._boards, 2):
            parts.append(_label(row * _PITCH + 13, name))
            for what, style, text in (("heard", f"board{row % 2}", "heard"), ("gap", "gap", "gap")):
                for first, end, _ in _runs(self._bins(what, name)):
                    parts.append(self._box(first, end, row * _PITCH, _STRIP, style, text))
        parts += self._levels()
        for first, end, _ in _runs(self._bins("gap", "")):
            parts.append(self._box(first, end, _PITCH, self._bottom - _PITCH, "gap", "gap"))
        size = f"0 0 {_LEFT + _WIDTH + _RIGHT} {self._bottom + 22}"
        return f'<svg viewBox="{size}" role="img" aria-label="The recording">{"".join(parts)}</svg>'

    def _bins(self, what: str, whose: str = "") -> Mapping[int, Range]:
        return self._axis.series.get((what, whose), {})

    def _x(self, at: float) -> float:
        return round(_LEFT + _WIDTH * at * self._axis.bin_s / self._span_s, 1)

    def _box(self, first: int, end: int, top: int, height: int, style: str, text: str) -> str:
        width = max(self._x(end) - self._x(first), _LEAST_MARK)
        times = (shown_time(self._axis.start_s + at * self._axis.bin_s) for at in (first, end))
        return (
            f'<rect class="{style}" x="{self._x(first)}" y="{top}" width="{width:.1f}" '
            f'height="{height}"><title>{text}, within {" to ".join(times)}</title></rect>'
        )

    def _incidents(self) -> Iterator[str]:
        yield _label(13, "incidents")
        # The gravest are drawn last, so that they stay on top.
        for at, (gravity, number) in sorted(self._bins("incident").items(), key=lambda e: -e[1][0]):
            style = "wary" if gravity else "red"
            mark = f'<path class="{style}" d="M{self._x(at + 0.5)} {_STRIP}l-5 -14h10z"/>'
            yield f'<a href="#i{number:.0f}">{mark}<title>incident {number:.0f}</title></a>'

    def _aspects(self) -> Iterator[str]:
        """A bin shows the most restrictive aspect in it."""
        yield _label(_PITCH + 13, "aspect")
        for first, end, rank in sorted(_runs(self._bins("aspect")), key=lambda run: -run[2]):
            yield self._box(first, end, _PITCH, _STRIP, ASPECTS[int(rank)], ASPECTS[int(rank)])

    def _levels(self) -> Iterator[str]:
        levels = [self._bins("level", name) for name in self._boards]
        highest_v = max((high for bins in levels for _, high in bins.values()), default=0)
        step_v = max(1, math.ceil(highest_v / 5))
        top_v = step_v * (math.floor(highest_v / step_v) + 1)

        def y(volts: float) -> float:
            return round(self._bottom - _PLOT * volts / top_v, 1)

        for volts in range(0, top_v + 1, step_v):
            yield f'<path class="grid" d="M{_LEFT} {y(volts)}h{_WIDTH}"/>'
            yield _label(y(volts) + 4, f"{'level ' * (volts == top_v)}{volts} V")
        for row, bins in enumerate(levels):
            for _, run in groupby(enumerate(sorted(bins)), lambda pair: pair[1] - pair[0]):
                edges = [(self._x(at + side), bins[at]) for _, at in run for side in (0, 1)]
                outline = [f"{x},{y(high)}" for x, (_, high) in edges]
                outline += [f"{x},{y(low)}" for x, (low, _) in reversed(edges)]
                yield f'<polygon class="level board{row % 2}" points="{" ".join(outline)}"/>'

    def _times(self) -> Iterator[str]:
        least_s, start_s = self._span_s / _MOST_LABELS, self._axis.start_s
        step_s = next((s for s in _STEPS_S if s >= least_s), math.ceil(least_s / _DAY_S) * _DAY_S)
        zone = datetime.fromtimestamp(start_s, UTC).astimezone().utcoffset()
        at_s = start_s + -(start_s + (zone.total_seconds() if zone else 0)) % step_s
        while at_s <= start_s + self._span_s:
            day, time = shown_time(round(at_s)).split()
            text = (
                day if step_s >= _DAY_S or time == "00:00:00" else time[: 8 if step_s < 60 else 5]
            )
            x = self._x((at_s - start_s) / self._axis.bin_s)
            yield f'<path class="grid" d="M{x} {_PITCH}V{self._bottom}"/>'
            yield f'<text x="{x}" y="{self._bottom + 17}" text-anchor="middle">{text}</text>'
            at_s += step_s


def _runs(bins: Mapping[int, Range]) -> Iterator[tuple[int, int, float]]:
    """The first bin, the end and the lowest value of each stretch in which that stays the same."""
    ordered = enumerate(sorted(bins))
    for (_, low), run in groupby(ordered, lambda pair: (pair[1] - pair[0], bins[pair[1]][0])):
        ats = [at for _, at in run]
        yield ats[0], ats[-1] + 1, low


def _label(y: float, text: str) -> str:
    return f'<text x="{_LEFT - 8}" y="{y}" text-anchor="end">{escape(text)}</text>'
