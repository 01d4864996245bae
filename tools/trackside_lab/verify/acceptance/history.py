"""A record of the input's keying and the outputs, and the times that can be read from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, pairwise

from trackside.board import TICK_MS
from trackside.devices.pdk.device import Pdk
from trackside_lab.config.terminals import output_bits
from trackside_lab.verify.acceptance.protocol import (
    DeviceFailedError,
    NotMeasuredError,
    Observation,
)

TICK_S = TICK_MS / 1000
OUTPUT_BITS = output_bits(Pdk)

Edge = tuple[float, bool]  # the time in seconds, and the new state


def edges_of(states: Sequence[bool], step_s: float) -> list[Edge]:
    pairs = enumerate(pairwise(states), 1)
    return [(index * step_s, new) for index, (old, new) in pairs if new != old]


@dataclass(frozen=True)
class OutputHistory:
    words: list[int]  # the outputs, at the start and then after each tick
    keying: list[Edge]  # of the input
    how: str
    allowance_s: float = 0  # how much longer than recorded a time from input to output may be
    release_s: float = 0  # and how much longer again for an output behind a converter

    @property
    def end_s(self) -> float:
        return (len(self.words) - 1) * TICK_S

    def states(self, output: str) -> list[bool]:
        return [bool(word & OUTPUT_BITS[output]) for word in self.words]

    def edges(self, output: str) -> list[Edge]:
        return edges_of(self.states(output), TICK_S)

    def code_errors_ms(self, output: str, pattern_ms: Sequence[int]) -> list[float]:
        """Empty if the output does not make a whole cycle."""
        edges = self.edges(output)
        errors = errors_ms(edges, pattern_ms)
        if not errors:
            return []
        # The record cuts its first and last stretch short, but a stuck contact makes one too long.
        cut_ms = 1000 * max(edges[0][0], self.end_s - edges[-1][0])
        return [*errors, max(0, cut_ms - max(pattern_ms))]

    def delay_s(self, from_s: float, output: str, on: bool, wait_s: float) -> float:
        """The time until an output turns on or off. It has failed if `wait_s` go by first."""
        for at_s, state in self.edges(output):
            if state == on and at_s >= from_s:
                return at_s - from_s
        if self.end_s - from_s < wait_s:
            raise NotMeasuredError("the change came too late in the record")
        raise DeviceFailedError(f"{output} did not turn {'on' if on else 'off'} in {wait_s:g} s")

    def timed(self, output: str, delay_s: float, units_per_s: int = 1) -> Observation:
        """A delay of this output, with the allowance for what the record cannot show."""
        has_converter = OUTPUT_BITS[output] & Pdk.TOGGLED
        allowance_s = round(self.allowance_s + (self.release_s if has_converter else 0), 3)
        return Observation(delay_s * units_per_s, self.how, allowance_s * units_per_s)


def errors_ms(edges: Sequence[Edge], pattern_ms: Sequence[int]) -> list[float]:
    """How far each pulse and gap is from the pattern, lined up on the first cycle's worth."""
    lengths_ms = [1000 * (end[0] - start[0]) for start, end in pairwise(edges)]
    if len(lengths_ms) < len(pattern_ms):
        return []

    def errors(first: int) -> list[float]:
        expected_ms = cycle([*pattern_ms[first:], *pattern_ms[:first]])
        return [abs(got - want) for got, want in zip(lengths_ms, expected_ms, strict=False)]

    starts = range(0 if edges[0][1] else 1, len(pattern_ms), 2)
    return min(map(errors, starts), key=lambda found: sum(found[: len(pattern_ms)]))
