"""The front end's model: gain, filters, aliasing, noise, clipping and quantisation."""

import math
from array import array

import numpy as np

from trackside.board import ADC_MAX
from trackside_lab.config.profiles import FrontEnd
from trackside_lab.recordings.recording import Volts

# The filters run this much faster than the ADC, so that tones above its range do alias.
OVERSAMPLING = 8
ADC_NOISE_COUNTS = 1.5


class Analogue:
    """Turns volts at the terminals into ideal counts at the ADC's rate."""

    def __init__(self, front_end: FrontEnd, sample_hz: int, oversampling: int) -> None:
        self.rate_hz = sample_hz * oversampling
        self._front_end = front_end
        self._oversampling = oversampling
        # These digital poles attenuate a little less than the circuit: the model is no kinder.
        sections = []
        for corner_hz in front_end.lowpass_hz:
            pole = math.exp(-2 * math.pi * corner_hz / self.rate_hz)
            sections.append([1 - pole, 0, 0, 1, -pole, 0])
        for corner_hz in front_end.highpass_hz:
            pole = math.exp(-2 * math.pi * corner_hz / self.rate_hz)
            sections.append([(1 + pole) / 2, -(1 + pole) / 2, 0, 1, -pole, 0])
        self._sections = np.array(sections)
        self._state: Volts | None = None

    def counts(self, volts: Volts) -> Volts:
        if len(self._sections) and volts.size:
            from scipy.signal import sosfilt, sosfilt_zi

            if self._state is None:  # settled on the first sample, as a DC input would be
                self._state = sosfilt_zi(self._sections)[:, :, None] * volts[0]
            volts, self._state = sosfilt(self._sections, volts, axis=0, zi=self._state)
        front_end = self._front_end
        return front_end.zero_count + volts[:: self._oversampling] / front_end.v_per_count


def quantise(
    counts: Volts, block_samples: int, noise_counts: float, rng: np.random.Generator
) -> "array[int]":
    """Add the ADC's noise, and convert."""
    return convert(counts + rng.normal(0, noise_counts, counts.shape), block_samples)


def convert(counts: Volts, block_samples: int) -> "array[int]":
    """Return whole ticks of 12-bit samples, laid out as the firmware's blocks are."""
    ticks = len(counts) // block_samples
    # In place, and without np.clip's overhead: a line of signals calls this in every tick.
    whole = np.rint(counts[: ticks * block_samples])
    np.maximum(whole, 0.0, out=whole)
    np.minimum(whole, float(ADC_MAX), out=whole)
    blocks = whole.reshape(ticks, block_samples, counts.shape[1]).transpose(0, 2, 1)
    return array("H", blocks.astype(np.uint16).tobytes())
