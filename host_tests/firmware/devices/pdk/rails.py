"""Signals on the rails, and one ПДК device that is run on their ADC samples."""

from array import array
from functools import cache, cached_property

import numpy as np
from scipy.signal import butter, lfilter, sosfilt

from trackside.device import DeviceConfig
from trackside.devices.pdk.device import Pdk
from trackside.events import Events
from trackside.safety.sampling import Lanes
from trackside_lab.config.profiles import load_profile
from trackside_lab.devices.pdk.device import DEVICE
from trackside_lab.devices.pdk.installation import device_settings
from trackside_lab.sim.analogue import Analogue, quantise
from trackside_lab.sim.event_ring import events_since

INPUTS = [
    "Unlatch",
    "F25",
    "F50",
    "F75",
    "KPT-5",
    "KPT-7",
    "Dir1",
    "Dir2",
    "OnG",
    "Blk",
    "MPr",
    "MSc",
]
OUTPUTS = ["Alive", "Driving", "Dk", "Y", "G", "Int", "PrFr", "PrBk", "ScFr", "ScBk"]
RATE_HZ = 8000
CARRIERS = {25: (24, 25, 26), 50: (48, 50, 52), 75: (73, 75, 77)}
# A Run has no output stage; the reference circuit's converter adds up to this to a fall.
RELEASE_S = 0.03


def envelope(*lengths_ms):
    """Pulse and gap in turn, as ones and zeros."""
    ends = np.rint(np.cumsum([0, *lengths_ms]) * RATE_HZ / 1000).astype(int)
    return np.repeat((np.arange(len(lengths_ms)) + 1) % 2, np.diff(ends)).astype(float)


def repeated(pattern_ms, seconds, from_ms=0):
    cycle = np.roll(envelope(*pattern_ms), -round(from_ms * RATE_HZ / 1000))
    return np.resize(cycle, round(seconds * RATE_HZ))


def silence(seconds):
    return np.zeros(round(seconds * RATE_HZ))


def carrier(shape, hz=25, volts=4.0, phase=0.0):
    shape = np.concatenate(shape) if isinstance(shape, list) else shape
    return shape * volts * 2**0.5 * np.sin(2 * np.pi * hz * np.arange(len(shape)) / RATE_HZ + phase)


def seconds(samples):
    return len(samples) / RATE_HZ


def track_filter(volts, hz, width_hz, order=2, geometric=False):
    """The carrier is the mean of the band's ends, arithmetic or geometric."""
    middle_hz = np.hypot(hz, width_hz / 2) if geometric else hz
    band_hz = middle_hz - width_hz / 2, middle_hz + width_hz / 2
    return sosfilt(butter(order, band_hz, "bandpass", fs=RATE_HZ, output="sos"), volts)


def with_tails(shape, tail_ms):
    """Each pulse dies away with this time constant."""
    pole = np.exp(-1000 / (tail_ms * RATE_HZ))
    return np.maximum(shape, lfilter([1 - pole], [1, -pole], shape))


def wandering(pattern_ms, cycles, shifts_ms):
    """`shifts_ms(count)` gives the shift of each edge from its place."""
    edges_ms = np.cumsum([20, *pattern_ms * cycles])
    return envelope(0, *np.diff(edges_ms + shifts_ms(len(edges_ms)), prepend=0))


def impulses(length_s, times_s, volts=15.0, width_ms=20):
    wave = silence(length_s)
    for at_s in times_s:
        wave[round(at_s * RATE_HZ) :][: round(width_ms * RATE_HZ / 1000)] = volts
    return wave


@cache
def profile(board):
    return load_profile(board, "pdk")


def _relay(fed, pick_up_ticks, release_ticks):
    states = []
    up = opposed_ticks = 0
    for level in fed.tolist():
        opposed_ticks = 0 if level == up else opposed_ticks + 1
        if opposed_ticks > (release_ticks if up else pick_up_ticks):
            up, opposed_ticks = level, 0
        states.append(up)
    return np.array(states)


class Run:
    """`on` and `off` name terminals to change from the usual; `changes` does so at given times."""

    def __init__(self, volts, hz=25, kpt=5, *, reverse=None, on="", off="", changes=(), **more):
        board = profile(more.get("board", "pico"))
        samples = board.sample_hz // 100
        settings = device_settings(board, more.get("model", "pdk-m"))
        settings |= {"sample_hz": board.sample_hz, "role": "main"} | more.get("settings", {})
        events = Events()
        self.device = Pdk(DeviceConfig(settings, more.get("gains", [4096, 4096]), 0, 0), events)

        lanes = np.column_stack([volts, np.zeros(len(volts)) if reverse is None else reverse])
        analogue = Analogue(board.front_end, board.sample_hz, RATE_HZ // board.sample_hz)
        blocks = quantise(analogue.counts(lanes), samples, 1.5, np.random.default_rng(1))
        checked = Lanes(2, samples, ac_coupled=True)

        inputs = self._set(0, f"F{hz} KPT-{kpt} Dir1 OnG MPr MSc {on}", off)
        pending = {round(at_s * 100): change for at_s, *change in changes}
        self.rows = []
        words = array("i")
        step = self.device.step
        for tick in range(len(blocks) // (2 * samples)):
            if tick in pending:
                inputs = self._set(inputs, *pending[tick])
            count = events.count
            block = blocks[2 * samples * tick : 2 * samples * (tick + 1)]
            checked.check(block)
            words.append(step(block, inputs | checked.clipped))
            for event in events_since(events, count):
                self.rows.append({"t": (tick + 1) / 100} | DEVICE.describe(event, settings))
        self.words = np.array(words)

    @staticmethod
    def _set(word, on, off):
        for name in on.split():
            word |= 1 << INPUTS.index(name)
        for name in off.split():
            word &= ~(1 << INPUTS.index(name))
        return word

    def __getitem__(self, output):
        """Its level after each tick."""
        if output == "clear":
            return self._clear
        return self.words >> OUTPUTS.index(output) & 1

    @cached_property
    def _clear(self):
        """Relay Ж1, so 0 is red. It is fed by Int through relay Ж, which Y feeds."""
        zh = _relay(self["Y"], 0, round(100 * (RELEASE_S + 0.1)))
        return _relay(zh & self["Int"], 7, 90)

    def rises(self, output):
        return list((np.flatnonzero(np.diff(self[output], prepend=0) > 0) + 1) / 100)

    def falls(self, output):
        return list((np.flatnonzero(np.diff(self[output], prepend=0) < 0) + 1) / 100)

    def events(self, kind):
        return [row for row in self.rows if row["event"] == kind]


def run_on_lane(lane, volts, other_volts, **more):
    """Lane 0 is PrIn and lane 1 is ScIn."""
    normal, reverse = (other_volts, volts) if lane else (volts, other_volts)
    return Run(normal, reverse=reverse, **more)
