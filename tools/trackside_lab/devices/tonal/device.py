"""The tonal receivers' entry in the host tools."""

from trackside.devices.tonal.device import Tonal
from trackside.devices.tonal.keying import LEAST_DEPTH_PERCENT
from trackside.devices.tonal.permission import DROP_PERCENT, PICK_UP_PERCENT
from trackside_lab.config.profiles import Profile
from trackside_lab.devices.host import Configuration, HostDevice, Playback, Reading
from trackside_lab.devices.tonal import explain
from trackside_lab.devices.tonal.controls import controls
from trackside_lab.devices.tonal.diagnosis import diagnose
from trackside_lab.devices.tonal.keys import TonalBuild, TonalGenerate, TonalSetup, TonalStep
from trackside_lab.devices.tonal.playback import playback
from trackside_lab.devices.tonal.rails import TonalWorld, generated
from trackside_lab.recordings.recording import Recording
from trackside_lab.sim.descriptions import Event
from trackside_lab.sim.trace import Row, Settings


class HostTonal(HostDevice):
    name = "tonal"
    title = "ПП3С and ПП4С tonal track circuit receiver"
    firmware = Tonal
    setup_keys = decode_options = TonalSetup
    step_keys = TonalStep
    generate_options = TonalGenerate
    build_options = TonalBuild
    headline_signals = ("track", "control", "Dk", "DkStandby")
    panel_scenario = "tonal-standby"
    world = staticmethod(TonalWorld)
    signal = staticmethod(generated)
    diagnose = staticmethod(diagnose)
    controls = staticmethod(controls)

    def describe_own(self, event: Event, settings: Settings) -> Row:
        return explain.describe(event)

    def readings(self, settings: Settings) -> tuple[Reading, ...]:
        return (
            Reading("In level", "V", 1e-3, lane="In"),
            Reading("keyed level", "% of threshold", thresholds=(PICK_UP_PERCENT, DROP_PERCENT)),
            Reading("keying depth", "%", thresholds=(LEAST_DEPTH_PERCENT,)),
        )

    def configure(self, options: TonalBuild, profile: Profile) -> Configuration:
        return Configuration("main", options.settings(profile), 0)

    def playback(self, recording: Recording, options: TonalSetup, profile: Profile) -> Playback:
        return playback(recording, options, profile, self.describe)


DEVICE = HostTonal()
