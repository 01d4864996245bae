"""The band-pass ahead of a ПДК's input: a second-order Butterworth."""

import math
from collections.abc import Callable

import numpy as np

from trackside_lab.recordings.recording import Volts
from trackside_lab.signals.source import Seconds, sample_times

_RINGING_PERIODS = 6  # after this many times 1 / width, a millionth of its ringing is left

Unfiltered = Callable[[Seconds], Volts]  # within one second


class TrackFilter:
    """After a jump in time it filters the seconds before, so its output is always the same."""

    def __init__(self, centre_hz: float, width_hz: float, rate_hz: int) -> None:
        from scipy.signal import butter

        upper_hz = math.hypot(centre_hz, width_hz / 2) + width_hz / 2
        band_hz = upper_hz - width_hz, upper_hz
        self._sections = butter(2, band_hz, "bandpass", fs=rate_hz, output="sos")
        self._rate_hz = rate_hz
        self._run_up_s = math.ceil(_RINGING_PERIODS / width_hz)
        # The state is kept at the last request's start, since no step can change what came before.
        self._sample = -1
        self._state = self._at_rest = np.zeros((len(self._sections), 2))

    def volts(self, time_s: Seconds, unfiltered: Unfiltered) -> Volts:
        from scipy.signal import sosfilt

        rate_hz = self._rate_hz
        first = round(time_s[0] * rate_hz)
        second = first // rate_hz
        if not second * rate_hz <= self._sample <= first:
            self._sample, self._state = max(0, second - self._run_up_s) * rate_hz, self._at_rest
        while self._sample < first:
            samples = min(first - self._sample, rate_hz)
            before = unfiltered(sample_times(self._sample, samples, rate_hz))
            self._state = sosfilt(self._sections, before, zi=self._state)[1]
            self._sample += samples
        return np.asarray(sosfilt(self._sections, unfiltered(time_s), zi=self._state)[0])
