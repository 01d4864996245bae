"""The inputs and the latest samples, for a diagnosis: no more than a real board can report."""

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from trackside.device import UNITY_GAIN

RECENT_TICKS = 800  # four of the longest code cycles

Counts = NDArray[np.uint16]


class RecentBlocks:
    """The last ticks' blocks of ADC counts. A block has one lane's samples after another's."""

    def __init__(self, lanes: int, block_samples: int) -> None:
        self._shape = lanes, block_samples
        self._kept = RECENT_TICKS * lanes * block_samples
        self._counts = array("H")

    def add(self, blocks: "array[int]") -> None:
        """Take any number of whole blocks."""
        self._counts += blocks
        if len(self._counts) > 2 * self._kept:
            del self._counts[: -self._kept]

    def counts(self) -> Counts:
        """In the shape (samples, lanes)."""
        if not self._counts:
            return np.zeros((0, self._shape[0]), np.uint16)
        blocks = np.frombuffer(self._counts[-self._kept :], np.uint16).reshape(-1, *self._shape)
        return blocks.transpose(0, 2, 1).reshape(-1, self._shape[0])


@dataclass(frozen=True)
class Sensed:
    """What is on one channel's terminals."""

    inputs: frozenset[str] = frozenset()  # those that are on
    # The last seconds, up to the trace's end, at the settings' sample_hz: (samples, lanes).
    counts: Counts = field(default_factory=lambda: np.zeros((0, 0), np.uint16))
    gains: Sequence[int] = ()  # each lane's calibration, if the channel has one

    def gain(self, lane: int) -> float:
        return self.gains[lane] / UNITY_GAIN if self.gains else 1


@dataclass(frozen=True)
class Present:
    channels: Mapping[str, Sensed]  # named as in the trace
    in_charge: str

    @property
    def sensed(self) -> Sensed:
        """That of the channel whose readings and events stand for the installation."""
        return self.channels[self.in_charge]
