"""The block in front of one ПДК as a circuit, as a scenario's steps change it."""

from dataclasses import dataclass, replace

from trackside_lab.devices.pdk.keys import PdkStep
from trackside_lab.devices.pdk.rails import Rails, Transfer
from trackside_lab.devices.pdk.track_keys import FAILED_JOINT_OHM, require_on_track
from trackside_lab.signals.track import (
    NORMAL_SHUNT_OHM,
    WHOLE_JOINT_OHM,
    Circuit,
    Shunt,
    Track,
    codes_v,
    traction_v,
)


@dataclass(frozen=True)
class Block:
    """It remembers where and what a shunt, a break and a failed joint are, even while absent."""

    circuit: Circuit  # with no train on it
    shunt: Shunt
    break_at_m: float
    joint_ohm: float = FAILED_JOINT_OHM

    @classmethod
    def new(cls, track: Track) -> "Block":
        """A block starts on its wettest ballast, and a train enters at the receiver's end."""
        circuit = Circuit(track, track.least_ballast_ohm_km)
        return cls(circuit, Shunt(0, NORMAL_SHUNT_OHM), track.length_m / 2)

    def after(self, step: PdkStep, said: list[str]) -> "Block":
        """The block after this step. Each change is put into words in `said`."""
        require_on_track(step, self.circuit.track.length_m)
        at_m = self.shunt.at_m if step.shunt_at_m is None else step.shunt_at_m
        shunt = Shunt(at_m, step.shunt_ohm or self.shunt.ohm)
        block = replace(self, shunt=shunt, **step.given("break_at_m", "joint_ohm"))
        if step.train:
            said.append(f"{shunt.ohm:g} Ω at {shunt.at_m:g} m")
        circuit = step.surrounding(self.circuit)
        said += step.surroundings_said()
        if step.rail_broken:
            circuit = replace(circuit, break_at_m=block.break_at_m)
            said.append(f"a rail is broken at {block.break_at_m:g} m")
        elif step.rail_broken is not None:
            circuit = replace(circuit, break_at_m=None)
            said.append("the rails are whole")
        if step.joint_broken:
            circuit = replace(circuit, joint_ohm=block.joint_ohm)
            said.append(f"the joint is down to {block.joint_ohm:g} Ω")
        elif step.joint_broken is not None:
            circuit = replace(circuit, joint_ohm=WHOLE_JOINT_OHM)
            said.append("the joint is whole")
        if (
            step.given("neighbour_code", "neighbour_pattern_ms")
            and circuit.joint_ohm == WHOLE_JOINT_OHM
        ):
            said.append("the neighbour is not heard until the joint is broken")
        return replace(block, circuit=circuit)

    def carrying(self, rail: Rails) -> Rails:
        """The same transmitters, heard through this circuit."""
        working_v = self.circuit.track.working_v
        return replace(
            rail,
            own=replace(rail.own, rms_v=working_v),
            neighbour=replace(rail.neighbour, rms_v=working_v),
            clear=_transfer(self.circuit, rail.carrier_hz),
            shunted=_transfer(replace(self.circuit, shunts=(self.shunt,)), rail.carrier_hz),
        )


def _transfer(circuit: Circuit, hz: float) -> Transfer:
    """What reaches the receiver. The block behind the joint is taken as a clear twin of this."""
    behind = Circuit(circuit.track, circuit.ballast_ohm_km, circuit.supply_deviation_percent)
    neighbour, own = codes_v([behind, circuit], hz)[1] / circuit.track.working_v
    tones = tuple((hz, complex(volts[1])) for hz, volts in traction_v([behind, circuit]).items())
    return Transfer(complex(own), complex(neighbour), tones)
