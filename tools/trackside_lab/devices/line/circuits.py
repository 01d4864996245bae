"""A line's rails as circuits: each train is a moving shunt, and a failed joint a resistance."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from trackside_lab.devices.line.keys import FORWARD, LineStep
from trackside_lab.devices.line.layout import LineLayout
from trackside_lab.devices.line.rails import Contacts, Rails
from trackside_lab.devices.pdk.track_keys import FAILED_JOINT_OHM, TrackKeys
from trackside_lab.recordings.recording import Volts
from trackside_lab.signals.source import sample_times
from trackside_lab.signals.track import (
    NORMAL_SHUNT_OHM,
    WHOLE_JOINT_OHM,
    Circuit,
    Phasors,
    Shunt,
    codes_v,
    traction_v,
)

_STRIDE_S = 0.1  # a train's shunt moves this often, and at once when it enters or leaves a circuit
_UNHEARD_V = 1e-6


class CircuitRails(Rails):
    def __init__(
        self, layout: LineLayout, carrier_hz: int, rate_hz: int, seed: int, keys: TrackKeys
    ) -> None:
        self._layout = layout
        self._carrier_hz = carrier_hz
        lengths_m = (end.place_m - start.place_m for start, end in pairwise(layout.posts()))
        self._circuits = [
            Circuit(keys.built(carrier_hz, length_m), keys.least_ballast_ohm_km)
            for length_m in lengths_m
        ]
        self._shunts_ohm = dict.fromkeys(layout.blocks, NORMAL_SHUNT_OHM)
        self._breaks_m: dict[int, float] = {}  # by block, from signal 1, while it is broken
        self._joints_ohm: dict[int, float] = {}  # by signal, while it is broken
        self._now_s = self._connected_s = 0.0
        self._tones_v: dict[float, Phasors] = {}  # by frequency, for each post
        super().__init__(layout, carrier_hz, rate_hz, seed)

    def take(self, step: LineStep) -> None:
        """Take the step's values for the circuits, before the step breaks a joint or a rail."""
        blocks = [step.block] if step.block else self._layout.blocks
        for at, circuit in enumerate(self._circuits):
            if self._posts[at].number in blocks:
                self._circuits[at] = step.surrounding(circuit)
        if step.shunt_ohm:
            self._shunts_ohm |= dict.fromkeys(blocks, step.shunt_ohm)
        if step.break_joint:
            self._joints_ohm[step.break_joint] = step.joint_ohm or FAILED_JOINT_OHM
        if block := step.break_rail:
            start_m, end_m = self._layout.places_m[block - 1 : block + 1]
            at_m = (end_m - start_m) / 2 if step.break_at_m is None else step.break_at_m
            self._breaks_m[block] = start_m + at_m if self.direction == FORWARD else end_m - at_m

    def move_trains(self, at_s: float) -> bool:
        self._now_s = at_s
        has_changed_circuit = super().move_trains(at_s)
        if self.runs and at_s - self._connected_s >= _STRIDE_S:
            self.connect()
        return has_changed_circuit

    def connect(self) -> None:
        super().connect()
        self._connected_s = self._now_s
        order = list(range(len(self._posts)))[:: 1 if self.direction == FORWARD else -1]
        row = self._row(order)
        for post, from_each_v in zip(order, codes_v(row, self._carrier_hz)[1:, :-1], strict=True):
            heard = zip(order, from_each_v.tolist(), strict=True)
            self._heard[post] = [
                (sender, volts) for sender, volts in heard if abs(volts) > _UNHEARD_V
            ]
        self._tones_v = {hz: volts[1:][order] for hz, volts in traction_v(row).items()}

    def volts(self, tick: int, contacts: Contacts) -> Volts:
        volts = super().volts(tick, contacts)
        for hz, phasors_v in self._tones_v.items():
            time_s = sample_times(tick * len(volts), len(volts), self._rate_hz)
            volts += np.outer(2**0.5 * np.exp(2j * np.pi * hz * time_s), phasors_v).imag
        return volts

    def _row(self, order: list[int]) -> list[Circuit]:
        """The circuits in the direction of running, with a clear one added beyond each end."""
        inside = [self._as_it_is(receiver, sender) for receiver, sender in pairwise(order)]
        behind, beyond = (
            replace(each, shunts=(), break_at_m=None, traction=())
            for each in (inside[0], inside[-1])
        )
        joints_ohm = (
            self._joints_ohm[self._posts[at].number] if self._leaks(at) else WHOLE_JOINT_OHM
            for at in order
        )
        joined = zip([*inside, beyond], joints_ohm, strict=True)
        return [behind, *(replace(circuit, joint_ohm=ohm) for circuit, ohm in joined)]

    def _as_it_is(self, receiver: int, sender: int) -> Circuit:
        """The circuit between two posts. A train is one shunt, at its foremost axle in there."""
        at = min(receiver, sender)
        block, start_m, end_m = self._posts[at].number, *self._places_m[at : at + 2]
        receiver_m = self._places_m[receiver]
        shunts = []
        for run in self.runs.values():
            near_m, far_m = run.span_m(self._now_s)
            if near_m < end_m and far_m > start_m:
                axle_m = min(max(run.head_at_m(self._now_s), start_m), end_m)
                shunts.append(Shunt(abs(axle_m - receiver_m), self._shunts_ohm[block]))
        break_at_m = None
        if block in self.broken_rails and self._circuit_of_break(block) == at:
            break_at_m = abs(self._breaks_m[block] - receiver_m)
        return replace(self._circuits[at], shunts=tuple(shunts), break_at_m=break_at_m)

    def _circuit_of_break(self, block: int) -> int:
        """Which circuit a block's break lies in: a split block has two."""
        own = [at for at, post in enumerate(self._posts[:-1]) if post.number == block]
        return own[0] if self._breaks_m[block] <= self._places_m[own[0] + 1] else own[-1]
