"""The ПДК: two impulse relays, and a decoder on the one that the direction selects."""

from trackside.board import TERMINALS, TICK_MS
from trackside.device import (
    CLIPPED,
    HALT,
    HALTED,
    HEARS_PULSES,
    LATCH,
    LOW_SUPPLY,
    SETTLED,
    STARTING,
    UNITY_GAIN,
    WORKING,
    Device,
    DeviceConfig,
)
from trackside.devices.pdk import terminals as t
from trackside.devices.pdk.decoder import Decoder
from trackside.devices.pdk.jumpers import CARRIERS_HZ, Jumpers
from trackside.devices.pdk.level import MOST_BLOCK_SAMPLES, Filter, carrier_wave
from trackside.devices.pdk.pulse_watch import PulseWatch
from trackside.devices.pdk.relays import ImpulseRelays
from trackside.devices.pdk.repeater import Repeater
from trackside.devices.pdk.self_test import FilterTest
from trackside.devices.pdk.tuning import Tuning
from trackside.events import Events
from trackside.logic import import_afresh

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

# A user's own Decoder and Filter are in the module of this name, followed by settings["logic"].
LOGIC_PREFIX = "logic_"
_CHANGEOVER_TICKS = 200  # a direction relay may take this long, with no fault stored


def _filters(
    kind: "type[Filter]", config: DeviceConfig, lane: int, waves: "list[array[int]]"
) -> "list[Filter]":
    """One for each carrier, since the jumpers are read when nothing may be allocated any more."""
    settings = config.settings
    scales = [uv * config.gains[lane] // UNITY_GAIN for uv in settings["rms_uv_per_count"]]
    sample_hz = settings["sample_hz"]
    carriers = range(len(scales))
    if kind is Filter:
        return [Filter(CARRIERS_HZ[at], sample_hz, scales[at], waves[at]) for at in carriers]
    return [kind(CARRIERS_HZ[at], sample_hz, scales[at]) for at in carriers]


class Pdk(Device):
    LANES = t.LANES
    INPUTS = t.INPUTS
    OUTPUTS = t.OUTPUTS
    LAMPS = t.LAMPS
    TOGGLED = t.Y | t.G
    HOT_STANDBY = True
    PERMISSIONS = (t.Y, t.G)
    PULSED = t.INT
    REPEATED = t.PR_FR | t.SC_FR

    def __init__(self, config: DeviceConfig, events: Events) -> None:
        super().__init__(config, events)
        settings = config.settings
        if not 2 <= config.block_samples <= MOST_BLOCK_SAMPLES:
            raise ValueError("the PDK samples at 200 to 2000 Hz")
        self._block_samples = config.block_samples
        self._latches_on_direction = settings["model"] != "pdk-m"
        self._role_lamp = t.LAMP_MAIN if config.is_main else t.LAMP_STANDBY
        tuning = Tuning(settings.get("tuning", {}))
        self._on_mv = tuning.on_mv
        self._silence_ticks = tuning.silence_ms // TICK_MS

        logic = None
        if "logic" in settings:
            # The module is kept, since its variables are state too.
            self._logic = logic = import_afresh(LOGIC_PREFIX + settings["logic"])
        filter_kind = getattr(logic, "Filter", Filter)
        own_decoder = getattr(logic, "Decoder", None)
        sample_hz = settings["sample_hz"]
        waves = [carrier_wave(hz, sample_hz) for hz in CARRIERS_HZ if filter_kind is Filter]
        self._pr_filters = _filters(filter_kind, config, 0, waves)
        self._sc_filters = _filters(filter_kind, config, 1, waves)
        self._decoder: Decoder = own_decoder(tuning) if own_decoder else Decoder(tuning, events)
        self._decoder_widens = hasattr(self._decoder, "widen")
        self._test = FilterTest(filter_kind, sample_hz, waves)

        self._jumpers = Jumpers()
        self._relays = ImpulseRelays(tuning)
        self._pulses = PulseWatch(tuning)
        self._repeater = Repeater(None if own_decoder else self._decoder)
        self._quiet_ticks = 0
        self._bad_direction_ticks = 0
        self.tables = tuple(waves) + (tuning.table,) + tuple(getattr(self._decoder, "tables", ()))
        for each in self._pr_filters + self._sc_filters:
            self.tables += tuple(getattr(each, "tables", ()))

    def step(self, block: "array[int]", inputs: int) -> int:
        jumpers = self._jumpers
        is_void = inputs & TERMINALS != jumpers.inputs and self._read_jumpers(inputs & TERMINALS)
        if jumpers.problem:
            return self._halt()

        # R4: both impulse relays work, whatever the direction.
        samples = self._block_samples
        carrier = jumpers.carrier
        readings = self.readings
        readings[0] = pr_mv = self._pr_filters[carrier].step(block, 0, samples)
        readings[1] = sc_mv = self._sc_filters[carrier].step(block, samples, 2 * samples)
        outputs = self._relays.step(pr_mv, sc_mv, inputs)

        # D11: the direction selects the input. A user's decoder may set only Y, G and Int.
        lane = jumpers.lane
        level_mv = sc_mv if lane else pr_mv
        if not is_void:  # restarting the decoder was work enough for this tick
            clipped = inputs & CLIPPED << lane != 0
            outputs |= self._decoder.step(level_mv, clipped) & (t.Y | t.G | t.INT)
        # D3, D9: G needs Y and OnG, and Blk off.
        if not (outputs & t.Y and inputs & (t.ON_G | t.BLK) == t.ON_G):
            outputs &= ~t.G

        # S1, S14: the channel knows the track's state once it has earned Y, or heard silence.
        quiet_ticks = 0 if level_mv >= self._on_mv else self._quiet_ticks + 1
        is_silent = quiet_ticks >= self._silence_ticks
        if not is_silent:
            self._quiet_ticks = quiet_ticks
        if outputs & t.Y or is_silent:
            outputs |= SETTLED
        outputs |= self._pulses.step(level_mv, outputs & t.INT)
        if inputs & t.BLK:
            return self._repeater.step(outputs, lane)
        # R2: sound channels differ on when a slow ramp is a pulse, so only one that ends counts.
        return outputs if outputs & t.Y or self._pulses.has_ended else outputs & ~HEARS_PULSES

    def _read_jumpers(self, inputs: int) -> bool:
        """Return whether the cycles counted so far no longer count."""
        jumpers = self._jumpers
        problem = jumpers.problem
        types = jumpers.types
        is_void = jumpers.read(inputs)
        # D11: a change of input or of expected type starts the count anew.
        if is_void or jumpers.problem or (jumpers.types != types and not self._decoder_widens):
            self.restart()
        # D9: Blk only adds a type, so a decoder that has widen() keeps Y.
        elif jumpers.types != types:
            self._decoder.widen(jumpers.types)
        if jumpers.problem != problem:
            self._bad_direction_ticks = 0
            self.events.add(t.JUMPERS, jumpers.problem)
        if not jumpers.problem:
            self.readings[2] = CARRIERS_HZ[jumpers.carrier]
        return is_void

    def _halt(self) -> int:
        if self._jumpers.problem == t.BAD_DIRECTION and self._latches_on_direction:
            if self._bad_direction_ticks >= _CHANGEOVER_TICKS:
                return HALT | LATCH
            self._bad_direction_ticks += 1
        return HALT

    def restart(self) -> None:
        if self._jumpers.types:  # or else they have not been read, and nothing has been decoded
            self._decoder.restart(self._jumpers.types)
        self._quiet_ticks = 0

    def test_step(self) -> bool:
        return self._test.step()

    def lamps(self, state: int, outputs: int, blink: bool) -> int:
        """Table 1.2 of ЕИУС.468362.001РЭ."""
        jumpers = self._jumpers
        lamps = 0
        if state == WORKING:
            lamps = t.LAMP_KPT_5 if jumpers.inputs & t.KPT_5 else t.LAMP_KPT_7
            lamps |= self._role_lamp | outputs & (t.Y | t.G)
            if outputs & (t.SC_FR if jumpers.lane else t.PR_FR):
                lamps |= t.LAMP_PR << jumpers.lane
        elif state == STARTING:
            lamps = t.LAMP_KPT_5 | t.LAMP_KPT_7
        elif state == LOW_SUPPLY:
            lamps = t.LAMP_MAIN if blink else t.LAMP_STANDBY
        elif state == HALTED and jumpers.problem == t.BAD_FREQUENCY:
            lamps = t.LAMP_KPT_5 | t.LAMP_KPT_7 if blink else 0
        elif state == HALTED and jumpers.problem == t.BAD_TYPE:
            lamps = t.LAMP_KPT_5 if blink else t.LAMP_KPT_7
        return lamps | t.LAMP_POWER


DEVICE = Pdk
