"""The code transmitter: three cams on one shaft, of which the inputs choose one for relay T."""

from trackside.board import TICK_MS
from trackside.codes import KPT5, KPT7, KZH, LONG_GAP_MS, PATTERNS_MS, ZH, Z
from trackside.device import Device, DeviceConfig
from trackside.devices.coder import terminals as t
from trackside.devices.coder.cam import Cam
from trackside.devices.coder.carriers import Carriers
from trackside.devices.coder.request import Request
from trackside.events import Events

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_CODING = t.OCCUPIED | t.ENABLE
# A more restrictive code has 1.2 s to start, reading the input included. It waits for the next
# cycle if that is soon enough, since a whole cycle is what a receiver reads best.
_LONGEST_WAIT_TICKS = 1180 // TICK_MS
# By code, the least time that T stays open. It matters only after a change in mid-cycle, where it
# stops the new code from adding a pulse to the old code's group.
_SHORT_GAP_TICKS = 120 // TICK_MS
_LONG_GAP_TICKS = LONG_GAP_MS // TICK_MS
_REST_TICKS = (_SHORT_GAP_TICKS, _SHORT_GAP_TICKS, _LONG_GAP_TICKS)


def _protective_delay_ticks(kpt: int) -> int:
    """Put the second pulse of КЖ in the middle of Ж's long gap, which is in З's long gap too."""
    pulse_ms, gap_ms = PATTERNS_MS[kpt][KZH][:2]
    return (gap_ms + (pulse_ms - PATTERNS_MS[kpt][ZH][-1]) // 2) // TICK_MS


class Coder(Device):
    INPUTS = t.INPUTS
    OUTPUTS = t.OUTPUTS
    LAMPS = t.LAMPS

    def __init__(self, config: DeviceConfig, events: Events) -> None:
        super().__init__(config, events)
        kpt = self._kpt = config.settings["kpt"]
        protective = self._protective = config.settings["protective"]
        if kpt not in (KPT5, KPT7) or protective not in (0, 1):
            raise ValueError("the transmitter needs its type, and whether its KZH is protective")
        patterns_ms = PATTERNS_MS[kpt]
        self._cams = [Cam(pattern_ms) for pattern_ms in patterns_ms]
        self._turn_ticks = sum(patterns_ms[Z]) // TICK_MS
        self._last_gap_ticks = patterns_ms[Z][-1] // TICK_MS
        # Ж and З on relay T are delayed too. Otherwise a protective pulse would run into the Ж
        # that follows it and make three, which is З.
        self._delay_ticks = _protective_delay_ticks(kpt) if protective else 0
        self._request = Request()
        self._tested = Z
        self._reported = t.SILENT
        # A list of one on a board that stands in for a track, since state may not hold None.
        self._carriers = [Carriers(kpt)] if config.settings.get("carrier") else []
        cams = self._cams + [carriers.neighbour for carriers in self._carriers]
        self.tables = tuple(cam.edges for cam in cams)
        self.restart()

    def restart(self) -> None:
        """Resume with a long gap on every output, so that no pulse joins one sent before."""
        self._tick = self._turn_ticks - self._last_gap_ticks
        self._code = t.SILENT
        self._open_ticks = 0
        self._request.restart()

    def step(self, block: "array[int]", inputs: int) -> int:
        tick = self._tick
        self._tick = (tick + 1) % self._turn_ticks
        delayed = (tick - self._delay_ticks) % self._turn_ticks
        allowed = self._request.step(inputs)
        code = self._code
        if inputs & _CODING != _CODING:
            code = t.SILENT
        elif not delayed or (allowed > code and self._turn_ticks - delayed > _LONGEST_WAIT_TICKS):
            code = allowed
        self._code = code
        self.readings[0] = t.SILENT - code  # З has three pulses, Ж two and КЖ one
        if code != self._reported:
            self._reported = code
            self.events.add(t.SENDING, code, self._kpt, self._protective)

        cams = self._cams
        outputs = self._key(code, delayed)
        if cams[ZH].closed(tick):
            outputs |= t.ZH_OUT
        if cams[Z].closed(tick):
            outputs |= t.Z_OUT
        for carriers in self._carriers:
            outputs |= carriers.step(outputs, inputs)
        return outputs

    def _key(self, code: int, tick: int) -> int:
        """Return T if the relay is closed at this tick of the code's cycle."""
        open_ticks = self._open_ticks
        may_close = code != t.SILENT and not 0 < open_ticks < _REST_TICKS[code]
        if may_close and self._cams[code].closed(tick):
            self._open_ticks = 0
            return t.T
        if open_ticks < _LONG_GAP_TICKS:
            self._open_ticks = open_ticks + 1
        return 0

    def test_step(self) -> bool:
        self._tested = (self._tested + 1) % len(self._cams)
        return self._cams[self._tested].follows_pattern()


DEVICE = Coder
