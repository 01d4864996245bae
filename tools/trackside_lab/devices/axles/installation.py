"""A section: an evaluator at each end, their clear relays and lamps, and the line between."""

from trackside.board import DK
from trackside.device import WORKING
from trackside.devices.axles import terminals as t
from trackside.devices.axles.device import Axles
from trackside_lab.config.profiles import Profile
from trackside_lab.config.settings import firmware_settings
from trackside_lab.devices.axles.cable import Cable
from trackside_lab.devices.axles.heads import HEADS
from trackside_lab.recordings.recording import Volts
from trackside_lab.sim.channel import SimChannel
from trackside_lab.sim.installation import Installation, Value

ENDS = ("a", "b")
DEFAULT_SECTION = 1
READY_S = 2.0  # from power-on until a reset is accepted
RESET_S = 1.0  # from a press until both ends are clear

_NOMINAL_SUPPLY_V = 16.0
_OVERSAMPLING = 2  # the heads are DC, so there is little to alias
_PER_END = ("clear", "green", "red", "disturbed", "link", "dk")


class AxlesInstallation(Installation):
    signals = tuple(f"{name}_{end}" for end in ENDS for name in _PER_END)
    lanes = HEADS

    def __init__(self, profile: Profile, lone_pulses: int, seed: int = 0) -> None:
        channels = {}
        for n, end in enumerate(ENDS):
            own = {"section": DEFAULT_SECTION, "end": end, "lone_pulses": lone_pulses}
            settings = firmware_settings(profile, "main", own)
            channels[end] = SimChannel(profile, settings, t.PERMIT, 2 * seed + n)
        super().__init__(profile, channels, _NOMINAL_SUPPLY_V, _OVERSAMPLING)
        self.line = Cable(seed)

    def feed_counts(self, counts: Volts) -> None:
        self.channels["a"].feed(counts[:, :2])
        self.channels["b"].feed(counts[:, 2:])

    def tick(self) -> tuple[Value, ...]:
        a, b = self.channels.values()
        a.tick()
        b.tick()
        self.line.carry([a.board.line_out, b.board.line_out], [a.board.line_in, b.board.line_in])
        return _signals(a) + _signals(b)

    def panels(self) -> dict[str, list[SimChannel]]:
        return {end: [channel] for end, channel in self.channels.items()}

    def reports(self, channel: str) -> bool:
        return True


def _signals(channel: SimChannel) -> tuple[Value, ...]:
    disturbed = link = 0
    if channel.firmware and isinstance(device := channel.firmware.twins.device, Axles):
        disturbed = device.section.disturbed
        link = device.link.live and channel.firmware.state == WORKING
    lamps = channel.board.lamps
    shown = channel.outputs & t.CLEAR, lamps & t.LAMP_GREEN, lamps & t.LAMP_RED
    return tuple(1 if on else 0 for on in (*shown, disturbed, link, channel.outputs & DK))
