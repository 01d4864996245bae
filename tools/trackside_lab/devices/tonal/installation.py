"""A track circuit's relay end: one receiver, or two with the control relay КР between them."""

from trackside.board import DK
from trackside.devices.tonal import terminals as t
from trackside_lab.config.profiles import Profile
from trackside_lab.config.settings import firmware_settings
from trackside_lab.devices.tonal.keys import TonalSetup
from trackside_lab.sim.channel import SimChannel
from trackside_lab.sim.installation import Installation, Relay, Value

_NOMINAL_SUPPLY_V = 17.5
_KR_RELEASE_MS = 100
_OVERSAMPLING = 4  # holds tones of 20 kHz, and models the low-pass within 1% at 5555 Hz


class TonalInstallation(Installation):
    """КР connects one receiver to the relays, and gives the standby its power.

    A real КР also switches the input. That is not modelled, because it would change no output.
    """

    lanes = t.LANES

    def __init__(self, profile: Profile, setup: TonalSetup) -> None:
        # A cold standby is an ordinary receiver: it knows nothing of the other.
        settings = firmware_settings(profile, "main", setup.settings(profile))
        names = ("main", "standby") if setup.standby else ("main",)
        channels = {
            name: SimChannel(profile, dict(settings), 0, 2 * setup.seed + n)
            for n, name in enumerate(names)
        }
        self.signals = ("track", "additional", "control", "Dk", "DkStandby")[: 3 + len(names)]
        super().__init__(profile, channels, _NOMINAL_SUPPLY_V, _OVERSAMPLING)
        self._kr = Relay(_KR_RELEASE_MS)
        self._connected = "main"

    def tick(self) -> tuple[Value, ...]:
        main, standby = self.channels["main"], self.channels.get("standby")
        main.tick()
        control = self._kr.step(main.outputs & t.KR)
        if standby:
            standby.powered = main.powered and not control
            standby.tick()
            self._connected = "main" if control else "standby"
        relays = self.channels[self._connected].outputs
        dks = (channel.outputs & DK for channel in self.channels.values())
        return tuple(1 if on else 0 for on in (relays & t.PO, relays & t.PD, control, *dks))

    def panels(self) -> dict[str, list[SimChannel]]:
        return {"" if name == "main" else name: [one] for name, one in self.channels.items()}

    def in_charge(self) -> str:
        return self._connected
