"""The shape of every device: samples and input bits in, output bits and events out."""

from array import array

from trackside.board import EARNED
from trackside.events import Events

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The channel adds to the input word: this bit, shifted by a lane's number, when it clipped.
CLIPPED = 1 << 25

# What a device may add to its output word, for the channel.
HALT = 1 << 25  # it cannot work now: keep everything off
LATCH = 1 << 26  # enter the protective state
SETTLED = 1 << 27  # it has seen enough to take the outputs from a running standby
KEEP = 1 << 28  # store `kept`; the channel pauses to do so, then calls restart()
HEARS_PULSES = EARNED  # no device may drive that pin, and bit 30 would be no small integer
NEAR_THRESHOLD = 1 << 29  # those pulses are so weak that a sound channel beside it may differ

# The channel's state.
STARTING = 0
WORKING = 1
HALTED = 2
LOW_SUPPLY = 3
UNLATCHING = 4
PROTECTIVE = 5
OVERLOADED = 6  # a lane is held at the ADC's limit

UNITY_GAIN = 4096
READINGS = 3

_LAMP_POWER = 1
_LAMP_WORKING = 2
_LAMP_OUTPUT = 4
_FIRST_OUTPUT = 1 << 3


class DeviceConfig:
    """What a device is told once, at power-on."""

    def __init__(
        self, settings: "dict[str, Any]", gains: "list[int]", kept: int, nonce: int
    ) -> None:
        self.settings = settings
        self.block_samples: int = settings["sample_hz"] // 100  # of each lane, in a tick
        self.is_main: bool = settings["role"] == "main"
        self.gains = gains  # each lane's calibration, in parts of UNITY_GAIN
        self.kept = kept
        self.nonce = nonce


class Device:
    """Pure logic: no I/O, no clock, no floats, and no allocation after __init__.

    The channel runs two instances side by side and compares them, so they share nothing mutable.
    """

    LANES: "tuple[str, ...]" = ()
    INPUTS: "tuple[str, ...]" = ()  # from bit 1 of the input word
    OUTPUTS: "tuple[str, ...]" = ()  # from bit 3 of the output word
    LAMPS: "tuple[str, ...]" = ()  # from bit 0 of the lamp word
    TOGGLED = 0  # the outputs that feed AC-coupled converters
    AC_COUPLED = True  # its lanes rest at mid-scale, so a lane at a rail is an ADC fault
    USES_LINE = False  # a serial line to another device
    HOT_STANDBY = False  # two channels of it run at once, and check each other
    PERMISSIONS = (0, 0)  # the outputs that both must earn: the lesser, then the greater
    PULSED = 0  # the output that follows the pulses, and without which no permission is shown
    REPEATED = 0  # the outputs that pass its input on to another receiver
    SUPPLY_MIN_MV = 13_500

    def __init__(self, config: DeviceConfig, events: Events) -> None:
        self.events = events
        self.kept = config.kept  # a count that outlives power cuts
        self.readings = array("i", [0] * READINGS)  # for telemetry; never read back
        self.tables: tuple[array[int], ...] = ()  # constants that the channel checksums

    def step(self, block: "array[int]", inputs: int) -> int:
        """Take one tick of samples and the input word; return the output word."""
        raise NotImplementedError

    def restart(self) -> None:
        """Ticks were missed: give up every permission."""
        raise NotImplementedError

    def test_step(self) -> bool:
        """Do a slice of a known-answer test that repeats within 50 calls. False is a failure."""
        raise NotImplementedError

    def lamps(self, state: int, outputs: int, blink: bool) -> int:
        """Return the lamp word for the channel's state. `outputs` counts only while it works.

        Unless a device has a panel of its own, the lamps are power, working and its first output.
        """
        if state == WORKING:
            return _LAMP_POWER | _LAMP_WORKING | (_LAMP_OUTPUT if outputs & _FIRST_OUTPUT else 0)
        if state == STARTING and blink:
            return _LAMP_POWER | _LAMP_WORKING
        return 0 if state == LOW_SUPPLY and blink else _LAMP_POWER
