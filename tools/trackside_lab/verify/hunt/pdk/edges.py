"""The edges of the pulses on the rails, from which the exact times of D3 and D4 count."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from trackside_lab.devices.judge import Span, joined
from trackside_lab.verify.code_table import CYCLE_LIMITS_MS, LIMITS_MS
from trackside_lab.verify.hunt.pdk.moment import Moment, Sent

# Where in a code the next element would fall: the code, the element's number, and when the cycle
# began, if that was seen.
_Place = tuple[str, int, float | None]


def pulses(moments: Sequence[Moment], until_s: float) -> list[Span]:
    """When any transmitter is heard. The weak code that a shunt leaves is not."""
    found: list[Span] = []
    ends_s = [*(moment.keys["at_s"] for moment in moments[1:]), until_s]
    for moment, end_s in zip(moments, ends_s, strict=True):
        for sent in filter(None, (None if moment.is_occupied() else moment.own, moment.foreign)):
            found += _keyed(sent, moment.keys["at_s"], end_s)
    return joined(found)


def _keyed(sent: Sent, from_s: float, until_s: float) -> Iterator[Span]:
    *edges_s, cycle_s = (ms / 1000 for ms in accumulate(sent.pattern_ms, initial=0))
    start_s = from_s - (from_s - sent.since_s) % cycle_s
    while start_s < until_s:
        for on_s, off_s in zip(edges_s[::2], edges_s[1::2], strict=True):
            span = max(start_s + on_s, from_s), min(start_s + off_s, until_s)
            if span[0] < span[1]:
                yield span
        start_s += cycle_s


def last_edge_of_code_s(
    heard: Sequence[Span], changed_s: float, kpt: str, codes: Sequence[str], margin_ms: float
) -> float:
    """The last edge that one of these codes could have made, given that it ended at `changed_s`.

    Until then no receiver can know of the change, since what followed it went on with the code.
    """
    edges_s = [edge_s for span in heard for edge_s in span]
    places: set[_Place] = set()
    last_s = changed_s
    for number, (start_s, end_s) in enumerate(pairwise(edges_s)):
        if start_s < changed_s:
            last_s, was_code = start_s, bool(places)
            # Any code may give way to КЖ (D6), and a pulse that is cut short can begin its cycle.
            places |= {
                (code, element, None)
                for code in codes
                if code == "KZH" or not was_code
                for element in range(number % 2, len(LIMITS_MS[kpt, code]), 2)
            }
        places = {to for at in places for to in _after(at, (start_s, end_s), kpt, margin_ms)}
        if places:
            last_s = end_s
        elif end_s >= changed_s:
            break
    return last_s


def _after(place: _Place, element_s: Span, kpt: str, margin_ms: float) -> Iterator[_Place]:
    """Where the code is after this element, if the element fits."""
    (code, number, began_s), (start_s, end_s) = place, element_s
    elements_ms = LIMITS_MS[kpt, code]

    def fits(since_s: float, limits_ms: tuple[int, int]) -> bool:
        return limits_ms[0] - margin_ms < 1000 * (end_s - since_s) < limits_ms[1] + margin_ms

    if not fits(start_s, elements_ms[number]):
        return
    if number + 1 < len(elements_ms):
        yield code, number + 1, began_s
    elif began_s is None or fits(began_s, CYCLE_LIMITS_MS[kpt]):
        yield code, 0, end_s
