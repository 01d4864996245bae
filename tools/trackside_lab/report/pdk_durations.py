"""The page's table of a ПДК's pulses, gaps and cycles, against the limits of their code."""

from collections import defaultdict
from html import escape
from statistics import median_low

from trackside_lab.sim.trace import Row, Trace

_INTRODUCTION = (
    '<h2>Durations</h2><p class="quiet">As the firmware measured them, in accepted and refused '
    "cycles. It allows for its own measuring error, so a length just outside a limit may still be "
    "accepted.</p>"
)
_HEAD = ("Read as", "Element", "Limits, ms", "Least", "Median", "Most", "Outside", "")


def durations_section(trace: Trace) -> str:
    """Empty when nothing was measured against a limit."""
    groups: dict[str, dict[tuple[str, int, int], list[int]]] = {}
    for row in trace.events("cycle", "refused"):
        for each in _limited(row):
            group = groups.setdefault(row.get("read_as", ""), defaultdict(list))
            group[each["name"], each["min_ms"], each["max_ms"]].append(each["length_ms"])
    if not groups:
        return ""
    lines = [_INTRODUCTION, "<table><tr>", *(f"<th>{title}</th>" for title in _HEAD), "</tr>"]
    for title, group in groups.items():
        heading = f'<th rowspan="{len(group)}">{escape(title)}</th>'
        lines.append("<tbody>")
        for element, lengths_ms in group.items():
            lines.append(f"<tr>{heading}{_cells(*element, lengths_ms)}</tr>\n")
            heading = ""
        lines.append("</tbody>")
    return "".join([*lines, "</table>"])


def _limited(row: Row) -> list[Row]:
    elements = [each for each in row.get("elements", ()) if "min_ms" in each]
    if elements and "cycle_limits_ms" in row:
        low_ms, high_ms = row["cycle_limits_ms"]
        length_ms = sum(each["length_ms"] for each in elements)
        whole = {"name": "the cycle", "length_ms": length_ms, "min_ms": low_ms, "max_ms": high_ms}
        return [*elements, whole]
    return elements


def _cells(name: str, low_ms: int, high_ms: int, lengths_ms: list[int]) -> str:
    outside = sum(not low_ms <= length_ms <= high_ms for length_ms in lengths_ms)
    # The limits take the middle half of the gauge, and what lies far out stays at its end.
    marks = {
        (
            round(min(max(25 + 50 * (length_ms - low_ms) / max(high_ms - low_ms, 1), 0), 100), 1),
            "" if low_ms <= length_ms <= high_ms else ' class="outside"',
        )
        for length_ms in lengths_ms
    }
    gauge = "".join(f'<i{kind} style="left:{at}%"></i>' for at, kind in sorted(marks))
    figures = (f"{low_ms}–{high_ms}", min(lengths_ms), median_low(lengths_ms), max(lengths_ms))
    tally = '<td class="outside">' if outside else "<td>"
    return (
        f"<th>{escape(name)}</th>{''.join(f'<td>{figure}</td>' for figure in figures)}"
        f'{tally}{outside} of {len(lengths_ms)}</td><td><div class="gauge">{gauge}</div></td>'
    )
