"""Markdown tables."""

from collections.abc import Iterable, Mapping, Sequence


def code(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |\n"

    return line(heading) + "|---" * len(heading) + "|\n" + "".join(map(line, rows))


def merged(old: str, heading: Sequence[str], rows: Mapping[str, Sequence[str]]) -> str:
    """A table whose first columns come from the code, and whose others stay as they were written.

    `rows` holds the code's cells by each row's name. A new row's other cells are left empty.
    """
    old_heading, _, *old_rows = [line[2:-2].split(" | ") for line in old.splitlines()]
    own = len(heading)
    written = {cells[0]: cells[own:] for cells in old_rows}
    empty = [""] * len(old_heading[own:])
    return table(
        [*heading, *old_heading[own:]],
        ([f"`{name}`", *cells, *written.get(f"`{name}`", empty)] for name, cells in rows.items()),
    )
