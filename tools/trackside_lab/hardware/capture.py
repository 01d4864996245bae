"""Gathers a running board's raw samples, for a WAV that `decode` replays."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from trackside.channel import TICK_MASK
from trackside.frames import PACKED_VALUES
from trackside.telemetry import MOST_CAPTURED_SAMPLES
from trackside_lab.config.profile_schema import ADC_COUNTS
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.link import Identity, Message, Samples
from trackside_lab.hardware.ports import PortError
from trackside_lab.recordings.recording import Volts
from trackside_lab.recordings.tag import MAX_COMMENT_BYTES, to_comment
from trackside_lab.recordings.writer import write_wav

_LONGEST_GAP_TICKS = 1000  # beyond this the board has restarted
_PIECE_TICKS = 1000
_MOST_INPUT_CHANGES = 50
# They share a WAV's comment with the board's settings, which a tuning makes longer.
_CHANGE_BYTES = len("[8640000,4095],")
_SPARE_BYTES = 50  # for the scale and the count of lost samples
_SAMPLE_BYTES, _MOST_HEADER_BYTES = 2, MAX_COMMENT_BYTES + 100


@dataclass
class Capture:
    identity: Identity
    blocks: list[Any] = field(default_factory=list)  # a tick's counts each; -1 where one was lost
    inputs: list[tuple[int, int]] = field(default_factory=list)  # the tick and the new word
    cut_short: str = ""  # why, if it was
    more_facts: dict[str, Any] = field(default_factory=dict)  # for the tag

    @property
    def lost_samples(self) -> int:
        return int((np.array(self.blocks) < 0).sum())

    @property
    def most_bytes(self) -> int:
        """That its file takes."""
        return _SAMPLE_BYTES * len(self.blocks) * self.identity.tick_samples + _MOST_HEADER_BYTES

    def volts(self) -> Iterable[Volts]:
        """A lost sample becomes the resting level, which is no signal."""
        settings, lanes = self.identity.settings, self.identity.lanes
        for at in range(0, len(self.blocks), _PIECE_TICKS):
            blocks = np.array(self.blocks[at : at + _PIECE_TICKS], np.int16)
            counts = np.where(blocks < 0, 0, blocks - settings["zero_count"])
            by_lane = counts.reshape(len(blocks), lanes, -1).transpose(0, 2, 1)
            yield by_lane.reshape(-1, lanes) * (settings["uv_per_count"] / 1e6)

    def tag(self) -> dict[str, Any]:
        facts = {"version": 1, "inputs": self.inputs, "lost_samples": self.lost_samples}
        return {"capture": facts | vars(self.identity) | self.more_facts}

    def room_for_inputs(self) -> int:
        """How many changes of the inputs would fit into the tag, while it has none."""
        room_bytes = MAX_COMMENT_BYTES - _SPARE_BYTES - len(to_comment(self.tag()))
        return min(_MOST_INPUT_CHANGES, room_bytes // _CHANGE_BYTES)

    def write(self, path: Path, overwrite: bool = True) -> None:
        settings, lanes = self.identity.settings, self.identity.lanes
        rate_hz, full_scale_v = settings["sample_hz"], settings["uv_per_count"] * ADC_COUNTS / 1e6
        write_wav(path, self.volts(), rate_hz, lanes, full_scale_v, self.tag(), overwrite)


def gather(identity: Identity, messages: Iterable[Message], ticks: int) -> Capture:
    """Whatever has arrived is kept if the board goes away or the user presses Ctrl-C."""
    capture = Capture(identity)
    length = identity.tick_samples
    if not 0 < length <= MOST_CAPTURED_SAMPLES:
        raise TracksideError(
            f"this device cannot be captured: it takes {length} samples in 10 ms, and USB "
            f"telemetry carries 1 to {MOST_CAPTURED_SAMPLES}"
        )
    most_changes = capture.room_for_inputs()
    first_tick = None
    try:
        for message in messages:
            if not isinstance(message, Samples) or (first_tick is None and message.at):
                continue
            first_tick = message.tick if first_tick is None else first_tick
            tick = (message.tick - first_tick) & TICK_MASK
            if tick > len(capture.blocks) + _LONGEST_GAP_TICKS:
                raise PortError("the board restarted")
            while len(capture.blocks) <= min(tick, ticks - 1):
                capture.blocks.append(np.full(length, -1, np.int16))
            if tick >= ticks:
                break
            counts = message.counts[: length - message.at]
            capture.blocks[tick][message.at : message.at + PACKED_VALUES] = counts
            if not capture.inputs or capture.inputs[-1][1] != message.inputs:
                if len(capture.inputs) >= most_changes:
                    raise PortError(f"the inputs changed over {most_changes} times")
                capture.inputs.append((tick, message.inputs))
    except (PortError, KeyboardInterrupt) as error:
        if not capture.blocks:
            raise
        capture.cut_short = str(error) or "interrupted"
    return capture
