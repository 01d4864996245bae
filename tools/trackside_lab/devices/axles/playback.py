"""Sets a freshly reset section up to receive a recording of its four heads."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from trackside.devices.axles.thresholds import HIGHEST_MV, LOWEST_IDLE_MV
from trackside_lab.config.profiles import Profile
from trackside_lab.devices.axles.heads import (
    HEAD_GAP_M,
    HEADS,
    IDLE_V,
    WHEEL_V,
    HeadLine,
    Heads,
)
from trackside_lab.devices.axles.installation import READY_S, RESET_S, AxlesInstallation
from trackside_lab.devices.axles.trains import KMH
from trackside_lab.devices.axles.world import press
from trackside_lab.devices.host import Playback
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import Recording, Volts
from trackside_lab.signals.conditioning import used_channels
from trackside_lab.signals.resample import resampled
from trackside_lab.sim.simulation import Simulation
from trackside_lab.sim.tracer import Describe

_TOP_SPEED_KMH = 380
_IDLE_S = 0.1
_ORDER = "end A outer, A inner, B outer, B inner"


def playback(
    recording: Recording, lone_pulses: int, profile: Profile, describe: Describe
) -> Playback:
    channels = len(recording.channels)
    if channels < len(HEADS):
        raise TracksideError(f"the axle counter needs four channels ({_ORDER}), not {channels}")
    notes: list[str] = []
    recording = used_channels(recording, len(HEADS), notes)
    if recording.is_logic:
        notes.append("A logic trace: each head's first state is taken as free.")
        recording = _as_volts(recording)
    resolved_kmh = HEAD_GAP_M * recording.rate_hz / KMH
    if resolved_kmh < _TOP_SPEED_KMH:
        notes.append(f"At this rate the heads' order shows only below {resolved_kmh:.3g} km/h.")

    installation = AxlesInstallation(profile, lone_pulses)
    simulation = Simulation(installation, describe, press(READY_S, "a"))
    simulation.start_up(_idle_heads(recording), READY_S + RESET_S)
    return Playback(simulation, stepped(recording, installation.analogue.rate_hz), notes)


def _idle_heads(recording: Recording) -> Heads:
    """For the start-up: each head rests at the recording's first level, if that is a sound one."""
    start = next(recording.blocks())[: math.ceil(_IDLE_S * recording.rate_hz)]
    heads = Heads(1, 0)
    for line, level_v in zip(heads.lines, np.median(start, axis=0), strict=True):
        if LOWEST_IDLE_MV <= 1000 * level_v <= HIGHEST_MV:
            line.change(0, HeadLine(drift_v=level_v - IDLE_V))
    return heads


def stepped(recording: Recording, rate_hz: int) -> Iterator[Volts]:
    """The heads' volts at the simulator's rate, a second at a time."""
    steps = held_and_averaged(recording.blocks(), recording.rate_hz, rate_hz)
    return resampled(steps, rate_hz, rate_hz)


def held_and_averaged(blocks: Iterable[Volts], from_hz: float, to_hz: int) -> Iterator[Volts]:
    """Hold each sample until the next, and average over each new sample's time.

    A band-limited resampler would ring on the heads' steps, and start and end at 0 V.
    """
    ratio = from_hz / to_hz
    held = np.zeros((0, len(HEADS)))
    first = done = 0  # the index of held[0], and how many samples have been given
    for block in blocks:
        held = np.concatenate([held, block])
        sums = np.cumsum(held, axis=0) - held
        ready = int((first + len(held)) / ratio + 1e-6)
        while done < ready:
            count = min(ready - done, to_hz)
            edges = np.arange(done, done + count + 1) * ratio - first
            whole = edges.astype(int).clip(0, len(held) - 1)
            areas = sums[whole] + held[whole] * (edges - whole)[:, None]
            yield np.diff(areas, axis=0) / ratio
            done += count
        used = min(int(done * ratio) - first, len(held))
        held, first = held[used:], first + used


def _as_volts(trace: Recording) -> Recording:
    free = next(trace.blocks())[0]
    return replace(
        trace, blocks=lambda: (np.where(block == free, IDLE_V, WHEEL_V) for block in trace.blocks())
    )
