"""The code transmitter: three cams on one shaft, of which the inputs choose one for relay T."""

from trackside.board import TICK_MS
from trackside.codes import KPT5, KPT7, KZH, PATTERNS_MS, ZH, Z
from trackside.device import Device, Setup
from trackside.devices.coder import terminals as t
from trackside.devices.coder.cam import Cam
from trackside.events import Events

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_CODING = t.OCCUPIED | t.ENABLE
_ALLOWED = {t.ALLOW_Z: Z, t.ALLOW_ZH: ZH}  # anything else is unclear, and gives КЖ


def _protective_delay_ticks(kpt: int) -> int:
    """Put the second pulse of КЖ in the middle of Ж's long gap, which takes in that of З."""
    pulse_ms, gap_ms = PATTERNS_MS[kpt][KZH][:2]
    return (gap_ms + (pulse_ms - PATTERNS_MS[kpt][ZH][-1]) // 2) // TICK_MS


class Coder(Device):
    INPUTS = t.INPUTS
    OUTPUTS = t.OUTPUTS
    LAMPS = t.LAMPS

    def __init__(self, setup: Setup, events: Events) -> None:
        super().__init__(setup, events)
        kpt = self._kpt = setup.settings["kpt"]
        protective = self._protective = setup.settings["protective"]
        if kpt not in (KPT5, KPT7) or protective not in (0, 1):
            raise ValueError("the transmitter needs its type, and whether its KZH is protective")
        patterns_ms = PATTERNS_MS[kpt]
        self._cams = [Cam(pattern_ms) for pattern_ms in patterns_ms]
        self._turn_ticks = sum(patterns_ms[Z]) // TICK_MS
        self._long_gap_ticks = patterns_ms[Z][-1] // TICK_MS
        # Ж and З on relay T are delayed too. Otherwise a protective pulse would run into the Ж
        # that follows it and make three, which is З.
        self._delay_ticks = _protective_delay_ticks(kpt) if protective else 0
        self._tested = Z
        self._reported = t.SILENT
        self.tables = tuple(cam.edges for cam in self._cams)
        self.restart()

    def restart(self) -> None:
        """Resume with a long gap on every output, so that no pulse joins one sent before."""
        self._tick = self._turn_ticks - self._long_gap_ticks
        self._code = t.SILENT

    def step(self, block: "array[int]", inputs: int) -> int:
        tick = self._tick
        self._tick = (tick + 1) % self._turn_ticks
        delayed = (tick - self._delay_ticks) % self._turn_ticks
        code = self._code
        if inputs & _CODING != _CODING:
            code = t.SILENT
        elif not delayed:  # a code starts only with a cycle, so none is pieced together from two
            code = _ALLOWED.get(inputs & (t.ALLOW_Z | t.ALLOW_ZH), KZH)
        self._code = code
        self.readings[0] = t.SILENT - code  # З has three pulses, Ж two and КЖ one
        if code != self._reported:
            self._reported = code
            self.events.add(t.SENDING, code, self._kpt, self._protective)

        cams = self._cams
        outputs = t.T if code != t.SILENT and cams[code].closed(delayed) else 0
        if cams[ZH].closed(tick):
            outputs |= t.ZH_OUT
        if cams[Z].closed(tick):
            outputs |= t.Z_OUT
        return outputs

    def test_step(self) -> bool:
        self._tested = (self._tested + 1) % len(self._cams)
        return self._cams[self._tested].follows_pattern()


DEVICE = Coder
