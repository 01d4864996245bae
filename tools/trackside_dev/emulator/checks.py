"""What the parts of `make emulate` have in common."""

from collections.abc import Iterator

from trackside_lab.errors import TracksideError

Findings = Iterator[tuple[str, str]]  # what was checked, and what was seen
BOOT_S = 10  # a chip that has not started by then never will


def require(holds: object, problem: str) -> None:
    if not holds:
        raise TracksideError(problem)
