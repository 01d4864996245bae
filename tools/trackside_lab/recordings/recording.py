"""What every file reader returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Volts = NDArray[np.float64]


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

    @property
    def duration_s(self) -> float:
        return self.samples / self.rate_hz
