"""Replays a clip: a capture that `record` cut from a long run.

Its first seconds are a lead-in, which brings the decoder to the state that the board's was in. The
rest is compared with what the board reported.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from trackside.board import TERMINALS
from trackside_lab.devices.pdk.device import DEVICE
from trackside_lab.recordings.recording import Recording, Volts
from trackside_lab.runs.pdk.witness import SUFFIX, Finding, Rehearsal, Start, Witness
from trackside_lab.signals.source import Silence
from trackside_lab.sim.analogue import convert
from trackside_lab.sim.descriptions import Event
from trackside_lab.sim.installation import Installation
from trackside_lab.sim.simulation import Action, Simulation
from trackside_lab.sim.trace import Row, Settings
from trackside_lab.sim.tracer import TICKS_PER_S

LEAD_IN_TICKS = 15 * TICKS_PER_S  # five of the longest cycles, after a cut one and a skipped pulse
LONGEST_CLIP_S = 600


class ClipReplay:
    def __init__(self, installation: Installation, lead_ticks: int) -> None:
        """The installation's inputs must already be set as at the clip's start."""
        self.simulation = Simulation(installation, self._overhear)
        self._channel = next(iter(installation.channels.values()))
        self._lead_ticks = lead_ticks
        self._findings: list[Finding] = []

    def lead_in(
        self, recording: Recording, inputs: Sequence[tuple[int, int]], witness: Witness | None
    ) -> Volts:
        """Run until t = 0, and return the samples from then on. Ticks in `inputs` count from it."""
        simulation, installation = self.simulation, self.simulation.installation
        silence = Silence(len(installation.lanes))
        simulation.start_up(silence)
        volts = np.concatenate(list(recording.blocks()))
        start = self._best_start(volts, witness) if witness else Start()
        simulation.start_up(silence, start.idle_ticks / TICKS_PER_S)
        installation.replay_counts()

        tick_samples = installation.profile.sample_hz // TICKS_PER_S
        first = start.skipped_ticks - self._lead_ticks
        simulation.schedule(
            input_actions((tick - first, word) for tick, word in inputs if tick < 0)
        )
        lead_end = self._lead_ticks * tick_samples
        simulation.play([volts[start.skipped_ticks * tick_samples : lead_end]])
        simulation.start_up(silence, 0)
        simulation.schedule(input_actions((tick, word) for tick, word in inputs if tick >= 0))
        self._findings.clear()
        return volts[lead_end:]

    def checked(self, witness: Witness | None, excuses: list[str]) -> str:
        """After the run, say whether it did what the board did."""
        if not witness:
            return (
                f"The board's reports ({SUFFIX}) are not beside this file, or have been changed. "
                "So the replay is unchecked, and its levels may be a count off the board's."
            )
        differences = witness.differences(self.simulation.trace.readings, self._findings)
        if differences and differences[0] < LEAD_IN_TICKS - self._lead_ticks:
            excuses = ["the clip has too little from before", *excuses]
        return witness.verdict(differences, excuses)

    def _best_start(self, volts: Volts, witness: Witness) -> Start:
        profile = self.simulation.installation.profile
        tick_samples = profile.sample_hz // TICKS_PER_S
        counts = profile.front_end.zero_count + volts / profile.front_end.v_per_count
        samples, size = convert(counts, tick_samples), tick_samples * volts.shape[1]
        supply = self._channel.board.supply
        blocks = [samples[at : at + size] + supply for at in range(0, len(samples), size)]
        try:
            return Rehearsal(self._channel, blocks, self._lead_ticks, witness).best_start()
        except Exception:  # in a user's logic. The replay's channel will report it as a fault
            return Start()

    def _overhear(self, event: Event, settings: Settings) -> Row:
        if settings is self._channel.settings:
            self._findings.append((self.simulation.ticks - 1, event))
        return DEVICE.describe(event, settings)


def input_actions(inputs: Iterable[tuple[int, int]]) -> Iterator[Action]:
    return (Action(tick / TICKS_PER_S, "", partial(set_inputs, word)) for tick, word in inputs)


def set_inputs(word: int, installation: Installation) -> None:
    for channel in installation.channels.values():
        channel.board.inputs = word & TERMINALS
