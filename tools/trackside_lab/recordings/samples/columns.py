"""What a file says about its columns of numbers, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.header.headings import Label
from trackside_lab.recordings.header.settings import StatedRate
from trackside_lab.recordings.options import MAX_TIME, MAX_VOLTS

# A time column with a few faults is still a time column, and its faults get named.
RISING_SHARE = 0.8

Numbers = Sequence[float | None]


@dataclass(frozen=True, kw_only=True)
class Columns:
    channels: dict[int, Label]
    # The column of times or sample numbers, if there is one.
    axis: int | None = None
    axis_label: Label = field(default_factory=Label)
    axis_is_index: bool = False
    # Set when the axis holds dates or times of day: the first of them.
    origin_ns: int | None = None
    # Describes a column that looks like times but is not the axis.
    unused_times: str = ""
    rate: StatedRate | None = None
    # Longer time steps are the file's own choice, and never lost rows.
    has_variable_step: bool = False
    # The quoted lines that speak against taking bare numbers for volts, by kind of doubt.
    doubts: dict[str, str] = field(default_factory=dict)
    # A unit other than plain volts is known to belong to a column, which may be left out later.
    # That explains why the header mentions such a unit.
    has_other_unit: bool = False
    # Whether the samples are written as fractions, which counts seldom are.
    has_decimals: bool = False
    # If it is not, a stated rate of `48,000` could be 48 or 48000.
    is_decimal_mark_known: bool = True
    # Set when the format says that the values are the states of contacts.
    is_logic: bool = False

    @property
    def positions(self) -> list[int]:
        """The columns that are read, in the order in which a spool holds them."""
        return [*([] if self.axis is None else [self.axis]), *self.channels]

    @property
    def limits(self) -> list[float]:
        """For each of those columns, the size from which a number is no measured value."""
        return [MAX_TIME if column == self.axis else MAX_VOLTS for column in self.positions]


def steps(values: Numbers) -> list[float]:
    return [b - a for a, b in pairwise(value for value in values if value is not None)]


def rises(values: Numbers) -> bool:
    """Whether these could be times."""
    moves = [step > 0 for step in steps(values) if step]
    is_contact = set(values) <= {0, 1} and len(values) > 2
    return not is_contact and sum(moves) > RISING_SHARE * len(moves)


def no_voltages() -> TracksideError:
    return TracksideError("the file has a column of times but none of voltages")
