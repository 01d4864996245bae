"""What the page keeps of a run's input volts: an envelope and a spectrum."""

import numpy as np

from trackside_lab.recordings.recording import Volts

MOST_BINS = 1 << 19  # an hour still has a bin for each tick
_FINEST_HZ = 2000
_MOST_WAITING_SAMPLES = 1 << 18


class Envelope:
    """Each column's lowest and highest value in every bin. Bins widen as the run grows."""

    def __init__(self, rate_hz: float, columns: int) -> None:
        self._rate_hz = rate_hz
        self._bin_samples = max(1, int(rate_hz // _FINEST_HZ))
        self._samples = 0
        self._lows = np.full((MOST_BINS, columns), np.inf, np.float32)
        self._highs = -self._lows

    @property
    def bin_s(self) -> float:
        return self._bin_samples / self._rate_hz

    def add(self, values: Volts) -> None:
        end = self._samples + len(values)
        while end > MOST_BINS * self._bin_samples:
            self._widen()
        bins = np.arange(self._samples // self._bin_samples, -(-end // self._bin_samples))
        starts = np.maximum(bins * self._bin_samples - self._samples, 0)
        self._lows[bins] = np.minimum(self._lows[bins], np.minimum.reduceat(values, starts))
        self._highs[bins] = np.maximum(self._highs[bins], np.maximum.reduceat(values, starts))
        self._samples = end

    def column(self, column: int) -> tuple[Volts, Volts]:
        bins = -(-self._samples // self._bin_samples)
        return self._lows[:bins, column].astype(float), self._highs[:bins, column].astype(float)

    def _widen(self) -> None:
        half = MOST_BINS // 2
        self._lows[:half] = np.minimum(self._lows[::2], self._lows[1::2])
        self._highs[:half] = np.maximum(self._highs[::2], self._highs[1::2])
        self._lows[half:], self._highs[half:] = np.inf, -np.inf
        self._bin_samples *= 2


class Spectrum:
    """Half-overlapping Hann windows of a second, so line n is n Hz. A tone reads its RMS volts."""

    def __init__(self, rate_hz: int, columns: int) -> None:
        self._rate_hz = rate_hz
        self._window = _window(rate_hz)
        self._held = np.zeros((0, columns))
        self._windows = 0
        self._power = np.zeros((rate_hz // 2 + 1, columns))
        self._peak_v = np.zeros_like(self._power)

    def add(self, volts: Volts) -> None:
        self._held = np.concatenate([self._held, volts])
        while len(self._held) >= self._rate_hz:
            lines_v = self._lines_v(self._held[: self._rate_hz], self._window)
            self._power += lines_v**2
            self._peak_v = np.maximum(self._peak_v, lines_v)
            self._windows += 1
            self._held = self._held[self._rate_hz // 2 :]

    def column(self, column: int) -> tuple[Volts, Volts]:
        """Each line over the whole run, and in its strongest second."""
        if not self._windows:
            lines_v = self._lines_v(self._held, _window(len(self._held)))[:, column]
            return lines_v, lines_v
        return np.sqrt(self._power[:, column] / self._windows), self._peak_v[:, column]

    def _lines_v(self, volts: Volts, window: Volts) -> Volts:
        return np.abs(np.fft.rfft((volts - volts.mean(axis=0)) * window, self._rate_hz, axis=0))


def _window(samples: int) -> Volts:
    hann = np.hanning(samples + 2)[1:-1, None]
    return np.asarray(hann * 2**0.5 / hann.sum())


class InputSummary:
    """Listens to a run's input. `heard` stays None for a device with no analogue inputs."""

    def __init__(self) -> None:
        self._heard: tuple[Envelope, Spectrum] | None = None
        self._waiting: list[Volts] = []  # a bench may run a tick at a time
        self._waiting_samples = self._rate_hz = 0

    def __call__(self, volts: Volts, rate_hz: int) -> None:
        if volts.size:
            self._waiting.append(volts)
            self._waiting_samples += len(volts)
            self._rate_hz = rate_hz
        if self._waiting_samples >= _MOST_WAITING_SAMPLES:
            self._catch_up()

    @property
    def heard(self) -> tuple[Envelope, Spectrum] | None:
        self._catch_up()
        return self._heard

    def _catch_up(self) -> None:
        if self._waiting:
            volts = np.concatenate(self._waiting)
            self._waiting, self._waiting_samples = [], 0
            shape = self._rate_hz, volts.shape[1]
            self._heard = self._heard or (Envelope(*shape), Spectrum(*shape))
            for summary in self._heard:
                summary.add(volts)
