"""What every file reader returns."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trackside_lab.errors import TracksideError

Volts = NDArray[np.float64]
# Called with the share of a file, 0 to 1, that has been checked so far.
Progress = Callable[[float], object]

# Values in one block, over all its channels: this bounds the memory that reading takes.
BLOCK_VALUES = 1 << 17
MAX_CHANNELS = 1024
MAX_RATE_HZ = 1e13


def check_channels(count: int) -> None:
    if count > MAX_CHANNELS:
        raise TracksideError(f"the file is wider than the limit of {MAX_CHANNELS} columns")


def distinct(names: Sequence[str]) -> tuple[str, ...]:
    """Channels that share a name, in any case, get their numbers after it."""
    uses = Counter(name.casefold() for name in names)
    if len(uses) == len(names):
        return tuple(names)
    return distinct(
        [f"{name} {n}" if uses[name.casefold()] > 1 else name for n, name in enumerate(names, 1)]
    )


@dataclass(frozen=True)
class Recording:
    """An evenly sampled recording that is read in pieces, as often as needed."""

    rate_hz: float
    samples: int
    channels: tuple[str, ...]
    # Each call starts again and yields arrays of shape (samples, channels).
    blocks: Callable[[], Iterator[Volts]]
    # What was assumed or found wrong while reading, one sentence each.
    notes: tuple[str, ...] = ()
    # A logic analyser's trace: the values are 0 and 1, the state of a contact.
    is_logic: bool = False
    # What `generate` or `capture` wrote into the file about itself.
    tag: dict[str, Any] = field(default_factory=dict)
    path: Path | None = None  # the file that it is read from
    # A clause for a verdict, such as "assuming that the values are volts". It may be empty.
    scale_assumption: str = ""
    stated_channels: tuple[str, ...] = ()  # those whose scale is known, not assumed

    @property
    def duration_s(self) -> float:
        return self.samples / self.rate_hz

    @property
    def title(self) -> str:
        name = self.path.name if self.path else "A signal"
        return f"{name}: {self.duration_s:.5g} s at {self.rate_hz:g} Hz"

    def select(self, wanted: Sequence[str]) -> "Recording":
        """Keep these channels, each given by its name in any case or its number from 1."""
        columns = [self._column(channel) for channel in wanted]
        names = [self.channels[column] for column in columns]
        is_stated = set(names) <= set(self.stated_channels)
        return replace(
            self,
            channels=distinct(names),
            scale_assumption="" if is_stated else self.scale_assumption,
            blocks=lambda: (block[:, columns] for block in self.blocks()),
        )

    def _column(self, wanted: str) -> int:
        key = wanted.strip().casefold()
        for column, name in enumerate(self.channels):
            if name.casefold() == key:
                return column
        numbers = [str(column + 1) for column in range(len(self.channels))]
        if key in numbers:
            return numbers.index(key)
        listing = ", ".join(f"{n} ({name})" for n, name in zip(numbers, self.channels, strict=True))
        raise TracksideError(f"there is no channel {wanted!r}; --channel takes {listing}")
