"""The one error that commands show as a single line, and the cleaning of text that is shown."""

import re

# C0 and C1 controls but for the line feed, and the marks that reorder or break a line.
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")


class TracksideError(Exception):
    """Bad input or an unreachable board. The message names the cause and what to do."""


def printable(text: str, *, keep_lines: bool = False) -> str:
    """Put a space for each character that would drive a terminal instead of showing on it."""
    return _CONTROLS.sub(" ", text if keep_lines else text.replace("\n", " "))
