"""The ПДК's entry in the host tools."""

from types import MappingProxyType

from trackside.devices.pdk.device import Pdk
from trackside_lab.config.pdk.logic import stamp_of
from trackside_lab.config.profiles import Profile
from trackside_lab.devices.host import Configuration, HostDevice, Playback, Reading
from trackside_lab.devices.pdk import explain
from trackside_lab.devices.pdk.board_wiring import PdkBoardWiring
from trackside_lab.devices.pdk.controls import INPUTS_NOTE, LAMP_CAPTIONS, aim, controls
from trackside_lab.devices.pdk.diagnosis import diagnose, why_halted
from trackside_lab.devices.pdk.installation import device_settings, usual_jumpers
from trackside_lab.devices.pdk.keys import PdkBuild, PdkDecode, PdkGenerate, PdkSetup, PdkStep
from trackside_lab.devices.pdk.playback import playback
from trackside_lab.devices.pdk.tuning import tuning_of
from trackside_lab.devices.pdk.world import PdkWorld, generated
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import Recording
from trackside_lab.sim.trace import Row, Settings, Trace


class HostPdk(HostDevice):
    name = "pdk"
    title = "ПДК coded track receiver-decoder"
    firmware = Pdk
    setup_keys = PdkSetup
    step_keys = PdkStep
    build_options = PdkBuild
    generate_options = PdkGenerate
    decode_options = PdkDecode
    headline_signals = ("Y", "G", "DkMain", "DkStandby", "aspect")
    sends_samples = True
    lamp_captions = LAMP_CAPTIONS
    relay_titles = MappingProxyType({"DkMain": "DK main", "DkStandby": "DK standby"})
    panel_scenario = "train-enters"
    inputs_note = INPUTS_NOTE
    controls = staticmethod(controls)
    aim = staticmethod(aim)
    world = staticmethod(PdkWorld)
    signal = staticmethod(generated)
    board_wiring = staticmethod(PdkBoardWiring)
    diagnose = staticmethod(diagnose)
    describe_own = staticmethod(explain.describe)

    def halted(self, inputs: frozenset[str]) -> str:
        return f"halted: {why_halted(inputs)}"

    def readings(self, settings: Settings) -> tuple[Reading, ...]:
        tuning = tuning_of(settings)
        thresholds_v = tuning.on_v, tuning.off_v
        levels = (Reading(f"{lane} level", "V", 1e-3, thresholds_v, lane) for lane in Pdk.LANES)
        return *levels, Reading("carrier", "Hz")

    def costs(self, settings: Settings) -> tuple[str, ...]:
        return tuning_of(settings).costs()

    def customised(self, settings: Settings) -> tuple[Row, str]:
        facts: Row = {}
        text = ""
        tuning = tuning_of(settings)
        if tuning.summary():
            facts["tuning"] = tuning.as_table()
            text += f", tuned: {tuning.summary()}"
            text += " (at a cost in safety)" if tuning.costs() else ""
        if stamp := stamp_of(settings):
            facts["logic"] = {"file": stamp.name, "fingerprint": stamp.fingerprint}
            text += f", with {stamp}"
        return facts, text

    def configure(self, options: PdkBuild, profile: Profile) -> Configuration:
        for key, flag in (("carrier_hz", "--carrier"), ("expect", "--expect")):
            if profile.registers and options.given(key):
                raise TracksideError(
                    f"{flag} does not apply to board {profile.name}: it has jumpers"
                )
        jumpers = 0 if profile.registers else usual_jumpers(options.carrier_hz, options.expect)
        settings = device_settings(profile, options.model, options.tuning)
        return Configuration(options.role, settings, jumpers, options.logic)

    def playback(self, recording: Recording, options: PdkDecode, profile: Profile) -> Playback:
        return playback(recording, options, profile, self.describe)

    def rests_on_scale(self, trace: Trace) -> bool:
        """Pulses of the wrong lengths are refused at any level."""
        reasons = {row["reason"] for row in trace.events("refused")}
        return bool(trace.value("Y", trace.duration_s)) or not reasons or "overload" in reasons


DEVICE = HostPdk()
