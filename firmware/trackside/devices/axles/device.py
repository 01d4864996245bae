"""One end's evaluator: joins the detector, the link, the button and the section's logic."""

from trackside.board import LINE_BYTE, LINE_SHIFT
from trackside.device import KEEP, SETTLED, WORKING, Device, DeviceConfig
from trackside.devices.axles import terminals as t
from trackside.devices.axles.button import Button
from trackside.devices.axles.detector import Detector, head_limits
from trackside.devices.axles.frames import SECTIONS
from trackside.devices.axles.link import Link
from trackside.devices.axles.section import Section, signed
from trackside.devices.axles.self_test import SelfTest
from trackside.devices.axles.states import CLEAR, DISTURBED
from trackside.devices.axles.wheel import LONE_PULSES, MOST_LONE_PULSES
from trackside.events import Events

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

# At least three samples between head changes at 380 km/h; at most what a tick has time for.
_BLOCK_SAMPLES = (32, 120)
_STILL_TO_STORE_FRAMES = 9  # about 2 s, so that a passing train is still reported


class Axles(Device):
    LANES = t.LANES
    INPUTS = t.INPUTS
    OUTPUTS = t.OUTPUTS
    LAMPS = t.LAMPS
    TOGGLED = t.CLEAR
    AC_COUPLED = False
    USES_LINE = True
    SUPPLY_MIN_MV = 10_000

    def __init__(self, config: DeviceConfig, events: Events) -> None:
        super().__init__(config, events)
        number = config.settings["section"]
        end = config.settings["end"]
        lone_pulses = config.settings.get("lone_pulses", LONE_PULSES)
        if not _BLOCK_SAMPLES[0] <= config.block_samples <= _BLOCK_SAMPLES[1]:
            raise ValueError("the axle counter samples at 3200 to 12000 Hz")
        if not 1 <= number <= SECTIONS or end not in ("a", "b"):
            raise ValueError("the axle counter needs a section from 1 to 511, and end a or b")
        if not 1 <= lone_pulses <= MOST_LONE_PULSES:
            raise ValueError("the axle counter is disturbed by 1 to 100 lone pulses")
        limits = head_limits(config)
        self._detector = Detector(limits, config.block_samples, lone_pulses)
        self._test = SelfTest(limits, config)
        self._button = Button()
        self._presses = 0
        self.link = Link(2 * number + (0 if end == "a" else 1), config.nonce, events)
        self.section = Section(self.link, end == "a", config.kept, events)
        self.tables = limits

    def step(self, block: "array[int]", inputs: int) -> int:
        section = self.section
        link = self.link
        detector = self._detector
        permit = inputs & t.PERMIT
        found = detector.step(block, section.state == DISTURBED)
        if found:
            section.sense(found, detector.axles, detector.turned_back)
        heard = inputs & LINE_BYTE and link.receive(inputs >> LINE_SHIFT & 0xFF)
        if heard:
            section.hear(permit)
        pressed = self._button.step(inputs & t.RESET != 0)
        if pressed:
            self._press(permit)
        due = link.due
        if due:
            section.report(permit)
        if found or heard or pressed or due:  # nothing else changes a count or its age
            section.judge()
            readings = self.readings
            readings[0] = section.inside()
            readings[1] = signed(section.count)
            readings[2] = section.resets

        outputs = link.send() | SETTLED
        state = section.state
        if state == CLEAR:
            return outputs | t.CLEAR
        return outputs | self._store_ahead() if state == DISTURBED else outputs

    def _press(self, permit: int) -> None:
        self._presses += 1
        refusal = self.section.refusal(permit)
        self.events.add(t.PRESS, refusal, self._presses)
        if not refusal:
            self.section.ask_reset()

    def _store_ahead(self) -> int:
        """Count in flash the reset that a disturbed section needs, before the button is pressed.

        The heads are not watched while flash is written. After a press that could lose an
        axle. Now it loses nothing, since the section's count is not trusted anyway.
        """
        section = self.section
        settled = section.disturbed & t.RESTARTED or section.still_frames >= _STILL_TO_STORE_FRAMES
        if self.kept > section.resets or not settled:
            return 0
        self.kept = section.resets + 1
        return KEEP

    def restart(self) -> None:
        self._button.restart()
        self.link.restart()
        self.section.restart()

    def test_step(self) -> bool:
        return self._test.step()

    def lamps(self, state: int, outputs: int, blink: bool) -> int:
        return t.LAMP_GREEN if state == WORKING and outputs & t.CLEAR else t.LAMP_RED


DEVICE = Axles
