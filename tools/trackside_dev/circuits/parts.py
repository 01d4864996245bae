"""The parts lists, as CSV."""

import csv
import io
from collections import defaultdict
from collections.abc import Callable, Mapping

from trackside_dev.circuits.assembly import Component

Column = Callable[[list[Component]], object]
# Spreadsheets guess a CSV's encoding, so it is kept to ASCII.
_ASCII = str.maketrans({"Ω": "ohm", "µ": "u"})


def plain(text: str) -> str:
    return text.translate(_ASCII)


def parts_list(components: list[Component], more_columns: Mapping[str, Column]) -> str:
    """One row for each thing to buy."""
    kinds: dict[tuple[str, str], list[Component]] = defaultdict(list)
    for one in sorted(components, key=lambda one: one.letter):
        kinds[one.marking, one.note].append(one)
    text = io.StringIO()
    rows = csv.writer(text, lineterminator="\n")
    rows.writerow(["Quantity", "Part", "Note", *more_columns, "Designators"])
    for (marking, note), alike in kinds.items():
        more = [column(alike) for column in more_columns.values()]
        names = " ".join(one.designator for one in alike)
        rows.writerow([len(alike), plain(marking), note, *more, names])
    return text.getvalue()
