"""The parts list, counted from the netlists."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from trackside_dev.circuits.draw.sheet import designator, marking
from trackside_dev.circuits.netlist import Circuit, Part

_QUAD = "one of four in a package"
_HEADER = """\
# Parts list

Made from the netlists by `python -m trackside_dev.circuits.draw`. The circuit has not been built.
Resistors are 0.25 W unless marked.
"""


def parts_list(circuit: Circuit) -> str:
    once = _table(circuit, "shared")
    each = _table(circuit, "channel", "logic")
    return f"{_HEADER}\n## Once for the device\n\n{once}\n## For each channel\n\n{each}"


def _placed(circuit: Circuit, block: str, times: int) -> Iterator[tuple[str, Part, int]]:
    for part in circuit[block].parts.values():
        if part.value in circuit:
            yield from _placed(circuit, part.value, times * part.count)
        else:
            yield block, part, times * part.count


def _table(circuit: Circuit, *blocks: str) -> str:
    counts: Counter[tuple[str, str, str]] = Counter()
    places: dict[tuple[str, str, str], dict[str, dict[str, None]]] = defaultdict(dict)
    for top in blocks:
        for block, part, times in _placed(circuit, top, 1):
            kind = (designator(part)[0], marking(part), part.note)
            counts[kind] += times
            places[kind].setdefault(block, {})[designator(part)] = None
    rows = ["| Quantity | Part | Note | Where |", "|---|---|---|---|"]
    for kind in sorted(counts, key=lambda kind: kind[0]):
        _, value, note = kind
        count = counts[kind]
        if note == _QUAD:
            count, note = math.ceil(count / 4), f"quad; {count} sections used"
        where = "; ".join(f"{block} {' '.join(names)}" for block, names in places[kind].items())
        rows.append(f"| {count} | {value} | {note} | {where} |")
    return "\n".join(rows) + "\n"
