"""Tells which of the monitor's rows are changes, and which are routine."""

from collections import defaultdict, deque

from trackside_lab.sim.trace import Row

# These outputs follow every pulse of a code.
_PULSING = ("Int", "PrFr", "PrBk", "ScFr", "ScBk", "T")
_JUDGEMENTS = ("cycle", "accepted", "refused", "silence", "sending")
_PATTERN_ROWS = 4  # a wrong signal can give a few findings in turn, for as long as it lasts
_STEADY_CYCLES = 3


class RoutineFilter:
    def __init__(self) -> None:
        self._statuses: dict[str, str] = {}
        self._judged: dict[str, deque[list[str]]] = defaultdict(lambda: deque(maxlen=_PATTERN_ROWS))

    def of(self, row: Row) -> str:
        """Take the next row. Return what to say of it, which is nothing if it is routine."""
        port, text = row.get("port", ""), str(row["text"])
        if row["event"] == "connected":
            self._statuses.pop(port, None)
            self._judged.pop(port, None)
        elif row["event"] == "status":
            outputs = " ".join(name for name in row["outputs"] if name not in _PULSING)
            text += f"; outputs: {outputs or 'none'}; inputs: {' '.join(row['inputs']) or 'none'}"
            is_same, self._statuses[port] = self._statuses.get(port) == text, text
            return "" if is_same else text
        elif row["event"] in _JUDGEMENTS and not self._is_new(port, row):
            return ""
        return f"refused: {text}" if row["event"] == "refused" else text

    def _is_new(self, port: str, row: Row) -> bool:
        """Measurements differ a little from one cycle to the next; their words do not."""
        kind = [value for key, value in row.items() if isinstance(value, str) and key != "text"]
        lately = self._judged[port]
        is_new = kind not in lately
        if row["event"] != "refused" and row.get("alike", _STEADY_CYCLES) >= _STEADY_CYCLES:
            lately.clear()
        lately.append(kind)
        return is_new
