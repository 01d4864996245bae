"""What a scenario's [track] brings to the receiver, and whether that circuit is sound."""

from collections.abc import Iterable, Iterator

from trackside_lab.config.schema import parse
from trackside_lab.devices.pdk.block import Block
from trackside_lab.devices.pdk.keys import PdkStep
from trackside_lab.devices.pdk.rails import Rails
from trackside_lab.devices.pdk.soundness import HIGH_SUPPLY_PERCENT, SOUND, soundness
from trackside_lab.devices.pdk.track_keys import BlockKeys, TrackKeys
from trackside_lab.signals.track import NORMAL_SHUNT_OHM, WHOLE_JOINT_OHM
from trackside_lab.verify.hunt.worlds import Table


def with_levels(table: Table, steps: Iterable[Table]) -> Iterator[Table]:
    """The same steps, with the keys by which a scenario with no track would give those volts."""
    carrier_hz: int = table.get("carrier_hz", 25)
    track = parse(TrackKeys, table["track"], "track").built(carrier_hz)
    is_sound = soundness(track) == SOUND
    block, has_train = Block.new(track), False
    for step in steps:
        keys = {key: step[key] for key in (*BlockKeys.model_fields, "train") if key in step}
        change = parse(PdkStep, keys, "step")
        block = block.after(change, [])
        has_train = has_train if change.train is None else change.train
        carrier_hz = step.get("carrier_hz", carrier_hz)
        rail = block.carrying(Rails(carrier_hz))
        passed = rail.shunted if has_train else rail.clear
        yield step | {
            "train": False,
            "level_v": abs(passed.own) * track.working_v,
            "neighbour_level_v": round(abs(passed.neighbour) * track.working_v, 3),
            "traction": [(abs(volts), hz) for hz, volts in passed.tones_v],
            "must_be_seen": is_sound and _is_blocked_as_promised(block, has_train),
        }


def _is_blocked_as_promised(block: Block, has_train: bool) -> bool:
    """By a shunt or a break that any sound track shows."""
    circuit = block.circuit
    is_shunted = has_train and block.shunt.ohm <= NORMAL_SHUNT_OHM
    return (
        (is_shunted or circuit.break_at_m is not None)
        and circuit.ballast_ohm_km >= circuit.track.least_ballast_ohm_km
        and circuit.supply_deviation_percent <= HIGH_SUPPLY_PERCENT
        and circuit.joint_ohm == WHOLE_JOINT_OHM
    )
