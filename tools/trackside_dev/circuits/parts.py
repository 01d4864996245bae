"""The parts lists, as CSV."""

import csv
import io
from collections import defaultdict
from collections.abc import Callable, Mapping

from trackside_dev.circuits.assembly import Component

# Spreadsheets guess a CSV's encoding, so it is kept to ASCII.
_ASCII = str.maketrans({"Ω": "ohm", "µ": "u"})


def in_ascii(text: str) -> str:
    return text.translate(_ASCII)


def parts_list(
    components: list[Component], more_cells: Callable[[list[Component]], Mapping[str, object]]
) -> str:
    """One row for each thing to buy. `more_cells` is given the parts that a row stands for."""
    kinds: dict[tuple[str, str], list[Component]] = defaultdict(list)
    for one in sorted(components, key=lambda one: one.letter):
        kinds[one.marking, one.note].append(one)
    rows = [
        {
            "Quantity": len(alike),
            "Part": in_ascii(marking),
            "Note": note,
            **more_cells(alike),
            "Designators": " ".join(one.designator for one in alike),
        }
        for (marking, note), alike in kinds.items()
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
