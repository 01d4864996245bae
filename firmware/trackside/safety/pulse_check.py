"""Keeps off the outputs that follow pulses which only this channel hears (S14).

A slow relay holds the signal while the pulsed output feeds it. And at a split installation, the
repeated outputs send the code to the next receiver. Either could clear a signal before the
channels have differed on a permission.
"""

from trackside.device import HEARS_PULSES, Device
from trackside.safety.earned_line import NOTHING, QUIET, SILENT, STALLED

_RELEASE_TICKS = 30  # for a relay to release, or for STALLED to be heard again
_SKEW_TICKS = 60  # sound channels begin to hear pulses together, but a word takes its time
_BARRED_TICKS = 200  # a whole cycle, so that the next receiver must count afresh
_OVERDUE_TICKS = 82  # so that relay Ж is down before the slow relay Ж1 releases, at 0.9 s
_AFRESH_TICKS = 600  # three of the longest cycles


class PulseCheck:
    def __init__(self, device: Device) -> None:
        self._pulsed = device.PULSED
        self._repeated = device.REPEATED
        self._permissions = device.PERMISSIONS[0] | device.PERMISSIONS[1]
        self.told = NOTHING  # the last word but STALLED that the other has heard from this one
        self.other = SILENT  # the other's last word but STALLED, which leaves that word standing
        self._stalled_from = SILENT  # the other's word before it stalled
        self._stalled_ticks = 0
        self._hearing_ticks = 0  # for which this one has heard pulses without a break
        self._barred_ticks = 0
        self._unfed_ticks = 0  # for which the pulsed output has been off
        self._fallen_ticks = 0  # for which the permissions will stay off

    def word_to_send(self, own: int, told: int, outputs: int) -> int:
        """Return `own`, or STALLED if the pulses have stopped while a permission lasts (D4)."""
        if told != STALLED:
            self.told = told
        is_stalled = own < STALLED and not outputs & (HEARS_PULSES | self._pulsed)
        return STALLED if is_stalled and own == self.told else own  # a new permission goes first

    def step(self, heard: int, outputs: int) -> int:
        """Take the other's word and the device's outputs. Return the bits to keep off."""
        if heard == STALLED:
            self._stalled_from = self.other
            self._stalled_ticks = _RELEASE_TICKS
        else:
            self.other = heard
            # D6: if the other's earlier word is back, the pulsed output may close again at once.
            if self._stalled_ticks > 0:
                self._stalled_ticks = self._stalled_ticks - 1 if heard > self._stalled_from else 0
        withheld = self._pulsed if self._stalled_ticks > 0 else 0

        # D4: if that lets the slow relay go, the signal is red, and must not come straight back.
        if outputs & self._pulsed & ~withheld:
            self._unfed_ticks = 0
        elif self._unfed_ticks < _OVERDUE_TICKS:
            self._unfed_ticks += 1
        elif outputs & withheld and outputs & self._permissions:
            self._fallen_ticks = _AFRESH_TICKS
        if self._fallen_ticks > 0:
            self._fallen_ticks -= 1
            withheld |= self._permissions

        if not outputs & HEARS_PULSES:
            self._hearing_ticks = 0
        elif self._hearing_ticks < _SKEW_TICKS:
            self._hearing_ticks += 1
        elif heard == QUIET or heard == STALLED:
            self._barred_ticks = _BARRED_TICKS
        if self._barred_ticks > 0:
            self._barred_ticks -= 1
            withheld |= self._repeated
        return withheld
