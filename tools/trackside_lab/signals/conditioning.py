"""Checks a recording, and prepares it for a device's inputs."""

from dataclasses import replace

import numpy as np

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import Recording

_MIN_DURATION_S = 0.01


def require_rate(recording: Recording, needed_hz: float, carrier_hz: float) -> None:
    if recording.rate_hz < needed_hz:
        raise TracksideError(
            f"sampled too slowly: the file's rate is {recording.rate_hz:g} Hz, and a "
            f"{carrier_hz:g} Hz carrier needs at least {needed_hz:g} Hz"
        )


def require_a_tick(recording: Recording) -> None:
    if recording.duration_s < _MIN_DURATION_S:
        raise TracksideError(
            f"the recording is too short: it lasts {1000 * recording.duration_s:g} ms, "
            "less than one 10 ms tick of the firmware; record several seconds"
        )


def without_offset(recording: Recording) -> Recording:
    """Take each channel's mean away, as if its offset had stood since long before t = 0."""
    mean_v = sum(block.sum(axis=0) for block in recording.blocks()) / np.float64(recording.samples)
    return replace(recording, blocks=lambda: (block - mean_v for block in recording.blocks()))


def used_channels(recording: Recording, count: int, notes: list[str]) -> Recording:
    """Keep the channels that a device has inputs for, and say so if there are more."""
    if len(recording.channels) > count:
        used = ", ".join(recording.channels[:count])
        notes.append(f"Using {used} of {len(recording.channels)} channels; --channel picks others.")
    return first_channels(recording, count)


def first_channels(recording: Recording, count: int) -> Recording:
    return replace(
        recording,
        channels=recording.channels[:count],
        blocks=lambda: (block[:, :count] for block in recording.blocks()),
    )
