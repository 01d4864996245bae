"""The code transmitter's entry in the host tools."""

from trackside.devices.coder.device import Coder
from trackside_lab.config.profiles import Profile
from trackside_lab.config.schema import Table
from trackside_lab.devices.coder import explain
from trackside_lab.devices.coder.controls import controls
from trackside_lab.devices.coder.diagnosis import diagnose
from trackside_lab.devices.coder.installation import carrier_settings, resting_inputs
from trackside_lab.devices.coder.keys import CoderBuild, CoderGenerate, CoderSetup, CoderStep
from trackside_lab.devices.coder.world import CoderWorld, generated
from trackside_lab.devices.host import Configuration, HostDevice, Playback, Reading, World
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import Recording
from trackside_lab.sim.descriptions import Event
from trackside_lab.sim.trace import Row, Settings


class HostCoder(HostDevice):
    name = "coder"
    title = "Code transmitter for side tracks"
    firmware = Coder
    setup_keys = CoderSetup
    step_keys = CoderStep
    build_options = CoderBuild
    generate_options = CoderGenerate
    headline_signals = ("Dk", "code", "aspect")
    drawn_signals = ("rails",)
    panel_scenario = "coder-as-track"
    world = staticmethod(CoderWorld)
    diagnose = staticmethod(diagnose)
    controls = staticmethod(controls)

    def describe_own(self, event: Event, settings: Settings) -> Row:
        return explain.describe(event)

    def readings(self, settings: Settings) -> tuple[Reading, ...]:
        return (Reading("code", "pulses"),)

    def configure(self, options: CoderBuild, profile: Profile) -> Configuration:
        if profile.carrier is None:
            if options.given("carrier_hz"):
                raise TracksideError(
                    f"--carrier does not apply to board {profile.name}: it has no carrier pin"
                )
            return Configuration("main", options.settings(), 0)
        settings = options.settings() | carrier_settings(profile, options.carrier_hz)
        return Configuration("main", settings, resting_inputs(profile))

    def signal(self, options: CoderGenerate, seed: int) -> World:
        return generated(options, self.describe)

    def playback(self, recording: Recording, options: Table, profile: Profile) -> Playback:
        raise TracksideError("the coder only transmits: decode what it sent with --device pdk")


DEVICE = HostCoder()
