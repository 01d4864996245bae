"""What is measured on each kind of receiver: its signals, the levels to try and the limits."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from trackside.codes import PATTERNS_MS, Z
from trackside_lab.config.code_names import TYPE_LATIN, TYPE_TITLES
from trackside_lab.config.schema import options_of
from trackside_lab.devices.keys import Setup
from trackside_lab.devices.pdk import rails as pdk_rails
from trackside_lab.devices.pdk.keys import PdkSetup
from trackside_lab.devices.tonal import rails as tonal_rails
from trackside_lab.devices.tonal.keys import CARRIERS, TonalSetup
from trackside_lab.sim.installation import Value

Keys = dict[str, Any]  # of a scenario's top, or of a step


@dataclass(frozen=True)
class DrawnLimit:
    """A band or, with no `high`, a line. `across` is the span of the other axis that it covers."""

    text: str
    low: float
    high: float | None = None
    across: tuple[float, float] | None = None


class Receiver(ABC):
    """No level or time here depends on the tuning, so that two receivers can be compared."""

    device: str
    title: str
    own_part = ""  # in words, what the user has changed in it; empty for the stock receiver
    limits: Mapping[str, tuple[DrawnLimit, ...]]  # by figure
    carrier_hz: int

    # What is watched.
    relay: str  # the signal that shows the receiver on
    output: str  # the signal that shows the state of the track
    clear: Value
    red: Value

    # What it is given.
    signal_words: str
    probe_words: str
    cycle_s: float  # of the signal's keying
    working_v: float
    shunted_v: float  # the most that a train may leave of the signal
    highest_v: float  # of a probe
    strongest_tone_v: float
    noise_band_hz: int

    # How long it gets.
    settle_s: float  # for `relay` to follow a level
    clear_within_s: float
    red_within_s: float
    watch_s: float

    # The points of each curve.
    response_hz: tuple[float, ...]
    near_hz: int  # how far from the carrier the close view of the response reaches
    near_tones_hz: int  # and that of the tones
    snrs_db: tuple[int, ...]
    tones: tuple[tuple[float, int], ...]  # a frequency, and the signal's phase in degrees
    levels_v: tuple[float, ...]

    def __init__(self, setup: Setup) -> None:
        options = {key: getattr(setup, key) for key in options_of(type(setup))}
        self.keys: Keys = {"device": self.device, **options}

    @property
    def longest_red_s(self) -> float:
        """How long a trial waits for red before it gives up."""
        return self.red_within_s + self.watch_s

    def identity(self) -> str:
        """It differs between any two receivers that could give different results."""
        return repr(self.keys)

    def stock(self) -> "Receiver":
        return self

    @abstractmethod
    def signal(self, phase_deg: int) -> Keys:
        """The step that starts the signal of a clear track. The caller adds `level_v`."""

    @abstractmethod
    def probe(self, frequency_hz: float, level_v: float) -> Keys:
        """The step that measures selectivity: a signal that can turn `relay` on."""

    @abstractmethod
    def tone(self, frequency_hz: float, level_v: float) -> Keys:
        """The step that adds an interfering tone."""


class PdkReceiver(Receiver):
    device = "pdk"
    relay, output, clear, red = "PrFr", "aspect", "green", "red"
    probe_words = "a steady tone"
    working_v, shunted_v = pdk_rails.NOMINAL_V, 2.0
    highest_v, strongest_tone_v = 14.0, 9.5  # with a code, the tone just fits the input's ±20 V
    noise_band_hz = pdk_rails.NOISE_BAND_HZ
    settle_s, clear_within_s, red_within_s, watch_s = 0.5, 15.0, 5.0, 8.0
    near_hz, near_tones_hz = 8, 18
    snrs_db = (12, 6, 4, 2, 0, -2, -4, -6, -12)
    levels_v = (2.5, 3.3, 4, 5, 7, 9.5)

    def __init__(self, setup: PdkSetup) -> None:
        super().__init__(setup)
        self._setup = setup
        self.keys["expect"] = TYPE_LATIN[setup.expect]
        self.carrier_hz = own_hz = setup.carrier_hz
        self.title = f"ПДК on {own_hz} Hz"
        self.own_part = setup.tuning.summary()
        self.signal_words = f"code З from a {TYPE_TITLES[setup.expect]}"
        self.cycle_s = sum(PATTERNS_MS[setup.expect][Z]) / 1000

        # The board samples at 2 kHz, so the last of these is an alias of the carrier.
        far_hz = (25, 50, 75, 100, 150, 250, 350, 550, 1000, 2000 - own_hz)
        close_hz = range(own_hz - 16, own_hz + 17)
        self.response_hz = tuple(sorted({*close_hz, *range(5, 125, 5), *far_hz}))
        beats_hz = (1, 2, 4, 7, 10, 14, 18)
        tones_hz = {own_hz + side * hz for hz in beats_hz for side in (-1, 1)}
        tones_hz |= {own_hz + 35, own_hz + 60, *far_hz}
        # Only a tone in step with the carrier keeps its phase against it.
        in_step = [(hz, deg) for hz in (own_hz, 2000 - own_hz) for deg in (90, 180)]
        self.tones = tuple(sorted([(hz, 0) for hz in tones_hz] + in_step))

        spread_hz = 1 if own_hz == 25 else 2
        tolerance_hz = own_hz - spread_hz, own_hz + spread_hz
        self.limits = {
            "response": (
                DrawnLimit("manual: on", 2.9, 3.2, tolerance_hz),
                DrawnLimit("manual: off", 2.1, 2.4, tolerance_hz),
                DrawnLimit("manual: highest input", 9.5),
            ),
            "clear": (DrawnLimit("manual: three cycles", 3 * self.cycle_s),),
            "red": (DrawnLimit("manual: at most 2.5 s", 2.5),),
        }

    def identity(self) -> str:
        return super().identity() + repr(self._setup.tuning.as_settings())

    def stock(self) -> Receiver:
        jumpers = self._setup.given("carrier_hz", "expect", "model")
        return PdkReceiver(PdkSetup.model_construct(**jumpers))

    def signal(self, phase_deg: int) -> Keys:
        return {"code": "Z", "phase_deg": phase_deg}

    def probe(self, frequency_hz: float, level_v: float) -> Keys:
        return self.tone(frequency_hz, level_v)

    def tone(self, frequency_hz: float, level_v: float) -> Keys:
        return {"steady_hz": frequency_hz, "steady_v": level_v}


class TonalReceiver(Receiver):
    device = "tonal"
    relay, output, clear, red = "track", "track", 1, 0
    noise_band_hz = tonal_rails.NOISE_BAND_HZ
    settle_s, clear_within_s, red_within_s, watch_s = 1.0, 3.0, 1.0, 3.0
    near_hz, near_tones_hz = 16, 100
    snrs_db = (-3, -9, -12, -13, -14, -15, -16, -18, -24)

    def __init__(self, setup: TonalSetup) -> None:
        super().__init__(setup)
        self.carrier_hz = own_hz = setup.carrier_hz
        pick_up_v, is_low = setup.pickup_v, own_hz < 1000
        self.title = (
            f"{'ПП3С' if is_low else 'ПП4С'} on {own_hz} Hz, keyed at {setup.keying_hz} Hz, "
            f"set to {pick_up_v:g} V"
        )
        self.signal_words = f"its carrier, keyed at {setup.keying_hz} Hz"
        self.probe_words = f"a tone keyed at {setup.keying_hz} Hz"
        self.cycle_s = 1 / setup.keying_hz
        self.working_v, self.shunted_v = 1.5 * pick_up_v, 0.7 * pick_up_v
        self.highest_v = self.strongest_tone_v = 5 * pick_up_v
        self.levels_v = tuple(round(times * pick_up_v, 4) for times in (0.9, 1.1, 1.5, 2, 3, 5))

        others_hz = set(CARRIERS.values()) - {own_hz}
        close_hz = range(own_hz - 24, own_hz + 25, 2)
        self.response_hz = tuple(sorted({*close_hz, own_hz - 40, own_hz + 40, *others_hz}))
        beats_hz = (1, 4, 8, 12, 20, 30, 40, 70, 100)
        tones_hz = {own_hz + side * hz for hz in beats_hz for side in (-1, 1)}
        self.tones = tuple((hz, 0) for hz in sorted({50, *tones_hz, *others_hz}))

        # The manufacturer's notes give no levels or times, so these limits are the project's.
        spread_hz = 2 if is_low else 10
        tolerance_hz = own_hz - spread_hz, own_hz + spread_hz
        self.limits = {
            "response": (
                DrawnLimit("project: on", 0.9 * pick_up_v, 1.1 * pick_up_v, tolerance_hz),
                DrawnLimit("project: must be off", 0.7 * pick_up_v, None, tolerance_hz),
            ),
            "clear": (DrawnLimit("project: 0.3 to 1 s", 0.3, 1.0),),
            "red": (DrawnLimit("project: at most 1 s", 1.0),),
        }

    def signal(self, phase_deg: int) -> Keys:
        return {}

    def probe(self, frequency_hz: float, level_v: float) -> Keys:
        return {"carrier_hz": frequency_hz, "level_v": level_v}

    def tone(self, frequency_hz: float, level_v: float) -> Keys:
        return {"harmonic_hz": frequency_hz, "harmonic_v": level_v}


RECEIVERS: Mapping[str, Callable[[Any], Receiver]] = {"pdk": PdkReceiver, "tonal": TonalReceiver}
