"""A tonal receiver: the track is clear while its own carrier arrives, keyed at its own rate."""

from trackside.board import ADC_MAX
from trackside.device import CLIPPED, UNITY_GAIN, Device, DeviceConfig
from trackside.devices.tonal import terminals as t
from trackside.devices.tonal.band import UNITS_PER_COUNT, Band, carrier_wave
from trackside.devices.tonal.explainer import PENDING, Explainer
from trackside.devices.tonal.keying import Keying, keying_wave
from trackside.devices.tonal.permission import PICK_UP_PERCENT, Permission
from trackside.devices.tonal.purity import Purity
from trackside.devices.tonal.self_test import TICKS_TO_SETTLE, SelfTest
from trackside.dsp.kernels import extremes
from trackside.events import Events

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

LEAST_PICK_UP_MV = 100
MOST_PICK_UP_MV = 2000  # five times this still fits the reference front end

_HIGHEST_NARROW_HZ = 780
# The swing that square keying leaves after the filter, in thousandths of the envelope of a steady
# tone of the same RMS: 2 sqrt(2) / pi, times the filter's gain at the rate. By narrowness and rate.
SWING_PER_MILLE = {(True, 8): 836, (True, 12): 760, (False, 8): 863, (False, 12): 817}
_MEAN_PER_MILLE = 707  # the same for the envelope's mean
_SCALE_SHIFT = 10
_HIGHEST_SHIFT = 12  # in what extremes() returns


class Tonal(Device):
    LANES = t.LANES
    OUTPUTS = t.OUTPUTS
    LAMPS = t.LAMPS
    TOGGLED = t.PO | t.PD | t.KR
    SUPPLY_MIN_MV = 15_000

    def __init__(self, config: DeviceConfig, events: Events) -> None:
        super().__init__(config, events)
        settings = config.settings
        carrier_hz: int = settings["carrier_hz"]
        keying_hz: int = settings["keying_hz"]
        self._pick_up_mv: int = settings["pick_up_mv"]
        if carrier_hz not in t.CARRIERS_HZ or keying_hz not in t.KEYINGS_HZ:
            raise ValueError("no tonal receiver has this carrier and keying rate")
        if not LEAST_PICK_UP_MV <= self._pick_up_mv <= MOST_PICK_UP_MV:
            raise ValueError("the pick-up level is out of range")
        self._variant = carrier_hz << t.KEYING_BITS | keying_hz

        # The scales turn the envelope, its swing and its mean into RMS mV << _SCALE_SHIFT.
        narrow = carrier_hz <= _HIGHEST_NARROW_HZ
        uv_per_count = settings["rms_uv_per_count"] * config.gains[0] // UNITY_GAIN
        self._envelope_scale = (uv_per_count << _SCALE_SHIFT) // (1000 * UNITS_PER_COUNT)
        self._swing_scale = self._envelope_scale * 1000 // SWING_PER_MILLE[narrow, keying_hz]
        self._mean_scale = self._envelope_scale * 1000 // _MEAN_PER_MILLE

        samples = self._samples = config.block_samples
        tone = carrier_wave(carrier_hz, settings["sample_hz"], TICKS_TO_SETTLE * samples)
        carrier = tone[: 2 * (samples + 1)]
        rate = keying_wave(keying_hz)
        self._band = Band(carrier, narrow)
        self._keying = Keying(rate)
        self._purity = Purity(narrow)
        self._permission = Permission()
        self._explainer = Explainer()
        self._test = SelfTest(Band(carrier, narrow), tone, Keying(rate), rate)
        self._finding = PENDING
        self.tables = (carrier, rate)

    def step(self, block: "array[int]", inputs: int) -> int:
        keying = self._keying
        band = self._band
        envelope = band.step(block, 0)
        both = extremes(0, block, self._samples)
        span_counts = (both >> _HIGHEST_SHIFT) - (both & ADC_MAX)
        is_pure = self._purity.step(envelope, band.change, span_counts)
        # T4: by the swing alone, pulses that are shorter than their gaps would read too high.
        by_swing = keying.step(envelope) * self._swing_scale
        level_mv = min(by_swing, keying.mean * self._mean_scale) >> _SCALE_SHIFT
        readings = self.readings
        readings[0] = envelope * self._envelope_scale >> _SCALE_SHIFT
        readings[1] = level_percent = 100 * level_mv // self._pick_up_mv
        readings[2] = keying.depth_percent

        # Clipping can make a steady tone follow a neighbour's keying.
        clipped = inputs & CLIPPED
        if self._permission.step(level_percent, keying.is_valid and is_pure and not clipped):
            if self._finding != t.CLEAR:
                self._report(t.CLEAR, level_mv)
                self._explainer.restart()
            return t.PO | t.PD | t.KR
        finding = self._explainer.step(span_counts, envelope, clipped, keying)
        if finding == t.TOO_WEAK:  # so its keying is right
            if not is_pure:
                finding = t.OTHER_CARRIER
            elif level_percent >= PICK_UP_PERCENT:
                finding = PENDING  # it is about to pick the relay up
        if self._finding == t.CLEAR:
            self._finding = PENDING
        if finding != PENDING and finding != self._finding:
            self._report(finding, level_mv)
        return t.KR

    def _report(self, finding: int, level_mv: int) -> None:
        self._finding = finding
        self.events.add(t.FINDING, finding, level_mv, self._pick_up_mv, self._variant)

    def restart(self) -> None:
        self._permission.drop()
        self._finding = PENDING

    def test_step(self) -> bool:
        return self._test.step()


DEVICE = Tonal
