"""A trace as a few lines for a person to read."""

from collections.abc import Sequence
from dataclasses import dataclass

from trackside_lab.config.code_names import CODE_LATIN, CODE_TITLES
from trackside_lab.sim.trace import Row, Trace

_MOST_LINES = 60
_ROUTINE_STATES = ("starting", "working", "agreed")  # a channel's DK output shows these
# A code is written in Cyrillic, as it is in the lines around it.
_WORDS = {0: "off", 1: "on"} | {CODE_LATIN[code]: title for code, title in CODE_TITLES.items()}


@dataclass
class _Line:
    time_s: float
    text: str
    kind: tuple[object, ...] = ()
    repeats: int = 1

    def __str__(self) -> str:
        count = f" ({self.repeats} times)" if self.repeats > 1 else ""
        return f"{self.time_s:8.2f} s  {self.text}{count}"


def timeline(
    trace: Trace,
    signals: Sequence[str],
    routine: Sequence[str] = (),
    most_lines: int | None = _MOST_LINES,
) -> list[str]:
    """Repeats of an event become one line. Beyond `most_lines`, the middle is left out."""
    rows = [row for row in trace.rows if row.get("event") not in ("lamps", *routine)]
    lines = [str(line) for line in _lines(rows, trace.matching(signals))]
    if most_lines and len(lines) > most_lines:
        kept = most_lines // 2
        lines[kept:-kept] = [f"     ...    {len(lines) - 2 * kept} more lines; --json has them all"]
    return lines


def _lines(rows: list[Row], signals: Sequence[str]) -> list[_Line]:
    lines: list[_Line] = []
    last_event = _Line(0, "")
    for row in rows:
        if "signal" in row:
            if row["signal"] in signals:
                value = _WORDS.get(row["value"], row["value"])
                text = f"{row['signal']} {value}"
                if lines and lines[-1].time_s == row["t"] and not lines[-1].kind:
                    lines[-1].text += ", " + text
                else:
                    lines.append(_Line(row["t"], text))
        elif row.get("state") not in _ROUTINE_STATES:
            # Measurements differ a little from one event to the next; their words do not.
            kind = tuple(
                value
                for key, value in row.items()
                if isinstance(value, str | bool) and key != "text"
            )
            if kind == last_event.kind and row["event"] != "step":
                last_event.repeats += 1
            else:
                last_event = _Line(row["t"], _text(row), kind)
                lines.append(last_event)
    return lines


def _text(row: Row) -> str:
    if row["event"] == "step":
        return f"> {row['text']}"
    refusal = "refused: " if row["event"] == "refused" else ""
    return f"  {row['channel']}: {refusal}{row['text']}"
