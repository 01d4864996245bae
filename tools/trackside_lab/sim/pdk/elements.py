"""Joins the pulses and gaps that a channel has measured to the cycle that they make up."""

from collections import deque
from typing import Any

_LONGEST_CYCLE = 6


class Elements:
    """One for each channel. A cycle's row lists its `elements`, and this fills in their lengths."""

    def __init__(self) -> None:
        self._measured: deque[dict[str, Any]] = deque(maxlen=_LONGEST_CYCLE)

    def absorb(self, row: dict[str, Any]) -> bool:
        """Keep an `element` row and return True. Any other row is completed in place."""
        if row["event"] == "element":
            self._measured.append({"name": row["name"], "length_ms": row["length_ms"]})
            return True
        if "elements" in row:
            # A reader that joins in mid-cycle has missed the first ones.
            pairs = zip(reversed(self._measured), reversed(row["elements"]), strict=False)
            row["elements"] = [measured | known for measured, known in pairs][::-1]
        return False
